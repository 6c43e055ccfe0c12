// Every transmission of a run with its SINR, recomputed from the network and the powers. The worst margin comes first.
// $run (text): the run's id
// Quadratic: it sums over every pair of links in a slot and channel, or in an assignment.
MATCH (run:Run:Graphplat {id: $run})-[:ON]->(network:Network)
WITH run, network, properties(run) AS radio
{{propagation}}
MATCH (run)<-[:OF]-(slot:Slot)
CALL (radio, model, slot) {
  MATCH (slot)<-[sent:IN]-(link:Link)
  {{transmission}}
  RETURN CASE WHEN transmission.cell IS NULL THEN sent.channel END AS channel,
         collect(transmission) AS together, collect(10 * log10(sent.beta)) AS thresholds_db
}
WITH *, range(0, size(together) - 1) AS victims
{{sinr}}
RETURN slot.index AS slot, together[own].channel AS channel, together[own].link AS link,
       together[own].power_dbm AS power_dbm, sinr_db,
       thresholds_db[own] AS threshold_db, sinr_db - thresholds_db[own] AS margin_db,
       sinr_db - thresholds_db[own] >= radio.margin_db - {{tolerance_db}} AS passes
ORDER BY margin_db, slot, channel, link
