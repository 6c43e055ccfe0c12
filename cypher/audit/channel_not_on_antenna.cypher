// Transmissions on a channel that their node has, but not on the antenna that they use.
MATCH (:Network:Graphplat {name: $network})-[:HAS]->(link:Link)
UNWIND $plan[link.id] AS sent
UNWIND {{tips}} AS tip
WITH link, sent, tip, tip.node AS node
WHERE 1 <= tip.antenna <= size(node.antenna_channels) AND {{has_channel}}
  AND NOT toString(sent.channel) IN split(node.antenna_channels[tip.antenna - 1], ' ')
RETURN sent.slot AS slot, link.id AS link, node.id AS node, sent.channel AS channel, tip.antenna AS antenna
ORDER BY sent.row, tip.side
