// The power of `source` in the band of `victim`, as a share of that in its own. A comprehension over one item names it.
[offset_mhz IN [abs(source.centre_mhz - victim.centre_mhz)] | CASE
  WHEN offset_mhz = 0 AND victim.width_mhz >= source.width_mhz THEN 1.0
  WHEN source.mask = [] THEN {{overlap_mhz}} / source.width_mhz
  WHEN offset_mhz - victim.width_mhz / 2 >= source.mask[-1].mhz - {{touching_mhz}} THEN 0.0
  // The mask is symmetric, so these are the parts of the victim's band on each side of its centre, and half of its own.
  ELSE [parts IN [[span IN [
    [offset_mhz - victim.width_mhz / 2, offset_mhz + victim.width_mhz / 2],
    [0.0, victim.width_mhz / 2 - offset_mhz],
    [0.0, source.width_mhz / 2]
  ] | {{mask_power}}]] | CASE WHEN parts[0] + parts[1] < 2 * parts[2] THEN (parts[0] + parts[1]) / (2 * parts[2]) ELSE 1.0 END][0]
END][0]
