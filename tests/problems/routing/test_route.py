import numpy as np
import pandas as pd
import pytest

from graphplat.errors import InputError, NoPlanError
from graphplat.methods.candidates import Candidates
from graphplat.methods.options import SolveOptions
from graphplat.model.rates import SHANNON, RateLevel, RateTable
from graphplat.problems.routing.paths import PathFinder
from graphplat.problems.solve import solve
from tests import brute_force
from tests.networks import links_at

OPTIONS = SolveOptions(iterations=300)
CHAIN = links_at((0, 0, 10, 0), (10, 0, 20, 0))  # n0 → n1 → n2, and the middle node has one antenna


def requests_of(*rows):
    return pd.DataFrame(rows, columns=["source", "target", "weight", "demand"])


def ring(seed, **radio):
    """Six nodes in a directed ring with two shortcuts, so that every request has a path and some have several."""
    points = np.random.default_rng(seed).uniform(0, 100, (6, 2))
    pairs = [*((node, (node + 1) % 6) for node in range(6)), (0, 3), (4, 1)]
    return links_at(*[(*points[a], *points[b]) for a, b in pairs], **radio)


def routed(network, requests, goal, options=OPTIONS):
    return solve(network, "route", options, goal=goal, requests=requests)


RINGS = {
    "plain": ring(0, beta=0.3),
    "rates": ring(1, rates=SHANNON),
    "channels": ring(2, channels=2, antennas=2, beta=2),
    "limits": ring(3, noise_dbm=-85, min_power_dbm=5, max_power_dbm=20, beta=0.2),
}


@pytest.mark.parametrize(
    "name", ["plain", "limits", *(pytest.param(name, marks=pytest.mark.slow) for name in ("rates", "channels"))]
)
def test_proportional_flows_leave_no_gain_in_any_direction(name):
    """Kelly's condition: no other flows have a weighted sum of relative changes above 0."""
    network = RINGS[name]
    requests = requests_of(("n0", "n4", 3, 1), ("n2", "n1", 40, 0.5), ("n5", "n3", 0.2, 2))
    plan, weight = routed(network, requests, "proportional"), requests["weight"].to_numpy()
    flow = plan.flows.groupby("source")["flow"].sum()[requests["source"]].to_numpy()
    assert plan.objective == pytest.approx(weight @ np.log(flow))
    assert 0 <= plan.bound - plan.objective <= 1e-4 * weight.sum()
    assert brute_force.route(network, requests.assign(weight=weight / flow)) == pytest.approx(weight.sum(), rel=0.02)


def test_proportional_flows_on_a_chain_are_those_of_the_textbook():
    """One link sends at a time, so each request gets its weight's share of the time. The long one needs two hops."""
    requests = requests_of(("n0", "n2", 2, 1), ("n0", "n1", 1, 9), ("n1", "n2", 0.5, 1), ("n1", "n2", 0.5, 1))
    plan = routed(CHAIN, requests, "proportional")
    assert plan.flows["flow"].tolist() == pytest.approx([0.25, 0.25, 0.25], rel=0.01)
    assert (plan.objective, plan.optimal) == (pytest.approx(3 * np.log(0.25) + np.log(0.125), abs=1e-5), True)
    alone = routed(CHAIN, requests_of(("n0", "n1", 1, 1), ("n2", "n0", 0, 1)), "proportional")
    assert (alone.objective, alone.optimal) == (pytest.approx(0, abs=1e-9), True)
    with pytest.raises(NoPlanError, match="n2 → n0"):
        routed(CHAIN, requests_of(("n0", "n1", 1, 1), ("n2", "n0", 1, 1)), "proportional")


@pytest.mark.parametrize("goal", ["total", "fair"])
@pytest.mark.parametrize("network", RINGS.values(), ids=RINGS)
def test_a_small_network_is_solved_to_proven_optimality(network, goal):
    requests = requests_of(("n0", "n4", 3, 1), ("n2", "n1", 4, 0.5), ("n5", "n3", 2, 2))
    plan, best = routed(network, requests, goal), brute_force.route(network, requests, goal)
    assert plan.objective == pytest.approx(best, rel=1e-6)
    assert best * (1 - 1e-9) <= plan.bound <= best * (1 + 1e-6)
    flow = plan.flows.groupby("source")["flow"].sum().reindex(requests["source"], fill_value=0).to_numpy()
    if goal == "total":
        assert flow @ requests["weight"] == pytest.approx(best)
    else:
        assert flow / requests["demand"].to_numpy() == pytest.approx(best)


def test_a_relay_halves_the_flow():
    plan = routed(CHAIN, requests_of(("n0", "n2", 1, 1)), "total")
    assert plan.flows.to_numpy().tolist() == [["n0", "n2", pytest.approx(0.5), ("l0", "l1")]]
    assert plan.transmissions["duration"].tolist() == pytest.approx([0.5, 0.5])


def test_units_do_not_matter():
    network = CHAIN.with_radio(rates=RateTable("bit/s", (RateLevel(0, 1e9),)))
    plan = routed(network, requests_of(("n0", "n2", 1, 1e6), ("n0", "n1", 1, 1e-3), ("n0", "n2", 1, 1e6)), "fair")
    assert (plan.objective, plan.optimal) == (pytest.approx(250), True)
    assert plan.flows["flow"].tolist() == pytest.approx([0.25, 5e8])


def test_a_request_with_no_path_is_named(caplog):
    requests = requests_of(("n0", "n1", 1, 1), ("n2", "n0", 1, 1))
    assert routed(CHAIN, requests, "total").flows["target"].tolist() == ["n1"]
    assert "n2 → n0" in caplog.text
    with pytest.raises(NoPlanError, match="n2 → n0"):
        routed(CHAIN, requests, "fair")
    with pytest.raises(NoPlanError, match="n2 → n0"):
        routed(CHAIN, requests[1:], "total")


@pytest.mark.parametrize(
    ("row", "message"),
    [(("n0", "n0", 1, 1), "two different nodes"), (("n0", "x", 1, 1), "no node 'x'"), (("n0", "n1", 0, 1), "weight")],
)
def test_a_request_that_makes_no_sense_is_refused(row, message):
    with pytest.raises(InputError, match=message):
        routed(CHAIN, requests_of(row), "total")


def test_weights_too_far_apart_for_the_solver_are_refused():
    with pytest.raises(InputError, match="within a factor"):
        routed(CHAIN, requests_of(("n0", "n1", 1, 1), ("n1", "n2", 1e16, 1)), "total")


@pytest.mark.parametrize("goal", ["total", "fair"])
def test_no_time_at_all_still_gives_a_plan_and_a_bound(goal):
    network, requests = ring(0), requests_of(("n0", "n4", 3, 1), ("n2", "n1", 4, 0.5))
    plan = routed(network, requests, goal, SolveOptions(time_limit=0))
    assert 0 < plan.objective <= brute_force.route(network, requests, goal) + 1e-9 <= plan.bound < np.inf


def test_the_cheapest_of_parallel_links_is_taken():
    finder = PathFinder(Candidates.of(links_at((0, 0, 10, 0), (0, 0, 10, 0), (10, 0, 20, 0), (0, 0, 20, 0))))
    paths = finder.cheapest(np.array([5.0, 1.0, 1.0, 3.0]), np.array([2, 0]), np.array([0, 2]))
    assert [(pair, path.tolist()) for pair, path in paths] == [(1, [1, 2])]


@pytest.mark.parametrize("heavy", [0, 1])
def test_weights_far_apart_are_routed_with_rates(heavy):
    network = links_at((0, 0, 1, 0), (0, 500, 300, 500), rates=SHANNON, noise_dbm=-90, max_power_dbm=20)
    requests = requests_of(("n0", "n1", 1e14 ** (1 - heavy), 1), ("n2", "n3", 1e14**heavy, 1))
    plan = routed(network, requests, "total")
    assert (plan.objective, plan.bound) == pytest.approx([(16e14, 1e14)[heavy]] * 2)  # at 70 dB and at 0.6 dB
