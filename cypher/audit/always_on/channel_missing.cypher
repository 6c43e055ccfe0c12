// Links on a channel that a node does not list. A node that lists none has the whole spectrum.
MATCH (:Network:Graphplat {name: $network})-[:HAS]->(link:Link)
UNWIND $plan[link.id] AS sent
UNWIND {{tips}} AS tip
WITH link, sent, tip WHERE NOT sent.stays AND NOT sent.channel IN tip.node.channels
RETURN null AS slot, link.id AS link, tip.node.id AS node, sent.channel AS channel
ORDER BY sent.row, tip.side
