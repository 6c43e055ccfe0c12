// The networks, runs and simulations that have this $name or id. One that graphplat cannot read is a stray.
CYPHER replan=skip
MATCH (head:Network|Run|Simulation)
USING SCAN head:Network USING SCAN head:Run USING SCAN head:Simulation
WITH head, CASE WHEN head:Network THEN 'network' WHEN head:Run THEN 'run' ELSE 'simulation' END AS kind,
  NOT EXISTS { (head)-[:GRAPHPLAT_KEEPS]->() } AS is_stray
WHERE CASE kind WHEN 'network' THEN head.name ELSE head.id END = $name AND (NOT is_stray OR 'Graphplat' IN labels(head))
RETURN kind, is_stray
ORDER BY is_stray
