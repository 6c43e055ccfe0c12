// The sender's antenna of `sent` and the receiver's. Of the axes ahead, to the right and above, a dish needs the first.
[beam IN [sent.graphplat_sender_beam, sent.graphplat_receiver_beam] WHERE beam IS NOT NULL | {
  pattern: ['omni', 'dish', 'sector', 'table'][toInteger(beam[0])], peak_dbi: beam[1], size: beam[2], wavelengths: beam[3],
  vertical_deg: beam[4], tilt_deg: beam[5], feeder_db: beam[6],
  axes: [axis IN range(1, [0, 1, 3, 3][toInteger(beam[0])]) | beam[4 + 3 * axis..7 + 3 * axis]]
}]
