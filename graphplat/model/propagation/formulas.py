"""The formulas of path loss and of antenna gain. Kernels compile these same functions."""

from typing import Any

import numpy as np

LIGHT_M_PER_US = 299.792458

_SECTOR_FLOOR_DB = 30.0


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


def sector_loss_db(turn_deg: float, beamwidth_deg: float, dip_deg: float, vertical_beamwidth_deg: float) -> float:
    """3GPP TR 38.901, table 7.3-1, by the angles off the axis. An infinite vertical beamwidth is no vertical cut."""
    return min(12 * ((turn_deg / beamwidth_deg) ** 2 + (dip_deg / vertical_beamwidth_deg) ** 2), _SECTOR_FLOOR_DB)
