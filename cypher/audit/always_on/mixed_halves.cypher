// Nodes that send on both halves of a paired spectrum. A row has a `half` only where that rule holds for it.
MATCH (:Network:Graphplat {name: $network})-[:HAS]->(link:Link)<-[:SENDS]-(node:Graphplat)
UNWIND $plan[link.id] AS sent
WITH node, count(DISTINCT sent.half) AS halves
WHERE halves > 1
WITH node ORDER BY node.graphplat_row
RETURN node.id AS node
