"""What no assignment can carry more than: clusters of cells, each searched exactly with the air to itself."""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse

from graphplat.errors import counted
from graphplat.methods.assign.exact.cluster import Cluster
from graphplat.methods.assign.instance import Instance
from graphplat.methods.assign.traffic.annealing import Loading
from graphplat.methods.assign.traffic.demand import Demand, alone
from graphplat.methods.budget import Budget
from graphplat.model.arrays import Floats, Ints, groups
from graphplat.model.assignment.cells import Cells
from graphplat.model.tolerances import BOUND_EASE, OPTIMAL_GAP
from graphplat.problems.assign.reasons import names

_CLUSTER_CELLS, _CLUSTER_LINKS = 6, 160
_OVERLOADED = 1.3  # the load from which a cell loses traffic by any interference at all
_FULLEST_CELLS = 4  # one more cluster for headroom, wherever they stand
_SMALL_CELLS, _SMALL_LINKS = 10, 100  # a network that is also searched whole
_NODES_AT_ONCE, _MOST_OPEN_NODES = 40, 150_000
_PAIRS_OF_A_CELL = 30  # that are tried, on average
_COUNTED_NODES = 30_000  # of a whole search with no time limit


class ClusterBound:
    """Traffic is at most the sum over the clusters, and headroom at most that of any one. `value` holds at any time."""

    def __init__(self, instance: Instance, demand: Demand, conflict: sparse.csr_array, for_headroom: bool) -> None:
        self._instance, self._demand, self.for_headroom = instance, demand, for_headroom
        served, load = alone(instance, demand.eased(BOUND_EASE))
        with np.errstate(divide="ignore"):
            self._alone: Floats = np.where(np.isinf(load), -np.inf, 1 / load) if for_headroom else served
        least_load = np.nan_to_num(load.min(axis=1), posinf=0.0)
        self._parts = _partition(instance, conflict, least_load if for_headroom else least_load.clip(max=_OVERLOADED))
        fullest = np.argsort(-least_load, kind="stable")[:_FULLEST_CELLS]
        if for_headroom and np.diff(instance.cell_first)[fullest].sum() <= _CLUSTER_LINKS:
            self._parts.append(np.sort(fullest))
        self._bounds = np.array([self._combined(self._alone[cells].max(axis=1)) for cells in self._parts])
        self._whole: Cluster | None = None
        self._whole_bound, self._alone_bound = math.inf, self._combined(self._bounds)
        self._best: Loading | None = None

    @property
    def value(self) -> float:
        return min(self._combined(self._bounds), self._whole_bound)

    def is_met(self, plan: Loading) -> bool:
        return not plan.rateless and plan.objective(self.for_headroom) >= self.value * (1 - OPTIMAL_GAP / 2)

    def note(self, plan: Loading) -> None:
        """A better plan, from the other thread. Nothing below it need be ruled out."""
        self._best = plan

    def reason(self, cells: Cells) -> tuple[str, Ints]:
        """In words, with the cells that prove it."""
        every = np.arange(self._instance.cell_count)
        if self.value == math.inf:
            return "no link asks for anything", every[:0]
        if not self.for_headroom and self.value >= self._demand.asked.sum() * (1 - OPTIMAL_GAP / 2):
            return "that is all that is asked", every[:0]
        if self.value >= self._alone_bound and self.for_headroom:
            cell = self._alone.max(axis=1).argmin(keepdims=True)
            return f"cell {names(cells, cell)} has no more at full power, with no interference", cell
        if self.value >= self._alone_bound:
            return "the cells serve no more at full power, with no interference", every[:0]
        if self._whole_bound <= self.value:
            return f"a search of all {counted(len(every), 'cell')} rules out more", every
        if self.for_headroom:
            part = self._parts[self._bounds.argmin()]
            return (
                f"these {counted(len(part), 'cell')} have no more with the air to themselves: {names(cells, part)}",
                part,
            )
        return f"{counted(len(self._parts), 'cluster')} of cells serve no more, each with the air to itself", every[:0]

    def search_whole(self, best: Loading, budget: Budget) -> tuple[Ints, Floats] | None:
        """In a small network. Returns the tunings and powers of a better plan, if it has met one."""
        instance, floor = self._instance, best.objective(self.for_headroom)
        if instance.cell_count > _SMALL_CELLS or len(instance.row) > _SMALL_LINKS or self.is_met(best):
            return None
        self._whole = whole = self._whole or self._cluster(np.arange(instance.cell_count), floor)
        whole.floor, nodes = max(whole.floor, floor), 0
        most = _COUNTED_NODES if budget.deadline_s == math.inf else math.inf
        while not whole.closed and nodes < most and budget.seconds_left > 0 and whole.open_nodes < _MOST_OPEN_NODES:
            whole.advance(_NODES_AT_ONCE)
            nodes += _NODES_AT_ONCE
        self._whole_bound = whole.bound
        return whole.best_plan() if whole.floor > floor else None

    def tighten(self, best: Loading, budget: Budget) -> None:
        """The clusters take turns, while they can still lower the bound. An iteration is a node."""
        self.note(best)
        clusters: dict[int, Cluster] = {}
        waiting, nodes = [part for part in np.argsort(self._bounds).tolist() if len(self._parts[part]) > 1], 0
        while waiting and sum(cluster.open_nodes for cluster in clusters.values()) < _MOST_OPEN_NODES:
            for part in list(waiting):
                best, cells = self._best or best, self._parts[part]
                if budget.spent(nodes) or self.is_met(best):
                    return
                with np.errstate(divide="ignore"):
                    reached = float(1 / best.load[cells].max() if self.for_headroom else best.served[cells].sum())
                if reached < min(self._bounds[part], self.value if self.for_headroom else math.inf):
                    cluster = clusters[part] = clusters.get(part) or self._cluster(cells, reached)
                    cluster.floor = max(cluster.floor, reached)
                    cluster.advance(_NODES_AT_ONCE)
                    self._bounds[part], nodes = min(self._bounds[part], cluster.bound), nodes + _NODES_AT_ONCE
                    if not cluster.closed and (not self.for_headroom or cluster.floor < self.value):
                        continue
                waiting.remove(part)
                clusters.pop(part, None)

    def _cluster(self, cells: Ints, floor: float) -> Cluster:
        return Cluster(self._instance, self._demand, cells, self._alone, self.for_headroom, floor)

    def _combined(self, values: Floats) -> float:
        return float(values.min() if self.for_headroom else values.sum())


def _partition(instance: Instance, conflict: sparse.csr_array, load: Floats) -> list[Ints]:
    """Pairs of cells are joined while their cluster stays small: first those that hear each other and are full.

    Being full counts for far more, since a cell with airtime to spare gives way and loses nothing.
    """
    label, pairs = np.arange(instance.cell_count), sparse.triu(conflict, 1, "coo")
    cells, links = np.ones_like(label), np.diff(instance.cell_first)
    promise = pairs.data**0.3 * (load[pairs.row] * load[pairs.col]) ** 4
    for pair in np.argsort(-promise, kind="stable")[: _PAIRS_OF_A_CELL * len(label)].tolist():
        one, other = label[pairs.row[pair]], label[pairs.col[pair]]
        if one != other and cells[[one, other]].sum() <= _CLUSTER_CELLS and links[[one, other]].sum() <= _CLUSTER_LINKS:
            label[label == other] = one
            cells[one] += cells[other]
            links[one] += links[other]
    return groups(label)
