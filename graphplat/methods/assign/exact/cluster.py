"""The most traffic or headroom of a few cells with the air to themselves, by best-first branch and bound."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from graphplat.methods.assign.couplings import equal_rows
from graphplat.methods.assign.exact.levels import HIGH, LOW, Model, narrow, scratch_for
from graphplat.methods.assign.instance import OUT, Instance
from graphplat.methods.assign.traffic.demand import Demand
from graphplat.model.arrays import Floats, Ints, spans
from graphplat.model.decibels import from_db
from graphplat.model.tolerances import BOUND_EASE, SEARCH_ROOM, TOLERANCE_DB

_BY_LINK = ("band_of", "own_gain", "noise", "least_mw", "top_mw")
_BETTER = 1 + 1e-8  # well inside the gap of an optimal plan
_WORTH_A_CUT = 0.002  # of the bound, while some cells still have no tuning


class _Node(NamedTuple):
    tuning: Ints
    power_mw: Floats  # (LOW, HIGH) × senders
    level: Ints  # (LOW, HIGH) × links


class _Cut(NamedTuple):
    sender: int
    link: int
    power_mw: float
    loss: float


class Cluster:
    """`bound` holds at any time. `floor` is a value that the cells are known to reach, so nothing below it matters."""

    def __init__(
        self, instance: Instance, demand: Demand, cells: Ints, alone: Floats, for_headroom: bool, floor: float
    ) -> None:
        """`cells` are in increasing order. `alone` is all cells × tunings, and −∞ where a tuning will not do."""
        self.cells, self.floor, self._instance, self._alone = cells, floor, instance, alone[cells]
        self._links = spans(instance.cell_first[cells], np.diff(instance.cell_first)[cells])
        self._model, self._demand = _model(instance, self._links, for_headroom), demand.among(self._links)
        self._eased, self._scratch = self._demand.eased(BOUND_EASE), scratch_for(self._model)
        self._best_alone = self._alone.max(axis=1)
        self._found: _Node | None = None
        self._order = np.argsort(self._best_alone if for_headroom else -self._best_alone, kind="stable")
        self._is_change = (instance.is_change & instance.can_keep[:, None])[cells]
        self._heap: list[tuple[float, int, _Node, _Cut | None]] = []
        self._ticket = count()
        root = self._root(np.full(len(cells), OUT))
        self._push(self._rest(root.tuning), root, _Cut(OUT, OUT, 0.0, 0.0))

    @property
    def closed(self) -> bool:
        return not self._heap or -self._heap[0][0] <= self.floor * _BETTER

    @property
    def bound(self) -> float:
        return self.floor if self.closed else -self._heap[0][0]

    @property
    def open_nodes(self) -> int:
        return len(self._heap)

    def advance(self, nodes: int) -> None:
        for _ in range(nodes):
            if self.closed:
                return
            negated, _, node, cut = heapq.heappop(self._heap)
            complete = OUT not in node.tuning
            if cut is None:
                bound, sender, link, power_mw, loss = narrow(
                    self._model, self._eased, self._scratch, *node, self._rest(node.tuning), self.floor * _BETTER
                )
                if complete and sender == OUT and bound > self.floor:
                    self.floor, self._found = bound, node
                else:
                    self._push(min(bound, -negated), node, _Cut(sender, link, power_mw, loss))
            elif complete or (cut.sender != OUT and cut.loss > -negated * _WORTH_A_CUT):
                for child in self._parts(node, cut):
                    self._push(-negated, child, None)
            else:
                self._tune_next(node, -negated)

    def best_plan(self) -> tuple[Ints, Floats] | None:
        """The tunings and the links' powers that raised the floor last, if they hold without the bound's tolerance."""
        if self._found is None:
            return None
        for factor in (SEARCH_ROOM, from_db(-TOLERANCE_DB / 4)):
            node = self._root(self._found.tuning)
            node.level[:] = self._found.level[LOW]
            demand, rest = self._demand.eased(factor), self._rest(node.tuning)
            if narrow(self._model, demand, self._scratch, *node, rest, -math.inf)[0] > -math.inf:
                band = self._model.band_of[np.arange(len(self._links)), node.tuning[self._model.cell]]
                power_mw = node.power_mw[LOW, self._model.sender]
                return node.tuning, power_mw / (power_mw / self._model.top_mw[np.arange(len(band)), band]).max()
        return None

    def _root(self, tuning: Ints) -> _Node:
        power_mw = np.repeat([[0.0], [math.inf]], len(self._model.radio), axis=1)
        return _Node(tuning, power_mw, np.repeat([[1], [self._demand.sinr.shape[1] - 2]], len(self._links), axis=1))

    def _rest(self, tuning: Ints) -> float:
        values = self._best_alone[tuning == OUT]
        return float(values.min(initial=math.inf) if self._model.for_headroom else values.sum())

    def _push(self, bound: float, node: _Node, cut: _Cut | None) -> None:
        """Of equal bounds the latest comes first, so that the search dives for a plan."""
        if bound > self.floor * _BETTER:
            heapq.heappush(self._heap, (-bound, -next(self._ticket), node, cut))

    def _tune_next(self, node: _Node, bound: float) -> None:
        instance, cell = self._instance, self._order[np.count_nonzero(node.tuning != OUT)]
        placed = np.flatnonzero(node.tuning != OUT)
        spare = instance.max_changes - instance.forced_changes - self._is_change[placed, node.tuning[placed]].sum()
        alone, whole = self._alone[cell], np.full(instance.cell_count, OUT)
        at_most = np.minimum(bound, alone) if self._model.for_headroom else bound - self._best_alone[cell] + alone
        for tuning in np.flatnonzero((at_most > self.floor) & (~self._is_change[cell] | (spare > 0)))[::-1].tolist():
            child = _Node._make(part.copy() for part in node)
            child.tuning[cell] = tuning
            whole[self.cells] = child.tuning
            if not instance.sites.is_tied.any() or len(instance.mixed_sites(whole)) <= len(instance.sites.forced):
                self._push(float(at_most[tuning]), child, None)

    def _parts(self, node: _Node, cut: _Cut) -> Iterator[_Node]:
        """Below the cut; above it, with the link short of its highest level; and above it, with that level."""
        shared, step = self._model.sender_size[cut.sender] > 1, math.exp(self._model.log_step)
        low_mw, above = node.power_mw[LOW, cut.sender], _Node._make(part.copy() for part in node)
        if shared and cut.power_mw > low_mw:
            below = _Node._make(part.copy() for part in node)
            below.power_mw[HIGH, cut.sender] = above.power_mw[LOW, cut.sender] = cut.power_mw
            if step > 1:
                above.power_mw[LOW, cut.sender] = whole_mw = step ** math.ceil(math.log(cut.power_mw, step) - 1e-10)
                below.power_mw[HIGH, cut.sender] = whole_mw / step
            if cut.link != OUT:
                below.level[HIGH, cut.link] -= 1
            yield below
        if cut.link != OUT:
            short = _Node._make(part.copy() for part in above)
            short.level[HIGH, cut.link] -= 1
            above.level[LOW, cut.link] = above.level[HIGH, cut.link]
            yield short
        yield above


def _model(instance: Instance, links: Ints, for_headroom: bool) -> Model:
    bands, layer = np.unique(instance.gain_band, return_inverse=True)
    gain = np.array([instance.path_gain(band, links[:, None], links) for band in bands])
    alike = (instance.radio, instance.band_of, instance.least_mw, instance.top_mw)
    sender_link, sender = equal_rows(np.column_stack([*(part[links] for part in alike), *gain]))
    by_band = {name: np.ascontiguousarray(getattr(instance, name)[links]) for name in _BY_LINK}
    return Model(
        cell=np.unique(instance.cell[links], return_inverse=True)[1],
        sender=sender,
        sender_link=sender_link,
        sender_size=np.bincount(sender),
        radio=instance.radio[links[sender_link]],
        gain=np.ascontiguousarray(gain[:, sender_link]),
        layer=layer,
        overlap=np.ascontiguousarray(instance.overlap),
        log_step=math.log(instance.power_step),
        for_headroom=for_headroom,
        **by_band,
    )
