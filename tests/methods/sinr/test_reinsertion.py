"""Reinsertion by itself, with no exact search or linear program to make up for it."""

import numpy as np
import pytest

from graphplat.analysis.generate import generate
from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.interface import Incumbent
from graphplat.methods.options import SolveOptions
from graphplat.methods.sinr.ladders import Ladders
from graphplat.methods.sinr.method import SinrMethod
from graphplat.methods.sinr.reinsertion import gains
from graphplat.methods.sinr.reinsertion.search import MoveSettings, Reinsertion
from graphplat.model.rates import RateLevel, RateTable
from graphplat.problems.solve import solve
from tests import brute_force
from tests.methods.plans import HARD_NETWORKS, assert_covers, assert_holds
from tests.networks import mesh, scattered
from tests.real_radios import KINDS, on_masts
from tests.true_gains import radios

RATES = RateTable("three", (RateLevel(0, 1), RateLevel(9, 2), RateLevel(24, 4)))
SETTINGS = {
    "free": {},
    "ceiling": {"noise_dbm": -105, "max_power_dbm": 20},
    "floor and ceiling": {"noise_dbm": -105, "min_power_dbm": 5, "max_power_dbm": 20},
}
NETWORKS = {
    **KINDS,
    "plain": lambda count, seed, **radio: scattered(count, seed, side_m=40, **radio),
    "channels and antennas": lambda count, seed, **radio: mesh(
        count // 2, 2, seed, 100, channels=2, antennas=2, **radio
    ),
}


def method_for(network, **options):
    candidates = Candidates.of(network)
    return candidates, SinrMethod(candidates, SolveOptions(**options))


def assert_possible(candidates, slots):
    network = candidates.network
    for members in {tuple(sorted(slot.members)) for slot in slots}:
        link, channel, beta = (each[list(members)] for each in (candidates.link, candidates.channel, candidates.beta))
        assert brute_force.have_radios(radios(network), list(zip(link, network.channels[channel], strict=True)))
        for each in np.unique(channel):
            assert brute_force.can_share(network, link[channel == each].tolist(), beta[channel == each], True, each)


def shared(network, budget, **options):
    """The candidates, and slots with durations that are checked to serve every demand."""
    candidates, method = method_for(network, **options)
    load = np.divide(network.demand, candidates.best_rate, np.zeros(network.link_count), where=candidates.best_rate > 0)
    slots, durations = method.time_sharing(method.cover(Budget(iterations=0))).shortened(load, budget)
    served = np.zeros(network.link_count)
    for slot, duration in zip(slots, durations, strict=True):
        np.add.at(served, candidates.link[slot.members], duration * candidates.rate[slot.members])
    assert (served >= network.demand * (load > 0) * (1 - 1e-8)).all()
    return candidates, slots, durations


@pytest.mark.parametrize("setting", SETTINGS)
@pytest.mark.parametrize("kind", NETWORKS)
def test_whole_slots_hold_and_are_the_fewest(kind, setting):
    for seed in range(2):
        network = NETWORKS[kind](7, seed, **SETTINGS[setting])
        fewest, (candidates, method) = brute_force.schedule(network), method_for(network)
        slots = method.cover(Budget(iterations=100), incumbent=Incumbent(np.inf, fewest))
        assert_possible(candidates, slots)
        assert sorted(np.concatenate([candidates.link[slot.members] for slot in slots])) == sorted(set(candidates.link))
        # Under hopping it takes each gain at its worst, although the worst of two may be on different channels.
        assert fewest <= len(slots) <= fewest + (kind == "hopping")


@pytest.mark.parametrize("setting", SETTINGS)
@pytest.mark.parametrize("kind", NETWORKS)
def test_equal_slots_with_rates_hold_and_come_near_the_optimum(kind, setting):
    network = NETWORKS[kind](6, 2, rates=RATES, **SETTINGS[setting])
    candidates, slots, durations = shared(network, Budget(iterations=200))
    assert_possible(candidates, slots)
    assert 1 - 1e-9 <= durations.sum() / brute_force.fractional(network) <= (1.5 if kind == "hopping" else 1.15)


@pytest.mark.parametrize("power", ["control", "oblivious"])
@pytest.mark.parametrize("large", [False, True], ids=["equal slots", "slot by slot"])
@pytest.mark.parametrize("name", HARD_NETWORKS)
def test_shared_slots_hold_at_their_own_powers(monkeypatch, name, large, power):
    if large:
        monkeypatch.setattr(gains, "_MOST_ENTRIES", 0)
    candidates, slots, _ = shared(HARD_NETWORKS[name].with_radio(rates=RATES), Budget(iterations=3), power=power)
    for slot in slots:
        assert_holds(candidates, slot, once=False)


@pytest.mark.parametrize("name", HARD_NETWORKS)
def test_whole_slots_hold_at_their_own_powers(name):
    candidates, method = method_for(HARD_NETWORKS[name])
    assert_covers(candidates, method.cover(Budget(iterations=10)))


@pytest.mark.parametrize("limits", [{}, {"noise_dbm": -80, "min_power_dbm": 0, "max_power_dbm": 20}])
def test_after_many_updates_the_powers_are_still_the_least(limits):
    network = scattered(60, side_m=150, longest_m=25, rates=RATES, **limits)
    candidates, rng = Candidates.of(network), np.random.default_rng(0)
    ladders = Ladders.of(candidates, np.arange(len(candidates)), None)
    search = Reinsertion(gains.Gains.of(candidates), ladders, np.full(60, 4.0), MoveSettings(2, 6, 0.5), rng)
    while search.iterations < 200:
        search.advance(Budget(), enough=1)
    floor_mw, noise_mw = (1.0, 10 ** ((40 - 80) / 10)) if limits else (0.0, 1.0)
    for slot in search.current():
        link, beta = candidates.link[slot.members], candidates.beta[slot.members] * (1 + 1e-6)
        gain = network.space.distance_m(network.sender[link], network.receiver[link, None]) ** -2.8
        heard_mw = (gain - np.diag(gain.diagonal())) @ slot.power_mw + noise_mw
        assert slot.power_mw == pytest.approx(np.maximum(floor_mw, beta * heard_mw / gain.diagonal()), rel=1e-7)


def test_a_group_that_only_seems_free_does_not_trap_a_link():
    """Three links from one mast rest on their floor, and their loop gain is exactly 1."""
    network = on_masts(7, 27, **SETTINGS["floor and ceiling"])
    assert len(method_for(network)[1].cover(Budget(iterations=100))) == brute_force.schedule(network)


def test_an_optimal_schedule_keeps_a_margin_that_is_there_to_be_had():
    network = generate("hubs", n=120)
    plan = solve(network, "schedule", SolveOptions(iterations=500))
    stricter = solve(network.with_radio(margin_db=2), "schedule", SolveOptions(iterations=500))
    assert plan.optimal
    assert stricter.objective == plan.objective
    assert plan.worst_margin_db >= 2
