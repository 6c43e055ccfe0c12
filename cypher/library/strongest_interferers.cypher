// What a link's receiver hears from the other links in its slot and channel, the strongest first.
// $run (text): the run's id
// $link (text): the link's id
// $limit (integer, default 5): how many for each of its transmissions
MATCH (run:Run:Graphplat {id: $run})-[:ON]->(network:Network)-[:HAS]->(link:Link {id: $link})
CALL (link) {
  MATCH (sender)-[:SENDS]->(link)-[:TO]->(receiver), (link)-[sent:IN]->(slot)-[:OF]->(its)
  RETURN sent, slot, its, {
    {{ends}}
  } AS victim
}
WITH * WHERE its = run
CALL (run, network, victim, sent, slot) {
  MATCH (slot)<-[also:IN]-(other)
  WHERE also <> sent AND also.channel = sent.channel
  WITH other, also, [(node)-[:SENDS]->(other) | node][0] AS sender, [(other)-[:TO]->(node) | node][0] AS receiver
  WITH other, also, network.space AS space, run.alpha AS alpha, {
    {{ends}}
  } AS source
  RETURN other.id AS interferer, {{distance_m}} AS distance_m,
         also.power_dbm - run.ref_loss_db + 10 * log10({{gain}}) AS received_dbm
  ORDER BY received_dbm DESC, interferer LIMIT $limit
}
RETURN slot.index AS slot, sent.channel AS channel, interferer, distance_m, received_dbm
ORDER BY slot, channel, received_dbm DESC, interferer
