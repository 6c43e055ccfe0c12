// The edges that leave a page of links, as positions among the network's $own links.
CYPHER replan=skip
MATCH (lower:Graphplat)
USING INDEX SEEK lower:Graphplat(graphplat_id)
WHERE $first <= lower.graphplat_id <= $last
CALL (lower) {
  MATCH (lower)-[edge:ADJACENT]->(higher)
  WHERE $own.first <= higher.graphplat_id <= $own.last
  RETURN higher.graphplat_id AS higher, edge.separation AS separation
}
RETURN collect(lower.graphplat_id - $own.first) AS lower, collect(higher - $own.first) AS higher,
  collect(separation) AS separation
