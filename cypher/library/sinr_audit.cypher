// Every transmission of a run with its SINR, recomputed from positions and powers. The worst margin comes first.
// $run (text): the run's id
// Quadratic: it sums over every pair of links in a slot and channel.
MATCH (run:Run:Graphplat {id: $run})-[:ON]->(network:Network)
MATCH (run)<-[:OF]-(slot:Slot)
CALL (run, network, slot) {
  MATCH (slot)<-[sent:IN]-(link:Link)
  WITH sent, link, [(node)-[:SENDS]->(link) | node][0] AS sender, [(link)-[:TO]->(node) | node][0] AS receiver
  WITH sent.channel AS channel, collect({
    link: link.id, power_dbm: sent.power_dbm, power_mw: 10 ^ (sent.power_dbm / 10), beta: sent.beta,
    {{ends}}
  }) AS together
  WITH channel, together, run.alpha AS alpha, network.space AS space,
       coalesce(10 ^ ((run.noise_dbm + run.ref_loss_db) / 10), 0.0) AS noise_mw
  UNWIND range(0, size(together) - 1) AS own
  WITH *, together[own] AS victim
  WITH channel, victim, own, noise_mw, [source IN together | source.power_mw * {{gain}}] AS heard_mw
  RETURN channel, victim.link AS link, victim.power_dbm AS power_dbm, 10 * log10(victim.beta) AS threshold_db,
         10 * log10(heard_mw[own] / reduce(sum = noise_mw, mw IN heard_mw[..own] + heard_mw[own + 1..] | sum + mw)) AS sinr_db
}
RETURN slot.index AS slot, channel, link, power_dbm, sinr_db, threshold_db,
       sinr_db - threshold_db AS margin_db,
       sinr_db - threshold_db >= run.margin_db - {{tolerance_db}} AS passes
ORDER BY margin_db, slot, channel, link
