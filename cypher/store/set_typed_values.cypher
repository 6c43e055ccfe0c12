// Where a property still holds the text of a list, a time or a point, it gets that value again.
CYPHER replan=skip
UNWIND $values AS one
MATCH (vertex:Graphplat {graphplat_id: one.vertex})
USING INDEX SEEK vertex:Graphplat(graphplat_id)
WHERE vertex[one.name] = one.text
SET vertex[one.name] = one.value
