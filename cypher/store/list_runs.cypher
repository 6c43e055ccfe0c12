// All of them, those on $network, or the one with $id.
CYPHER replan=skip
MATCH (run:Run)
USING SCAN run:Run
WHERE 'Graphplat' IN labels(run) AND ($id IS NULL OR run.id = $id)
WITH run, head([(run)-[:ON]->(network) WHERE network:Network AND network:Graphplat | network.name]) AS network
WHERE network = coalesce($network, network)
RETURN run {
  .*, bound_links: null, skipped_links: null, graphplat_cuts_db: null,
  graphplat_heard_sender: null, graphplat_heard_receiver: null, graphplat_heard_channel: null, graphplat_heard_loss_db: null
} AS head, network
ORDER BY head.created, head.id
