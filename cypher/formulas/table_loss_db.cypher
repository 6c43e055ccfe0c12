// The horizontal and the vertical cut of a pattern file add, but not beyond the deepest loss of either.
// Behind the antenna, the rear half of the vertical cut takes over from the front half.
// Each cut is its steps round a circle, and then its deepest loss.
[loss IN [reduce(loss = {db: 0.0, deepest_db: -Infinity}, part IN [angles IN [{
  turn: atan2(along[1], along[0]), dip: -asin(CASE WHEN abs(along[2]) < 1 THEN along[2] ELSE sign(along[2]) END)
}] | [behind IN [CASE WHEN cos(angles.turn) < 0 THEN -cos(angles.turn) ELSE 0.0 END] | [
  {plane: 0, angle: angles.turn, share: 1.0},
  {plane: 1, angle: angles.dip, share: 1 - behind},
  {plane: 1, angle: pi() - angles.dip, share: behind}
]][0]][0] | [cut IN [{
  first: (2 * toInteger(aim.antenna.size) + part.plane) * (radio.graphplat_cut_steps + 1),
  steps: radio.graphplat_cut_steps,
  place: radio.graphplat_cut_steps * (1 + part.angle / (2 * pi()))
}] | {
  db: loss.db + part.share * (
    radio.graphplat_cuts_db[cut.first + toInteger(cut.place) % cut.steps] * (1 - cut.place % 1)
    + radio.graphplat_cuts_db[cut.first + (toInteger(cut.place) + 1) % cut.steps] * (cut.place % 1)
  ),
  deepest_db: [db IN [radio.graphplat_cuts_db[cut.first + cut.steps], loss.deepest_db] WHERE db >= loss.deepest_db][0]
}][0])] | CASE WHEN loss.db < 0 THEN 0.0 WHEN loss.db < loss.deepest_db THEN loss.db ELSE loss.deepest_db END][0]
