// How much of the band of `source` lies inside that of `victim`. Bands that only touch have none.
coalesce([shared_mhz IN [reduce(
  least = (source.width_mhz + victim.width_mhz) / 2 - abs(source.centre_mhz - victim.centre_mhz),
  width_mhz IN [source.width_mhz, victim.width_mhz] | CASE WHEN width_mhz < least THEN width_mhz ELSE least END
)] WHERE shared_mhz > {{touching_mhz}}][0], 0.0)
