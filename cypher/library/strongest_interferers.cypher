// What a link's receiver hears from the other links in its slot and channel, or from other cells, the strongest first.
// $run (text): the run's id
// $link (text): the link's id
// $limit (integer, default 5): how many for each of its transmissions
MATCH (run:Run:Graphplat {id: $run})-[:ON]->(network:Network)-[:HAS]->(chosen:Link {id: $link})
WITH run, network, chosen, properties(run) AS radio
{{propagation}}
CALL (chosen) {
  MATCH (chosen)-[its:IN]->(slot)-[:OF]->(owner)
  RETURN its.channel AS channel, slot, owner
}
WITH * WHERE owner = run
CALL (radio, model, slot, channel) {
  MATCH (slot)<-[sent:IN]-(link:Link)
  WHERE sent.channel = channel OR sent.graphplat_cell IS NOT NULL
  {{transmission}}
  RETURN collect(transmission) AS together
}
WITH *, range(0, size(together) - 1) AS candidates
WITH *, [at IN candidates WHERE together[at].link = $link][..1] AS victims
{{sinr}}
CALL (radio, space, together, own, gains, candidates) {
  {{interferers}}
  ORDER BY received_dbm DESC, source.link LIMIT $limit
  WITH source, received_dbm, together[own] AS victim
  RETURN source.link AS interferer, received_dbm, {{distance_m}} AS distance_m
}
RETURN slot.index AS slot, channel, interferer, distance_m, received_dbm
ORDER BY slot, channel, received_dbm DESC, interferer
