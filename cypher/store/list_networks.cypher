// All of them, or the one with $name. The hint keeps the planner off the label Graphplat, which every link has too.
CYPHER replan=skip
MATCH (network:Network)
USING SCAN network:Network
WHERE 'Graphplat' IN labels(network) AND ($name IS NULL OR network.name = $name)
RETURN network {.*, analysis: null} AS head,
  size([(run)-[:ON]->(network) WHERE run:Run AND run:Graphplat | run]) AS runs,
  size([(other)-[:ON]->(network) WHERE other:Simulation AND other:Graphplat | other]) AS simulations
ORDER BY head.name
