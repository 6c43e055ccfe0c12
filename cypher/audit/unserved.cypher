// Links that get less than they are owed: their demand in a fractional schedule, and otherwise one whole slot.
MATCH (:Network:Graphplat {name: $network})-[:HAS]->(link:Link)
WITH link, reduce(served = 0.0, sent IN coalesce($plan[link.id], []) | CASE
       WHEN $problem = 'fractional' THEN served + sent.duration * sent.rate
       WHEN sent.duration > served THEN sent.duration
       ELSE served
     END) AS served,
     CASE WHEN $excused[link.id] THEN 0.0 WHEN $problem = 'fractional' THEN link.demand ELSE 1.0 END AS demand
WHERE isNaN(served) OR served < demand * (1 - $relative_tolerance)
WITH * ORDER BY link.graphplat_row
RETURN link.id AS link, served, demand
