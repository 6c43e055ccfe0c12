// Gives links and nodes that were made in Cypher the ids by which they go with their revision.
CYPHER replan=skip
UNWIND $claims AS claim
MATCH (vertex) WHERE elementId(vertex) = claim.element
SET vertex:Graphplat, vertex.graphplat_id = claim.id
