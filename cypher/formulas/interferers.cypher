// After `sinr`: a row for each of the positions `candidates` that the victim hears, as `source` and `received_dbm`.
UNWIND candidates AS at
WITH at, together[at] AS source, gains[at] AS gain
WHERE at <> own AND gain > 0 AND source.power_dbm > -Infinity
WITH at, source, source.power_dbm + 10 * log10(gain) - radio.ref_loss_db AS received_dbm
