import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from graphplat.analysis.generate import generate
from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.exact import slots as exact_slots
from graphplat.methods.interface import Incumbent, completion_time, slot_weight
from graphplat.methods.options import SolveOptions
from graphplat.methods.powers.polish import polished
from graphplat.methods.registry import build_method
from graphplat.model.audit.sinr import audit
from graphplat.model.rates import RateLevel, RateTable
from graphplat.problems.transmissions import transmission_table
from tests import brute_force
from tests.networks import mesh, scattered

RATES = RateTable("three", (RateLevel(0, 1), RateLevel(6, 2), RateLevel(14, 3)))
LIMITS = {"noise_dbm": -75, "min_power_dbm": 0, "max_power_dbm": 20, "margin_db": 2}
RADIOS = [{}, LIMITS, {"channels": 2}, {"rates": RATES}, {"rates": RATES, **LIMITS}, {"beta": 0.3}, {"alpha": 2}]


def audited(network, goal, iterations, **options):
    """The method's objective, after the audit has passed its plan."""
    if goal != "weight":
        network = network.with_radio(rates=None)
    candidates, options, budget = Candidates.of(network), SolveOptions(**options), Budget(iterations=iterations)
    method = build_method(candidates, options)
    if goal == "weight":
        slots = method.heavy_sets(network.weight, budget, once=True, incumbent=Incumbent(0, math.inf))[:1]
        objective = slot_weight(candidates, slots[0], network.weight)
    else:
        slots = method.cover(budget, urgency=network.weight if goal == "completion" else None)
        objective = len(slots) if goal == "slots" else completion_time(candidates, slots, network.weight)
    slots = polished(candidates, slots, adjust=options.power == "control")
    assert audit(network, transmission_table(candidates, slots, np.ones(len(slots))), goal=goal).faults == ()
    return objective


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from(RADIOS))
def test_small_networks_get_the_optimum(seed, radio):
    network = scattered(7 if radio.keys() & {"channels", "rates"} else 9, seed, side_m=60, **radio)
    best = brute_force.select(network)
    assert audited(network, "weight", 1) == pytest.approx(best)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(exact_slots, "_MOST_LINKS", 0)  # leaves it to the local search, which is not exact
        assert audited(network, "weight", 60) == pytest.approx(best, rel=0.03)
    assert audited(network, "slots", 30) == brute_force.schedule(network)
    assert audited(network, "completion", 60) == pytest.approx(brute_force.completion(network), rel=0.01)


@pytest.mark.parametrize("radio", [{}, {"channels": 2}, {"channels": 2, "antennas": 2}, {"antennas": 2, "beta": 0.4}])
def test_shared_nodes_get_the_optimum(radio):
    network = mesh(4, 2, **radio)
    network = network.with_columns(weight=np.arange(1.0, 9))
    assert audited(network, "weight", 40) == brute_force.select(network)
    assert audited(network, "slots", 40) == brute_force.schedule(network)


@pytest.mark.parametrize("power", ["control", "oblivious", "uniform"])
@pytest.mark.parametrize("radio", [{}, LIMITS, {"rates": RATES, "channels": 2}])
def test_it_is_never_worse_than_graph_or_greedy(power, radio):
    network = scattered(60, side_m=150, **radio)
    for goal, sign in (("weight", 1), ("slots", -1), ("completion", -1)):
        rivals = [sign * audited(network, goal, 0, method=method, power=power) for method in ("graph", "greedy")]
        unsearched = rivals[1:] if (goal, power) == ("weight", "control") and "rates" not in radio else rivals
        assert sign * audited(network, goal, 0, power=power) >= max(unsearched)
        assert sign * audited(network, goal, 8, power=power) >= max(rivals)


def test_windows_improve_a_network_that_one_cannot_hold():
    network = generate(n=300, lmax=250.0).with_radio(rates=RATES)
    assert audited(network, "weight", 60) > 1.02 * audited(network, "weight", 0)


@pytest.mark.parametrize("radio", [{}, {"noise_dbm": -92, "min_power_dbm": -10, "max_power_dbm": 20}])
def test_the_far_field_is_respected_on_a_large_network(radio):
    network = generate(n=2500, lmax=100.0).with_radio(**radio)
    assert audited(network, "weight", 20) > 1.02 * audited(network, "weight", 0)
    assert audited(network, "slots", 20) < audited(network, "slots", 0)
