"""Rates as a function of the SINR, against a grid over the powers."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

import graphplat
from graphplat.errors import InputError
from graphplat.model.radio import Radio
from tests.networks import links_at, scattered
from tests.true_gains import true_gains

RADIO = {"noise_dbm": -80, "max_power_dbm": 20}
UTILITIES = {
    "continuous": lambda sinr: np.log2(1 + sinr),
    "root": np.sqrt,
    "capped": lambda sinr: np.minimum(sinr, 30.0),
    "steps": lambda sinr: (sinr >= 1) + 2.0 * (sinr >= 10) + 2.0 * (sinr >= 1000),
}


def rates(name):
    return name if name == "continuous" else UTILITIES[name]


def earned(network, utility, power_mw, beta=0.0):
    """Rows of powers × links."""
    gain = true_gains(network)[0]
    signal = power_mw * gain.diagonal()
    sinr = signal / (power_mw @ (gain - np.diag(gain.diagonal())).T + 1e-8)
    return np.where((sinr >= beta * (1 - 1e-9)) & (power_mw > 0), utility(sinr * (1 + 1e-9)), 0.0)


def grid_mw(count):
    return np.array(list(product([0.0, *np.geomspace(0.01, 100, 21 if count == 4 else 61)], repeat=count)))


def powers_mw(network, table):
    """slots × links."""
    wide = table.pivot(index="slot", columns="link", values="power_dbm").reindex(columns=network.link_ids)
    return np.nan_to_num(10 ** (wide.to_numpy() / 10))


@pytest.mark.parametrize(("count", "seed", "beta"), [(2, 0, None), (3, 1, 4.0), (4, 2, None), (4, 3, 10.0)])
@pytest.mark.parametrize("name", UTILITIES)
def test_a_selection_is_as_good_as_a_grid_of_powers(name, count, seed, beta):
    network = scattered(count, seed, side_m=60, **RADIO)
    plan = graphplat.select(network, rates=rates(name), beta=beta, iterations=30)
    best = (earned(network, UTILITIES[name], grid_mw(count), beta or 0) @ network.weight).max()
    own = earned(network, UTILITIES[name], powers_mw(network, plan.transmissions), beta or 0)[0]
    assert plan.objective == pytest.approx(own @ network.weight, rel=1e-6)
    assert 0.995 * best <= plan.objective <= plan.bound <= 1.15 * plan.objective
    assert plan.bound >= best * (1 - 1e-8)


@pytest.mark.parametrize("name", ["continuous", "steps"])
def test_a_fractional_schedule_is_as_short_as_one_over_a_grid(name):
    network = scattered(3, 4, side_m=60, **RADIO)
    plan = graphplat.fractional(network, rates=rates(name), iterations=40)
    columns = np.unique(earned(network, UTILITIES[name], grid_mw(3)[::7]), axis=0)
    shortest = linprog(np.ones(len(columns)), -columns.T, -network.demand, options={"presolve": False}).fun
    durations = plan.transmissions.groupby("slot")["duration"].first().to_numpy()
    served = durations @ earned(network, UTILITIES[name], powers_mw(network, plan.transmissions))
    assert (served >= network.demand * (1 - 1e-6)).all()
    assert plan.objective == pytest.approx(durations.sum())
    assert 0.9 * shortest <= plan.bound <= plan.objective <= 1.005 * shortest


def test_a_relay_carries_half_of_its_rate():
    # Each hop has 20 − 40 − 40 + 80 dB, less a gap of 3 and a margin of 2.
    relay = links_at((0, 0, 100, 0), (100, 0, 200, 0), alpha=2, margin_db=2, **RADIO)
    requests = pd.DataFrame({"source": ["n0"], "target": ["n2"]})
    plan = graphplat.route(relay, requests, rates="continuous", snr_gap_db=3, iterations=5)
    assert plan.optimal
    assert plan.objective == pytest.approx(np.log2(1 + 10**1.5) / 2)
    fair = graphplat.route(relay, requests, objective="proportional", rates="continuous", snr_gap_db=3, iterations=5)
    assert fair.objective == pytest.approx(np.log(plan.objective))


@pytest.mark.parametrize("method", ["sinr", "graph", "greedy"])
@pytest.mark.parametrize("table", ["continuous", "802.11ac", "fine"])
@pytest.mark.parametrize("problem", ["select", "fractional"])
def test_every_plan_takes_the_rates_that_its_powers_deliver(problem, table, method):
    network, level_db = scattered(12, 1, side_m=200, **RADIO), np.arange(0.0, 60)
    levels = {"sinr_db": level_db, "rate": np.log2(1 + 10 ** (level_db / 10))}
    if table == "802.11ac":
        levels = {"sinr_db": [4, 7, 9, 12, 16, 20, 21, 22, 27], "rate": [6.5, 13, 19.5, 26, 39, 52, 58.5, 65, 78]}

    def stepped(sinr):
        return np.r_[0, levels["rate"]][np.searchsorted(levels["sinr_db"], 10 * np.log10(sinr + 1e-99), "right")]

    given = pd.DataFrame(levels) if table == "fine" else table
    plan = getattr(graphplat, problem)(network, rates=given, method=method, iterations=3)
    own = earned(network, UTILITIES.get(table, stepped), powers_mw(network, plan.transmissions))
    stated = plan.transmissions.pivot(index="slot", columns="link", values="rate").reindex(columns=network.link_ids)
    assert stated.fillna(0).to_numpy() == pytest.approx(own, rel=1e-6)
    if problem == "fractional":
        durations = plan.transmissions.groupby("slot")["duration"].first().to_numpy()
        assert (durations @ own / network.demand).min() == pytest.approx(1, rel=1e-6)


def test_samples_of_a_function_audit_its_plan_and_no_greedier_one():
    network = scattered(6, 0, **RADIO)
    plan = graphplat.select(network, rates=np.sqrt, iterations=3)
    restored = replace(plan, radio=Radio.from_dict(plan.radio.to_dict()))
    assert restored.radio.rates.function is None
    assert graphplat.audit(network, restored).feasible
    greedier = plan.transmissions.assign(rate=plan.transmissions["rate"] * 1.001).drop(columns="beta")
    assert not graphplat.audit(network, replace(restored, transmissions=greedier)).feasible
    assert graphplat.select(network, rates=restored.radio.rates, iterations=3).bound >= plan.objective


def test_a_bounded_function_needs_no_noise():
    plan = graphplat.select(links_at((0, 0, 10, 0), (500, 0, 510, 0)), rates=UTILITIES["capped"], iterations=3)
    assert (plan.objective, plan.optimal) == (60, True)


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda sinr: np.where(sinr > 100, 1.0, 2.0), r"falls to 1 at an SINR of 100.2 \(20.01 dB\)"),
        (np.log, r"is -13.8155 at an SINR of 1e-06"),
        (np.exp, r"is inf at an SINR of 71"),
        (lambda sinr: 1.0, "one number for each SINR"),
        (lambda sinr: 1 if sinr > 1 else 0, "must take an array .* ValueError"),
        (lambda sinr: 0 * sinr, "0 at every SINR"),
    ],
)
def test_a_function_that_is_no_utility_is_refused(function, words):
    with pytest.raises(InputError, match=words):
        graphplat.select(links_at((0, 0, 1, 0), **RADIO), rates=function)


def test_a_curve_is_refused_where_it_has_no_highest_rate_or_no_meaning():
    with pytest.raises(InputError, match="--noise-dbm and --max-power-dbm"):
        graphplat.select(links_at((0, 0, 1, 0)), rates="continuous")
    with pytest.raises(InputError, match="for select, fractional and route"):
        graphplat.simulate(links_at((0, 0, 1, 0), **RADIO), rates="continuous", slots=10)
