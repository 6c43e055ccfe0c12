"""One unit of the requests' traffic under each objective, as the columns of a linear program. A column is a path."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np
import pandas as pd

from graphplat.methods.candidates import Candidates
from graphplat.model.arrays import Floats, Ints
from graphplat.model.plan import FLOW_COLUMNS, Bound
from graphplat.problems.column_generation.master import Column, Mixture
from graphplat.problems.routing.paths import PathFinder

# HiGHS refuses an entry of 1e15. A path's entries are the span of the weights times that of the rates, and are summed.
LONGEST_TIME = 1e12
_HOP_PRICE = 1e-12  # of the highest price: among free paths, the shortest wins
_LOWEST_LEVEL, _HIGHEST_LEVEL = 1e-6, 1000.0  # the second is divided by the request's share of the weight
_AT_THE_ENDS = "the antennas at the requests' ends can carry no more"


class Requests(ABC):
    """The rows are the links', and then the traffic's own. A column ends with an entry of 1 in its request's row."""

    floor: Floats
    _row: Ints  # by request

    def __init__(self, candidates: Candidates, source: Ints, target: Ints, size: Floats) -> None:
        """`size` is the flow by which a request fills its row."""
        self._network, self._best_rate = candidates.network, candidates.best_rate
        self._finder, self._links = PathFinder(candidates), candidates.network.link_count
        self._source, self._target, self._size = source, target, size
        self._pace = np.divide(1, candidates.best_rate, np.zeros(self._links), where=candidates.best_rate > 0)

    def cheapest(self, prices: Floats) -> tuple[float, list[Column]]:
        hop = _HOP_PRICE * (prices.max() or 1.0)
        paths = dict(self._finder.cheapest((prices + hop) * self._pace, self._source, self._target))
        cost = self._size * np.array([prices[paths[one]] @ self._pace[paths[one]] for one in range(len(self._size))])
        levels = self._levels(cost + hop * self._size * self._pace.max())
        # A dearer path adds too little to show, and still counts in the bound.
        columns = [self._column(one, path, levels[one]) for one, path in paths.items() if self._fits(one, path)]
        # The hop price may have led to a path that is dearer than the cheapest, by no more than this.
        return self._least_cost(np.maximum(cost - hop * self._pace.sum() * self._size, 0)), columns

    def load(self, mixture: Mixture) -> Floats:
        load = np.zeros(self._links)
        for column, share in self._shares(mixture):
            on_links = column.rows < self._links
            load[column.rows[on_links]] -= share * column.entries[on_links]
        return load

    def flows(self, mixture: Mixture, scale: float) -> pd.DataFrame:
        network, paths = self._network, []
        for column, share in self._shares(mixture):
            path = column.rows[column.rows < self._links]
            source, target = network.node_ids[[network.sender[path[0]], network.receiver[path[-1]]]]
            paths.append((source, target, self._flow(column) * share * scale, tuple(network.link_ids[path])))
        table = pd.DataFrame(paths, columns=list(FLOW_COLUMNS))
        table = table.groupby(["source", "target", "links"], as_index=False, sort=False)["flow"].sum()
        order = table.sort_values(["source", "target", "flow"], ascending=[True, True, False], ignore_index=True)
        return order[list(FLOW_COLUMNS)]

    def mixture(self, flows: pd.DataFrame) -> Mixture:
        """Those paths of a table of flows that still lead from a request's source to its target."""
        network, found = self._network, []
        for names, flow in zip(flows["links"], flows["flow"], strict=True):
            path = np.array([network.link_row.get(name, -1) for name in names])
            senders, receivers = network.sender[path], network.receiver[path]
            if flow <= 0 or path.min() < 0 or not self._pace[path].all() or (senders[1:] != receivers[:-1]).any():
                continue
            requests = np.flatnonzero((self._source == senders[0]) & (self._target == receivers[-1]))
            requests = requests[np.argsort(self._size[requests], kind="stable")]
            # Of requests that share a row, the one that fills it soonest.
            for request in requests[np.unique(self._row[requests], return_index=True)[1]]:
                if self._fits(request, path):
                    found.append((request, path, flow / self._size[request]))
        return self._mixed(found)

    @abstractmethod
    def antenna_bound(self) -> Bound:
        """A request takes antenna time at both of its ends, at no more than the best rate of a link there."""

    @abstractmethod
    def _least_cost(self, cost: Floats) -> float:
        """Of the whole unit, from what each request's size costs."""

    def _levels(self, cost: Floats) -> Floats:
        """The multiple of its size that each request's new column carries."""
        return np.ones(len(cost))

    def _column(self, request: int, path: Ints, level: float) -> Column:
        time = level * self._size[request] * self._pace[path]
        return Column(np.r_[path, self._row[request]], np.r_[-time, 1.0])

    def _mixed(self, paths: list[tuple[int, Ints, float]]) -> Mixture:
        return [(self._column(request, path, 1.0), value) for request, path, value in paths]

    def _shares(self, mixture: Mixture) -> Mixture:
        """The mixture, scaled so that it carries exactly one unit."""
        filled = np.bincount([column.rows[-1] for column, _ in mixture], [value for _, value in mixture])
        return [(column, value / filled[column.rows[-1]]) for column, value in mixture]

    def _fits(self, request: int, path: Ints) -> bool:
        return bool(self._size[request] * self._pace[path].max() <= LONGEST_TIME)

    def _flow(self, column: Column) -> float:
        return float(-column.entries[0] / self._pace[column.rows[0]])

    def _end_times(self) -> list[tuple[Ints, Floats]]:
        """For the sources, then the targets: the nodes, and the share of their antennas that each request takes."""
        network = self._network
        times: list[tuple[Ints, Floats]] = []
        for link_end, end in ((network.sender, self._source), (network.receiver, self._target)):
            fastest = np.zeros(network.node_count)
            np.maximum.at(fastest, link_end, self._best_rate)
            times.append((end, self._size / fastest[end] / network.antennas[end]))
        return times


class TotalFlow(Requests):
    """Any flows whose weighted sum is 1. So all requests fill one row."""

    def __init__(self, candidates: Candidates, source: Ints, target: Ints, size: Floats) -> None:
        super().__init__(candidates, source, target, size)
        self._row, self.floor = np.full(len(size), self._links), np.r_[np.zeros(self._links), 1.0]

    def antenna_bound(self) -> Bound:
        lengths = []
        for end, time in self._end_times():
            quickest = np.full(self._network.node_count, np.inf)
            np.minimum.at(quickest, end, time)
            lengths.append(1 / (1 / quickest).sum())
        return Bound(float(max(lengths)), _AT_THE_ENDS)

    def _least_cost(self, cost: Floats) -> float:
        return float(cost.min())


class FairShare(Requests):
    """Every request's demand."""

    def __init__(self, candidates: Candidates, source: Ints, target: Ints, size: Floats) -> None:
        super().__init__(candidates, source, target, size)
        self._row, self.floor = self._links + np.arange(len(size)), np.r_[np.zeros(self._links), np.ones(len(size))]

    def antenna_bound(self) -> Bound:
        """A duplex antenna has its time twice: once to send, and once to receive."""
        network = self._network
        sending, receiving = (np.bincount(end, time, network.node_count) for end, time in self._end_times())
        stations = np.bincount(network.stations.node, network.stations.size, network.node_count).clip(min=1)
        busy = np.max([sending, receiving, (sending + receiving) * network.antennas / stations], axis=0)
        name = network.node_ids[np.argmax(busy)]
        return Bound(float(np.max(busy)), f"the antennas of node {name} can carry no more", node=name)

    def _least_cost(self, cost: Floats) -> float:
        return float(cost.sum())


class ProportionalShare(Requests):
    """Any flows whose levels, flow ÷ size, have a weighted geometric mean of 1.

    A column carries its request at one level, and adds weight × log(level) to a row that all share. The logarithm is
    concave, so a blend of levels is worth at least what that row says. Levels there are relative to the highest: no
    entry is then above 0, and it cannot pay to fill a request's own row twice.
    """

    def __init__(self, candidates: Candidates, source: Ints, target: Ints, size: Floats, weight: Floats) -> None:
        """The weights add up to 1."""
        super().__init__(candidates, source, target, size)
        self._weight, self._highest = weight, _HIGHEST_LEVEL / weight
        self._row = self._links + 1 + np.arange(len(size))
        self.floor = np.r_[np.zeros(self._links), -weight @ np.log(self._highest), np.ones(len(size))]

    def antenna_bound(self) -> Bound:
        """At the prices at which each node costs the weight of its requests."""
        bounds = [self._least_cost(time * np.bincount(end, self._weight)[end]) for end, time in self._end_times()]
        return Bound(max(bounds), _AT_THE_ENDS)

    def _least_cost(self, cost: Floats) -> float:
        """By the inequality of the arithmetic and the geometric mean, each request then spends its weight's share."""
        return self._mean(cost / self._weight) if cost.all() else 0.0

    def _levels(self, cost: Floats) -> Floats:
        return np.clip(self._least_cost(cost) * self._weight / cost, _LOWEST_LEVEL, self._highest)

    def _column(self, request: int, path: Ints, level: float) -> Column:
        plain, worth = super()._column(request, path, level), np.log(level / self._highest[request])
        return Column(
            np.insert(plain.rows, -1, self._links), np.insert(plain.entries, -1, self._weight[request] * worth)
        )

    def _mixed(self, paths: list[tuple[int, Ints, float]]) -> Mixture:
        total = np.zeros(len(self._size))
        for request, _, value in paths:
            total[request] += value
        # Requests between the same nodes were each offered all of their flow, and share it by weight.
        pair = np.unique(self._source * self._network.node_count + self._target, return_inverse=True)[1]
        levels = np.where(total > 0, total * self._weight / np.bincount(pair, self._weight)[pair], 1.0)
        levels = np.clip(levels / self._mean(levels), _LOWEST_LEVEL, self._highest)
        return [
            (self._column(request, path, levels[request]), value / total[request]) for request, path, value in paths
        ]

    def _shares(self, mixture: Mixture) -> Mixture:
        shares, flow = super()._shares(mixture), np.zeros(len(self._size))
        for column, share in shares:
            flow[column.rows[-1] - self._row[0]] += share * self._flow(column)
        mean = self._mean(flow / self._size)
        return [(column, share / mean) for column, share in shares]

    def _mean(self, values: Floats) -> float:
        return float(np.exp(self._weight @ np.log(values)))
