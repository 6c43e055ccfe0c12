// Transmissions on an antenna that their node does not have.
MATCH (:Network:Graphplat {name: $network})-[:HAS]->(link:Link)
UNWIND $plan[link.id] AS sent
UNWIND {{tips}} AS tip
WITH link, sent, tip, coalesce(tip.node.antennas, $radio.antennas) AS antennas
// A dedicated radio is the link's own, whatever the plan calls it.
WHERE NOT coalesce($radio.dedicated_radios, false) AND NOT 1 <= tip.antenna <= antennas
RETURN sent.slot AS slot, link.id AS link, tip.node.id AS node, tip.antenna AS antenna, antennas
ORDER BY sent.row, tip.side
