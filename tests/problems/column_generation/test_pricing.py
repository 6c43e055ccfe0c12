"""`fractional` and `route` with exact pricing, against the optimum by enumeration."""

import itertools

import numpy as np
import pandas as pd
import pytest

import graphplat
from graphplat.conflict.adjacency import f_adjacency
from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.interface import Slot
from graphplat.model.network import Network
from graphplat.problems.fractional import fractional
from graphplat.problems.routing.route import route
from tests import brute_force
from tests.networks import mesh, scattered

GAMMA = 3.0
ENDLESS = Budget(iterations=2000)


class ExactInTheGraph:
    """A method that knows every independent set of the conflict graph."""

    def __init__(self, network):
        edges = f_adjacency(network, GAMMA)
        self._adjacent = {frozenset(pair) for pair in zip(edges.lower, edges.higher, strict=True)}
        self._sets = brute_force.slots(network, once=True, fits=self.fits)

    def fits(self, links, _):
        return not any(frozenset(pair) in self._adjacent for pair in itertools.combinations(links, 2))

    def heavy_sets(self, weight, budget, **_):
        members = np.flatnonzero(self._sets[np.argmax(self._sets @ weight)])
        return [Slot(members, np.ones(len(members)))]

    def cover(self, budget, **_):
        return [Slot(np.array([link]), np.ones(1)) for link in range(self._sets.shape[1])]


@pytest.mark.parametrize("seed", range(3))
def test_fractional_matches_the_conflict_graphs_optimum(seed):
    network = scattered(11, seed)
    method = ExactInTheGraph(network)
    outcome = fractional(Candidates.of(network), method, ENDLESS)
    assert outcome.objective == pytest.approx(brute_force.fractional(network, fits=method.fits), rel=1e-7)


@pytest.mark.parametrize("goal", ["total", "fair"])
@pytest.mark.parametrize("seed", range(3))
def test_route_matches_the_conflict_graphs_optimum(goal, seed):
    network = mesh(6, neighbours=2, seed=seed)
    ends = [
        (a, c)
        for a, b in zip(network.sender, network.receiver, strict=True)
        for c in network.receiver[network.sender == b]
        if a != c
    ]
    source, target = network.node_ids[np.array(ends[::4]).T]
    sizes = np.arange(1.0, len(source) + 1)
    requests = pd.DataFrame({"source": source, "target": target, "weight": sizes, "demand": sizes[::-1]})
    method = ExactInTheGraph(network)
    outcome = route(Candidates.of(network), method, ENDLESS, requests, goal)
    assert outcome.objective == pytest.approx(brute_force.route(network, requests, goal, fits=method.fits), rel=1e-7)
    assert outcome.bound.value >= brute_force.route(network, requests, goal) * (1 - 1e-9)


def test_access_points_with_a_dozen_rates_are_proved_optimal():
    """Six rooms of 10 m, each with four stations: too many levels for the bounds alone."""
    rng, corner_m = np.random.default_rng(1), 10.0 * np.indices((2, 3)).reshape(2, -1).T
    points_m = (corner_m + rng.uniform(0, 10, (6, 2))).repeat(4, axis=0)
    network = Network.from_ends(points_m, corner_m.repeat(4, axis=0) + rng.uniform(0, 10, (24, 2)))
    limits = {"alpha": 4, "noise_dbm": -110, "min_power_dbm": 10, "max_power_dbm": 20}
    assert graphplat.fractional(network, rates="802.11ax", iterations=3000, **limits).optimal
