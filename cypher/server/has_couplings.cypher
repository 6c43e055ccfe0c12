// One row if the network stores its strongest couplings, and otherwise none.
MATCH (:Network:Graphplat {name: $network})-[:HAS]->(link:Link)
WHERE link.own_gain_db IS NOT NULL
RETURN true AS stored LIMIT 1
