"""The specific attenuation of rain, γ = k·R^α in dB/km: ITU-R P.838-3, for 1 to 1,000 GHz on a level path."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from graphplat.model.arrays import Flags, Floats

LOWEST_GHZ = 1.0


class _Fit(NamedTuple):
    """Equations 2 and 3: bell curves and a line, in the logarithm of the frequency."""

    a: tuple[float, ...]
    b: tuple[float, ...]
    c: tuple[float, ...]
    slope: float
    offset: float

    def at(self, frequency_ghz: Floats) -> Floats:
        decades = np.log10(frequency_ghz)
        bells = np.exp(-(((decades[..., None] - self.b) / self.c) ** 2))
        return bells @ self.a + self.slope * decades + self.offset


# Tables 1 to 4.
_LOG_K_HORIZONTAL = _Fit(
    a=(-5.33980, -0.35351, -0.23789, -0.94158),
    b=(-0.10008, 1.26970, 0.86036, 0.64552),
    c=(1.13098, 0.45400, 0.15354, 0.16817),
    slope=-0.18961,
    offset=0.71147,
)
_LOG_K_VERTICAL = _Fit(
    a=(-3.80595, -3.44965, -0.39902, 0.50167),
    b=(0.56934, -0.22911, 0.73042, 1.07319),
    c=(0.81061, 0.51059, 0.11899, 0.27195),
    slope=-0.16398,
    offset=0.63297,
)
_ALPHA_HORIZONTAL = _Fit(
    a=(-0.14318, 0.29591, 0.32177, -5.37610, 16.1721),
    b=(1.82442, 0.77564, 0.63773, -0.96230, -3.29980),
    c=(-0.55187, 0.19822, 0.13164, 1.47828, 3.43990),
    slope=0.67849,
    offset=-1.95537,
)
_ALPHA_VERTICAL = _Fit(
    a=(-0.07771, 0.56727, -0.20238, -48.2991, 48.5833),
    b=(2.33840, 0.95545, 1.14520, 0.791669, 0.791459),
    c=(-0.76284, 0.54039, 0.26809, 0.116226, 0.116479),
    slope=-0.053739,
    offset=0.83433,
)


def coefficients(frequency_ghz: Floats, vertical: Flags) -> tuple[Floats, Floats]:
    """k and α. Below 1 GHz they are those of 1 GHz, where rain takes under 0.01 dB/km."""
    frequency_ghz = np.maximum(frequency_ghz, LOWEST_GHZ)
    log_k = np.where(vertical, _LOG_K_VERTICAL.at(frequency_ghz), _LOG_K_HORIZONTAL.at(frequency_ghz))
    return 10**log_k, np.where(vertical, _ALPHA_VERTICAL.at(frequency_ghz), _ALPHA_HORIZONTAL.at(frequency_ghz))
