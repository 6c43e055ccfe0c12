"""Links that sit exactly on a threshold, as round numbers put them."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import graphplat
from graphplat.model import tolerances
from graphplat.model.rates import RateLevel, RateTable
from tests.networks import links_at

HUNDRED_METRES = (0, 0, 100, 0)
STEPS = RateTable("steps", (RateLevel(0, 1), RateLevel(10, 2), RateLevel(30, 5)))


def test_the_tolerances_stand_in_their_order():
    all_at_once = 10 ** (-3 * tolerances.TOLERANCE_DB / 10)
    assert tolerances.BOUND_EASE < all_at_once < 1 < tolerances.FULL_LOAD
    assert tolerances.FULL_LOAD < tolerances.POWER_ROOM < tolerances.SEARCH_ROOM


@pytest.mark.parametrize("method", ["sinr", "graph", "greedy"])
@pytest.mark.parametrize(
    ("radio", "best"),
    [
        ({"alpha": 3, "noise_dbm": -96, "max_power_dbm": 20, "rates": "802.11n"}, 39),  # 20 - 40 - 60 + 96 = 16 dB
        ({"alpha": 3, "noise_dbm": -80, "max_power_dbm": 20}, 1),
        ({"noise_dbm": -86, "max_power_dbm": 10}, 1),
    ],
)
def test_a_link_gets_the_level_that_it_only_just_reaches(radio, best, method):
    plan = graphplat.select(links_at(HUNDRED_METRES), method=method, iterations=2, **radio)
    assert (plan.objective, plan.bound, plan.transmissions["power_dbm"].item()) == (best, best, radio["max_power_dbm"])


@pytest.mark.parametrize(("short_db", "closes"), [(0.9e-6, True), (1e-6, True), (1.9e-6, True), (2.1e-6, False)])
def test_a_link_is_planned_just_when_the_audit_can_accept_it(short_db, closes):
    network = links_at(HUNDRED_METRES, alpha=3, noise_dbm=-80 + short_db, max_power_dbm=20)
    loudest = pd.DataFrame({"slot": [1], "link": ["l0"], "power_dbm": [20 + 0.99e-6]})
    assert graphplat.audit(network, loudest).feasible == closes
    if closes:
        assert graphplat.schedule(network, iterations=1).objective == 1
    else:
        with pytest.raises(graphplat.NoPlanError, match="cannot close even alone"):
            graphplat.schedule(network, iterations=1)


def test_shannon_keeps_its_low_levels_on_a_few_links():
    network = links_at((0, 0, 0, 10), (150, 0, 150, 10))
    by_hand = pd.DataFrame({"slot": 1, "link": ["l0", "l1"], "power_dbm": [20, 2], "rate": [16, 4]})
    assert graphplat.audit(network, by_hand, rates="shannon", problem="select").feasible
    plan = graphplat.select(network, rates="shannon", iterations=5)
    assert (plan.objective, plan.bound) == (20, 20)
    assert graphplat.select(network, rates="shannon", iterations=5, method="graph").bound == 20


@st.composite
def on_the_edge(draw):
    """Links of 10 and 100 m, the longest of which reach a threshold at full power with nothing to spare."""
    alpha, top_dbm = draw(st.sampled_from([2, 2.8, 3, 4])), draw(st.sampled_from([0, 10, 17, 20, 23]))
    level_db, margin_db = draw(st.sampled_from([0, 10, 30])), draw(st.sampled_from([0, 3]))
    spacing_m = draw(st.sampled_from([0, 100, 1000, 1e7]))
    lengths_m = [100, *draw(st.lists(st.sampled_from([10, 100]), max_size=3))]
    network = links_at(
        *[(0, row * spacing_m, length_m, row * spacing_m) for row, length_m in enumerate(lengths_m)],
        alpha=alpha,
        noise_dbm=top_dbm - 40 - 20 * alpha - level_db - margin_db,
        max_power_dbm=top_dbm,
        min_power_dbm=draw(st.sampled_from([None, top_dbm, top_dbm - 10])),
        margin_db=margin_db,
        channels=draw(st.sampled_from([1, 2])),
    )
    if draw(st.booleans()):
        return network.with_radio(rates=STEPS), top_dbm
    return network.with_columns(beta=np.full(len(lengths_m), 10 ** (level_db / 10))), top_dbm


@settings(max_examples=40)
@given(on_the_edge(), st.sampled_from(["sinr", "graph", "greedy"]), st.sampled_from(["control", "oblivious"]))
def test_no_link_is_refused_and_no_audited_plan_beats_a_bound(case, method, power):
    network, top_dbm = case
    options = {"method": method, "power": power, "iterations": 3, "dimension": 1.5}
    selected, scheduled = graphplat.select(network, **options), graphplat.schedule(network, **options)
    assert scheduled.bound <= scheduled.objective <= network.link_count
    rates = [level.rate for level in STEPS.levels] if network.radio.rates else [1]
    passed = [
        (count, rate)
        for count in (1, network.link_count)
        for rate in rates
        if graphplat.audit(
            network, pd.DataFrame({"slot": 1, "link": network.link_ids[:count], "power_dbm": top_dbm, "rate": rate})
        ).feasible
    ]
    assert passed and selected.bound >= max(count * rate for count, rate in passed)
    alone = max(rate for count, rate in passed if count == 1)
    assert graphplat.fractional(network, **options).bound <= network.link_count / alone * (1 + 1e-9)
    if network.link_count == 1:
        assert selected.objective == alone
