// Antennas × path loss, from the sender of `source` to the receiver of `victim`. A comprehension over one item names it.
[distance_m IN [
  {{distance_m}}
] | CASE
  WHEN distance_m = 0 THEN 10 ^ ((radio.ref_loss_db - coalesce(radio.isolation_db, -Infinity)) / 10)
  ELSE distance_m ^ -alpha * [ends IN [[aim IN CASE WHEN source.antennas = [] THEN [] ELSE [
    {antenna: source.antennas[0], here: source.sender, there: victim.receiver},
    {antenna: victim.antennas[1], here: victim.receiver, there: source.sender}
  ] END | {{antenna_dbi}}]] |
    10 ^ (reduce(
      db = source.first_metre_db - source.gas_db_per_m * distance_m
           - CASE WHEN source.terrain IS NULL THEN 0.0 ELSE {{terrain_db}} END
           - CASE WHEN source.link = victim.link THEN victim.own_loss_db ELSE 0.0 END,
      one IN ends | db + one.dbi - one.feeder_db
    ) / 10)
    // Between H and V, each antenna passes what its cross-polar response lets through.
    * coalesce([crossed IN CASE WHEN source.polarisation * victim.polarisation = -1 THEN [
      reduce(sum = 0.0, one IN ends | sum + 10 ^ ((one.peak_dbi - radio.graphplat_xpd_db - one.dbi) / 10))
    ] ELSE [] END WHERE crossed < 1][0], 1.0)
  ][0]
END][0]
