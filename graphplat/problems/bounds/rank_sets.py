"""Rank sets: links of which no more than a few can share a channel. A clique has rank one.

In a dense network such a set can hold hundreds of links, and is still quick to prove since its feasible sets are small.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from graphplat.methods.exact.effort import Effort
from graphplat.methods.exact.heaviest import heaviest
from graphplat.model.arrays import Floats, Ints
from graphplat.problems.bounds.tiles import Tile

_SIZES = (2, 3, 4, 6)
_MOST_REFUSALS = 60  # on end, after which the rest are too far from the set to be worth trying


def rank_sets(tile: Tile, load: Floats, above: float, effort: Effort) -> Iterator[tuple[Ints, int]]:
    """Positions in a tile of links, and the most of them that can be on one channel.

    A size is tried only if the whole tile's load ÷ that size is `above` what is known.
    """
    if effort.spent:
        return
    order, best = _densest_first(tile.coupling, load), 0.0
    for together in _SIZES:
        if effort.spent or load.sum() / together <= max(best, above):
            return
        members = _grown(tile, order, together, effort.share(0.7))
        yield members, together
        if (length := load[members].sum() / together) < best:
            return
        best = length


def _densest_first(coupling: Floats, load: Floats) -> Ints:
    """The reverse of the order in which links go when the least crowded is always taken away."""
    crowding, order = coupling @ load, np.empty(len(load), dtype=np.int64)
    for place in reversed(range(len(load))):
        order[place] = least = np.argmin(crowding * load)
        crowding -= coupling[least] * load[least]
        crowding[least] = np.inf
    return order


def _grown(tile: Tile, order: Ints, together: int, effort: Effort) -> Ints:
    held, refusals = np.zeros(len(order), dtype=bool), 0
    forced = len(order) + 1.0  # outweighs all the others, so the search looks only at sets that hold the newcomer
    for newcomer in order:
        if effort.spent or refusals == _MOST_REFUSALS:
            break
        value = (held & ~tile.clashes[newcomer]).astype(float)
        value[newcomer], allowed = forced, forced + together - 1
        found = heaviest(tile.subproblem, value, effort.share(1, most_units=10), allowed, most_members=together + 1)
        held[newcomer] = found.limit <= allowed
        refusals = 0 if held[newcomer] else refusals + 1
    return np.flatnonzero(held)
