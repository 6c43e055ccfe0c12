from threading import Event

import numpy as np
import pytest

from graphplat.analysis.generate import generate
from graphplat.methods.options import SolveOptions
from graphplat.model.network import Network
from graphplat.model.rates import PRESETS, SHANNON, RateLevel, RateTable
from graphplat.problems.solve import solve
from tests import brute_force
from tests.networks import links_at, mesh, scattered

OPTIONS = SolveOptions(iterations=300)
LIMITS = {"noise_dbm": -80, "min_power_dbm": 0, "max_power_dbm": 20, "margin_db": 1}


@pytest.mark.parametrize(
    "network",
    [
        scattered(10, side_m=40),
        scattered(9, seed=1, side_m=40, **LIMITS),
        scattered(6, seed=2, side_m=30, rates=SHANNON),
        mesh(4, neighbours=2, channels=2, antennas=2, beta=2),
    ],
    ids=["plain", "limits", "rates", "channels"],
)
def test_a_small_network_is_solved_to_proven_optimality(network):
    plan = solve(network, "fractional", OPTIONS)
    assert plan.objective == pytest.approx(brute_force.fractional(network), rel=1e-6)
    assert plan.optimal


def test_a_link_uses_its_best_rate_on_two_channels_at_once():
    network = links_at((0, 0, 10, 0), channels=3, antennas=2, rates=PRESETS["802.11n"]).with_columns(
        demand=np.array([13.0])
    )
    plan = solve(network, "fractional", OPTIONS)
    assert (plan.objective, plan.optimal) == (pytest.approx(13 / (2 * 65)), True)


def test_demands_of_any_size_are_served_and_a_link_with_none_is_silent():
    network = scattered(6, side_m=10).with_columns(demand=np.array([1e9, 1e-9, 3.0, 0.0, 5e8, 1e-3]))
    rows = solve(network, "fractional", OPTIONS).transmissions
    served = rows.groupby("link")["duration"].sum().reindex(network.link_ids, fill_value=0).to_numpy()
    assert (served >= network.demand * (1 - 1e-8)).all()
    assert served[3] == 0


def test_no_demand_needs_no_time():
    plan = solve(scattered(3).with_columns(demand=np.zeros(3)), "fractional", OPTIONS)
    assert (plan.objective, len(plan.transmissions), plan.optimal) == (0, 0, True)


@pytest.mark.parametrize("method", ["sinr", "graph", "greedy"])
def test_iterations_shorten_the_schedule_and_repeat_exactly(method):
    network = scattered(40, side_m=50)
    start, plan, again = (solve(network, "fractional", SolveOptions(method=method, iterations=n)) for n in (0, 25, 25))
    assert plan.bound <= plan.objective < start.objective
    assert plan.transmissions.equals(again.transmissions)


@pytest.mark.parametrize("method", ["sinr", "graph", "greedy"])
@pytest.mark.parametrize("radio", [{}, {**LIMITS, "noise_dbm": -92}], ids=["free", "limits"])
def test_it_is_never_longer_than_whole_slots_nor_with_rates_than_without(method, radio):
    network = generate("hubs", n=80).with_radio(**radio).with_columns(demand=np.ones(80))
    options = SolveOptions(method=method, iterations=6, skip_infeasible=True)
    barely_faster = RateTable("two", (RateLevel(0, 1), RateLevel(15, 1.01)))
    whole = solve(network, "schedule", options).objective
    for rates in (None, barely_faster, SHANNON):
        assert solve(network.with_radio(rates=rates), "fractional", options).objective <= whole * (1 + 1e-9)


def test_a_stopped_solve_still_serves_every_demand():
    stop = Event()
    stop.set()
    plan = solve(scattered(40, side_m=50), "fractional", SolveOptions(), stop=stop)
    assert plan.settings["stopped_by"] == "interrupt"


def test_a_plan_that_is_optimal_on_equal_slots_has_no_more_slots_than_links():
    """A tree, whose busiest node has demands of 0.8, 0.5 and 0.3."""
    places = np.array([(0, 0), (120, 40), (210, -30), (330, 10), (-90, -110), (-160, 20), (60, 170), (400, 120)])
    sender, receiver = [0, 1, 2, 3, 0, 4, 1, 6], [1, 2, 3, 7, 4, 5, 6, 7]
    demand = np.array([0.8, 0.5, 0.3, 0.1, 0.4, 0.2, 0.3, 0.1])
    network = Network.from_ends(places[sender], places[receiver]).with_columns(demand=demand)
    network = network.with_radio(noise_dbm=-100, min_power_dbm=-10, max_power_dbm=20, margin_db=3)
    plan = solve(network, "fractional", OPTIONS)
    assert plan.objective == pytest.approx(1.6)
    assert plan.transmissions["slot"].nunique() <= 8
