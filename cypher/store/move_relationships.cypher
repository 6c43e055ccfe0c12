// Neo4j cannot give a relationship another end, so it is made anew.
CYPHER replan=skip
UNWIND $moves AS move
MATCH (held:Graphplat {graphplat_id: move.vertex}) USING INDEX SEEK held:Graphplat(graphplat_id)
WITH move, [(held)-[one]-() WHERE elementId(one) = move.element | one][0] AS old
WHERE old IS NOT NULL
WITH move, old, startNode(old) AS start, endNode(old) AS end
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
