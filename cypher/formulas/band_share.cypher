// Where radios are always on: the share of the band of `source` that lies inside that of `victim`.
// A cell's links take turns, so they do not hear each other.
CASE WHEN source.cell = victim.cell THEN 0.0 ELSE coalesce([shared_mhz IN [
  CASE WHEN source.band[1] < victim.band[1] THEN source.band[1] ELSE victim.band[1] END
  - CASE WHEN source.band[0] > victim.band[0] THEN source.band[0] ELSE victim.band[0] END
] WHERE shared_mhz > {{touching_mhz}} | shared_mhz / (source.band[1] - source.band[0])][0], 0.0) END
