"""A proof that runs out of time proves nothing, whatever the heuristics before it suggested."""

import itertools

import numpy as np
import pytest

from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.exact.effort import Effort
from graphplat.methods.exact.heaviest import heaviest
from graphplat.problems.bounds import hull, length_bound, neighbourhood, rank_sets, slots_bound, weight, weight_bound
from graphplat.problems.highs import Program
from tests import brute_force
from tests.networks import scattered

SHORT = Budget(iterations=0)


def at_once(subproblem, value, effort, *known, **limits):
    return heaviest(subproblem, value, Effort(Budget(), 0), *known, **limits)


@pytest.mark.parametrize("seed", range(3))
def test_lengths_hold_when_no_exact_search_ends(seed, monkeypatch):
    monkeypatch.setattr(hull, "heaviest", at_once)
    monkeypatch.setattr(rank_sets, "heaviest", at_once)
    monkeypatch.setattr(hull.Hull, "approach", lambda self, point, rounds, effort: point)
    monkeypatch.setattr(neighbourhood, "can_split", lambda *arguments: arguments[-1].charge(5))
    network = scattered(9, seed, side_m=80)
    candidates = Candidates.of(network)
    assert slots_bound(candidates, SHORT).value <= brute_force.schedule(network)
    assert length_bound(candidates, network.demand, SHORT).value <= brute_force.fractional(network) * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_the_weight_holds_whenever_the_simplex_method_gives_up(seed, monkeypatch):
    network, solve = scattered(10, seed, side_m=15, beta=0.3), Program.solve
    candidates, best = Candidates.of(network), brute_force.select(network)
    monkeypatch.setattr(weight, "MOST_CANDIDATES", 0)
    monkeypatch.setattr(weight, "_CUTTING_SHARE", 0)
    for failing in range(12):
        calls = itertools.count()

        def faltering(self, budget, failing=failing, calls=calls):
            solution = solve(self, budget)
            if next(calls) != failing:
                return solution
            return solution._replace(optimal=False, duals=np.roll(solution.duals, 1), values=solution.values / 2)

        monkeypatch.setattr(Program, "solve", faltering)
        assert weight_bound(candidates, network.weight, SHORT).value >= best
