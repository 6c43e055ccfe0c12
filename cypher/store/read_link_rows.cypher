CYPHER replan=skip
MATCH (link:Graphplat)
USING INDEX SEEK link:Graphplat(graphplat_id)
WHERE $first <= link.graphplat_id <= $last AND 0 <= link.graphplat_row < $links
RETURN collect(link.graphplat_row) AS rows, collect(link.graphplat_id) AS vertices
