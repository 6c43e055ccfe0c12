// Takes the label off a run or a simulation, or off a network and each of those on it.
CYPHER replan=skip
MATCH (retired:Graphplat {graphplat_id: $head})
USING INDEX SEEK retired:Graphplat(graphplat_id)
UNWIND [(result)-[:ON]->(retired) WHERE result:Graphplat AND (result:Run OR result:Simulation) | result] + [retired] AS head
WITH DISTINCT head, head:Run AND head <> retired AS its_run
REMOVE head:Network:Run:Simulation
RETURN head.graphplat_id AS id, head.graphplat_vertices AS vertices, its_run
