// Every link that a network has, or that ends at one of its $nodes and belongs to no network.
CYPHER replan=skip
CALL () {
  MATCH (network:Graphplat {graphplat_id: $head})
  USING INDEX SEEK network:Graphplat(graphplat_id)
  CALL (network) { MATCH (network)-[:HAS]->(link) WHERE link:Link RETURN link }
  RETURN link, true AS held
  UNION
  MATCH (node:Graphplat)
  USING INDEX SEEK node:Graphplat(graphplat_id)
  WHERE $nodes.first <= node.graphplat_id <= $nodes.last
  CALL (node) {
    MATCH (node)-[:SENDS|TO]-(link)
    WHERE link:Link AND size([(other)-[:HAS]->(link) WHERE other:Network | other]) = 0
    RETURN link
  }
  RETURN link, false AS held
}
RETURN elementId(link) AS element, properties(link) AS properties,
  link:Graphplat AND link.graphplat_id IS NOT NULL AS keyed, held,
  [(node)-[:SENDS]->(link) WHERE node:Node | elementId(node)] AS sender,
  [(link)-[:TO]->(node) WHERE node:Node | elementId(node)] AS receiver
