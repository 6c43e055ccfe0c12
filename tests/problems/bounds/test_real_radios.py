"""Whole bounds under each kind of propagation, with the searches that large networks get forced on small ones."""

import numpy as np
import pytest
from scipy.optimize import linprog

from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.problems.bounds import completion_bound, length, length_bound, slots_bound, tiles, weight, weight_bound
from tests import brute_force
from tests.problems.bounds.small_networks import each_small_network, every_slot, small_network

BUDGET = Budget(iterations=0)


@pytest.fixture(params=["whole", "split"])
def as_if_large(request, monkeypatch):
    for module in (length, tiles, weight):
        monkeypatch.setattr(module, "MOST_CANDIDATES", 0)
    monkeypatch.setattr(length, "FEW_LINKS", 0)
    monkeypatch.setattr(weight, "_MOST_SIMPLEX_LEVELS", 0)
    if request.param == "split":
        for module, name in ((length, "WHOLE_LINKS"), (tiles, "WHOLE_LINKS"), (tiles, "_TILE_LINKS")):
            monkeypatch.setattr(module, name, 4)


@each_small_network
def test_no_bound_with_rates_crosses_the_optimum(case, as_if_large):
    network = small_network(*case)
    candidates, rates = Candidates.of(network), every_slot(case, False)
    demand = network.demand * rates.any(axis=0)
    shortest = linprog(np.ones(len(rates)), -rates.T, -demand).fun
    load = np.divide(demand, candidates.best_rate, np.zeros(len(demand)), where=demand > 0)
    assert 0.5 * shortest <= length_bound(candidates, load, BUDGET).value <= shortest * (1 + 1e-9)
    for once in (False, True):
        heaviest = (every_slot(case, once) @ network.weight).max()
        assert weight_bound(candidates, network.weight, BUDGET, once=once).value >= heaviest


@each_small_network
def test_no_bound_on_whole_slots_crosses_the_optimum(case, as_if_large):
    network = small_network(*case).with_radio(rates=None, margin_db=6)
    candidates = Candidates.of(network)
    assert slots_bound(candidates, BUDGET).value <= brute_force.schedule(network, knife_edge=True)
    assert completion_bound(candidates, network.weight, BUDGET).value <= brute_force.completion(
        network, knife_edge=True
    )
