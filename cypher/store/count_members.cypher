CYPHER replan=skip
MATCH (network:Graphplat {graphplat_id: $head})
USING INDEX SEEK network:Graphplat(graphplat_id)
CALL (network) {
  MATCH (network)-[:HAS|HAS_SPARE]->(member)
  WHERE member:Link OR member:Node
  RETURN count(*) AS members
}
RETURN members
