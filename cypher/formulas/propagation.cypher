// From the `network` and the `radio`, which holds the properties of a run: what every other formula reads.
WITH *, network.space AS space, radio.alpha AS alpha, coalesce(radio.graphplat_model, 'isotropic') AS model
