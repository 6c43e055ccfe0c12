"""A proof that runs out of time proves nothing, whatever the heuristics before it suggested."""

import itertools

import numpy as np
import pytest

from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.exact.effort import Effort
from graphplat.methods.exact.heaviest import heaviest
from graphplat.problems.bounds import hull, length_bound, neighbourhood, slots_bound, weight, weight_bound
from graphplat.problems.bounds.cuts import Separator
from graphplat.problems.bounds.proximal import falling_limits
from graphplat.problems.bounds.semidefinite import vectors
from graphplat.problems.bounds.semidefinite.prices import LinkPrices
from graphplat.problems.bounds.tiles import Tile
from graphplat.problems.highs import Program
from tests import brute_force
from tests.networks import scattered
from tests.problems.bounds.small_networks import every_slot, small_network

SHORT = Budget(iterations=0)


def at_once(subproblem, value, effort, *known):
    return heaviest(subproblem, value, Effort(Budget(), 0), *known)


@pytest.mark.parametrize("seed", range(3))
def test_lengths_hold_when_no_exact_search_ends(seed, monkeypatch):
    monkeypatch.setattr(hull, "heaviest", at_once)
    monkeypatch.setattr(hull.Hull, "approach", lambda self, point, rounds, effort: point)
    monkeypatch.setattr(neighbourhood, "can_split", lambda *arguments: arguments[-1].charge(5))
    network = scattered(9, seed, side_m=80)
    candidates = Candidates.of(network)
    assert slots_bound(candidates, SHORT).value <= brute_force.schedule(network)
    assert length_bound(candidates, network.demand, SHORT).value <= brute_force.fractional(network) * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_branching_finds_the_optimum_and_holds_whenever_the_simplex_method_gives_up(seed, monkeypatch):
    network, solve = scattered(10, seed, side_m=15, beta=0.3), Program.solve
    candidates, best = Candidates.of(network), brute_force.select(network)
    monkeypatch.setattr(weight, "MOST_CANDIDATES", 0)
    monkeypatch.setattr(Separator, "clusters", lambda self, point, effort: [])
    monkeypatch.setattr(Separator, "exhausted", True)
    assert weight_bound(candidates, network.weight, Budget(iterations=3000)).value == pytest.approx(best)
    for first_failure in range(1, 25, 3):
        calls = itertools.count(-first_failure)

        def faltering(self, budget, calls=calls):
            return solve(self, budget)._replace(optimal=next(calls) < 0)

        monkeypatch.setattr(Program, "solve", faltering)
        assert weight_bound(candidates, network.weight, SHORT).value >= best


@pytest.mark.parametrize("case", [("hub", False), ("scattered", True)])
def test_the_semidefinite_cut_holds_though_its_search_ignores_every_pair(case, monkeypatch):
    monkeypatch.setattr(vectors, "_project", lambda points, pairs, lightness: None)
    candidates, rates = Candidates.of(small_network(*case)), every_slot(case, False)
    tile, value = Tile.of(candidates, np.unique(candidates.link), once=False), candidates.network.weight
    prices = LinkPrices(tile, value).improved(Effort(Budget(), 1000))
    assert (rates / candidates.best_rate @ prices).max() <= 1
    assert min(falling_limits(tile, value[tile.link] * tile.rate, Effort(Budget(), 100))) >= (rates @ value).max()
