// What a page of nodes hears from the network's $own nodes, which are given as positions.
CYPHER replan=skip
MATCH (receiver:Graphplat)
USING INDEX SEEK receiver:Graphplat(graphplat_id)
WHERE $first <= receiver.graphplat_id <= $last
CALL (receiver) {
  MATCH (receiver)-[heard:HEARS]->(sender)
  WHERE $own.first <= sender.graphplat_id <= $own.last
  RETURN sender, heard
}
RETURN collect(receiver.graphplat_id - $own.first) AS receivers, collect(sender.graphplat_id - $own.first) AS senders,
  collect(CASE WHEN heard.channel IS NULL THEN {{every_channel}} ELSE coalesce(toFloatOrNull(heard.channel), NaN) END) AS channels,
  collect(coalesce(toFloatOrNull(heard.loss_db), NaN)) AS losses_db
