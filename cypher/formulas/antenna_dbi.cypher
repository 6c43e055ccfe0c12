// The gain of `aim.antenna`, which stands at `aim.here`, towards `aim.there`, at the frequency of `source`.
// `along` is the cosine of that direction with each of the antenna's axes.
[along IN [[axis IN aim.antenna.axes |
  (axis[0] * (aim.there.x - aim.here.x) + axis[1] * (aim.there.y - aim.here.y) + axis[2] * (aim.there.z - aim.here.z))
  / point.distance(aim.here, aim.there)
]] | CASE aim.antenna.pattern
  WHEN 'omni' THEN aim.antenna.peak_dbi
  WHEN 'dish' THEN {{dish_dbi}}
  WHEN 'sector' THEN aim.antenna.peak_dbi - [loss_db IN [12 * (degrees(atan2(along[1], along[0])) / aim.antenna.size) ^ 2] |
    CASE WHEN loss_db < 30 THEN loss_db ELSE 30 END][0]
  ELSE aim.antenna.peak_dbi - {{table_loss_db}}
END][0]
