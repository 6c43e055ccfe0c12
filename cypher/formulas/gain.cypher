// From the sender of `source` to the receiver of `victim`, as a ratio to the radio's `ref_loss_db`.
// `heard` is the victim's measurements on this channel, with those for every channel last. Where radios are
// always on, it has all channels, and the source's counts.
CASE model
  WHEN 'isotropic' THEN {{distance_m}} ^ -alpha
  WHEN 'measured' THEN 10 ^ ((radio.ref_loss_db - coalesce([row IN heard WHERE row[0] = source.sender_id
      AND (source.cell IS NULL OR row[1] IN [source.measured_on, {{every_channel}}])][0][2], CASE
    WHEN source.link = victim.link THEN Infinity
    WHEN source.sender_id = victim.receiver_id THEN coalesce(radio.isolation_db, -Infinity)
    ELSE coalesce(radio.unmeasured_loss_db, radio.graphplat_highest_loss_db)
  END)) / 10)
  // A comprehension over one item gives that item a name.
  ELSE coalesce([shared_mhz IN [
    CASE WHEN source.high_mhz < victim.high_mhz THEN source.high_mhz ELSE victim.high_mhz END
    - CASE WHEN source.low_mhz > victim.low_mhz THEN source.low_mhz ELSE victim.low_mhz END
  ] WHERE shared_mhz > {{touching_mhz}} | shared_mhz / (source.high_mhz - source.low_mhz) * [distance_m IN [
    {{distance_m}}
  ] | CASE
    WHEN distance_m = 0 THEN 10 ^ ((radio.ref_loss_db - coalesce(radio.isolation_db, -Infinity)) / 10)
    ELSE distance_m ^ -alpha * 10 ^ (reduce(db = source.first_metre_db, aim IN CASE WHEN source.antennas = [] THEN [] ELSE [
      {antenna: source.antennas[0], here: source.sender, there: victim.receiver},
      {antenna: victim.antennas[1], here: victim.receiver, there: source.sender}
    ] END | db + {{antenna_dbi}}) / 10)
  END][0]][0], 0.0)
END
