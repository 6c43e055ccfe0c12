import numpy as np
import pytest

import graphplat
from graphplat.model.rates import SHANNON, RateLevel, RateTable
from tests import brute_force, real_radios
from tests.networks import links_at, mesh, scattered
from tests.simulation.checks import diamond, line, requests, simulate, with_demand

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
    found = simulate(line(2), policy=lambda _: ["l0"], find_capacity=True, slots=3000)
    assert (found.capacity, found.capacity_low) == (None, 0)
    assert found.capacity_high < 0.1 * found.capacity_limit


def thin_link():
    """Max-weight first serves l1 when about 300 packets wait there, after some 30,000 slots."""
    network = links_at((0, 0, 10, 0), (0, 0, 0, 250), noise_dbm=-92, max_power_dbm=20)
    return with_demand(graphplat.read_network(network, rates="802.11n"), 30, 0.01)


def test_a_thin_slow_link_that_waits_its_turn_is_no_overload():
    assert simulate(thin_link(), slots=2000).stable
    found = simulate(thin_link(), find_capacity=True, slots=500)
    assert found.capacity == found.capacity_low == pytest.approx(1 / (30 / 65 + 0.01 / 6.5), rel=0.02)


def test_an_unfinished_search_gives_an_interval():
    found = simulate(thin_link(), policy="longest-queue", find_capacity=True, slots=400)
    assert found.capacity is None
    assert found.capacity_low < 2.15 < found.capacity_high
    assert False not in found.trials["stable"].tolist()
    assert "capacity between" in repr(found)
    assert simulate(line(2), find_capacity=True, time_limit=0).capacity is None


def uneven(network, seed):
    """With demands and rates that each span a factor of 1,000."""
    rng, spread = np.random.default_rng(seed), np.geomspace(1, 1000, network.link_count)
    rates = zip(rng.permutation(spread) * 10.0 ** -(seed % 3), network.link_ids, strict=True)
    table = RateTable("uneven", tuple(RateLevel(0.0, rate, link) for rate, link in rates))
    return with_demand(network.with_radio(rates=table), *rng.permutation(spread))


def check_uneven(network, capacity, **keywords):
    below, above = (simulate(network, scale=share * capacity, **keywords).stable for share in (0.85, 1.15))
    assert below is not False and above is False
    found = simulate(network, find_capacity=True, **keywords)
    assert found.capacity_low <= capacity * (1 + 1e-5) <= found.capacity_high * (1 + 2e-5)
    assert found.capacity is None or found.capacity >= 0.9 * capacity
    return below, found.capacity


@pytest.mark.parametrize("seed", [0, *map(slow, range(1, 9))])
def test_no_verdict_contradicts_the_capacity_of_an_uneven_network(seed):
    network = uneven(scattered(3 + seed % 5, seed, side_m=25), seed)
    assert None not in check_uneven(network, 1 / brute_force.fractional(network), slots=500 if seed == 0 else 3000)


@pytest.mark.parametrize("fading", [None, "rayleigh"])
def test_a_link_whose_slot_comes_seldom_is_no_overload(fading):
    """The fast link has one slot in 10,000, the first after 5,000."""
    table = RateTable("uneven", (RateLevel(0.0, 1.0, "l0"), RateLevel(0.0, 1e4, "l1")))
    network = line(2, rates=table)
    plan = graphplat.fractional(network, iterations=5)
    below, above = (simulate(network, plan, scale=scale, slots=1500, fading=fading) for scale in (0.85, 1.15))
    assert (below.stable, above.stable) == (None if fading else True, False)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("links", [3, 24])
def test_the_trend_alone_does_not_take_a_ramp_for_growth(seed, links):
    """Around one node, longest-queue is max-weight, and the capacity is where the links' airtimes add up to 1."""
    turns = np.exp(2j * np.pi * np.arange(links) / links)
    network = uneven(links_at(*[(0, 0, 10 * turn.real, 10 * turn.imag) for turn in turns]), seed)
    airtime = network.demand / [level.rate for level in network.radio.rates.levels]
    check_uneven(network, 1 / airtime.sum(), policy="longest-queue", slots=2000)


@pytest.mark.parametrize("build", ONE_HOP)
def test_max_weight_delivers_what_the_proof_promises(build):
    network = build()
    found = simulate(network, scale=0.9 / brute_force.fractional(network), slots=3000, skip_infeasible=True)
    assert found.delivered > 0.95 * found.arrived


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
    found = simulate(network, policy=lambda queues: list(queues), slots=8000)
    assert found.stable is False
    assert found.links["stable"].tolist() == [link != 7 for link in range(30)]
