// The nodes with the most links for each antenna, and the slots that this alone forces on a schedule.
// $network (text): the network's name
// $limit (integer, default 20): how many nodes
MATCH (network:Network:Graphplat {name: $network})-[:HAS]->(link:Link)
CALL (link) {
  MATCH (link)-[role:SENDS|TO]-(node)
  RETURN node, role.antenna AS dedicated, CASE type(role) WHEN 'SENDS' THEN 1 ELSE 0 END AS sent
}
WITH network, node, dedicated, count(*) AS links, sum(sent) AS sends, sum(link.demand) AS demand
WITH network, node, sum(links) AS links, sum(sends) AS sends, sum(demand) AS demand,
     count(dedicated) AS radios, max(links) AS most_on_one
WITH *, CASE WHEN radios > 0 THEN radios ELSE coalesce(node.antennas, network.antennas) END AS antennas
RETURN node.id AS node, links, sends, links - sends AS receives, demand, antennas,
       CASE WHEN radios > 0 THEN most_on_one ELSE (links + antennas - 1) / antennas END AS least_slots
ORDER BY least_slots DESC, links DESC, node LIMIT $limit
