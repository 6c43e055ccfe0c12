// From the sender of `source` to the receiver of `victim`, as a ratio to the radio's `ref_loss_db`.
// For an acknowledgement, which goes `back`, it is from the receiver of `source` to the sender of `victim`.
CASE WHEN model = 'isotropic' THEN {{distance_m}} ^ -alpha ELSE coalesce([share IN [
  {{band_share}}
] WHERE share > 0 | share * [gain IN [coalesce(
  CASE WHEN model = 'measured' THEN {{measured_gain}} END,
  // The model's paths are the same both ways.
  [ends IN [CASE WHEN back THEN [victim, source] ELSE [source, victim] END] | [source IN [ends[0]] | [victim IN [ends[1]] |
    {{modelled_gain}}
  ][0]][0]][0]
)] | CASE
  // Radios at one position clash only where their bands overlap.
  WHEN gain = Infinity AND {{overlap_mhz}} = 0 THEN 10 ^ ((radio.ref_loss_db - {{leakage_isolation_db}}) / 10)
  ELSE gain
END][0]][0], 0.0) END
