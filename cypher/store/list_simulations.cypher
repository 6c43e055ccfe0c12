// All of them, those on the revisions of a $lineage, or the one with $id. Each has the properties $names.
CYPHER replan=skip
MATCH (simulation:Simulation)
USING SCAN simulation:Simulation
WHERE ($id IS NULL OR simulation.id = $id) AND EXISTS { (simulation)-[:GRAPHPLAT_KEEPS]->() }
WITH simulation, head([(simulation)-[:ON]->(network) WHERE network:Network AND network:Graphplat | network]) AS network
WHERE network.graphplat_lineage = coalesce($lineage, network.graphplat_lineage)
RETURN [name IN $names | simulation[name]] AS values, network.name AS network, network.graphplat_revision AS revision,
  network.name + CASE WHEN network.graphplat_latest THEN '@' + network.graphplat_revision ELSE '' END AS pinned_network
ORDER BY simulation.created, simulation.id
