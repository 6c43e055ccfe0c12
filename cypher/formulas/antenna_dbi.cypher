// For `aim.antenna`, which stands at `aim.here`: its gain towards `aim.there` and its peak, at the frequency of `source`.
// `along` is the cosine of that direction with each of the antenna's axes, and `r` a dish's diameter in wavelengths.
[along IN [[axis IN aim.antenna.axes |
  (axis[0] * (aim.there.x - aim.here.x) + axis[1] * (aim.there.y - aim.here.y) + axis[2] * (aim.there.z - aim.here.z))
  / point.distance(aim.here, aim.there)
]] |
 [r IN [CASE WHEN isNaN(aim.antenna.size * source.mhz) THEN aim.antenna.wavelengths ELSE aim.antenna.size * source.mhz END] |
  [peak_dbi IN [CASE WHEN isNaN(aim.antenna.peak_dbi) THEN 20 * log10(r) + 7.7 ELSE aim.antenna.peak_dbi END] | {
    peak_dbi: peak_dbi,
    feeder_db: aim.antenna.feeder_db,
    dbi: CASE aim.antenna.pattern
      WHEN 'omni' THEN peak_dbi
      WHEN 'dish' THEN coalesce([dbi IN [{{dish_dbi}}] WHERE dbi < peak_dbi OR radio.plain_dishes][0], peak_dbi)
      WHEN 'sector' THEN peak_dbi - coalesce([loss_db IN [
        12 * (degrees(atan2(along[1], along[0])) / aim.antenna.size) ^ 2
        + 12 * ((degrees(atan2(along[2], sqrt(along[0] ^ 2 + along[1] ^ 2))) + aim.antenna.tilt_deg) / aim.antenna.vertical_deg) ^ 2
      ] WHERE loss_db < 30][0], 30)
      ELSE peak_dbi - {{table_loss_db}}
    END
  }][0]][0]][0]
