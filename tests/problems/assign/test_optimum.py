"""Small networks against brute force, under each limit and objective."""

from dataclasses import replace

import numpy as np
import pytest

import graphplat
from graphplat.model.assignment.outside import Outside, Transmitter
from graphplat.model.rates import RateLevel, RateTable
from graphplat.problems.assign import bounds, clusters, planning
from tests.always_on import PROPAGATIONS, SPECTRA, cell_network, deployed, true_sinr_db
from tests.deployable import BruteForce

RADIOS = (
    {},
    {"min_power_dbm": 10},
    {"noise_dbm": "none", "max_power_dbm": None},
    {"min_power_dbm": 20},
    {"noise_dbm": -85},
)
LEVELS = ((6, 10), (24, 30), (42, 50))
RATES = RateTable(
    "rates.csv", tuple(RateLevel(db, rate * mhz / 20, None, mhz) for mhz in (20, 40) for db, rate in LEVELS)
)


def seeds(quick, count):
    return [seed if seed in quick else pytest.param(seed, marks=pytest.mark.slow) for seed in range(count)]


def case(seed, cells=None):
    """Every third has nodes with one channel, and two of three are live, some with a new hop."""
    spectrum, propagation = list(SPECTRA.values())[seed % 4], PROPAGATIONS[seed // 3 % 4]
    network = cell_network(cells or (3 if spectrum.paired else 4), seed, propagation, beta=0.01, **RADIOS[seed % 5])
    if seed % 3 == 0:
        lists = tuple({1: (1,), 4: (2,)}.get(node, ()) for node in range(network.node_count))
        return replace(network, own_channels=lists), spectrum, None
    return deployed(network, spectrum, seed, new=(4, 5) if seed % 2 else ()), spectrum, (None, 0, 1, 2)[seed // 5 % 4]


def limited_case(seed):
    """Outdoors and live, with each limit at random."""
    rng, spectrum = np.random.default_rng(seed), list(SPECTRA.values())[seed % 4]
    network = cell_network(3, seed, "outdoor", beta=0.01, **({} if seed % 4 > 1 else {"isolation_db": 100}))
    network, count = deployed(network, spectrum, seed), network.link_count
    eirp = ({}, {"max_eirp_dbm": 30, "max_client_eirp_dbm": 36}, {"max_eirp_dbm": 24, "max_hop_eirp_dbm": 33})
    spectrum = replace(spectrum, channels=tuple(one._replace(**eirp[rng.integers(3)]) for one in spectrum.channels))
    last, hop = np.arange(count) >= 6, np.isin(np.arange(count), (4, 5))
    columns = (
        {"sender_feeder_db": rng.integers(3, size=count)},
        {"max_power_dbm": rng.integers(5, 21, count), "min_power_dbm": rng.integers(-20, -5, count)},
        {
            "locked": np.where(hop, rng.choice(["channel", "power", "both"]), None),
            "power_dbm": rng.integers(-8, 0, count) / 2,
        },
        {"max_bandwidth_mhz": np.where(hop, 20, np.nan)},
        {"min_frequency_mhz": np.where(last, 5190, np.nan)},
        {"frequency_mhz": np.where(last, 6500 + 300 * (np.arange(count) % 2), network.links["frequency_mhz"])},
        {"phase": np.where(hop, 2 - np.arange(count) % 2, np.nan)},
    )
    scan = Outside("scan.csv", (Transmitter(2, 5180, 20, node="n0", level_dbm=-75),))
    settings = ({"synchronised": True}, {"power_step_db": 3}, {"outside": scan}, {"mix_halves": True})
    for one in columns:
        network = network.with_columns(**one) if rng.random() < 0.3 else network
    for one in settings:
        network = network.with_radio(**one) if rng.random() < 0.4 else network
    return network, spectrum, (None, None, 1)[rng.integers(3)]


def with_traffic(seed):
    network, spectrum, max_changes = limited_case(seed) if seed % 3 else case(seed // 3, cells=3)
    demand = np.random.default_rng(seed).choice([0, 5, 10, 20, 40], network.link_count)
    network = network.with_columns(demand=np.r_[10, demand[1:]]).with_radio(rates=RATES, margin_db=2 * (seed % 2))
    return network, spectrum, max_changes


@pytest.mark.parametrize("seed", seeds((0, 1, 3, 10, 61, 62, 63, 67), 100))
def test_plans_are_optimal_and_no_bound_crosses_the_optimum(seed):
    network, spectrum, max_changes = case(seed) if seed < 60 else limited_case(seed)
    truth, options = BruteForce(network, spectrum, max_changes), {"iterations": 50, "max_changes": max_changes}
    if (best_db := truth.margin_db()) < 0:
        with pytest.raises(graphplat.NoPlanError, match=r"No plan gives|cannot close|No plan keeps|cannot stay"):
            graphplat.assign(network, spectrum, **options)
        return
    plan = graphplat.assign(network, spectrum, **options)
    assert plan.transmissions["sinr_db"].to_numpy() == pytest.approx(
        true_sinr_db(network, plan.transmissions), abs=1e-4
    )
    assert plan.optimal
    assert max_changes is None or len(plan.changes) <= max_changes
    assert min(plan.objective, 199) == pytest.approx(min(best_db, 199), abs=0.01)
    assert plan.bound >= best_db - 1e-4

    for margin_db in (min(best_db, 150) / 2, min(best_db, 150) - 0.001):
        channels, changes = min(truth.with_margin(margin_db))
        plan = graphplat.assign(network, spectrum, objective="channels", margin_db=margin_db, **options)
        assert (plan.objective, plan.bound, len(plan.changes)) == (channels, channels, changes)


@pytest.mark.slow
@pytest.mark.parametrize("objective", ["margin", "traffic", "headroom"])
@pytest.mark.parametrize("seed", [0, 1])
def test_five_cells_equal_brute_force(seed, objective):
    spectrum, max_changes = SPECTRA["plain"], (None, 2)[seed % 2]
    network = deployed(cell_network(5, seed, "outdoor", beta=0.01, isolation_db=100), spectrum, seed)
    if objective == "margin":
        best = BruteForce(network, spectrum, max_changes).margin_db()
    else:
        two_rates = RateTable("rates.csv", (RateLevel(6, 10, None, 20), RateLevel(30, 30, None, 20)))
        network = network.with_columns(demand=12).with_radio(rates=two_rates)
        best = BruteForce(network, spectrum, max_changes, keep_widths=False).most(objective)
    plan = graphplat.assign(network, spectrum, objective=objective, iterations=100, max_changes=max_changes)
    assert (plan.objective, plan.bound) == pytest.approx((best, best), abs=0.01)


@pytest.mark.parametrize("objective", ["traffic", "headroom"])
@pytest.mark.parametrize("seed", seeds((0, 1, 5), 30))
def test_traffic_and_headroom_are_the_most_possible(seed, objective):
    network, spectrum, max_changes = with_traffic(seed)
    truth = BruteForce(network, spectrum, max_changes, keep_widths=False, scale=0.8)
    options = {"objective": objective, "iterations": 100, "max_changes": max_changes, "scale": 0.8}
    if (best := truth.most(objective)) is None:
        with pytest.raises(graphplat.NoPlanError, match=r"No plan gives|cannot close|No plan keeps|cannot stay"):
            graphplat.assign(network, spectrum, **options)
        return
    plan = graphplat.assign(network, spectrum, **options)
    rows = plan.transmissions
    assert (plan.objective, plan.bound) == pytest.approx((best, best), rel=1e-6)
    assert rows["sinr_db"].to_numpy() == pytest.approx(true_sinr_db(network, rows), abs=1e-4)
    assert plan.objective == pytest.approx(truth.carried(rows, rows["rate"].to_numpy())[objective])
    assert max_changes is None or len(plan.changes) <= max_changes


@pytest.mark.parametrize("method", ["greedy", "graph"])
@pytest.mark.parametrize("seed", seeds((5,), 8))
def test_baselines_keep_the_limits_and_have_true_bounds(method, seed):
    network, spectrum, max_changes = with_traffic(seed)
    plain, options = network.with_radio(rates=None), {"iterations": 50, "max_changes": max_changes, "method": method}
    truth, free = (
        BruteForce(plain, spectrum, max_changes),
        BruteForce(network, spectrum, max_changes, keep_widths=False),
    )
    fewest = min(truth.with_margin(network.radio.margin_db), default=[None])[0]
    best = {
        "margin": truth.margin_db(),
        "channels": fewest,
        "traffic": free.most("traffic"),
        "headroom": free.most("headroom"),
    }
    for objective, optimum in best.items():
        try:
            plan = graphplat.assign(
                plain if objective in ("margin", "channels") else network, spectrum, objective=objective, **options
            )
        except graphplat.NoPlanError as error:
            assert type(error) is graphplat.NoPlanError  # and not a plan that failed its audit
            assert "No plan was found" in str(error) or optimum is None or optimum < network.radio.margin_db
            continue
        low, high = sorted((plan.objective, plan.bound))
        assert min(low, 199) - 1e-4 <= optimum <= high + 1e-4
        assert max_changes is None or len(plan.changes) <= max_changes


@pytest.mark.parametrize("seed", [0, 1, 7, 62])
def test_the_local_search_and_the_cores_of_a_large_network_find_the_same(seed, monkeypatch):
    for module in (bounds, planning):
        monkeypatch.setattr(module, "is_small", lambda instance: False)
    monkeypatch.setattr(bounds.Prover, "_plan_of", lambda *_: None)
    network, spectrum, max_changes = case(seed) if seed < 60 else limited_case(seed)
    best_db = BruteForce(network, spectrum, max_changes).margin_db()
    plan = graphplat.assign(network, spectrum, iterations=3000, max_changes=max_changes)
    assert best_db - 0.1 <= plan.objective <= best_db + 1e-4 <= plan.bound + 2e-4 <= best_db + 0.1


@pytest.mark.parametrize("objective", ["traffic", "headroom"])
@pytest.mark.parametrize("seed", seeds((1,), 8))
def test_annealing_and_the_clusters_of_a_large_network_lie_either_side(seed, objective, monkeypatch):
    monkeypatch.setattr(clusters, "_SMALL_CELLS", 0)
    monkeypatch.setattr(clusters, "_CLUSTER_CELLS", 2)
    network, spectrum, max_changes = with_traffic(seed)
    if best := BruteForce(network, spectrum, max_changes, keep_widths=False).most(objective):
        plan = graphplat.assign(network, spectrum, objective=objective, iterations=3000, max_changes=max_changes)
        assert 0.9 * best <= plan.objective <= best * (1 + 1e-6) <= plan.bound * (1 + 2e-6)
