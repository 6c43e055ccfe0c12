// Antennas that several transmissions use in one slot. A duplex radio may send one and receive another.
MATCH (:Network:Graphplat {name: $network})-[:HAS]->(link:Link)
UNWIND $plan[link.id] AS sent
UNWIND {{tips}} AS tip
WITH sent.slot AS slot, tip.node AS node, tip.antenna AS antenna, tip.side = 1 AND sent.duplex AS duplex,
     link.id AS link, sent.row AS row
ORDER BY row
WITH slot, node, antenna, duplex, collect(link) AS links
WHERE size(links) > 1
WITH *
ORDER BY slot, node.graphplat_row, antenna, duplex
RETURN slot, node.id AS node, antenna, links
