// What users have put on the vertices of a key: labels that are not among $labels, and relationships that graphplat
// did not make.
CYPHER replan=skip
MATCH (vertex:Graphplat)
USING INDEX SEEK vertex:Graphplat(graphplat_id)
WHERE $first <= vertex.graphplat_id <= $last
WITH vertex, [label IN labels(vertex) WHERE NOT label IN $labels] AS labels,
  [(vertex)-[one]-(other) WHERE NOT type(one) IN $types OR other.graphplat_id IS NULL | {
    element: elementId(one), starts: startNode(one) = vertex, ends: endNode(one) = vertex,
    to_result: type(one) IN $types AND (other:Run OR other:Simulation OR other:Slot OR other:Path OR other:Queue)
  }] AS relationships
WHERE size(labels) + size(relationships) > 0
RETURN vertex.graphplat_id AS vertex, toStringOrNull(vertex.id) AS id, labels, relationships
