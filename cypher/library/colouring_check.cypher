// Pairs of links that share a slot of a run although they conflict. No rows means a proper colouring.
// $run (text): the run's id
// $gamma (number, optional): links conflict up to this separation; by default the run's γ, or else the stored one
MATCH (run:Run:Graphplat {id: $run})-[:ON]->(network:Network)
WITH run, coalesce($gamma, run.gamma, network.gamma) AS gamma
MATCH (run)<-[:OF]-(slot:Slot)<-[sent:IN]-(link:Link)
// Slots have thousands of links, so each step goes outward from a link and compares the slots that it reaches.
CALL (link, sent, slot, gamma) {
  MATCH (link)-[edge:ADJACENT]->(other)
  WHERE edge.separation <= gamma AND [slot, sent.channel] IN [(other)-[also:IN]->(its) | [its, also.channel]]
  RETURN other, 'adjacent' AS conflict
  UNION
  MATCH (link)-[mine:SENDS|TO]-(node)-[theirs:SENDS|TO]-(other)
  WHERE other.rank > link.rank AND coalesce(mine.duplex, false) = coalesce(theirs.duplex, false)
    AND [slot, CASE type(mine) WHEN 'SENDS' THEN sent.sender_antenna ELSE sent.receiver_antenna END]
     IN [(other)-[also:IN]->(its) | [its, CASE type(theirs) WHEN 'SENDS' THEN also.sender_antenna ELSE also.receiver_antenna END]]
  RETURN other, 'antenna' AS conflict
}
RETURN DISTINCT slot.index AS slot, link.id AS link, other.id AS other, conflict
ORDER BY slot, link, other, conflict
