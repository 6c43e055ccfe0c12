// Pairs of links that can never share a slot, because they meet at a node with one antenna, or share a dedicated radio.
// $network (text): the network's name
MATCH (network:Network:Graphplat {name: $network})-[:HAS]->(link:Link)
CALL (network, link) {
  MATCH (link)-[mine:SENDS|TO]-(node)-[theirs:SENDS|TO]-(other)
  WHERE other.rank > link.rank AND {{one_radio}}
  RETURN node, other
}
RETURN node.id AS node, link.id AS link, other.id AS other
ORDER BY node, link, other
