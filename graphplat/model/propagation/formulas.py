"""The formulas of path loss and of antenna gain. Kernels compile these same functions."""

import math
from typing import Any

import numpy as np

LIGHT_M_PER_US = 299.792458

_SECTOR_FLOOR_DB = 30.0
_DISH_GAIN_DB = 7.7  # over 20·log(diameter ÷ wavelength)
_LARGE_DISH = 100.0  # wavelengths
_BACK_LOBE_DEG = 48.0
_BACK_LOBE_COSINE = math.cos(math.radians(_BACK_LOBE_DEG))
# Wavelengths × degrees at which the main lobe has fallen by 100 dB. Past it no logarithm is needed.
_PAST_MAIN_LOBE = 200.0


def path_gain(distance_m: Any, alpha: float) -> Any:
    """Gain relative to one metre."""
    return distance_m**-alpha


def equivalent_distance_m(gain: Any, alpha: float) -> Any:
    """The distance at which the power law has this gain."""
    return gain ** (-1.0 / alpha)


def effective_length(length_m: Any, beta: Any, alpha: float) -> Any:
    """β^(1/α)·l. The paper needs β ≥ 1, so a lower threshold counts as 1 here."""
    return np.maximum(beta, 1.0) ** (1.0 / alpha) * length_m


def free_space_loss_db(frequency_mhz: Any) -> Any:
    """At one metre."""
    return 20 * np.log10(4 * np.pi * frequency_mhz / LIGHT_M_PER_US)


def dish_wavelengths(gain_dbi: Any) -> Any:
    """The diameter of a dish with this gain."""
    return 10 ** ((gain_dbi - _DISH_GAIN_DB) / 20)


def sector_loss_db(turn_deg: float, beamwidth_deg: float) -> float:
    """3GPP TR 38.901, in the horizontal plane."""
    return min(12 * (turn_deg / beamwidth_deg) ** 2, _SECTOR_FLOOR_DB)


def dish_gain(cosine: float, wavelengths: float, peak_dbi: float) -> float:
    """ITU-R F.699 as a ratio, by the cosine of the angle off the axis. A NaN peak follows from the diameter."""
    large = wavelengths > _LARGE_DISH
    back_lobe = 0.1 if large else 10 / wavelengths
    if cosine < _BACK_LOBE_COSINE and wavelengths * _BACK_LOBE_DEG > _PAST_MAIN_LOBE:
        return back_lobe
    off_deg = math.degrees(math.acos(max(min(cosine, 1.0), -1.0)))
    if wavelengths * off_deg < _PAST_MAIN_LOBE or off_deg < 1:
        size = math.log10(wavelengths)
        first_lobe_dbi = 2 + 15 * size
        main_lobe_dbi = 20 * size + _DISH_GAIN_DB if math.isnan(peak_dbi) else peak_dbi
        main_lobe_dbi -= 0.0025 * (wavelengths * off_deg) ** 2
        if main_lobe_dbi > first_lobe_dbi or off_deg < (15.85 * wavelengths**-0.6 if large else 100 / wavelengths):
            return 10 ** (max(main_lobe_dbi, first_lobe_dbi) / 10)
    if off_deg >= _BACK_LOBE_DEG:
        return back_lobe
    return (10**3.2 if large else 10**5.2 / wavelengths) / (off_deg * off_deg * math.sqrt(off_deg))
