CYPHER replan=skip
MATCH (head:Graphplat {graphplat_id: $head})
USING INDEX SEEK head:Graphplat(graphplat_id)
WHERE head:Network OR head:Run OR head:Simulation
RETURN properties(head) AS head
