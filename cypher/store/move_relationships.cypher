// Neo4j cannot give a relationship another end, so it is made anew.
CYPHER replan=skip
UNWIND $moves AS move
MATCH (start)-[old]->(end) WHERE elementId(old) = move.element
WITH old,
  coalesce(COLLECT {
    MATCH (vertex:Graphplat {graphplat_id: move.start}) USING INDEX SEEK vertex:Graphplat(graphplat_id) RETURN vertex
  }[0], start) AS start,
  coalesce(COLLECT {
    MATCH (vertex:Graphplat {graphplat_id: move.end}) USING INDEX SEEK vertex:Graphplat(graphplat_id) RETURN vertex
  }[0], end) AS end
CREATE (start)-[new:$(type(old))]->(end)
SET new = properties(old)
DELETE old
