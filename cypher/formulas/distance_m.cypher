// From the sender of `source` to the receiver of `victim`, in the network's `space`.
CASE space
  WHEN 'flat' THEN point.distance(source.sender, victim.receiver)
  WHEN 'earth' THEN {{earth_diameter_m}} * asin(point.distance(source.sender, victim.receiver) / {{earth_diameter_m}})
  ELSE source.distances[victim.receiver_row]
END
