// The runs and simulations that graphplat has stored on a network, in any format.
CYPHER replan=skip
MATCH (network:Graphplat {graphplat_id: $head})
USING INDEX SEEK network:Graphplat(graphplat_id)
UNWIND [(result)-[:ON]->(network) WHERE result:Graphplat AND (result:Run OR result:Simulation) | result] AS result
WITH network, result
WHERE CASE WHEN network.graphplat_chunks IS NULL THEN result.graphplat_vertices IS NOT NULL
  ELSE EXISTS { (result)-[:GRAPHPLAT_KEEPS]->() } END
RETURN result.graphplat_id AS id, result:Run AS is_run
ORDER BY is_run DESC, result.created, result.id
