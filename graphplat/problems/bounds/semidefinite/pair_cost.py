"""The least that two candidates in one slot cost each other, at any powers within the limits.

A receiver can bear interference up to what its power has to spare over the noise. Each other sender takes a share of
that, and the shares add up to at most 1. With a price on each receiver's whole, a pair costs price × share both ways.
Without limits the least is 2·√(price·price′) × the coupling. A floor or noise keeps a sender from turning down so far.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from graphplat.compiled import inline_kernel
from graphplat.model.arrays import Floats, Ints
from graphplat.problems.bounds.tiles import Tile

_ROUNDED_DOWN = 1 - 1e-9


class PairCosts(NamedTuple):
    """With both at full power, candidate e takes gain[row[c], row[e]] × scale[c] of what c can bear."""

    least: Floats  # the tile's own, which holds at any prices; a clash is 1
    gain: Floats
    transposed: Floats
    row: Ints
    scale: Floats
    noise: Floats  # the power that it needs alone, as a share of its highest
    least_spare: Floats  # at the floor, as a share of what it has to spare at full power
    limited: bool

    @classmethod
    def of(cls, tile: Tile) -> PairCosts:
        subproblem, row, factor, noise = tile.lowest
        least_spare = np.maximum(subproblem.floor[row] - noise, 0) / (1 - noise)
        gains = subproblem.gain, np.ascontiguousarray(subproblem.gain.T)
        return cls(tile.coupling, *gains, row, factor / (1 - noise), noise, least_spare, subproblem.limited)


@inline_kernel
def priced_coupling(costs: PairCosts, c: int, e: int, ratio: float) -> float:
    """The least cost ÷ 2·√(price·price′) of a pair that does not clash, where `ratio` is √(c's price ÷ e's).

    Both gain by turning up together, so the one whose share costs more is at full power.
    """
    own = ratio * costs.scale[c] * costs.gain[costs.row[c], costs.row[e]]
    other = costs.scale[e] * costs.transposed[costs.row[c], costs.row[e]] / ratio
    dearer, cheaper, quieter = (other, own, c) if other > own else (own, other, e)
    noise = costs.noise[quieter]
    if cheaper < dearer * (1 - noise):
        spare = max(np.sqrt(cheaper / (dearer * (1 - noise))), costs.least_spare[quieter])
        dearer, cheaper = dearer * (noise + (1 - noise) * spare), cheaper / spare if spare > 0 else 0.0
    return (dearer + cheaper) / 2 * _ROUNDED_DOWN
