"""Joint routing and scheduling in a schedule of length 1.

Each goal is solved as the shortest schedule for one unit of traffic, which is then stretched or shrunk to length 1.
"""

from __future__ import annotations

import math
from collections.abc import Callable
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
from graphplat.model.objectives import OBJECTIVES
from graphplat.model.plan import Bound, relative_gap
from graphplat.model.tolerances import OPTIMAL_GAP
from graphplat.problems.column_generation.master import trimmed
from graphplat.problems.column_generation.shortest import Task, shortest_schedule
from graphplat.problems.outcome import Outcome
from graphplat.problems.routing.paths import PathFinder
from graphplat.problems.routing.relaxation import relaxed_routes, routing_bound
from graphplat.problems.routing.requests import LONGEST_TIME, FairShare, ProportionalShare, Requests, TotalFlow
from graphplat.problems.start import Start

_RELAXATION_SHARE = 0.15
# Beyond these, the objective has no digits left for the lightest request.
_WIDEST_WEIGHTS = {"total": 1e14, "proportional": 1e6}


def route(
    candidates: Candidates,
    method: Method,
    budget: Budget,
    requests: pd.DataFrame,
    goal: str,
    start: Start | None = None,
) -> Outcome:
    traffic, objective_of = _traffic(candidates, requests, goal)
    least, routes = relaxed_routes(candidates, traffic, budget.share(_RELAXATION_SHARE))
    crowded = Bound(least, "every choice of paths overloads some links that hinder one another")
    known = max(traffic.antenna_bound(), crowded, key=lambda one: one.value)

    def prove(budget: Budget, incumbent: Incumbent) -> Bound:
        incumbent.bound = max(incumbent.bound, known.value)
        return max(known, routing_bound(candidates, traffic, budget, incumbent=incumbent), key=lambda one: one.value)

    caption = OBJECTIVES[goal].caption.lower()
    task = Task(candidates, traffic, routes, prove, lambda length: f"{caption} {objective_of(length):.4g}")
    earlier = [] if start is None or start.flows is None else traffic.mixture(start.flows)
    schedule, bound = shortest_schedule(task, method, budget, start, earlier)
    slots, durations = trimmed(candidates, schedule)
    length = float(durations.sum())
    # A sum of logarithms has no scale of its own, so whether it meets its bound is settled on the lengths.
    met = OBJECTIVES[goal].logarithmic and relative_gap(length, bound.value) <= OPTIMAL_GAP
    bound = replace(bound, value=objective_of(length if met else bound.value))
    flows, scaled = traffic.flows(schedule.routes, 1 / length), lambda factor: objective_of(length / factor)
    return Outcome(slots, durations / length, objective_of(length), bound, flows, objective_if_scaled=scaled)


def _traffic(candidates: Candidates, requests: pd.DataFrame, goal: str) -> tuple[Requests, Callable[[float], float]]:
    """A unit of traffic whose schedule has a length near 1, and the objective that such a length gives."""
    source, target, amount = _served(candidates, requests, goal)
    best_rate = candidates.best_rate[candidates.best_rate > 0]
    if best_rate.max() > LONGEST_TIME / 2 * best_rate.min():
        raise InputError(f"route needs the links' best rates within a factor of {LONGEST_TIME / 2:g} of each other.")
    if goal == "proportional":
        total, pace = float(amount.sum()), 1 / np.maximum(candidates.best_rate, best_rate.min())
        paths = dict(PathFinder(candidates).cheapest(pace, source, target))
        size = amount / total / [pace[paths[request]].sum() for request in range(len(amount))]  # if all take turns
        shares = ProportionalShare(candidates, source, target, size, amount / total)
        return shares, lambda length: float(amount @ np.log(size)) - total * math.log(length)
    if goal == "fair":
        unit = float(best_rate.max() / amount.max())
        return FairShare(candidates, source, target, amount * unit), lambda length: unit / length
    unit = float(best_rate.max() * amount.max())
    return TotalFlow(candidates, source, target, unit / amount), lambda length: unit / length


def _served(candidates: Candidates, requests: pd.DataFrame, goal: str) -> tuple[Ints, Ints, Floats]:
    """The source, the target and the demand or weight of each request that counts and has a path."""
    network = candidates.network
    source, target = _node_rows(network, requests["source"]), _node_rows(network, requests["target"])
    if (loops := source == target).any():
        raise InputError(f"A request needs two different nodes: {_named(requests[loops])}.")
    column = "demand" if goal == "fair" else "weight"
    amount = np.asarray(requests.get(column, np.ones(len(requests))), dtype=float)
    if not (wanted := amount > 0).any():
        raise InputError(f"--objective {goal} needs a request whose {column} is above 0.")
    routed = np.zeros(len(requests), dtype=bool)
    routed[[pair for pair, _ in PathFinder(candidates).cheapest(np.ones(network.link_count), source, target)]] = True
    if not routed.all():
        message = f"No path of links leads from source to target for {_named(requests[~routed])}."
        if (goal != "total" and (wanted & ~routed).any()) or not (wanted & routed).any():
            raise NoPlanError(f"{message} Links are directed: --both-ways adds the reverse of each when loading.")
        progress.warn(f"{message} The rest are routed.")
    served, widest = wanted & routed, _WIDEST_WEIGHTS.get(goal, math.inf)
    if amount[served].max() > widest * amount[served].min():
        raise InputError(f"The requests' weights must be 0 or within a factor of {widest:g} of each other.")
    return source[served], target[served], amount[served]


def _node_rows(network: Network, names: pd.Series) -> Ints:
    for name in map(str, names):
        if name not in network.node_row:
            raise unknown_name("node", name, network.node_ids)
    return np.array([network.node_row[str(name)] for name in names], dtype=np.int64)


def _named(requests: pd.DataFrame) -> str:
    return some_of(
        f"{source} → {target}" for source, target in zip(requests["source"], requests["target"], strict=True)
    )
