"""The conflict graph at every γ, as first-fit and local ratio read it: by each vertex's later neighbours."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from graphplat.compiled import bare_kernel, inline_kernel
from graphplat.conflict.adjacency import ClosePairs
from graphplat.conflict.edges import Edges
from graphplat.conflict.index import NO_LINKS, LinkIndex, find_later
from graphplat.errors import NoPlanError
from graphplat.model.arrays import Floats, Ints

# Edges are listed while there are at most this many. Past that they are looked up as needed, in linear memory.
_MOST_EDGES = 2_000_000
_MOST_EDGES_PER_VERTEX = 12
_MOST_UNINDEXED_EDGES = 30_000_000  # with no metric there is no looking up, and each takes about 80 bytes to list


class LaterNeighbours(NamedTuple):
    """The graph at one γ. Vertices are ranks. Their later neighbours are listed or, if `first` is empty, indexed."""

    gamma: float
    first: Ints  # vertex v has the entries from first[v] up to first[v + 1]
    later: Ints
    separation: Floats
    tree: LinkIndex


class VertexEnds(NamedTuple):
    """What each vertex needs besides a quiet channel. Radios are counted, since a pool's are all alike."""

    link: Ints  # vertices with the same link are its rate levels
    sender: Ints  # vertices × channels, or one column for all: its pool
    receiver: Ints
    usable: Ints  # vertices × channels: not negative where the vertex may use the channel
    antennas: Ints  # by pool


def listed(edges: Edges, vertex: Ints) -> LaterNeighbours:
    """Group edges by their lower end. `vertex` gives each link's rank, or −1 for one that is left out."""
    first, later = np.zeros(vertex.max(initial=-1) + 3, dtype=np.int64), np.empty(len(edges), dtype=np.int64)
    separation = np.empty(len(edges))
    lower, higher = vertex[edges.lower], vertex[edges.higher]
    _group_by_lower(lower, higher, np.require(edges.separation, float, ["C", "W"]), first, later, separation)
    return LaterNeighbours(float(edges.gamma), first, later, separation, NO_LINKS)


class ConflictGraph:
    """Vertices are links of rising size. `known` is the graph at some γ, and so at every smaller one."""

    def __init__(self, pairs: ClosePairs, count: int, known: LaterNeighbours | None = None) -> None:
        self._pairs, self._count, self._known = pairs, count, known
        self._most_edges = max(_MOST_EDGES, _MOST_EDGES_PER_VERTEX * count)
        self._crowded_gamma = math.inf

    def at(self, gamma: float) -> LaterNeighbours:
        if self._known is None or self._known.gamma < gamma:
            if not isinstance(index := self._pairs.finder, LinkIndex):
                reach = max(gamma, self._pairs.gamma_for(self._most_edges))
                if not self._list(reach, _MOST_UNINDEXED_EDGES):
                    raise NoPlanError("Under these gains the conflict graph is too dense to list. Use --method sinr.")
            # Listing somewhat more than is asked saves doing it again at a search's next step.
            elif not (self._list(2 * gamma, self._most_edges) or self._list(gamma, self._most_edges)):
                nothing = np.empty(0, dtype=np.int64)
                return LaterNeighbours(float(gamma), nothing, nothing, np.empty(0), index)
        assert self._known is not None
        return self._known._replace(gamma=float(gamma))

    def _list(self, gamma: float, most_edges: int) -> bool:
        if self._crowded_gamma < gamma or self._pairs.estimate(gamma) > most_edges:
            self._crowded_gamma = min(gamma, self._crowded_gamma)
            return False
        self._known = listed(Edges(*self._pairs.within(gamma), gamma), np.arange(self._count))
        return True


@inline_kernel
def write_later(graph: LaterNeighbours, vertex: int, found: Ints) -> int:
    """Write the vertex's later neighbours into `found`, which has room for every vertex, and return their number."""
    if len(graph.first) == 0:
        count = find_later(graph.tree, graph.tree.place[vertex], graph.gamma, found)
        for entry in range(count):
            found[entry] = graph.tree.rank[found[entry]]
        return count
    count = 0
    for entry in range(graph.first[vertex], graph.first[vertex + 1]):
        found[count] = graph.later[entry]
        count += graph.separation[entry] <= graph.gamma
    return count


@bare_kernel
def _group_by_lower(
    lower: Ints, higher: Ints, separation: Floats, first: Ints, later: Ints, later_separation: Floats
) -> None:
    """A counting sort. Counts are kept two places up, so that filling leaves each start in its own place."""
    for edge in range(len(lower)):
        if min(lower[edge], higher[edge]) >= 0:
            first[min(lower[edge], higher[edge]) + 2] += 1
    for vertex in range(2, len(first)):
        first[vertex] += first[vertex - 1]
    for edge in range(len(lower)):
        vertex = min(lower[edge], higher[edge])
        if vertex >= 0:
            entry = first[vertex + 1]
            later[entry], later_separation[entry] = max(lower[edge], higher[edge]), separation[edge]
            first[vertex + 1] += 1
