"""Each problem as it is solved in the conflict graph, whose vertices are links at a rate level."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from graphplat.conflict.adjacency import ClosePairs
from graphplat.conflict.colouring import first_fit
from graphplat.conflict.edges import Edges
from graphplat.conflict.graph import ConflictGraph, VertexEnds, listed
from graphplat.conflict.local_ratio import local_ratio
from graphplat.conflict.ordering import by_rising_size
from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.graph.gamma_search import Layout, Powered
from graphplat.methods.interface import Slot
from graphplat.methods.powers.oblivious import NOISE_SHARE
from graphplat.model.arrays import Floats, Ints, groups

_PEELED_VERTICES = 2_000_000  # over all rounds of one peeling
_LEAST_ROUNDS = 16


class LayoutMaker:
    """Over the candidates in `among`. Vertices are numbered in the inductive order."""

    def __init__(self, candidates: Candidates, among: Ints, delta: float, edges: Edges | None) -> None:
        network = candidates.network
        link, beta = candidates.link[among], candidates.beta[among]
        is_new = np.r_[True, (link[1:] != link[:-1]) | (beta[1:] != beta[:-1])]
        size_m = _size_m(candidates)[among[is_new]]
        order = by_rising_size(size_m)
        rank = np.empty_like(order)
        rank[order] = np.arange(len(order))
        first, size_m = among[is_new][order], size_m[order]

        self._candidate = np.full((len(order), len(network.channels)), -1)
        self._candidate[rank[np.cumsum(is_new) - 1], candidates.channel[among]] = among
        self._channels = len(network.channels)
        link = self._link = candidates.link[first]
        self._rate = candidates.rate[first]
        by_vertex = first[:, None] if network.pools.channels is None else self._candidate
        pools = candidates.sender_pool[by_vertex], candidates.receiver_pool[by_vertex]
        self._ends = VertexEnds(link, *pools, self._candidate, candidates.pool_size)

        vertex = np.full(network.link_count, -1)
        vertex[link] = np.arange(len(link))
        as_stored = (vertex >= 0).sum() == len(link) and (size_m == network.effective_length_m[link]).all()
        known = listed(edges, vertex) if edges is not None and as_stored else None
        self._graph = ConflictGraph(ClosePairs(network.propagation, link, size_m, delta), len(link), known)

    def heavy_set(self, weight: Floats, *, once: bool) -> Callable[[float], Layout]:
        """Local ratio, as a function of γ."""
        worth = weight[self._link] * self._rate
        heaviest_first = _heaviest_first(worth)

        def lay_out(gamma: float) -> Layout:
            chosen = local_ratio(self._graph.at(gamma), self._ends, worth, heaviest_first, once=once)
            vertex, channel = np.nonzero(chosen)
            return Layout(gamma, self._candidate[vertex, channel], channel, -float(worth[vertex].sum()))

        return lay_out

    def colouring(self, gamma: float, urgency: Floats | None, budget: Budget) -> Layout:
        """First-fit."""
        return self._cover(
            gamma, first_fit(self._graph.at(gamma), self._ends, lambda: budget.seconds_left <= 0), urgency
        )

    def peeling(self, gamma: float, urgency: Floats, budget: Budget) -> Layout:
        """Give each slot in turn a heavy set of the links that still wait, and first-fit whatever that leaves.

        If each set has 1/k of the best weight, the sum of completion times is within 4k of the least.
        """
        graph, count = self._graph.at(gamma), len(self._link)
        worth = urgency[self._link].astype(float)
        waiting, colour, slots = _heaviest_first(worth), np.full(count, -1), 0
        while len(waiting) and slots < max(_LEAST_ROUNDS, _PEELED_VERTICES // count) and budget.seconds_left > 0:
            vertex, channel = np.nonzero(local_ratio(graph, self._ends, worth, waiting, once=True))
            colour[vertex], worth[vertex] = slots * self._channels + channel, 0.0
            waiting, slots = waiting[colour[waiting] < 0], slots + 1
        uncoloured = self._ends._replace(usable=np.where(colour[:, None] < 0, self._candidate, -1))
        rest = first_fit(graph, uncoloured, lambda: budget.seconds_left <= 0)
        return self._cover(gamma, np.where(colour < 0, slots * self._channels + rest, colour), urgency)

    def slots(self, powered: Powered) -> list[Slot]:
        slot, members = powered.layout.colour // self._channels, powered.layout.members
        return [Slot(members[rows], powered.power_mw[rows]) for rows in groups(slot)]

    def _cover(self, gamma: float, colour: Ints, urgency: Floats | None) -> Layout:
        slot, channel = np.divmod(colour, self._channels)
        members = self._candidate[np.arange(len(colour)), channel]
        if urgency is None:
            return Layout(gamma, members, colour, float(slot.max() + 1))
        waiting = np.bincount(slot, urgency[self._link])
        place = np.argsort(np.argsort(-waiting, kind="stable"))
        return Layout(gamma, members, place[slot] * self._channels + channel, float(waiting @ (place + 1)))


def _size_m(candidates: Candidates) -> Floats:
    """Effective length, and more for a link that noise leaves little to spare even at full power.

    The paper ignores noise. Without this, one such link would force up the γ of the whole network.
    """
    radio = candidates.network.radio
    spare = np.maximum(1 - candidates.need * candidates.noise_mw / candidates.ceiling_mw, 1e-15)
    return candidates.effective_length_m * np.maximum(1.0, (1 - NOISE_SHARE) / spare) ** (1 / radio.alpha)


def _heaviest_first(worth: Floats) -> Ints:
    return np.argsort(-worth, kind="stable")[: np.count_nonzero(worth > 0)]
