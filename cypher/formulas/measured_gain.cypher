// From the sender of `source` to the receiver of `victim`, or null where the model is to give it.
// `heard` is the victim's measurements on the channel `number`, with those for every channel last. Where radios are
// always on, it has all channels, and the source's counts.
[loss_db IN [[row IN heard WHERE row[0] = source.sender_id
    AND (source.cell IS NULL OR row[1] IN [source.measured_on, {{every_channel}}])][0][2]] | CASE
  WHEN source.link = victim.link THEN
    coalesce(10 ^ ((radio.ref_loss_db - loss_db - victim.own_loss_db) / 10), victim.unmeasured_gain)
  ELSE 10 ^ ((radio.ref_loss_db - coalesce(
    loss_db,
    CASE WHEN source.sender_id = victim.receiver_id THEN coalesce(radio.isolation_db, -Infinity) END,
    radio.unmeasured_loss_db,
    [row IN source.heard_back WHERE row[0] = victim.receiver_id
      AND row[1] = CASE WHEN source.cell IS NULL THEN number ELSE source.measured_on END][0][2],
    [row IN source.heard_back WHERE row[0] = victim.receiver_id AND row[1] = {{every_channel}}][0][2],
    radio.graphplat_highest_loss_db
  )) / 10)
END][0]
