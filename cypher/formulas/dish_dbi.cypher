// ITU-R F.699-8, for a dish of `r` wavelengths with `peak_dbi`, at `off` degrees from its axis.
[off IN [degrees(acos(CASE WHEN abs(along[0]) < 1 THEN along[0] ELSE sign(along[0]) END))] | CASE
  WHEN peak_dbi - 0.0025 * (r * off) ^ 2 > 2 + 15 * log10(r) THEN peak_dbi - 0.0025 * (r * off) ^ 2
  WHEN off < CASE WHEN r > 100 THEN 15.85 * r ^ -0.6 ELSE 100 / r END THEN 2 + 15 * log10(r)
  WHEN off < CASE WHEN source.mhz < 1000 AND NOT radio.plain_dishes THEN 144.5 * r ^ -0.2
                  WHEN source.mhz > 70000 AND NOT radio.plain_dishes THEN 120 ELSE 48 END
    THEN CASE WHEN r > 100 THEN 32 ELSE 52 - 10 * log10(r) END - 25 * log10(off)
  WHEN source.mhz < 1000 AND NOT radio.plain_dishes THEN -2 - 5 * log10(r)
  ELSE CASE WHEN r > 100 THEN -10 ELSE 10 - 10 * log10(r) END
       - CASE WHEN source.mhz > 70000 AND NOT radio.plain_dishes THEN 10 ELSE 0 END
END][0]
