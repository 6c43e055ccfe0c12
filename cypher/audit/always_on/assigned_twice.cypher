// Links with several rows.
MATCH (:Network:Graphplat {name: $network})-[:HAS]->(link:Link)
WHERE size($plan[link.id]) > 1
WITH link ORDER BY link.graphplat_row
RETURN link.id AS link, size($plan[link.id]) AS times
