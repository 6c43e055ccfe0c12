// All of them, those on $network, or the one with $id.
CYPHER replan=skip
MATCH (simulation:Simulation)
USING SCAN simulation:Simulation
WHERE 'Graphplat' IN labels(simulation) AND ($id IS NULL OR simulation.id = $id)
WITH simulation, head([(simulation)-[:ON]->(network) WHERE network:Network AND network:Graphplat | network.name]) AS network
WHERE network = coalesce($network, network)
RETURN simulation {
  .*, graphplat_heard_sender: null, graphplat_heard_receiver: null, graphplat_heard_channel: null, graphplat_heard_loss_db: null
} AS head, network
ORDER BY head.created, head.id
