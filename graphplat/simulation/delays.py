"""Delays counted in bins: one for each of the first 128 slots, and then 64 to each doubling."""

from __future__ import annotations

import numpy as np

from graphplat.compiled import inline_kernel
from graphplat.model.arrays import Floats, Ints

_PER_DOUBLING = 64


def bin_count(longest: int) -> int:
    return _PER_DOUBLING * max(2, longest.bit_length() - _PER_DOUBLING.bit_length() + 2)


@inline_kernel
def bin_of(delay: int) -> int:
    halvings = 0
    while delay >= 2 * _PER_DOUBLING:
        delay >>= 1
        halvings += 1
    return halvings * _PER_DOUBLING + delay


def percentile(counts: Ints, percent: int) -> Floats:
    """For each row of bins, the least delay that this share of the packets do not exceed. NaN if there are none."""
    found, rows = np.full(len(counts), np.nan), np.flatnonzero(counts.any(axis=1))
    for row in rows:
        up_to = np.cumsum(counts[row])
        position = int(np.searchsorted(up_to, -(-int(up_to[-1]) * percent // 100)))
        halvings = max(0, position // _PER_DOUBLING - 1)
        found[row] = ((position - halvings * _PER_DOUBLING) << halvings) + (1 << halvings) // 2
    return found
