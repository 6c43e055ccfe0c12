// From the `network` and the `radio`, which holds the properties of a run: what every other formula reads.
WITH *, network.space AS space, radio.alpha AS alpha, CASE
  WHEN radio.gains IS NOT NULL THEN 'measured'
  WHEN radio.propagation IS NULL AND radio.pattern IS NULL AND radio.isolation_db IS NULL THEN 'isotropic'
  ELSE 'modelled'
END AS model
