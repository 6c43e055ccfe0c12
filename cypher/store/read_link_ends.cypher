// The links at a page of nodes, as positions. A node has far fewer relationships to look through than a link has.
// A link that was made in Cypher, and that no network has, is at -1.
CYPHER replan=skip
MATCH (node:Graphplat)
USING INDEX SEEK node:Graphplat(graphplat_id)
WHERE $first <= node.graphplat_id <= $last
CALL (node) {
  MATCH (node)-[end:SENDS|TO]-(link)
  WITH end, CASE
    WHEN $links.first <= link.graphplat_id <= $links.last THEN link.graphplat_id - $links.first
    WHEN link:Link THEN CASE WHEN size([(other)-[:HAS]->(link) WHERE other:Network | other]) = 0 THEN -1 END
  END AS link
  WHERE link IS NOT NULL
  RETURN link, toInteger(end:TO) + 2 * toInteger(endNode(end) = node) AS role
}
RETURN collect(link) AS links, collect(role) AS roles, collect(node.graphplat_id - $nodes.first) AS nodes
