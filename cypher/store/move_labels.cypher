CYPHER replan=skip
UNWIND $moves AS move
MATCH (old:Graphplat {graphplat_id: move.old}), (new:Graphplat {graphplat_id: move.new})
USING INDEX SEEK old:Graphplat(graphplat_id)
USING INDEX SEEK new:Graphplat(graphplat_id)
REMOVE old:$(move.labels)
SET new:$(move.labels)
