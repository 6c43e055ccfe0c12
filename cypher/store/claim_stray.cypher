// Gives a head that was made in Cypher, and its parts, the ids by which they can be erased.
CYPHER replan=skip
MATCH (head) WHERE elementId(head) = $element
SET head.graphplat_id = $head, head.graphplat_vertices = 0
FOREACH (slot IN [(slot)-[:OF]->(head) WHERE slot:Slot | slot] | SET slot:Graphplat, slot.graphplat_id = $slot)
FOREACH (path IN [(path)-[:FOR]->(head) WHERE path:Path | path] | SET path:Graphplat, path.graphplat_id = $path)
FOREACH (asked IN [(asked)-[:FOR]->(head) WHERE asked:Request | asked] | SET asked:Graphplat, asked.graphplat_id = $request)
