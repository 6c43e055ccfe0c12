"""Bounds on networks whose optimum is known by construction."""

import itertools
import math
from dataclasses import replace
from threading import Event

import numpy as np
import pandas as pd
import pytest

import graphplat
from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.exact.effort import Effort
from graphplat.methods.exact.heaviest import heaviest
from graphplat.methods.interface import Incumbent
from graphplat.model.measurements import MeasuredGains
from graphplat.model.network import Network
from graphplat.model.radio import Radio
from graphplat.problems.bounds import completion_bound, length_bound, slots_bound, tiles, weight_bound
from tests import brute_force
from tests.networks import links_at, scattered
from tests.real_radios import directional

SHORT = Budget(iterations=0)


def bundles(count, size, beta, spacing_m=1e5):
    """Far-apart bundles of near-identical links. In each, k links are feasible just when (k − 1)·β < 1."""
    senders = np.array([(spacing_m * bundle, 1e-3 * link) for bundle in range(count) for link in range(size)])
    return Candidates.of(Network.from_ends(senders, senders + np.array([100.0, 0]), radio=Radio(beta=beta)))


def test_the_busiest_node_is_named():
    star = links_at(*[(0, 0, 50 * math.cos(turn), 50 * math.sin(turn)) for turn in range(5)], antennas=2, channels=3)
    bound = slots_bound(Candidates.of(star), SHORT)
    assert (bound.value, bound.node, bound.reason) == (3, "n0", "node n0 serves 5 links with 2 antennas")


def test_a_clique_is_named():
    network = links_at((0, 0, 100, 0), (0, 1, 100, 1), (0, 2, 100, 2), (900, 0, 901, 0), beta=2)
    bound = slots_bound(Candidates.of(network), SHORT)
    assert (bound.value, bound.links) == (3, ("l0", "l1", "l2"))


def test_interference_that_adds_up_counts_though_no_pair_clashes():
    candidates, ones = bundles(1, 10, beta=0.4), np.ones(10)
    assert weight_bound(candidates, ones, SHORT).value == 3
    assert slots_bound(candidates, SHORT).value == 4
    assert length_bound(candidates, ones, SHORT).value == pytest.approx(10 / 3)
    assert completion_bound(candidates, ones, SHORT).value == 3 * (1 + 2 + 3) + 4


def test_cuts_find_the_same_where_exact_search_is_out_of_reach():
    assert weight_bound(bundles(50, 5, beta=0.4), np.ones(250), Budget(iterations=3000)).value == 150


def test_tiles_add_up():
    candidates, ones = bundles(512, 4, beta=2), np.ones(2048)
    assert weight_bound(candidates, ones, SHORT).value == 512
    assert completion_bound(candidates, ones, SHORT).value == 512 * (1 + 2 + 3 + 4)
    assert slots_bound(candidates, SHORT, incumbent=Incumbent(objective=4, bound=0)).value == 4


@pytest.mark.parametrize(("margin_db", "weight"), [(0, 2), (0.01, 1)])
def test_a_pair_that_meets_its_thresholds_exactly_is_allowed_for(margin_db, weight):
    network = links_at((0, 0, 37, 0), (0, 0, 0, 91), antennas=2, margin_db=margin_db)
    assert weight_bound(Candidates.of(network), network.weight, SHORT).value == weight


def test_branch_and_cut_closes_the_gap_on_copies_of_a_small_network():
    small, copies = scattered(9, seed=3, side_m=40), 24
    shift = np.repeat(np.arange(copies), 9)[:, None] * np.array([1e7, 0, 0])
    senders, receivers = (
        np.tile(small.space.points_m[end], (copies, 1)) + shift for end in (small.sender, small.receiver)
    )
    candidates = Candidates.of(Network.from_ends(senders, receivers))
    bound = weight_bound(candidates, np.tile(small.weight, copies), Budget(iterations=3000))
    assert bound.value == pytest.approx(copies * brute_force.select(small), rel=1e-6)


def test_a_stopped_budget_still_gives_valid_bounds():
    stop, candidates, ones = Event(), bundles(2, 4, beta=2), np.ones(8)
    stop.set()
    budget = Budget(stops=(stop,))
    assert weight_bound(candidates, ones, budget).value == 8
    assert slots_bound(candidates, budget).value == 1
    assert completion_bound(candidates, ones, budget).value == 8


def test_the_race_hears_the_bound_and_the_same_iterations_repeat_it():
    network, incumbent = scattered(220, side_m=200), Incumbent(objective=0, bound=math.inf)
    first = weight_bound(Candidates.of(network), network.weight, SHORT, incumbent=incumbent)
    assert incumbent.bound == first.value < network.weight.sum()
    assert weight_bound(Candidates.of(network), network.weight, SHORT) == first


def test_a_crowd_may_be_larger_than_any_core():
    bound = slots_bound(bundles(1, 301, beta=0.7), Budget(iterations=3000), incumbent=Incumbent(objective=151, bound=0))
    assert 301 / 3 < bound.value <= 151  # no three share a slot, and exact search takes 200 links at most


@pytest.mark.parametrize(("limits", "slots"), [({}, 1), ({"min_power_dbm": 20, "max_power_dbm": 20}, 2)])
def test_a_floor_costs_a_slot_where_no_pair_clashes(limits, slots):
    """Thirty short links ring a long one's receiver. At equal powers each takes 1 ÷ 25 of what that can bear."""
    turns = np.linspace(0.1, 2 * np.pi - 0.1, 30)
    ring = [(500 * math.cos(turn), 500 * math.sin(turn), 501 * math.cos(turn), 501 * math.sin(turn)) for turn in turns]
    candidates = Candidates.of(links_at((100, 0, 0, 0), *ring, alpha=2, **limits))
    assert slots_bound(candidates, Budget(iterations=300)).value == slots


def test_a_shared_radio_is_named_as_one():
    bound = slots_bound(Candidates.of(directional(3, 0, beta=1e-9)), SHORT)
    assert (bound.value, bound.reason) == (3, "one radio of node n0 serves 3 links")


def test_a_link_may_use_two_channels_at_once_in_a_fractional_schedule():
    candidates = Candidates.of(links_at((0, 0, 10, 0), (900, 0, 910, 0), antennas=2, channels=2))
    assert length_bound(candidates, np.ones(2), SHORT).value == pytest.approx(0.5)
    assert [weight_bound(candidates, np.ones(2), SHORT, once=once).value for once in (False, True)] == [4, 2]


@pytest.mark.parametrize(("over_db", "weight"), [(2.9e-6, 2), (1e-4, 1)])
def test_a_pair_that_needs_every_tolerance_of_the_audit_is_allowed_for(over_db, weight):
    """The short link's sender is as near to the long one's receiver as that one's own, and only 20 dB quieter."""
    network = links_at((0, 0, 100, 0), (200, 0, 200.1, 0), min_power_dbm=0, max_power_dbm=20, margin_db=20 + over_db)
    plan = pd.DataFrame({"slot": 1, "link": ["l0", "l1"], "power_dbm": [20 + 0.99e-6, -0.99e-6]})
    assert graphplat.audit(network, plan).feasible == (weight == 2)
    assert weight_bound(Candidates.of(network), network.weight, SHORT).value == weight


def test_links_on_channels_of_their_own_are_not_folded_into_one(monkeypatch):
    monkeypatch.setattr(tiles, "MOST_CANDIDATES", 0)
    network = links_at((0, 0, 100, 0), (0, 1, 100, 1), (0, 2, 100, 2), beta=2, channels=2)
    own_channels = [()] * network.node_count
    own_channels[network.sender[0]] = own_channels[network.sender[1]] = (1,)
    own_channels[network.sender[2]] = (2,)
    candidates = Candidates.of(replace(network, own_channels=tuple(own_channels)))
    assert weight_bound(candidates, np.array([1.0, 1, 5]), SHORT).value == 6


def test_under_hopping_interferers_that_are_loud_on_different_channels_do_not_add_up():
    """Each of three links hears one other on each channel, 1 dB below its signal. Both at once would be too much."""
    network = links_at((0, 0, 1, 0), (0, 9, 1, 9), (0, 18, 1, 18))
    senders, receivers = network.node_ids[network.sender], network.node_ids[network.receiver]
    loss_db = {(0, 11): 60.0, (0, 12): 60.0, (1, 11): 61.0, (2, 12): 61.0}
    rows = [
        (senders[(victim + shift) % 3], receivers[victim], channel, loss_db.get((shift, channel), 200.0))
        for victim, shift, channel in itertools.product(range(3), range(3), (11, 12))
    ]
    table = pd.DataFrame(rows, columns=["sender", "receiver", "channel", "loss_db"])
    gains = MeasuredGains(name="survey", **{name: table[name].to_numpy() for name in table})
    network = network.with_radio(gains=gains, hopping=True)
    tile = tiles.Tile.of(Candidates.of(network), np.arange(3), once=True)
    on_one = tile.part(np.flatnonzero(tile.candidates.channel[tile.members] == 0))
    assert brute_force.can_share(network, [0, 1, 2], np.ones(3))
    assert heaviest(on_one, np.ones(3), Effort(Budget(), 100)).limit == 3
