"""Rain fades on a terrestrial path: ITU-R P.530-17 §2.4.1, for up to 100 GHz and 60 km, and 0.001% to 1% of a year.

Equation 36 can be read in two ways. Here C₀ = 0.12 + 0.4·(log(f/10))^0.8, with the exponent outside the logarithm.
"""

from __future__ import annotations

import numpy as np

from graphplat.model.arrays import Flags, Floats
from graphplat.model.propagation.itu import p838

RAREST_PERCENT, COMMONEST_PERCENT = 0.001, 1.0
_LARGEST_DISTANCE_FACTOR = 2.5


def reference_fade_db(frequency_ghz: Floats, length_km: Floats, vertical: Flags, rain_mm_h: float) -> Floats:
    """Steps 2 to 4: A₀.₀₁, from the rain rate that is passed for 0.01% of the year."""
    k, alpha = p838.coefficients(frequency_ghz, vertical)
    growth = 0.477 * length_km**0.633 * rain_mm_h ** (0.073 * alpha) * frequency_ghz**0.123
    distance_factor = 1 / np.maximum(growth - 10.579 * (1 - np.exp(-0.024 * length_km)), 1 / _LARGEST_DISTANCE_FACTOR)
    return k * rain_mm_h**alpha * length_km * distance_factor


def fade_db(reference_db: Floats, frequency_ghz: Floats, percent: float) -> Floats:
    """Step 5: the fade that is passed for this share of the year."""
    c1, c2, c3 = _scaling(frequency_ghz)
    return reference_db * c1 * percent ** -(c2 + c3 * np.log10(percent))


def percent_passed(reference_db: Floats, frequency_ghz: Floats, depth_db: Floats) -> Floats:
    """Step 5 solved for the share of the year. A depth beyond the method's range gives the end of that range."""
    c1, c2, c3 = _scaling(frequency_ghz)
    shallowest_db, deepest_db = (fade_db(reference_db, frequency_ghz, p) for p in (COMMONEST_PERCENT, RAREST_PERCENT))
    with np.errstate(divide="ignore", invalid="ignore"):
        decades = np.log10(depth_db / (reference_db * c1))
        percent = 10 ** ((np.sqrt(c2**2 - 4 * c3 * decades) - c2) / (2 * c3))
    return np.select([depth_db >= deepest_db, depth_db <= shallowest_db], [RAREST_PERCENT, COMMONEST_PERCENT], percent)


def _scaling(frequency_ghz: Floats) -> tuple[Floats, Floats, Floats]:
    """C₁, C₂ and C₃."""
    c0 = 0.12 + 0.4 * np.log10(np.maximum(frequency_ghz / 10, 1.0)) ** 0.8
    return 0.07**c0 * 0.12 ** (1 - c0), 0.855 * c0 + 0.546 * (1 - c0), 0.139 * c0 + 0.043 * (1 - c0)
