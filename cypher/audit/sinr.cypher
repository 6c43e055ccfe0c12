// Each transmission's SINR, from the stored positions, and the strongest interferers of each one that fails.
// In this folder $plan maps a link's id to its transmissions, and `row` is a transmission's place in the plan.
MATCH (network:Network:Graphplat {name: $network})-[:HAS]->(link:Link)
UNWIND $plan[link.id] AS sent
WITH network.space AS space, link, sent,
     [(node)-[:SENDS]->(link) | node][0] AS sender, [(link)-[:TO]->(node) | node][0] AS receiver,
     CASE WHEN abs(sent.power_dbm) < Infinity THEN sent.power_dbm ELSE -Infinity END AS power_dbm,
     coalesce(link.own_beta, $radio.beta) AS link_beta
ORDER BY sent.row
WITH space, sent.slot AS slot, sent.channel AS channel, max(power_dbm) AS top_dbm, min(power_dbm) AS lowest_dbm, collect({
  row: sent.row, link: link.id, power_dbm: power_dbm,
  threshold_db: 10 * log10(CASE WHEN sent.beta > link_beta THEN sent.beta ELSE link_beta END),
  {{ends}}
}) AS together
// Powers are taken relative to the highest, so that no plan can overflow them, and none rounds to nothing.
WITH space, slot, top_dbm, lowest_dbm, together, $radio.alpha AS alpha,
     coalesce($radio.noise_dbm + $radio.ref_loss_db, -Infinity) AS noise_dbm,
     [other IN together WHERE other.power_dbm > -Infinity |
      other {.*, power: 10 ^ ((other.power_dbm - top_dbm) / 10) + 2.2250738585072014e-308}] AS senders
UNWIND together AS victim
WITH *, [source IN [victim] + senders | {{gain}}] AS gains
WITH *, top_dbm + 10 * log10(reduce(sum = 0.0, at IN range(0, size(senders) - 1) |
  CASE WHEN senders[at].row = victim.row THEN sum ELSE sum + senders[at].power * gains[at + 1] END)) AS interference_dbm
WITH *, CASE WHEN interference_dbm > noise_dbm THEN [interference_dbm, noise_dbm] ELSE [noise_dbm, interference_dbm] END AS dbm
WITH *, victim.power_dbm + 10 * log10(gains[0])
        - CASE WHEN dbm[1] = -Infinity THEN dbm[0] ELSE dbm[0] + 10 * log10(1 + 10 ^ ((dbm[1] - dbm[0]) / 10)) END AS ratio_db
// ∞ - ∞ counts against the plan.
WITH *, CASE WHEN isNaN(ratio_db) THEN -Infinity ELSE ratio_db END AS sinr_db
WITH *, CASE WHEN isNaN(sinr_db - victim.threshold_db) THEN -Infinity ELSE sinr_db - victim.threshold_db END AS margin_db
WITH *, margin_db < $radio.margin_db - {{tolerance_db}} AS fails
RETURN victim.row AS row, slot, victim.link AS link, sinr_db, margin_db, fails,
       victim.threshold_db + $radio.margin_db AS threshold_db,
       CASE WHEN lowest_dbm > -Infinity THEN top_dbm - lowest_dbm ELSE 0.0 END AS power_range_db,
       COLLECT {
         UNWIND CASE WHEN fails THEN range(0, size(senders) - 1) ELSE [] END AS at
         WITH at, senders[at] AS other WHERE other.row <> victim.row
         WITH at, other.link AS interferer, other.power_dbm + 10 * log10(gains[at + 1]) - $radio.ref_loss_db AS received_dbm
         ORDER BY received_dbm DESC, at LIMIT 5
         RETURN [interferer, received_dbm]
       } AS interferers
