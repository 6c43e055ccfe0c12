// From a `link` and `sent`, which holds the properties of its IN: a `transmission` as the other formulas read it.
WITH *, [(node)-[:SENDS]->(link) | node][0] AS sender, [(link)-[:TO]->(node) | node][0] AS receiver
WITH *, [side IN CASE WHEN model = 'measured' THEN [0, 1] ELSE [] END |
  {{measurements}}
] AS measurements
WITH *, {
  link: link.id,
  power_dbm: CASE WHEN abs(sent.power_dbm) < Infinity THEN sent.power_dbm ELSE -Infinity END,
  // Gains by link know each end by its link.
  sender_id: CASE WHEN radio.graphplat_by_link THEN link.id ELSE sender.id END,
  receiver_id: CASE WHEN radio.graphplat_by_link THEN link.id ELSE receiver.id END,
  distances: sender.distances, receiver_row: receiver.graphplat_row,
  // Terrain lifts the antennas, and gives each a column or a row in a table of paths.
  terrain: sent.graphplat_terrain,
  sender: point({x: coalesce(sent.graphplat_terrain[2], link.graphplat_sender_x, sender.x),
                 y: coalesce(sent.graphplat_terrain[3], link.graphplat_sender_y, sender.y),
                 z: coalesce(sent.graphplat_terrain[4], link.graphplat_sender_z, sender.z)}),
  receiver: point({x: coalesce(sent.graphplat_terrain[5], link.graphplat_receiver_x, receiver.x),
                   y: coalesce(sent.graphplat_terrain[6], link.graphplat_receiver_y, receiver.y),
                   z: coalesce(sent.graphplat_terrain[7], link.graphplat_receiver_z, receiver.z)}),
  centre_mhz: sent.graphplat_band[0], width_mhz: sent.graphplat_band[1], mhz: sent.graphplat_band[2],
  mask: {{mask}},
  noise_dbm: coalesce(sent.graphplat_noise_dbm, radio.noise_dbm, -Infinity) + radio.ref_loss_db,
  gas_db_per_m: sent.graphplat_path[0], polarisation: sent.graphplat_path[1],
  own_loss_db: coalesce(sent.graphplat_own[0], sent.graphplat_path[2]), unmeasured_gain: sent.graphplat_own[1],
  // Only radios that are always on have these.
  cell: sent.graphplat_cell, sending_radio: sent.graphplat_radio, phase: sent.phase,
  channel: sent.channel,
  measured_on: CASE WHEN sent.channel IN radio.measured_channels THEN sent.channel ELSE radio.measured_channels[0] END,
  first_metre_db: CASE
    WHEN radio.graphplat_free_space THEN radio.ref_loss_db - 20 * log10(4 * pi() * sent.graphplat_band[2] / 299.792458)
    ELSE 0.0
  END,
  antennas: {{antennas}},
  heard: measurements[0], heard_back: measurements[1]
} AS transmission
