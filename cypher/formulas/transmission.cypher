// From a `link` and `sent`, which holds the properties of its IN: a `transmission` as the other formulas read it.
WITH *, [(node)-[:SENDS]->(link) | node][0] AS sender, [(link)-[:TO]->(node) | node][0] AS receiver
WITH *, {
  link: link.id,
  power_dbm: CASE WHEN abs(sent.power_dbm) < Infinity THEN sent.power_dbm ELSE -Infinity END,
  sender_id: sender.id, receiver_id: receiver.id, distances: sender.distances, receiver_row: receiver.graphplat_row,
  sender: point({x: coalesce(link.graphplat_sender_x, sender.x), y: coalesce(link.graphplat_sender_y, sender.y),
                 z: coalesce(link.graphplat_sender_z, sender.z)}),
  receiver: point({x: coalesce(link.graphplat_receiver_x, receiver.x), y: coalesce(link.graphplat_receiver_y, receiver.y),
                   z: coalesce(link.graphplat_receiver_z, receiver.z)}),
  low_mhz: sent.graphplat_band[0], high_mhz: sent.graphplat_band[1], mhz: sent.graphplat_band[2],
  // Only radios that are always on have these. Their band is the one that decides overlap, under any propagation.
  cell: sent.graphplat_cell, sending_radio: sent.graphplat_radio, band: sent.graphplat_tuned_mhz,
  channel: sent.channel,
  measured_on: CASE WHEN sent.channel IN radio.measured_channels THEN sent.channel ELSE radio.measured_channels[0] END,
  first_metre_db: CASE radio.propagation
    WHEN 'free-space' THEN radio.ref_loss_db - 20 * log10(4 * pi() * sent.graphplat_band[2] / 299.792458)
    ELSE 0.0
  END,
  // The sender's antenna and the receiver's. A dish needs only the axis ahead, a sector also that to its right,
  // and a table also that above it.
  antennas: [beam IN [sent.graphplat_sender_beam, sent.graphplat_receiver_beam] WHERE beam IS NOT NULL | {
    pattern: ['omni', 'dish', 'sector', 'table'][toInteger(beam[0])], peak_dbi: beam[1], size: beam[2], wavelengths: beam[3],
    axes: [axis IN range(1, toInteger(beam[0])) | beam[1 + 3 * axis..4 + 3 * axis]]
  }],
  // Each measurement at the receiver, as its sender, channel and loss.
  heard: CASE
    WHEN model <> 'measured' THEN []
    WHEN sent.graphplat_heard IS NULL THEN
      [(receiver)-[row:HEARS]->(node:Graphplat) | [node.id, coalesce(row.channel, {{every_channel}}), row.loss_db]]
    ELSE [row IN range(sent.graphplat_heard[0], sent.graphplat_heard[1] - 1) |
          [radio.graphplat_heard_sender[row], radio.graphplat_heard_channel[row], radio.graphplat_heard_loss_db[row]]]
  END
} AS transmission
