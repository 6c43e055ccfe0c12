import tracemalloc
from collections import deque

import numpy as np
import pytest
from scipy.stats import chisquare, poisson

from graphplat.model.rates import RateLevel, RateTable
from graphplat.simulation.delays import bin_count, percentile
from tests.networks import scattered
from tests.simulation.checks import line, requests, simulate, with_demand


def at_rate(rate):
    return RateTable("one", (RateLevel(0.0, rate),))


@pytest.mark.parametrize("load", [0.2, 0.5, 0.8])
def test_one_link_has_the_backlog_of_its_formula(load):
    found = simulate(line(1), scale=load, slots=60_000)
    backlog = load * (2 - load) / (2 * (1 - load))
    assert found.mean_backlog == pytest.approx(backlog, rel=0.06)
    assert found.mean_delay_slots == pytest.approx(backlog / load, rel=0.06)
    assert found.stable


@pytest.mark.parametrize(("rate", "load"), [(1, 0.9), (1, 1.2), (3, 2.5), (0.4, 0.3), (6.5, 6.0)])
def test_every_figure_matches_a_queue_of_single_packets(rate, load):
    found = simulate(line(1, rates=at_rate(rate)), scale=load, slots=999)
    waiting, delays, backlog, sent = deque(), [], [], 0.0
    for slot, count in enumerate(np.diff(found.history["arrived"], prepend=0)):
        sent += rate
        while waiting and sent > 1 - 1e-9:
            delays.append(slot - waiting.popleft())
            sent -= 1
        sent *= bool(waiting)
        waiting.extend([slot] * count)
        backlog.append(len(waiting))
    assert found.history["backlog"].tolist() == backlog
    assert (found.mean_backlog, found.mean_delay_slots) == pytest.approx((np.mean(backlog), np.mean(delays)))
    assert found.p95_delay_slots == pytest.approx(np.percentile(delays, 95, method="inverted_cdf"), rel=0.008)
    assert found.throughput == len(delays) / 999


@pytest.mark.parametrize("mean", [0.3, 1.0, 7.0, 4000.5])
def test_arrivals_are_poisson_and_independent(mean):
    counts = np.array(
        [
            np.diff(simulate(line(1), policy=lambda _: [], scale=mean, slots=999, seed=seed).history["arrived"])
            for seed in range(3)
        ]
    )
    edges = np.unique(poisson.ppf(np.arange(1, 10) / 10, mean))
    seen = np.bincount(np.searchsorted(edges, counts.ravel()), minlength=len(edges) + 1)
    assert chisquare(seen, np.diff([0, *poisson.cdf(edges, mean), 1]) * counts.size).pvalue > 1e-3
    assert np.abs(np.corrcoef([*counts[:, 1:], counts[0, :-1]]) - np.eye(4)).max() < 0.12


def test_memory_does_not_grow_with_the_packets():
    def peak_bytes(scale):
        tracemalloc.start()
        simulate(line(3), policy=lambda _: ["l0"], scale=scale, slots=300)
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return peak

    peak_bytes(1)
    assert peak_bytes(1e6) < 1.5 * peak_bytes(1)


def test_a_percentile_is_exact_for_short_delays_and_close_for_long_ones():
    counts = np.zeros((3, bin_count(1000)), dtype=np.int64)
    counts[0, [3, 127]], counts[1, [3, 127]] = (95, 5), (94, 6)
    assert percentile(counts, 95)[:2].tolist() == [3, 127]
    assert np.isnan(percentile(counts, 95)[2])
    # Nothing is served for 5,000 slots, and then everything at once.
    slots = iter(range(5001))
    found = simulate(
        line(1, rates=at_rate(1e9)), policy=lambda _: ["l0"] * (next(slots) == 5000), scale=100, slots=5001
    )
    assert found.p95_delay_slots == pytest.approx(4750, rel=0.01)
    assert found.mean_delay_slots == pytest.approx(2500, rel=0.01)


def test_a_packet_crosses_one_hop_in_a_slot_and_the_hops_add_up_to_its_delay():
    network = line(4, channels=4, antennas=2)
    light = simulate(network, requests=requests(("n0", "n4", 0.01)), slots=3000)
    assert light.mean_delay_slots == pytest.approx(4, abs=0.1)
    assert light.links["mean_delay_slots"].min() >= 1
    heavy = simulate(line(4), requests=requests(("n0", "n4", 0.4)), slots=5000)
    assert heavy.links["mean_delay_slots"].sum() == pytest.approx(heavy.mean_delay_slots, rel=0.02)
    assert heavy.mean_backlog == pytest.approx(heavy.throughput * heavy.mean_delay_slots, rel=0.02)


def test_each_link_gets_its_own_demand():
    found = simulate(with_demand(scattered(3, side_m=1e4), 0.0, 0.2, 0.6), scale=0.5, slots=5000)
    assert found.links["throughput"].tolist() == pytest.approx([0, 0.1, 0.3], rel=0.1)
    assert found.links["mean_delay_slots"].isna().tolist() == [True, False, False]
