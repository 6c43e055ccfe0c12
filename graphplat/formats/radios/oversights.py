"""Sentences on what a user may have meant and did not get, none of which stops a solve."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from graphplat.formats.radios.quantities import LIKELY_GHZ_BELOW_MHZ
from graphplat.model.radio import Radio

_LEAST_UNSIGNED_NOISE_DBM = 30  # a watt: a noise floor so high has lost its minus sign


def idle_settings(radio: Radio, given: Mapping[str, Any]) -> Iterator[str]:
    """The `given` settings that the others leave without effect, or that may be in another unit."""
    free_space, gains = radio.propagation != "power-law", radio.gains
    causes = {
        "ref_loss_db": (free_space or gains is not None, "with --gains, in free space or outdoors"),
        "antennas": (radio.dedicated_radios, "with --dedicated-radios"),
        "channels": (gains is not None and bool(gains.channels), "where the gains name their channels"),
        "hopping": (radio.hopping and (gains is None or not gains.channels), "without --gains for each channel"),
    }
    for name, (idle, cause) in causes.items():
        if idle and name in given:
            yield f"--{name.replace('_', '-')} changes nothing {cause}."
    if "frequency_mhz" in given and (mhz := radio.frequency_mhz or np.inf) < LIKELY_GHZ_BELOW_MHZ:
        yield f"--frequency-mhz {mhz:g} was read in MHz. For {mhz:g} GHz, give {1000 * mhz:g}."
    if "noise_dbm" in given and (noise_dbm := radio.noise_dbm or 0) >= _LEAST_UNSIGNED_NOISE_DBM:
        yield f"--noise-dbm {noise_dbm:g} is a watt or more. Is -{noise_dbm:g} meant?"
