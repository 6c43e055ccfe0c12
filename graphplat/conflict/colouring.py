"""First-fit colouring against the inductive order, with channels and antennas."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from graphplat.compiled import bare_kernel
from graphplat.conflict.edges import Edges
from graphplat.conflict.graph import LaterNeighbours, VertexEnds, listed, write_later
from graphplat.conflict.ordering import ranks
from graphplat.model.arrays import Ints
from graphplat.model.network import Network

_VISITS_AT_ONCE = 200_000_000  # of neighbours: a second or two
_SLOT, _EARLIER = 0, 1


class _Work(NamedTuple):
    colour: Ints
    barred_for: Ints  # by colour: the last vertex that could not take it
    found: Ints
    latest_use: Ints  # by pool. A use is 2 × vertex + end.
    uses: Ints  # its slot, and the pool's use before it
    in_use: Ints  # by slot: a pool's radios, while they are being counted


def colours(network: Network, edges: Edges) -> Ints:
    """Each link's first-fit colour, from 0, under these edges alone."""
    rank, own = ranks(network), np.arange(network.link_count)
    column = own[:, None].copy()
    unshared = VertexEnds(own, column, column, column, np.ones_like(own))
    return first_fit(listed(edges, rank), unshared)[rank]


def first_fit(graph: LaterNeighbours, ends: VertexEnds, out_of_time: Callable[[], bool] = lambda: False) -> Ints:
    """From the longest vertex down, the first colour that no neighbour has, in a slot where both ends have an antenna.

    A colour is slot × channels + channel, from 0. A vertex with no usable channel gets −1. Only on a very dense graph
    is `out_of_time` asked, and then each vertex that is left gets a slot to itself.
    """
    count, channels = ends.usable.shape
    work = _Work(
        colour=np.full(count, -1),
        barred_for=np.full(count * channels, -1),
        found=np.empty(count + 1, dtype=np.int64),
        latest_use=np.full(len(ends.antennas), -1),
        uses=np.empty((2 * count, 2), dtype=np.int64),
        in_use=np.zeros(count, dtype=np.int64),
    )
    left = _colour_some(graph, ends, work, count, _VISITS_AT_ONCE)
    while left and not out_of_time():
        left = _colour_some(graph, ends, work, left, _VISITS_AT_ONCE)
    if left:
        rest = np.flatnonzero(ends.usable[:left].max(axis=1) >= 0)
        slots = work.colour.max() // channels + 1 + np.arange(len(rest))
        work.colour[rest] = slots * channels + ends.usable[rest].argmax(axis=1)
    return work.colour


@bare_kernel
def _colour_some(graph: LaterNeighbours, ends: VertexEnds, work: _Work, left: int, most_visits: int) -> int:
    """Go on with the vertices below `left`, and return how many still are."""
    colour, barred_for, channels, visits = work.colour, work.barred_for, ends.usable.shape[1], 0
    columns = ends.sender.shape[1]
    for vertex in range(left - 1, -1, -1):
        if visits > most_visits:
            return vertex + 1
        usable = False
        for channel in range(channels):
            usable |= ends.usable[vertex, channel] >= 0
        if not usable:
            continue
        for other in work.found[: write_later(graph, vertex, work.found)]:
            visits += 1
            if colour[other] >= 0:
                barred_for[colour[other]] = vertex
        for choice in range(2 * columns):
            column = choice // 2
            pool = ends.receiver[vertex, column] if choice % 2 else ends.sender[vertex, column]
            # The first walk counts the antennas in use in each slot, and the second takes the counts back.
            for step in (1, -1):
                use = work.latest_use[pool]
                while use >= 0:
                    slot, use = work.uses[use, _SLOT], work.uses[use, _EARLIER]
                    work.in_use[slot] += step
                    visits += 1
                    if work.in_use[slot] >= ends.antennas[pool]:
                        for channel in range(column, channels, columns):
                            barred_for[slot * channels + channel] = vertex
        first = 0
        while barred_for[first] == vertex or ends.usable[vertex, first % channels] < 0:
            first += 1
        colour[vertex] = first
        for end, pool in enumerate((ends.sender[vertex, first % columns], ends.receiver[vertex, first % columns])):
            use = 2 * vertex + end
            work.uses[use, _SLOT], work.uses[use, _EARLIER] = first // channels, work.latest_use[pool]
            work.latest_use[pool] = use
    return 0
