// Rows that state something of which none of the spectrum's $bands is true.
UNWIND keys($plan) AS link
UNWIND $plan[link] AS sent
WITH sent
WHERE NOT sent.stays
  AND none(band IN $bands WHERE all(name IN keys(band) WHERE coalesce(abs(band[name] - sent[name]) <= $same_mhz, true)))
RETURN sent.row AS row
ORDER BY row
