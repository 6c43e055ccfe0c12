// The horizontal and the vertical cut of a pattern file add, but not beyond the deepest loss of either.
// Each cut is its steps round a circle, and then its deepest loss.
[loss IN [reduce(loss = {db: 0.0, deepest_db: -Infinity}, plane IN [0, 1] | [cut IN [{
  first: (2 * toInteger(aim.antenna.size) + plane) * (radio.graphplat_cut_steps + 1),
  steps: radio.graphplat_cut_steps,
  place: radio.graphplat_cut_steps * (1 + CASE plane
    WHEN 0 THEN atan2(along[1], along[0])
    ELSE -asin(CASE WHEN abs(along[2]) < 1 THEN along[2] ELSE sign(along[2]) END)
  END / (2 * pi()))
}] | {
  db: loss.db + radio.graphplat_cuts_db[cut.first + toInteger(cut.place) % cut.steps] * (1 - cut.place % 1)
      + radio.graphplat_cuts_db[cut.first + (toInteger(cut.place) + 1) % cut.steps] * (cut.place % 1),
  deepest_db: [db IN [radio.graphplat_cuts_db[cut.first + cut.steps], loss.deepest_db] WHERE db >= loss.deepest_db][0]
}][0])] | CASE WHEN loss.db < loss.deepest_db THEN loss.db ELSE loss.deepest_db END][0]
