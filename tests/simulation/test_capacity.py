import pytest

import graphplat
from graphplat.model.rates import SHANNON
from tests import brute_force, real_radios
from tests.networks import links_at, mesh, scattered
from tests.simulation.checks import diamond, line, requests, simulate

LIMITS = {"noise_dbm": -92, "min_power_dbm": -10, "max_power_dbm": 20, "margin_db": 3}


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


ONE_HOP = [
    lambda: mesh(3, 1),
    slow(lambda: scattered(8, side_m=30)),
    slow(lambda: scattered(10, seed=1, side_m=40, **LIMITS)),
    slow(lambda: mesh(4, 2, channels=2, antennas=2)),
    slow(lambda: scattered(5, seed=2, side_m=60, rates=SHANNON)),
    *(slow(lambda build=build: build(5, 1)) for build in real_radios.KINDS.values()),
]
SEVERAL_HOPS = [
    (line(2), requests(("n0", "n2", 1))),
    slow(line(5), requests(("n0", "n5", 1))),
    slow(diamond(), requests(("n0", "n2", 1), ("n1", "n3", 0.5))),
    slow(diamond(channels=2, antennas=2), requests(("n0", "n2", 2))),
]


def check_capacity(network, capacity, **keywords):
    below, above = (simulate(network, scale=share * capacity, **keywords) for share in (0.93, 1.07))
    assert (below.stable, above.stable) == (True, False)
    found = simulate(network, find_capacity=True, **keywords)
    assert found.capacity == pytest.approx(capacity, rel=0.05)
    assert found.capacity_limit >= capacity * (1 - 1e-6)
    assert found.capacity == found.scale == found.trials.query("stable == True")["scale"].max()
    assert below.failed == above.failed == found.failed == 0


@pytest.mark.parametrize("build", ONE_HOP)
def test_max_weight_is_stable_up_to_the_true_capacity(build):
    network = build()
    check_capacity(network, 1 / brute_force.fractional(network), skip_infeasible=True)


@pytest.mark.parametrize(("network", "asked"), SEVERAL_HOPS)
def test_back_pressure_is_stable_up_to_the_true_capacity(network, asked):
    check_capacity(network, brute_force.route(network, asked, "fair"), requests=asked)


@pytest.mark.slow
def test_the_search_finds_the_capacity_of_a_poor_policy_and_not_the_limit():
    apart = links_at((0, 0, 1, 0), (900, 0, 901, 0), (0, 900, 1, 900))
    found = simulate(apart, policy=lambda queues: [max(queues, key=queues.get)], find_capacity=True, slots=4000)
    assert (found.capacity, found.capacity_limit) == pytest.approx((1 / 3, 1), rel=0.05)


@pytest.mark.slow
def test_a_policy_that_starves_a_link_has_no_capacity():
    assert simulate(line(2), policy=lambda _: ["l0"], find_capacity=True, slots=3000).capacity in (0, None)


@pytest.mark.parametrize(
    ("scale", "slots", "verdicts"), [(0.5, 50, {None}), (1.01, 250, {None, False}), (0.3, 600, {True})]
)
def test_a_short_run_says_so_unless_the_answer_is_plain(scale, slots, verdicts):
    assert {simulate(line(1), scale=scale, slots=slots, seed=seed).stable for seed in range(20)} <= verdicts


def test_no_traffic_is_stable():
    found = simulate(line(2), scale=0, slots=10)
    assert (found.stable, found.arrived, found.mean_delay_slots, found.p95_delay_slots) == (True, 0, None, None)


@pytest.mark.slow
def test_one_growing_queue_is_seen_among_many_busy_ones():
    network = graphplat.read_network(
        links_at(*[(1000 * link, 0, 1000 * link + 1, 0) for link in range(30)]), rates="802.11n"
    )
    network.demand[:] = 5.0
    network.demand[7] = 6.5 * 1.05
    found = simulate(network, policy=lambda queues: list(queues), slots=2000)
    assert found.stable is False
    assert found.links["stable"].tolist() == [link != 7 for link in range(30)]
