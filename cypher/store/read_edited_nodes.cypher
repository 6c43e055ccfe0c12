// A network's own $nodes, its spare ones, and the $ends of its links.
CYPHER replan=skip
CALL () {
  MATCH (node:Graphplat)
  USING INDEX SEEK node:Graphplat(graphplat_id)
  WHERE $nodes.first <= node.graphplat_id <= $nodes.last
  RETURN node
  UNION
  MATCH (network:Graphplat {graphplat_id: $head})
  USING INDEX SEEK network:Graphplat(graphplat_id)
  UNWIND [(network)-[:HAS_SPARE]->(spare) WHERE spare:Node | spare] AS node
  RETURN node
  UNION
  UNWIND $ends AS element
  MATCH (node) WHERE elementId(node) = element
  RETURN node
}
RETURN elementId(node) AS element, properties(node) AS properties,
  node:Graphplat AND node.graphplat_id IS NOT NULL AS keyed,
  [(node)-[heard:HEARS]->(sender) | [elementId(sender), heard.channel, heard.loss_db]] AS heard
