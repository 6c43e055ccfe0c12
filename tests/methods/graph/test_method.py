import numpy as np
import pytest

from graphplat.conflict import adjacency
from graphplat.conflict.adjacency import f_adjacency
from graphplat.conflict.ordering import inductive_order
from graphplat.errors import InputError
from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.graph.method import GraphMethod
from graphplat.methods.options import SolveOptions
from graphplat.model.decibels import from_db
from graphplat.model.rates import RateLevel, RateTable
from graphplat.model.tolerances import EXACT_AUDIT_SIZE, FAR_FIELD_DB
from tests import brute_force
from tests.conflict.definitions import independent_in_graph, inductive_independence, separations
from tests.methods.plans import HARD_NETWORKS, assert_covers, assert_holds, completion, margins, worth
from tests.networks import links_at, mesh, scattered

AMPLE, SPENT = Budget(), Budget(deadline_s=-np.inf)


def graph(network, edges=None, **options):
    candidates = Candidates.of(network)
    return candidates, GraphMethod(candidates, SolveOptions(method="graph", **options), edges)


def as_lists(slots):
    return [slot.members.tolist() for slot in slots]


@pytest.mark.parametrize("power", ["oblivious", "uniform", "control"])
@pytest.mark.parametrize("name", HARD_NETWORKS)
def test_every_answer_holds(name, power):
    network = HARD_NETWORKS[name]
    for budget in (SPENT, AMPLE):
        candidates, method = graph(network, power=power)
        for once in (True, False):
            slots = method.heavy_sets(network.weight, budget, once=once)
            assert worth(candidates, slots[0]) == max(worth(candidates, slot) for slot in slots) > 0
            for slot in slots:
                assert_holds(candidates, slot, once=once)
        assert_covers(candidates, method.cover(budget))
        assert_covers(candidates, method.cover(budget, urgency=network.weight * (np.arange(network.link_count) % 3)))


TWO_RATES = RateTable("two", (RateLevel(0, 1), RateLevel(9, 2.5)))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("build", [lambda seed: scattered(8, seed, side_m=60), lambda seed: mesh(4, 2, seed)])
@pytest.mark.parametrize("radio", [{}, {"channels": 2}, {"channels": 2, "antennas": 2}])
def test_within_the_proven_factor_of_the_graphs_optimum(seed, build, radio):
    network, gamma = build(seed).with_radio(**radio), 3.0
    k = inductive_independence(separations(network) <= gamma, inductive_order(network).tolist())
    fits, extra = independent_in_graph(network, gamma), 3 if radio else 0
    candidates, method = graph(network, gamma=gamma)

    weight = worth(candidates, method.heavy_sets(network.weight, AMPLE, once=True)[0])
    assert 1 - 1e-12 <= brute_force.select(network, fits=fits) / weight <= k + extra + 1e-12
    assert 1 <= len(method.cover(AMPLE)) / brute_force.schedule(network, fits=fits) <= k + extra
    waited = completion(candidates, method.cover(AMPLE, urgency=network.weight))
    assert 1 - 1e-12 <= waited / brute_force.completion(network, fits=fits) <= 4 * (k + extra)


@pytest.mark.parametrize("seed", range(4))
def test_rate_levels_are_vertices_of_their_own_size(seed):
    network = scattered(6, seed, side_m=80, rates=TWO_RATES)
    candidates, method = graph(network, gamma=3)
    (slot,) = method.heavy_sets(network.weight, AMPLE, once=True)
    fits = independent_in_graph(network, 3)
    assert fits(candidates.link[slot.members], candidates.beta[slot.members])
    adjacent = separations(network.subset(candidates.link), candidates.effective_length_m) <= 3
    k = inductive_independence(adjacent, np.argsort(candidates.effective_length_m).tolist())
    assert 1 - 1e-12 <= brute_force.select(network, fits=fits) / worth(candidates, slot) <= k + 1e-12


def test_channels_and_antennas_shorten_a_mesh_schedule():
    plain, rich = (len(graph(mesh(30, **radio))[1].cover(AMPLE)) for radio in ({}, {"channels": 3, "antennas": 2}))
    assert rich <= 0.6 * plain


def test_a_link_takes_two_channels_only_when_it_may():
    network = links_at((0, 0, 1, 0), channels=3, antennas=2)
    method = graph(network)[1]
    assert [len(method.heavy_sets(network.weight, AMPLE, once=once)[0].members) for once in (True, False)] == [1, 2]


def test_the_users_gamma_is_kept_even_when_it_fails():
    network = HARD_NETWORKS["the paper's τ fails"]
    candidates, method = graph(network, gamma=2, tau=0.8324)
    (slot,) = method.cover(AMPLE)
    assert margins(candidates, slot).min() == pytest.approx(0.527, abs=1e-3)

    candidates, method = graph(network, gamma=2)
    (slot,) = method.cover(AMPLE)
    assert_holds(candidates, slot)
    assert method.settings["gamma"] == 2 and method.settings["tau"] < 0.8

    candidates, method = graph(scattered(80), gamma=0.1)
    assert min(margins(candidates, slot).min() for slot in method.cover(AMPLE)) < 1


def test_the_reported_settings_give_the_same_plan_again():
    network = scattered(150, side_m=300)
    _, searched = graph(network)
    slots = searched.cover(Budget(iterations=0))
    _, given = graph(network, gamma=searched.settings["gamma"], tau=searched.settings["tau"])
    again = given.cover(AMPLE)
    assert as_lists(again) == as_lists(slots) == as_lists(graph(network)[1].cover(AMPLE))
    np.testing.assert_allclose(again[0].power_mw, slots[0].power_mw)


def test_the_search_beats_a_safe_gamma():
    network = scattered(150, side_m=300)
    candidates, safe = graph(network, gamma=8)
    searched, fixed = (each.heavy_sets(network.weight, AMPLE, once=True)[0] for each in (graph(network)[1], safe))
    assert worth(candidates, searched) > 1.1 * worth(candidates, fixed)


def test_stored_edges_are_read_where_they_reach(monkeypatch):
    network = scattered(100, side_m=300, longest_m=200, noise_dbm=-70, max_power_dbm=20)
    network = network.subset(np.flatnonzero((network.length_m < 45) | (network.length_m > 65)))
    assert 0 < len(Candidates.of(network)) < network.link_count
    edges, expected = f_adjacency(network, 8), as_lists(graph(network, gamma=3)[1].cover(AMPLE))
    assert as_lists(graph(network, edges.within(2), gamma=3)[1].cover(AMPLE)) == expected
    monkeypatch.delattr(adjacency, "index_links")
    assert as_lists(graph(network, edges, gamma=3)[1].cover(AMPLE)) == expected


def test_one_link_near_the_noise_does_not_spoil_the_rest():
    grid = [(x, y, x + 1, y) for x in range(0, 200, 20) for y in range(0, 200, 20)]
    network = links_at((0, -300, 99.9999, -300), *grid, alpha=3, noise_dbm=-80, max_power_dbm=20)
    assert len(graph(network)[1].cover(AMPLE)) == 2


def test_repeated_calls_follow_the_weights_and_report_ranges():
    network, rng = scattered(100), np.random.default_rng(0)
    candidates, method = graph(network)
    for _ in range(10):
        weight = rng.random(100) * (rng.random(100) < 0.5)
        slot = method.heavy_sets(weight, AMPLE, once=False)[0]
        assert_holds(candidates, slot)
        assert weight[candidates.link[slot.members]].min() > 0
    low, high = method.settings["gamma_range"]
    assert low < high and "gamma" not in method.settings
    assert len(method.heavy_sets(np.zeros(100), AMPLE, once=True)[0].members) == 0


def test_a_large_group_keeps_the_slack_of_its_audit():
    network = scattered(2500, side_m=1200, longest_m=20)
    candidates, method = graph(network)
    slot = method.heavy_sets(network.weight, AMPLE, once=True)[0]
    assert len(slot.members) > EXACT_AUDIT_SIZE
    assert from_db(FAR_FIELD_DB) <= margins(candidates, slot).min() < 1.5


def test_it_refuses_where_there_is_no_delta():
    with pytest.raises(InputError, match="sinr still works"):
        graph(scattered(5, alpha=2))
