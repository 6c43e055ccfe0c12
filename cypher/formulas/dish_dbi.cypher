// ITU-R F.699, for a dish of r wavelengths at `off` degrees from its axis.
[r IN [CASE WHEN isNaN(aim.antenna.size * source.mhz) THEN aim.antenna.wavelengths ELSE aim.antenna.size * source.mhz END] |
 [off IN [degrees(acos(CASE WHEN abs(along[0]) < 1 THEN along[0] ELSE sign(along[0]) END))] |
  [main_lobe_dbi IN [
    CASE WHEN isNaN(aim.antenna.peak_dbi) THEN 20 * log10(r) + 7.7 ELSE aim.antenna.peak_dbi END - 0.0025 * (r * off) ^ 2
  ] | CASE
    WHEN main_lobe_dbi > 2 + 15 * log10(r) THEN main_lobe_dbi
    WHEN off < CASE WHEN r > 100 THEN 15.85 * r ^ -0.6 ELSE 100 / r END THEN 2 + 15 * log10(r)
    WHEN off < 48 THEN CASE WHEN r > 100 THEN 32 ELSE 52 - 10 * log10(r) END - 25 * log10(off)
    WHEN r > 100 THEN -10
    ELSE 10 - 10 * log10(r)
  END][0]][0]][0]
