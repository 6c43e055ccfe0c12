"""Scales above which the queues cannot be stable, and those that a plan is known to carry."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from graphplat import progress
from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.options import SolveOptions
from graphplat.methods.registry import build_method
from graphplat.model.arrays import Floats, Ints
from graphplat.model.assignment.cells import Cells
from graphplat.model.network import Network
from graphplat.model.plan import Bound
from graphplat.problems.fractional import fractional
from graphplat.problems.routing.route import route
from graphplat.simulation.traffic import DELIVERED, Traffic


class Limits(NamedTuple):
    highest: Bound  # no policy is stable above it
    carried: float = 0.0  # the scale that some fractional schedule serves


def proven_limits(candidates: Candidates, traffic: Traffic, seed: int, budget: Budget) -> Limits:
    """The bound holds for every policy, since the share of time that one gives each set is a fractional schedule."""
    with progress.stage("Bounding the capacity"):
        method = build_method(candidates, SolveOptions(seed=seed))
        if traffic.requests is not None:
            routed = route(candidates, method, budget, traffic.requests, "fair")
            return Limits(routed.bound, routed.objective)
        shortest = fractional(candidates, method, budget)
    return Limits(replace(shortest.bound, value=1 / shortest.bound.value), 1 / shortest.objective)


def frame_limit(network: Network, traffic: Traffic, service: Floats) -> Bound:
    """The scale at which some link of a replayed plan is asked for all that it serves."""
    routes, load = traffic.routes, np.zeros(network.link_count)
    leaving = np.full(traffic.queue_count, -1)  # each queue has one hop at most
    leaving[routes.tail] = np.arange(len(routes.tail))
    link = np.repeat(np.arange(network.link_count), np.diff(routes.first_hop))
    flows = np.repeat(np.arange(len(traffic.demand)), np.diff(routes.first_entry))
    for flow, queue, amount in zip(flows, routes.entry, traffic.demand[flows] * routes.share, strict=True):
        if leaving[queue] < 0 and amount > 0:
            return Bound(0.0, f"the plan has no path for {traffic.named(network, int(flow))}")
        while queue != DELIVERED and amount > 0:
            load[link[leaving[queue]]] += amount
            queue = routes.head[leaving[queue]]
    scale = np.divide(service, load, np.full(len(load), np.inf), where=load > 0)
    name = network.link_ids[scale.argmin()]
    reason = f"link {name} then fills its share of the frame" if scale.min() else f"the plan does not serve link {name}"
    return Bound(float(scale.min()), reason)


def airtime_limit(network: Network, cells: Cells, link: Ints, group: Ints, demand: Floats, service: Floats) -> Bound:
    """The scale at which some group of an assignment is never idle. `service` is by link, with all the airtime."""
    if (unserved := (demand > 0) & (service == 0)).any():
        return Bound(0.0, f"the plan does not serve link {network.link_ids[unserved.argmax()]}")
    load = np.bincount(group, np.divide(demand, service, np.zeros(len(demand)), where=demand > 0)[link])[group]
    name = cells.names[cells.of_link[link[load.argmax()]]]
    return Bound(float(1 / load.max() if load.any() else np.inf), f"cell {name} is then never idle")
