"""Poisson arrivals that can be drawn again, for any flow and slot, in any order.

So a queue need not remember when its packets came: it draws each slot's count a second time as they leave. And since a
count rises with its mean, runs at different scales or under different policies meet the same bursts.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import pdtr

from graphplat.compiled import inline_kernel
from graphplat.model.arrays import Floats, Ints

# SplitMix64, whose n-th number needs none of those before it.
_INCREMENT = np.uint64(0x9E3779B97F4A7C15)
_MULTIPLIERS = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
_NEGLIGIBLE = 1e-18  # a chance that no longer changes a sum near 1


class Arrivals(NamedTuple):
    """By flow."""

    key: Ints
    mean: Floats
    up_to_mode: Floats  # the chance of at most ⌊mean⌋
    at_mode: Floats

    @classmethod
    def of(cls, mean: Floats, seed: int) -> Arrivals:
        mode = np.floor(mean)
        up_to_mode, below = pdtr(mode, mean), np.where(mode > 0, pdtr(np.maximum(mode - 1, 0), mean), 0.0)
        return cls(
            np.random.SeedSequence(seed).generate_state(len(mean), np.uint64), mean, up_to_mode, up_to_mode - below
        )


@inline_kernel
def arriving(arrivals: Arrivals, flow: int, slot: int) -> int:
    """Inverts the distribution function, by a search from its mode."""
    uniform, mean = _uniform(arrivals.key[flow], slot), arrivals.mean[flow]
    count, up_to, at = int(mean), arrivals.up_to_mode[flow], arrivals.at_mode[flow]
    while count > 0 and uniform < up_to - at and at > _NEGLIGIBLE:
        up_to -= at
        at *= count / mean
        count -= 1
    while uniform >= up_to and at > _NEGLIGIBLE:
        count += 1
        at *= mean / count
        up_to += at
    return count


@inline_kernel
def _uniform(key: np.uint64, position: int) -> float:
    bits = key + np.uint64(position) * _INCREMENT
    bits = (bits ^ (bits >> np.uint64(30))) * _MULTIPLIERS[0]
    bits = (bits ^ (bits >> np.uint64(27))) * _MULTIPLIERS[1]
    return float((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53
