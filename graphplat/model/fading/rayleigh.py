"""Outage under Rayleigh fading, in closed form."""

from __future__ import annotations

import numpy as np

from graphplat.model.arrays import Floats
from graphplat.model.fading.loads import Loads
from graphplat.model.fading.records import TARGET_OUTAGE

_CONVERGED = 1e-3  # and each step leaves a hundredth of its own size
_MOST_STEPS = 100  # one channel takes two, and hopping over very unlike ones a few more


def rayleigh_outage(loads: Loads, rise: Floats | None = None) -> Floats:
    """1 − exp(−βN/S) · Π 1 ÷ (1 + β·Iⱼ/S), with each signal raised by the factor `rise`."""
    interference, noise = loads.interference, loads.noise
    if rise is not None:
        interference, noise = interference / rise[:, None], noise / rise
    return np.abs(np.expm1(-noise - np.log1p(interference).sum(axis=-1))).mean(axis=0)


def rayleigh_rise(loads: Loads) -> Floats:
    """The factor on each signal that gives it TARGET_OUTAGE. A small outage is nearly in proportion to the load."""
    rise = loads.total.mean(axis=0) / TARGET_OUTAGE
    solvable = np.flatnonzero((rise > 0) & (rise < np.inf))
    loads = Loads(solvable, loads.interference[:, solvable], loads.noise[:, solvable])
    for _ in range(_MOST_STEPS):
        step = rayleigh_outage(loads, rise[solvable]) / TARGET_OUTAGE
        rise[solvable] *= step
        if np.abs(step - 1).max(initial=0.0) < _CONVERGED:
            break
    return rise
