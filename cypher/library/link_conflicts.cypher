// The links that one link conflicts with: those adjacent to it, and those that must share a radio with it.
// $network (text): the network's name
// $link (text): the link's id
// $gamma (number, optional): links are adjacent up to this separation; by default the stored γ
MATCH (network:Network:Graphplat {name: $network})-[:HAS]->(link:Link {id: $link})
CALL (network, link) {
  MATCH (link)-[edge:ADJACENT]-(other)
  WHERE edge.separation <= coalesce($gamma, network.gamma)
  RETURN other, edge.separation AS separation, null AS node
  UNION ALL
  MATCH (link)-[mine:SENDS|TO]-(node)-[theirs:SENDS|TO]-(other)
  WHERE {{one_radio}}
  RETURN other, null AS separation, node.id AS node
}
RETURN other.id AS other, other.length AS length, min(separation) AS separation, min(node) AS shared_node
ORDER BY separation, other
