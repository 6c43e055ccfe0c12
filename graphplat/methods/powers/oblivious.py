"""Oblivious power, where each link's level follows from its own effective length, and when such powers hold."""

from __future__ import annotations

import numpy as np

from graphplat.conflict.function import default_tau
from graphplat.methods.candidates import Candidates
from graphplat.methods.options import SolveOptions
from graphplat.model.arrays import Floats, Ints
from graphplat.model.decibels import from_db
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

    Where the radio is `power_limited`, the longest gets full power, and the others are raised to the lowest power
    allowed and to what the noise asks of them. Otherwise only the ratios count, and the longest gets 1.
    """
    radio, size_m = candidates.network.radio, candidates.effective_length_m[among]
    share = (size_m / size_m.max(initial=0.0)) ** (tau * radio.alpha)
    if not radio.power_limited:
        return share
    floor_mw = np.maximum(radio.min_power_mw, candidates.need[among] * radio.noise_mw / NOISE_SHARE)
    return np.minimum(np.maximum(share * radio.max_power_mw, floor_mw), radio.max_power_mw)


def noise_to_beat_mw(radio: Radio) -> float:
    """None where the radio is not `power_limited`, since all the powers can then be scaled up to drown it."""
    return radio.noise_mw if radio.power_limited else 0.0


def interference_room(radio: Radio, group_size: Ints | int) -> Floats:
    """The factor by which interference is overstated: enough for that scaling, or for the audit of a large group."""
    room = _ROOM_FOR_NOISE if radio.noise_mw and not radio.power_limited else FULL_LOAD**2
    return room * np.where(group_size > EXACT_AUDIT_SIZE, from_db(FAR_FIELD_DB), 1.0)


def lowest_rate(candidates: Candidates) -> Ints:
    """The candidates that have their link's lowest threshold."""
    return np.flatnonzero(candidates.beta == candidates.beta[candidates.first[candidates.link]])
