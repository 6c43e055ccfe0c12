"""ITU-R F.699-8 (01/2018), recommends 2.1 to 2.3 and 3: the envelope of a dish, from 100 MHz to 86 GHz.

Sizes are diameters in wavelengths. Kernels compile these same functions.
"""

import math
from typing import Any

_GAIN_OVER_SIZE_DB = 7.7  # recommends 3: the peak, less 20·log(size)
_LARGE = 100.0
_UHF_BELOW_MHZ, _MILLIMETRE_ABOVE_MHZ = 1000.0, 70_000.0
_BACK_LOBE_DEG = 48.0
_BACK_LOBE_COSINE = math.cos(math.radians(_BACK_LOBE_DEG))
# Size × degrees at which the main lobe has fallen by 100 dB. Past it no logarithm is needed.
_PAST_MAIN_LOBE = 200.0


def dish_size(gain_dbi: Any) -> Any:
    return 10 ** ((gain_dbi - _GAIN_OVER_SIZE_DB) / 20)


def dish_peak(size: Any) -> Any:
    """As a ratio."""
    return 10 ** (_GAIN_OVER_SIZE_DB / 10) * size * size


def dish_gain(cosine: float, size: float, peak: float, frequency_mhz: float, ceiling: float) -> float:
    """As a ratio, by the cosine of the angle off the axis. With no frequency it has the form for 1 to 70 GHz.

    The Recommendation's side lobes follow from the size alone, and can pass the peak of a poor dish. None passes
    the `ceiling`.
    """
    large = size > _LARGE
    back_lobe, back_deg = 0.1 if large else 10 / size, _BACK_LOBE_DEG
    if frequency_mhz < _UHF_BELOW_MHZ:
        back_lobe, back_deg = 10**-0.2 / math.sqrt(size), 144.5 * size**-0.2
    elif frequency_mhz > _MILLIMETRE_ABOVE_MHZ:
        back_lobe, back_deg = back_lobe / 10, 120.0
    elif cosine < _BACK_LOBE_COSINE and size * _BACK_LOBE_DEG > _PAST_MAIN_LOBE:
        return min(back_lobe, ceiling)
    off_deg = math.degrees(math.acos(max(min(cosine, 1.0), -1.0)))
    if size * off_deg < _PAST_MAIN_LOBE or off_deg < 1:
        first_lobe = 10**0.2 * size * math.sqrt(size)
        main_lobe = peak * 10 ** (-0.00025 * (size * off_deg) ** 2)
        if main_lobe > first_lobe or off_deg < (15.85 * size**-0.6 if large else 100 / size):
            return min(max(main_lobe, first_lobe), ceiling)
    if off_deg >= back_deg:
        return min(back_lobe, ceiling)
    return min((10**3.2 if large else 10**5.2 / size) / (off_deg * off_deg * math.sqrt(off_deg)), ceiling)
