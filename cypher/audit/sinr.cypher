// Each transmission's SINR, from the stored network, and the strongest interferers of each one that fails
// or is always on.
// In this folder $plan maps a link's id to its transmissions, and `row` is a transmission's place in the plan.
MATCH (network:Network:Graphplat {name: $network})
WITH network, $radio AS radio
{{propagation}}
CALL (network, radio, model) {
  MATCH (network)-[:HAS]->(link:Link)
  UNWIND $plan[link.id] AS sent
  {{transmission}}
  WITH sent, transmission, coalesce(link.own_beta, $least_beta) AS link_beta
  ORDER BY sent.row
  RETURN sent.slot AS slot, CASE WHEN transmission.cell IS NULL THEN sent.channel END AS channel,
         collect(transmission) AS together, collect(sent.row) AS rows, collect(10 * log10(sent.own_beta)) AS own_thresholds_db,
         collect(10 * log10(CASE WHEN sent.beta > link_beta THEN sent.beta ELSE link_beta END)) AS thresholds_db,
         min(transmission.power_dbm) AS lowest_dbm
}
WITH *, range(0, size(together) - 1) AS victims
{{sinr}}
WITH *, CASE WHEN isNaN(sinr_db - thresholds_db[own]) THEN -Infinity ELSE sinr_db - thresholds_db[own] END AS margin_db
WITH *, margin_db < radio.margin_db - {{tolerance_db}} AS fails
WITH *, CASE WHEN fails OR together[own].cell IS NOT NULL THEN victims ELSE [] END AS candidates
RETURN rows[own] AS row, slot, together[own].link AS link, sinr_db, margin_db, fails, back,
       sinr_db - own_thresholds_db[own] AS own_margin_db,
       thresholds_db[own] + radio.margin_db AS threshold_db,
       CASE WHEN lowest_dbm > -Infinity THEN top_dbm - lowest_dbm ELSE 0.0 END AS power_range_db,
       COLLECT {
         {{interferers}}
         ORDER BY received_dbm DESC, at LIMIT 5
         RETURN [source.link, received_dbm]
       } AS interferers
