"""Small networks against brute force."""

from dataclasses import replace

import numpy as np
import pytest

import graphplat
from graphplat.problems.assign import bounds, planning
from tests.always_on import PROPAGATIONS, SPECTRA, BruteForce, cell_network, deployed, true_sinr_db

RADIOS = (
    {},
    {"min_power_dbm": 10},
    {"noise_dbm": None, "max_power_dbm": None},
    {"min_power_dbm": 20},
    {"noise_dbm": -85},
)
SEEDS = [*range(6), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(6, 60))]


def case(seed):
    """Every third has nodes with one channel, and two of three are live, some with a new hop."""
    spectrum, propagation = list(SPECTRA.values())[seed % 4], PROPAGATIONS[seed // 2 % 3]
    network = cell_network(3 if spectrum.paired else 4, seed, propagation, beta=0.01, **RADIOS[seed % 5])
    if seed % 3 == 0:
        lists = tuple({1: (1,), 4: (2,)}.get(node, ()) for node in range(network.node_count))
        return replace(network, own_channels=lists), spectrum, None
    return deployed(network, spectrum, seed, new=(4, 5) * (seed % 2)), spectrum, (None, 0, 1, 2)[seed // 3 % 4]


@pytest.mark.parametrize("seed", SEEDS)
def test_plans_are_optimal_and_no_bound_crosses_the_optimum(seed):
    network, spectrum, max_changes = case(seed)
    truth, limit = BruteForce(network, spectrum), np.inf if max_changes is None else max_changes
    best_db, options = truth.margin_db(limit), {"iterations": 50, "max_changes": max_changes}
    if best_db < 0:
        with pytest.raises(graphplat.NoPlanError, match=r"No plan gives|cannot close"):
            graphplat.assign(network, spectrum, **options)
        return
    plan = graphplat.assign(network, spectrum, **options)
    assert plan.transmissions["sinr_db"].to_numpy() == pytest.approx(true_sinr_db(network, plan.transmissions))
    assert plan.optimal
    assert len(plan.changes) <= limit
    assert min(plan.objective, 199) == pytest.approx(min(best_db, 199), abs=0.01)
    assert plan.bound >= best_db

    for margin_db in (min(best_db, 150) / 2, min(best_db, 150) - 0.001):
        channels, changes = min(truth.with_margin(margin_db, limit))
        plan = graphplat.assign(network, spectrum, objective="channels", margin_db=margin_db, **options)
        assert (plan.objective, plan.bound, len(plan.changes)) == (channels, channels, changes)


@pytest.mark.parametrize("method", ["greedy", "graph"])
@pytest.mark.parametrize("seed", [0, 4, 7])
def test_baselines_keep_to_the_rules_and_have_true_bounds(method, seed):
    network, spectrum, max_changes = case(seed)
    truth, limit = BruteForce(network, spectrum), np.inf if max_changes is None else max_changes
    options = {"iterations": 50, "max_changes": max_changes, "method": method}
    plan = graphplat.assign(network, spectrum, **options)
    assert plan.objective - 1e-4 <= truth.margin_db(limit) <= plan.bound
    assert len(plan.changes) <= limit
    plan = graphplat.assign(network, spectrum, objective="channels", **options)
    assert plan.objective >= min(truth.with_margin(0, limit))[0] >= plan.bound


@pytest.mark.parametrize("seed", [0, 1, 2, 7])
def test_the_local_search_and_the_cores_of_a_large_network_find_the_same(seed, monkeypatch):
    for module in (bounds, planning):
        monkeypatch.setattr(module, "is_small", lambda instance: False)
    monkeypatch.setattr(bounds.Prover, "_plan_of", lambda *_: None)
    network, spectrum, max_changes = case(seed)
    best_db = BruteForce(network, spectrum).margin_db(np.inf if max_changes is None else max_changes)
    plan = graphplat.assign(network, spectrum, iterations=3000, max_changes=max_changes)
    assert best_db - 0.1 <= plan.objective <= best_db + 1e-4 <= plan.bound + 2e-4 <= best_db + 0.1
