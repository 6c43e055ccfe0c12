// From the transmissions that are `together` in a slot on one `channel`, a row for each of the positions `victims`:
// its `own` position, its `sinr_db`, the `gains` into it from each of them, and whether those are of the way `back`.
// Where radios are always on, all are together, and each sending radio is heard as the loudest of its links.
// Powers are taken relative to the highest, so that no plan can overflow them, and none rounds to nothing.
WITH *, reduce(top = -Infinity, other IN together | CASE WHEN other.power_dbm > top THEN other.power_dbm ELSE top END) AS top_dbm
WITH *, [other IN together | CASE
          WHEN other.power_dbm > -Infinity THEN 10 ^ ((other.power_dbm - top_dbm) / 10) + 2.2250738585072014e-308
          ELSE 0.0
        END] AS powers,
     CASE
       WHEN radio.measured_channels IS NULL THEN [{{every_channel}}]
       WHEN radio.hopping THEN radio.measured_channels
       ELSE [coalesce([number IN radio.measured_channels WHERE number >= channel][0], radio.measured_channels[-1])]
     END AS visited,
     [one IN together WHERE one.cell IS NOT NULL |
      [at IN range(0, size(together) - 1) WHERE together[at].sending_radio = one.sending_radio]] AS one_radio
UNWIND victims AS own
// Under hopping, on the channel where it fares worst, and there in its data or in its acknowledgement, which goes `back`.
CALL (radio, space, alpha, model, together, top_dbm, powers, visited, one_radio, own) {
  UNWIND visited AS number
  UNWIND CASE WHEN model = 'measured' AND radio.hopping AND radio.acknowledgements THEN [false, true] ELSE [false] END AS back
  WITH number, back, together[own] AS victim
  WITH *, CASE WHEN back THEN victim.sender_id ELSE victim.receiver_id END AS listener,
       CASE WHEN back THEN victim.heard_back ELSE victim.heard END AS measurements
  WITH *, [row IN measurements WHERE row[1] = number OR (victim.cell IS NOT NULL AND row[1] <> {{every_channel}})]
          + [row IN measurements WHERE row[1] = {{every_channel}}] AS heard
  WITH number, back, victim, [at IN range(0, size(together) - 1) | [source IN [together[at]] | CASE
    // A cell's links take turns, so they do not hear each other. None has a signal on a channel that was not measured.
    WHEN source.cell = victim.cell AND (at <> own OR victim.channel <> victim.measured_on) THEN 0.0
    WHEN source.phase + victim.phase = 3 THEN 0.0
    ELSE {{gain}}
  END][0]] AS all_gains
  WITH number, back, victim, CASE WHEN victim.cell IS NULL THEN all_gains ELSE [at IN range(0, size(together) - 1) | CASE
    WHEN at <> own AND any(other IN one_radio[at] WHERE powers[other] * all_gains[other] > powers[at] * all_gains[at]
      OR (other < at AND powers[other] * all_gains[other] = powers[at] * all_gains[at])) THEN 0.0
    ELSE all_gains[at]
  END] END AS gains
  WITH *, top_dbm + 10 * log10(reduce(sum = 0.0, at IN range(0, size(gains) - 1) |
    CASE WHEN at = own OR powers[at] = 0 THEN sum ELSE sum + powers[at] * gains[at] END)) AS interference_dbm
  WITH *, CASE WHEN interference_dbm > victim.noise_dbm THEN [interference_dbm, victim.noise_dbm]
               ELSE [victim.noise_dbm, interference_dbm] END AS dbm
  WITH *, victim.power_dbm + 10 * log10(gains[own])
          - CASE WHEN dbm[1] = -Infinity THEN dbm[0] ELSE dbm[0] + 10 * log10(1 + 10 ^ ((dbm[1] - dbm[0]) / 10)) END AS ratio_db
  // ∞ - ∞ counts against the plan.
  RETURN gains, back, CASE WHEN isNaN(ratio_db) THEN -Infinity ELSE ratio_db END AS sinr_db
  // Where the two ways differ only by rounding, the data is named.
  ORDER BY CASE WHEN back THEN sinr_db + 1e-9 ELSE sinr_db END, back, number LIMIT 1
}
