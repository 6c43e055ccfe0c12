// From the sender of `source` to the receiver of `victim`, in the network's `space`.
CASE space
  WHEN 'flat' THEN point.distance(source.sender, victim.receiver)
  // The Earth bulges, so a chord through the equator is longer than the mean diameter.
  WHEN 'earth' THEN {{earth_diameter_m}} * asin(CASE
    WHEN point.distance(source.sender, victim.receiver) >= {{earth_diameter_m}} THEN 1.0
    ELSE point.distance(source.sender, victim.receiver) / {{earth_diameter_m}}
  END)
  ELSE source.distances[victim.receiver_row]
END
