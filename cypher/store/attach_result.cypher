CYPHER replan=skip
MATCH (result:Graphplat {graphplat_id: $result}), (network:Graphplat {graphplat_id: $network})
USING INDEX SEEK result:Graphplat(graphplat_id)
USING INDEX SEEK network:Graphplat(graphplat_id)
CREATE (result)-[:ON]->(network)
