"""Cheapest paths over the links that can transmit."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from graphplat.methods.candidates import Candidates
from graphplat.model.arrays import Floats, Ints

_TABLE_ENTRIES = 2_000_000  # sources × nodes, in one call of Dijkstra's algorithm


class PathFinder:
    def __init__(self, candidates: Candidates) -> None:
        network = candidates.network
        self._nodes, self._links = network.node_count, np.flatnonzero(candidates.best_rate > 0)
        self._ends = network.sender[self._links] * self._nodes + network.receiver[self._links]

    def cheapest(self, cost: Floats, sources: Ints, targets: Ints) -> Iterator[tuple[int, Ints]]:
        """The position of each pair that has a path, and the links along its cheapest one. Costs must be above 0."""
        order = np.lexsort((cost[self._links], self._ends))
        ends, first = np.unique(self._ends[order], return_index=True)
        link = self._links[order[first]]  # the cheapest of any parallel links
        graph = sparse.csr_array((cost[link], np.divmod(ends, self._nodes)), shape=(self._nodes, self._nodes))
        roots, tree = np.unique(sources, return_inverse=True)
        batch = 1 + _TABLE_ENTRIES // self._nodes
        for start in range(0, len(roots), batch):
            _, before = dijkstra(graph, indices=roots[start : start + batch], return_predecessors=True)
            for pair in np.flatnonzero((start <= tree) & (tree < start + batch)):
                steps, nodes = before[tree[pair] - start], [targets[pair]]
                while (node := steps[nodes[-1]]) >= 0:
                    nodes.append(node)
                if len(nodes) > 1:
                    path = np.array(nodes[::-1], dtype=np.int64)
                    yield int(pair), link[np.searchsorted(ends, path[:-1] * self._nodes + path[1:])]
