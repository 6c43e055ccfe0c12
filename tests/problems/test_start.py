"""Starting from a plan. `solve` audits whatever it returns, so every plan here is known to hold."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import graphplat
from graphplat.errors import InputError
from graphplat.methods.options import SolveOptions
from graphplat.methods.sinr.reinsertion import gains
from graphplat.model.plan import MAXIMISED_GOALS
from graphplat.model.rates import SHANNON
from graphplat.problems.solve import solve
from tests.methods.plans import LIMITS
from tests.networks import links_at, mesh, scattered
from tests.real_radios import KINDS

PROBLEMS = {"weight": "select", "slots": "schedule", "completion": "schedule", "length": "fractional"}
PROBLEMS |= {"total": "route", "fair": "route", "proportional": "route"}


def solved(network, goal, iterations, start=None, **options):
    requests = None
    if PROBLEMS[goal] == "route":
        first = np.flatnonzero(np.isin(network.receiver, network.sender))[::7]
        second = [np.flatnonzero(network.sender == node)[-1] for node in network.receiver[first]]
        ends = network.node_ids[np.array([network.sender[first], network.receiver[second]])]
        requests = pd.DataFrame({"source": ends[0], "target": ends[1]}).query("source != target")
        requests = requests.assign(weight=np.arange(1.0, len(requests) + 1), demand=2.0)
    options = SolveOptions(iterations=iterations, skip_infeasible=True, **options)
    return solve(network, PROBLEMS[goal], options, goal=goal, requests=requests, start=start)


def cost(plan):
    if plan.goal == "proportional":
        return np.exp(-plan.objective / plan.requests["weight"].sum())
    return 1 / plan.objective if plan.goal in MAXIMISED_GOALS else plan.objective


def slots_of(plan):
    return {frozenset(rows["link"]) for _, rows in plan.transmissions.groupby("slot")}


@pytest.mark.parametrize("goal", PROBLEMS)
@pytest.mark.parametrize(
    ("radio", "power"),
    [({"rates": SHANNON}, "control"), ({"channels": 2, "antennas": 2, **LIMITS}, "control"), ({}, "oblivious")],
)
def test_nothing_that_a_plan_achieved_is_lost(goal, radio, power):
    network = mesh(14, side_m=250, beta=4, **radio)
    start = solved(network, goal, 8, power=power)
    for iterations in (0, 2):
        assert cost(solved(network, goal, iterations, start, power=power, seed=1)) <= cost(start) * (1 + 1e-7)


@pytest.mark.parametrize("goal", PROBLEMS)
def test_a_poor_plan_is_improved(goal):
    network = mesh(14, side_m=250, beta=4)
    start = solved(network, goal, 0, method="graph", gamma=1e4)
    assert cost(solved(network, goal, 4, start)) < 0.8 * cost(start)


@pytest.mark.parametrize("goal", PROBLEMS)
@pytest.mark.parametrize(
    "change", [{"beta": 20}, {"channels": 1, "antennas": 1}, {"rates": None, **LIMITS}], ids=["beta", "fewer", "limits"]
)
def test_a_plan_is_repaired_for_harder_settings(goal, change):
    network = mesh(14, side_m=250, channels=2, antennas=2, rates=SHANNON)
    start = solved(network, goal, 2)
    repaired, afresh = (solved(network.with_radio(**change), goal, 0, plan) for plan in (start, None))
    assert cost(start) * (1 - 1e-4) <= cost(repaired) <= 1.5 * cost(afresh)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("links", [6, 24])
def test_a_plan_under_real_radios_is_kept_and_repaired(kind, links):
    network = KINDS[kind](links, 1)
    for goal in ("slots", "length"):
        start = solved(network, goal, 3)
        assert solved(network, goal, 0, start).objective <= start.objective * (1 + 1e-7)
        assert solved(network.with_radio(margin_db=9), goal, 0, start).worst_margin_db >= 0


def test_without_a_search_the_slots_and_their_margin_stay():
    start = solved(mesh(14, side_m=250), "slots", 200)
    again = solved(mesh(14, side_m=250), "slots", 0, start)
    assert slots_of(again) == slots_of(start)
    assert again.worst_margin_db >= min(start.worst_margin_db, 3) - 1e-6


@pytest.mark.parametrize("large", [False, True])
def test_links_are_known_by_id_when_some_have_come_and_gone(monkeypatch, caplog, large):
    if large:
        monkeypatch.setattr(gains, "_MOST_ENTRIES", 0)
    network = scattered(40, side_m=60)
    start = solved(network, "slots", 20)
    renamed = replace(network, link_ids=np.array(["new", *network.link_ids[1:]], dtype=object))
    plan = solved(renamed, "slots", 0, start)
    assert f"1 link that this network lacks: {network.link_ids[0]}" in caplog.text
    assert sorted(plan.transmissions["link"]) == sorted(renamed.link_ids)
    assert plan.objective <= start.objective + 1


def test_one_problem_can_start_from_another():
    network = scattered(40, side_m=60)
    for first, then in (("slots", "weight"), ("weight", "slots"), ("length", "completion")):
        assert solved(network, then, 0, solved(network, first, 2)).feasible
    whole = solved(network, "slots", 50)
    assert solved(network.with_columns(demand=np.ones(40)), "length", 0, whole).objective <= whole.objective


def test_what_cannot_be_a_start_is_refused():
    network = links_at((0, 0, 1, 0))
    start = graphplat.schedule(network, iterations=1)
    with pytest.raises(InputError, match="needs --method sinr"):
        graphplat.schedule(network, start=start, method="graph")
    with pytest.raises(InputError, match="takes a Plan"):
        graphplat.schedule(network, start="a-run")
    with pytest.raises(InputError, match="none of this network's links"):
        graphplat.schedule(replace(network, link_ids=np.array(["other"], dtype=object)), start=start)
