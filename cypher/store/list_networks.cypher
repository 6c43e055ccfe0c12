// The one with $name, every revision of a $lineage, or else the latest revision of each.
// The hint keeps the planner off the label Graphplat, which every link has too.
CYPHER replan=skip
MATCH (network:Network)
USING SCAN network:Network
WHERE CASE
  WHEN $name IS NOT NULL THEN network.name = $name
  WHEN $lineage IS NOT NULL THEN network.graphplat_lineage = $lineage
  ELSE network.graphplat_latest
END AND EXISTS { (network)-[:GRAPHPLAT_KEEPS]->() }
RETURN network {.*, analysis: null, pattern_file: null} AS head, COUNT { (network)-[:HAS]->() } AS held,
  size([(run)-[:ON]->(network) WHERE run:Run AND run.graphplat_chunks > 0 | run]) AS runs,
  size([(other)-[:ON]->(network) WHERE other:Simulation AND other.graphplat_chunks > 0 | other]) AS simulations
ORDER BY CASE WHEN $lineage IS NULL THEN head.name END, head.graphplat_revision
