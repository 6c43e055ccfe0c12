// Heads with graphplat's label that have no snapshot: of an older format, or made in Cypher.
CYPHER replan=skip
CALL () {
  MATCH (head:Network) USING SCAN head:Network RETURN head, 'network' AS kind, head.name AS name
  UNION ALL
  MATCH (head:Run) USING SCAN head:Run RETURN head, 'run' AS kind, head.id AS name
  UNION ALL
  MATCH (head:Simulation) USING SCAN head:Simulation RETURN head, 'simulation' AS kind, head.id AS name
}
WITH * WHERE 'Graphplat' IN labels(head) AND NOT EXISTS { (head)-[:GRAPHPLAT_KEEPS]->() }
RETURN kind, coalesce(toStringOrNull(name), elementId(head)) AS name, elementId(head) AS element,
  head([(head)-[:ON]->(network) WHERE network:Network | network.graphplat_id]) AS network,
  CASE WHEN head.graphplat_vertices IS NOT NULL AND COUNT {
    MATCH (same:Graphplat {graphplat_id: head.graphplat_id}) USING INDEX SEEK same:Graphplat(graphplat_id)
  } = 1 THEN head.graphplat_id END AS id,
  head.graphplat_vertices IS NOT NULL AND head.graphplat_chunks IS NULL AS old
ORDER BY head.created, name
