"""Oblivious power, where each link's level follows from its own effective length, and when such powers hold."""

from __future__ import annotations

import numpy as np

from graphplat.conflict.function import default_tau
from graphplat.methods.candidates import Candidates
from graphplat.methods.options import SolveOptions
from graphplat.model.arrays import Floats, Ints
from graphplat.model.decibels import from_db
from graphplat.model.network import Network
from graphplat.model.radio import Radio
from graphplat.model.tolerances import EXACT_AUDIT_SIZE, FAR_FIELD_DB, FULL_LOAD

# Noise may take this share of what a link can bear, unless even full power cannot keep it so low.
NOISE_SHARE = 0.5
_ROOM_FOR_NOISE = 1.01  # so that signals 20 dB above their thresholds over the noise are enough


def fixed_tau(radio: Radio, options: SolveOptions) -> float:
    """The τ of a method that does not search for one."""
    if options.power == "uniform":
        return 0.0
    return default_tau(radio) if options.tau is None else options.tau


def fixed_powers_mw(candidates: Candidates, tau: float, among: Ints | slice = slice(None)) -> Floats:
    """P ∝ s^(τ·α) for every candidate; τ = 0 is uniform power.

    Where the network is `power_limited`, the longest gets the highest limit of all. Each is then raised to its floor
    and to what the noise asks of it, within its own limit. Otherwise only the ratios count, and the longest gets 1.
    """
    size_m, ceiling_mw = candidates.effective_length_m[among], candidates.ceiling_mw[among]
    share = (size_m / size_m.max(initial=0.0)) ** (tau * candidates.network.radio.alpha)
    floor_mw = np.maximum(candidates.floor_mw[among], candidates.need[among] * candidates.noise_mw[among] / NOISE_SHARE)
    return np.minimum(np.maximum(share * ceiling_mw.max(initial=0.0), floor_mw), ceiling_mw)


def interference_room(network: Network, group_size: Ints | int) -> Floats:
    """The factor by which interference is overstated: to scale powers past the noise, or to audit a large group."""
    room = _ROOM_FOR_NOISE if network.noisy and not network.power_limited else FULL_LOAD**2
    return room * np.where(group_size > EXACT_AUDIT_SIZE, from_db(FAR_FIELD_DB), 1.0)


def lowest_rate(candidates: Candidates) -> Ints:
    """The candidates that have their link's lowest threshold."""
    return np.flatnonzero(candidates.beta == candidates.beta[candidates.first[candidates.link]])
