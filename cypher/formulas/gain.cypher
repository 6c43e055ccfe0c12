// From the sender of `source` to the receiver of `victim`, as a ratio to the radio's `ref_loss_db`.
CASE WHEN model = 'isotropic' THEN {{distance_m}} ^ -alpha ELSE coalesce([share IN [
  {{band_share}}
] WHERE share > 0 | share * [gain IN [coalesce(
  CASE WHEN model = 'measured' THEN {{measured_gain}} END,
  {{modelled_gain}}
)] | CASE
  // Radios at one position clash only where their bands overlap.
  WHEN gain = Infinity AND {{overlap_mhz}} = 0 THEN 10 ^ ((radio.ref_loss_db - {{leakage_isolation_db}}) / 10)
  ELSE gain
END][0]][0], 0.0) END
