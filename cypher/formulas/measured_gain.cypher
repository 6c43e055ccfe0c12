// From the `talker` of `source` to the `listener` of `victim`, or null where the model is to give it.
// `heard` is the listener's measurements on the channel `number`, with those for every channel last. Where radios are
// always on, it has all channels, and the source's counts.
[talker IN [CASE WHEN back THEN source.receiver_id ELSE source.sender_id END] |
[loss_db IN [[row IN heard WHERE row[0] = talker
    AND (source.cell IS NULL OR row[1] IN [source.measured_on, {{every_channel}}])][0][2]] |
[other_way_db IN [CASE WHEN loss_db IS NULL THEN [rows IN [
  [row IN CASE WHEN back THEN source.heard ELSE source.heard_back END WHERE row[0] = listener]
] | coalesce(
  [row IN rows WHERE row[1] = CASE WHEN source.cell IS NULL THEN number ELSE source.measured_on END][0][2],
  [row IN rows WHERE row[1] = {{every_channel}}][0][2]
)][0] END] | CASE
  WHEN source.link = victim.link THEN coalesce(
    10 ^ ((radio.ref_loss_db - coalesce(loss_db, CASE WHEN back THEN other_way_db END) - victim.own_loss_db) / 10),
    victim.unmeasured_gain
  )
  ELSE 10 ^ ((radio.ref_loss_db - coalesce(
    loss_db,
    CASE WHEN talker = listener THEN coalesce(radio.isolation_db, -Infinity) END,
    radio.unmeasured_loss_db,
    other_way_db,
    radio.graphplat_highest_loss_db
  )) / 10)
END][0]][0]][0]
