// The links that reach another link's receiver most strongly, beside its own signal, at equal powers.
// $network (text): the name of a network with antennas
// $link (text, optional): only the couplings into this link
// $overlap (number, default 0): only where at least this share of the source's band lies in the victim's
// $limit (integer, default 20): how many
MATCH (:Network:Graphplat {name: $network})-[:HAS]->(victim:Link)
WHERE $link IS NULL OR victim.id = $link
CALL (victim) {
  MATCH (source)-[coupling:INTERFERES]->(victim)
  // Radios at one position with no isolation have an infinite gain, and would fill the list.
  WHERE coupling.overlap >= $overlap AND coupling.gain_db < Infinity
  RETURN source, coupling
}
RETURN source.id AS source, victim.id AS victim, coupling.gain_db AS gain_db,
       coupling.gain_db - victim.own_gain_db AS over_signal_db, coupling.overlap AS overlap
ORDER BY over_signal_db DESC, victim, source LIMIT $limit
