// What a page of nodes hears from the network's $own nodes.
CYPHER replan=skip
MATCH (receiver:Graphplat)
USING INDEX SEEK receiver:Graphplat(graphplat_id)
WHERE $first <= receiver.graphplat_id <= $last
CALL (receiver) {
  MATCH (receiver)-[heard:HEARS]->(sender)
  WHERE $own.first <= sender.graphplat_id <= $own.last
  RETURN sender, heard
}
RETURN collect(sender.id) AS sender, collect(receiver.id) AS receiver,
  collect(coalesce(heard.channel, {{every_channel}})) AS channel,
  collect(coalesce(toFloatOrNull(heard.loss_db), NaN)) AS loss_db
