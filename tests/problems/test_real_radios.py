"""Every problem and method under every kind of gain, against brute force and the definition of SINR."""

import numpy as np
import pandas as pd
import pytest

from graphplat.methods.options import SolveOptions
from graphplat.model.rates import RateLevel, RateTable
from graphplat.problems.solve import solve
from tests import brute_force
from tests.real_radios import KINDS, directional, made_up
from tests.true_gains import radios, true_gains

RATES = RateTable("two", (RateLevel(0, 1), RateLevel(24, 3)))
LIMITS = {"noise_dbm": -105, "min_power_dbm": 5, "max_power_dbm": 20}
SETTINGS = {"free": {}, "limits": LIMITS, "rates": {"rates": RATES, **LIMITS}}
THOROUGH = SolveOptions(iterations=150, skip_infeasible=True)


def assert_holds(network, plan):
    gains, hardware, radio = true_gains(network), radios(network), network.radio
    noise_mw, floor_mw, top_mw = brute_force.limits_mw(network)
    for (_, number), sent in plan.transmissions.groupby(["slot", "channel"]):
        link, power_mw = [network.link_row[name] for name in sent["link"]], 10 ** (sent["power_dbm"].to_numpy() / 10)
        position, sinr = network.channels.tolist().index(number), np.inf
        for gain in gains if radio.hopping else gains[[position % len(gains)]]:
            heard_mw = gain[np.ix_(link, link)] * power_mw
            others_mw = np.where(np.eye(len(link), dtype=bool), 0, heard_mw).sum(axis=1)
            with np.errstate(divide="ignore"):
                sinr = np.minimum(sinr, heard_mw.diagonal() / (others_mw + noise_mw[link]))
        assert ((floor_mw[link] <= power_mw * (1 + 1e-9)) & (power_mw <= top_mw[link] * (1 + 1e-9))).all()
        assert (sinr >= np.maximum(sent["beta"], network.beta[link]) * (1 - 1e-6)).all()
        assert sent["sinr_db"].to_numpy() == pytest.approx(10 * np.log10(sinr), abs=1e-5)
    for _, sent in plan.transmissions.groupby("slot"):
        ends = zip(sent["link"], sent["channel"], strict=True)
        assert brute_force.have_radios(hardware, [(network.link_row[name], number) for name, number in ends])


@pytest.mark.parametrize("setting", SETTINGS)
@pytest.mark.parametrize("kind", KINDS)
def test_every_problem_reaches_the_optimum_and_no_bound_crosses_it(kind, setting):
    seed = list(SETTINGS).index(setting)
    network = KINDS[kind](6, seed, **SETTINGS[setting])
    requests = pd.DataFrame({"source": ["n1", "n0"], "target": ["n2", "n1"], "weight": [3.0, 1.0], "demand": 1.0})
    for problem, goal, best in (
        ("select", "weight", brute_force.select),
        ("schedule", "slots", brute_force.schedule),
        ("schedule", "completion", brute_force.completion),
        ("fractional", "length", brute_force.fractional),
        ("route", "fair", lambda network, **model: brute_force.route(network, requests, "fair", **model)),
        ("route", "total", lambda network, **model: brute_force.route(network, requests, **model)),
    ):
        plan = solve(network, problem, THOROUGH, goal=goal, requests=requests if problem == "route" else None)
        assert_holds(network, plan)
        assert plan.objective == pytest.approx(best(network), rel=1e-6), goal
        sign = 1 if problem in ("select", "route") else -1
        assert sign * (plan.bound - best(network, knife_edge=True)) >= -1e-6 * plan.bound, goal


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("radio", [{}, LIMITS], ids=["free", "limits"])
def test_every_method_holds_on_a_network_too_large_for_exact_search(kind, radio):
    network = KINDS[kind](30, 1, **radio)
    for method, power in (
        ("sinr", None),
        ("graph", None),
        ("graph", "control"),
        ("greedy", "control"),
        ("kesselheim", None),
    ):
        for problem in ("select", "schedule"):
            options = SolveOptions(method=method, power=power, iterations=3, skip_infeasible=True)
            assert_holds(network, solve(network, problem, options))


def test_the_graph_method_searches_delta_where_the_theory_gives_none():
    plan = solve(directional(40, 0), "schedule", SolveOptions(method="graph", iterations=1))
    assert plan.radio.alpha == 2
    assert 0 <= plan.settings["delta"] <= 1
    assert plan.objective < 20


def test_a_link_keeps_off_a_channel_where_it_has_no_signal():
    plan = solve(made_up(6, 0), "schedule", SolveOptions(iterations=3))
    assert plan.transmissions.set_index("link").loc["l1", "channel"] == 2
