// The links that were added, removed or changed between two runs, as `graphplat diff` lists them.
// $run (text): the first run's id
// $other_run (text): the second run's id
UNWIND [[0, $run], [1, $other_run]] AS side
MATCH (run:Run:Graphplat {id: side[1]})<-[:OF]-(slot:Slot)<-[sent:IN]-(link:Link)
WITH link.id AS link, side[0] AS side, run.problem <> 'assign' AS slotted, run.rates IS NOT NULL AS rated, slot, sent
ORDER BY slot.index, sent.channel
WITH link, side, slotted, rated, collect(slot.index) AS slots, collect(sent.channel) AS channels,
     sum(slot.duration) AS airtime, max(sent.frequency_mhz) AS frequency_mhz, max(sent.bandwidth_mhz) AS bandwidth_mhz,
     max(sent.power_dbm) AS power_dbm, min(sent.sinr_db - 10 * log10(sent.beta)) AS margin_db, max(sent.rate) AS rate,
     max(sent.phase) AS phase
WITH link, collect({
  side: side, frequency_mhz: frequency_mhz, bandwidth_mhz: bandwidth_mhz, power_dbm: power_dbm, margin_db: margin_db,
  rate: CASE WHEN rated THEN rate END, slots: CASE WHEN slotted THEN slots ELSE [] END, channels: channels,
  airtime: CASE WHEN slotted THEN airtime END, phase: phase
}) AS sides
WITH link, [one IN sides WHERE one.side = 0][0] AS old, [one IN sides WHERE one.side = 1][0] AS new
// A margin alone is no change, nor is a rate in an assignment, whose channels only number its frequencies.
WHERE old IS NULL OR new IS NULL OR old.slots <> new.slots OR abs(old.power_dbm - new.power_dbm) > 0.005
   OR (old.slots <> [] AND old.channels <> new.channels)
   OR any(name IN ['frequency_mhz', 'bandwidth_mhz', 'phase'] + CASE old.slots WHEN [] THEN [] ELSE ['rate', 'airtime'] END
          WHERE abs(coalesce(old[name], -1) - coalesce(new[name], -1)) > 1e-6)
RETURN link, CASE WHEN old IS NULL THEN 'added' WHEN new IS NULL THEN 'removed' ELSE 'changed' END AS change,
       old.frequency_mhz AS old_frequency_mhz, new.frequency_mhz AS new_frequency_mhz,
       old.bandwidth_mhz AS old_bandwidth_mhz, new.bandwidth_mhz AS new_bandwidth_mhz,
       old.power_dbm AS old_power_dbm, new.power_dbm AS new_power_dbm,
       old.margin_db AS old_margin_db, new.margin_db AS new_margin_db, old.rate AS old_rate, new.rate AS new_rate,
       coalesce(old.slots, []) AS slots, coalesce(new.slots, []) AS other_slots,
       coalesce(old.channels, []) AS channels, coalesce(new.channels, []) AS other_channels
ORDER BY change, link
