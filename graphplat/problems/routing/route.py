"""Joint routing and scheduling in a schedule of length 1.

Both goals are solved as the shortest schedule for one unit of traffic, which is then stretched or shrunk to length 1.
For `fair` the unit is every request's demand. For `total` it is any flows whose weighted sum is 1.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from graphplat import progress
from graphplat.errors import InputError, NoPlanError, some_of, unknown_name
from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.interface import Incumbent, Method
from graphplat.model.arrays import Floats, Ints
from graphplat.model.network import Network
from graphplat.model.plan import FLOW_COLUMNS, Bound
from graphplat.problems.column_generation.master import Column, Mixture, trimmed
from graphplat.problems.column_generation.shortest import Task, shortest_schedule
from graphplat.problems.outcome import Outcome
from graphplat.problems.routing.paths import PathFinder
from graphplat.problems.routing.relaxation import relaxed_routes, routing_bound
from graphplat.problems.start import Start

_RELAXATION_SHARE = 0.15
_WIDEST_WEIGHTS = 1e14  # beyond this a sum of weighted flows has no digits left for the lightest
# HiGHS refuses an entry of 1e15. A path's entries are the span of the weights times that of the rates, and are summed.
_LONGEST_TIME = 1e12
_HOP_PRICE = 1e-12  # of the highest price: among free paths, the shortest wins


class _Requests:
    """A column is a path. It gives 1 to its request's row for `fair`, and to the one common row for `total`."""

    def __init__(self, candidates: Candidates, source: Ints, target: Ints, size: Floats, *, fair: bool) -> None:
        """`size` is the flow by which a request fills its row."""
        network = candidates.network
        self._candidates, self._finder, self._links = candidates, PathFinder(candidates), network.link_count
        self._source, self._target, self._size, self._fair = source, target, size, fair
        self._row = np.arange(len(size)) if fair else np.zeros(len(size), dtype=np.int64)
        self._pace = np.divide(1, candidates.best_rate, np.zeros(self._links), where=candidates.best_rate > 0)
        self.floor = np.r_[np.zeros(self._links), np.ones(self._row[-1] + 1)]

    def cheapest(self, prices: Floats) -> tuple[float, list[Column]]:
        hop = _HOP_PRICE * (prices.max() or 1.0)
        cost, columns = np.full(len(self._size), np.inf), []
        for request, path in self._finder.cheapest((prices + hop) * self._pace, self._source, self._target):
            time = self._size[request] * self._pace[path]
            cost[request] = prices[path] @ time
            if time.max() <= _LONGEST_TIME:  # a dearer path adds too little to show, and still counts in the bound
                columns.append(self._column(request, path))
        # The hop price may have led to a path that is dearer than the cheapest, by no more than this.
        cost = np.maximum(cost - hop * self._pace.sum() * self._size, 0)
        return float(cost.sum() if self._fair else cost.min()), columns

    def load(self, mixture: Mixture) -> Floats:
        load = np.zeros(self._links)
        for column, share in self._shares(mixture):
            load[column.rows[:-1]] -= share * column.entries[:-1]
        return load

    def flows(self, mixture: Mixture, scale: float) -> pd.DataFrame:
        network, paths = self._candidates.network, []
        for column, share in self._shares(mixture):
            path = column.rows[:-1]
            source, target = network.node_ids[[network.sender[path[0]], network.receiver[path[-1]]]]
            flow = -column.entries[0] / self._pace[path[0]] * share * scale
            paths.append((source, target, flow, tuple(network.link_ids[path])))
        table = pd.DataFrame(paths, columns=list(FLOW_COLUMNS))
        table = table.groupby(["source", "target", "links"], as_index=False, sort=False)["flow"].sum()
        order = table.sort_values(["source", "target", "flow"], ascending=[True, True, False], ignore_index=True)
        return order[list(FLOW_COLUMNS)]

    def mixture(self, flows: pd.DataFrame) -> Mixture:
        """Those paths of a table of flows that still lead from a request's source to its target."""
        network, mixture = self._candidates.network, []
        for names, flow in zip(flows["links"], flows["flow"], strict=True):
            path = np.array([network.link_row.get(name, -1) for name in names])
            senders, receivers = network.sender[path], network.receiver[path]
            if path.min() < 0 or not self._pace[path].all() or (senders[1:] != receivers[:-1]).any():
                continue
            requests = np.flatnonzero((self._source == senders[0]) & (self._target == receivers[-1]))
            for request in requests if self._fair else requests[np.argsort(self._size[requests])[:1]]:
                if self._size[request] * self._pace[path].max() <= _LONGEST_TIME:
                    mixture.append((self._column(request, path), flow / self._size[request]))
        return mixture

    def antenna_bound(self) -> Bound:
        """A request takes antenna time at both of its ends, at no more than the best rate of a link there.

        A duplex antenna has that time twice: once to send, and once to receive.
        """
        network, best_rate = self._candidates.network, self._candidates.best_rate
        times = []
        for link_end, end in ((network.sender, self._source), (network.receiver, self._target)):
            fastest = np.zeros(network.node_count)
            np.maximum.at(fastest, link_end, best_rate)
            times.append((end, self._size / fastest[end] / network.antennas[end]))
        if self._fair:
            sending, receiving = (np.bincount(end, time, network.node_count) for end, time in times)
            stations = np.bincount(network.stations.node, network.stations.size, network.node_count).clip(min=1)
            busy = np.max([sending, receiving, (sending + receiving) * network.antennas / stations], axis=0)
            name = network.node_ids[np.argmax(busy)]
            return Bound(float(np.max(busy)), f"the antennas of node {name} can carry no more", node=name)
        lengths = []
        for end, time in times:
            quickest = np.full(network.node_count, np.inf)
            np.minimum.at(quickest, end, time)
            lengths.append(1 / (1 / quickest).sum())
        return Bound(float(max(lengths)), "the antennas at the requests' ends can carry no more")

    def _column(self, request: int, path: Ints) -> Column:
        time = self._size[request] * self._pace[path]
        return Column(np.r_[path, self._links + self._row[request]], np.r_[-time, 1.0])

    def _shares(self, mixture: Mixture) -> Mixture:
        """The mixture, scaled so that it fills each row exactly."""
        filled = np.bincount([column.rows[-1] for column, _ in mixture], [value for _, value in mixture])
        return [(column, value / filled[column.rows[-1]]) for column, value in mixture]


def route(
    candidates: Candidates,
    method: Method,
    budget: Budget,
    requests: pd.DataFrame,
    goal: str,
    start: Start | None = None,
) -> Outcome:
    network, fair = candidates.network, goal == "fair"
    source, target = _node_rows(network, requests["source"]), _node_rows(network, requests["target"])
    if (loops := source == target).any():
        raise InputError(f"A request needs two different nodes: {_named(requests[loops])}.")
    column = "demand" if fair else "weight"
    amount = np.asarray(requests.get(column, np.ones(len(requests))), dtype=float)
    if not (wanted := amount > 0).any():
        raise InputError(f"--objective {goal} needs a request whose {column} is above 0.")
    routed = np.zeros(len(requests), dtype=bool)
    routed[[pair for pair, _ in PathFinder(candidates).cheapest(np.ones(network.link_count), source, target)]] = True
    if not routed.all():
        message = f"No path of links leads from source to target for {_named(requests[~routed])}."
        if (fair and (wanted & ~routed).any()) or not (wanted & routed).any():
            raise NoPlanError(f"{message} Links are directed: --both-ways adds the reverse of each when loading.")
        progress.warn(f"{message} The rest are routed.")
    served = wanted & routed
    if not fair and amount[served].max() > _WIDEST_WEIGHTS * amount[served].min():
        raise InputError(f"The requests' weights must be 0 or within a factor of {_WIDEST_WEIGHTS:g} of each other.")
    best_rate = candidates.best_rate[candidates.best_rate > 0]
    if best_rate.max() > _LONGEST_TIME / 2 * best_rate.min():
        raise InputError(f"route needs the links' best rates within a factor of {_LONGEST_TIME / 2:g} of each other.")
    size = amount[served] if fair else 1 / amount[served]
    unit = float(best_rate.max() / (size.max() if fair else size.min()))  # keeps the lengths near 1
    traffic = _Requests(candidates, source[served], target[served], size * unit, fair=fair)
    least, routes = relaxed_routes(candidates, traffic, budget.share(_RELAXATION_SHARE))
    crowded = Bound(least, "every choice of paths overloads some links that hinder one another")
    known = max(traffic.antenna_bound(), crowded, key=lambda one: one.value)

    def prove(budget: Budget, incumbent: Incumbent) -> Bound:
        incumbent.bound = max(incumbent.bound, known.value)
        return max(known, routing_bound(candidates, traffic, budget, incumbent=incumbent), key=lambda one: one.value)

    label = "share" if fair else "flow"
    task = Task(candidates, traffic, routes, prove, lambda length: f"{label} {unit / length:.4g}")
    earlier = [] if start is None or start.flows is None else traffic.mixture(start.flows)
    schedule, bound = shortest_schedule(task, method, budget, start, earlier)
    slots, durations = trimmed(candidates, schedule)
    length = float(durations.sum())
    flows = traffic.flows(schedule.routes, 1 / length)
    return Outcome(slots, durations / length, unit / length, replace(bound, value=unit / bound.value), flows)


def _node_rows(network: Network, names: pd.Series) -> Ints:
    for name in map(str, names):
        if name not in network.node_row:
            raise unknown_name("node", name, network.node_ids)
    return np.array([network.node_row[str(name)] for name in names], dtype=np.int64)


def _named(requests: pd.DataFrame) -> str:
    return some_of(
        f"{source} → {target}" for source, target in zip(requests["source"], requests["target"], strict=True)
    )
