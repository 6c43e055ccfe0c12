// Enough of the edges and couplings that leave a page of links to tell whether they are as they were written.
CYPHER replan=skip
MATCH (link:Graphplat)
USING INDEX SEEK link:Graphplat(graphplat_id)
WHERE $first <= link.graphplat_id <= $last
CALL (link) {
  MATCH (link)-[edge:ADJACENT|INTERFERES]->(other)
  WHERE $own.first <= other.graphplat_id <= $own.last
  RETURN edge
}
RETURN count(edge) AS count, sum(toFloatOrNull(edge.separation)) AS separation
