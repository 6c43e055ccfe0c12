// All of them, those on the revisions of a $lineage, or the one with $id. Each has the properties $names.
CYPHER replan=skip
MATCH (run:Run)
USING SCAN run:Run
WHERE ($id IS NULL OR run.id = $id) AND EXISTS { (run)-[:GRAPHPLAT_KEEPS]->() }
WITH run, head([(run)-[:ON]->(network) WHERE network:Network AND network:Graphplat | network]) AS network
WHERE network.graphplat_lineage = coalesce($lineage, network.graphplat_lineage)
RETURN [name IN $names | run[name]] AS values, network.name AS network, network.graphplat_revision AS revision,
  network.name + CASE WHEN network.graphplat_latest THEN '@' + network.graphplat_revision ELSE '' END AS pinned_network
ORDER BY run.created, run.id
