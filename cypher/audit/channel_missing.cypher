// Transmissions on a channel that one of their nodes does not have.
MATCH (:Network:Graphplat {name: $network})-[:HAS]->(link:Link)
UNWIND $plan[link.id] AS sent
WITH link, sent, [node IN [(node)-[:SENDS]->(link) | node] + [(link)-[:TO]->(node) | node]
                  WHERE NOT {{has_channel}} | node.id] AS lacking
WHERE size(lacking) > 0
RETURN sent.slot AS slot, link.id AS link, lacking[0] AS node, sent.channel AS channel
ORDER BY sent.row
