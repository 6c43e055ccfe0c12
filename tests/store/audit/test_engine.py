"""The Cypher audit says what the Python audit says."""

import logging
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from graphplat.model.plan import GOALS
from graphplat.model.rates import SHANNON
from graphplat.model.space import Space
from graphplat.store.audit.engine import cypher_audit
from graphplat.store.queries import checks
from graphplat.store.queries.running import run_query
from tests.networks import links_at, mesh, scattered
from tests.store.questioned import SPACES, agreed, in_space, random_plan, stored, stored_run, with_own_hardware


def kinds(verdict):
    return {fault.kind for fault in verdict.faults}


def test_a_long_and_a_short_link_share_a_slot_only_at_the_right_powers(connection):
    network = stored(connection, links_at((0, 0, 1000, 0), (-251, 0, -250, 0)))
    table = pd.DataFrame({"slot": 1, "link": ["l0", "l1"], "power_dbm": [30.0, -30.0]})
    assert agreed(connection, network, table).feasible

    [fault] = agreed(connection, network, table.assign(power_dbm=[30.0, -45.0])).faults
    assert (fault.link, fault.sinr_db) == ("l1", pytest.approx(-75 + 28 * np.log10(250)))
    assert fault.interferers == (("l0", pytest.approx(30 - 40 - 28 * np.log10(250))),)


@pytest.mark.parametrize("space", SPACES)
def test_engines_agree_on_random_plans(connection, space):
    network = stored(connection, with_own_hardware(in_space(mesh(14, channels=2), space)))
    radios = st.fixed_dictionaries(
        {},
        optional={
            "alpha": st.floats(1.5, 5),
            "beta": st.floats(0.1, 10),
            "antennas": st.integers(1, 3),
            "channels": st.integers(1, 3),
            "noise_dbm": st.floats(-200, -60),
            "min_power_dbm": st.floats(-20, 5),
            "max_power_dbm": st.floats(10, 40),
            "margin_db": st.floats(0, 6),
            "rates": st.just(SHANNON),
        },
    )
    goals = st.sampled_from([None, *(goal for names in GOALS.values() for goal in names)])

    @settings(max_examples=6)
    @given(st.integers(0, 1000), st.integers(1, 20), radios, goals)
    def check(seed, slots, radio, goal):
        table = random_plan(network, seed, slots, channels=(1, 2, 6), share=0.8)
        agreed(connection, network.with_radio(**radio), table, goal=goal)

    check()


def test_engines_agree_on_each_broken_rule_of_hardware_and_timing(connection):
    network = stored(connection, mesh(6, channels=2, rates=SHANNON, min_power_dbm=0, max_power_dbm=20))
    table = pd.DataFrame(
        [
            (1, 1.0, "l0", 1, 1, 10.0, 1),
            (1, 1.0, "l0", 1, 2, 10.0, 2),
            (1, 0.5, "l0", 2, 1, 21.0, 3),
            (2, -1.0, "l1", 3, 0, -1.0, 16),
            (3, np.inf, "l2", 1, 1, np.nan, 1),
            (3, np.inf, "l9", 1, 1, np.inf, 1),
            (3, np.inf, "l12", 1, 1, 1e300, 1),
            (3, np.inf, "l17", 1, 1, -1e300, 1),
        ],
        columns=["slot", "duration", "link", "channel", "sender_antenna", "power_dbm", "rate"],
    )
    assert kinds(agreed(connection, network, table, goal="weight")) == {
        *("below_threshold", "antenna_shared", "antenna_missing", "channel_missing", "repeated_link"),
        *("power_out_of_range", "unknown_rate", "bad_duration", "too_long"),
    }
    unserved = agreed(connection, network, table, goal="length", excused=["l3"]).faults
    assert {"l1", "l4"} <= {fault.link for fault in unserved if fault.kind == "unserved"} - {"l3"}


def test_links_on_opposite_sides_of_the_earth_are_half_way_round_it(connection):
    singapore_and_quito = [[1.35, 103.82], [1.351, 103.82], [-0.18, -78.47], [-0.181, -78.47]]
    network = stored(connection, replace(scattered(2), space=Space.on_earth(np.array(singapore_and_quito))))
    table = random_plan(network, slots=1).assign(power_dbm=0.0)
    expected_db = pytest.approx([28 * np.log10(20_015_114 / 110.57)] * 2, abs=0.01)
    assert agreed(connection, network, table).sinr_db == expected_db
    run = stored_run(connection, network, table).run
    assert [row[4] for row in run_query(connection, "sinr_audit", {"run": run}).rows] == expected_db
    [heard] = run_query(connection, "strongest_interferers", {"run": run, "link": "l0"}).rows
    assert heard[3] == pytest.approx(20_015_114)


def test_two_channels_for_half_a_slot_are_no_whole_slot(connection):
    network = stored(connection, scattered(1, channels=2, antennas=2))
    table = pd.DataFrame({"slot": 1, "duration": 0.5, "link": "l0", "channel": [1, 2], "power_dbm": 0.0})
    assert kinds(agreed(connection, network, table, goal="slots")) == {"unserved"}
    assert agreed(connection, network, table, goal="length").feasible
    assert agreed(connection, network, table.assign(duration=1.0), goal="slots").feasible


def test_engines_agree_on_flows(connection):
    network = stored(connection, links_at((0, 0, 10, 0), (10, 0, 20, 0), (20, 0, 30, 0)))
    table = pd.DataFrame({"slot": [1, 2], "duration": 0.5, "link": ["l0", "l1"], "power_dbm": 0.0})
    requests = pd.DataFrame({"source": ["n0"], "target": ["n2"]})
    flows = pd.DataFrame([("n0", "n2", 0.5, ("l0", "l1"))], columns=["source", "target", "flow", "links"])
    assert agreed(connection, network, table, goal="total", requests=requests, flows=flows).feasible

    wrong = [("n0", "n2", 0.6, "l0 l1"), ("n0", "n3", 0.1, "l0 l2"), ("n0", "n2", -1.0, "l0"), ("n0", "n2", np.nan, "")]
    flows = pd.DataFrame(wrong, columns=flows.columns)
    verdict = agreed(connection, network, table.assign(duration=0.55), requests=requests, flows=flows)
    assert kinds(verdict) == {"too_long", "broken_path", "over_capacity"}


def test_an_empty_plan_fails_unless_nothing_is_worth_serving(connection):
    network = stored(connection, scattered(2).with_columns(weight=np.array([0.0, 1.0])))
    empty = random_plan(network, share=0)
    assert not agreed(connection, network, empty).feasible
    assert agreed(connection, network, empty, goal="weight", excused=["l1"]).feasible


def test_positions_come_from_the_database(connection):
    network = stored(connection, links_at((0, 0, 10, 0), (1000, 0, 1010, 0)))
    table = random_plan(network, slots=1).assign(power_dbm=0.0)
    assert cypher_audit(connection, network, table).feasible
    connection.write("MATCH (node:Node {id: 'n2'}) SET node.x = 11.0")
    assert not cypher_audit(connection, network, table).feasible


def test_a_large_plan_gets_a_warning(connection, monkeypatch, caplog):
    network = stored(connection, scattered(10))
    monkeypatch.setattr(checks, "_MANY_PAIRS", 99)
    with caplog.at_level(logging.WARNING, "graphplat"):
        cypher_audit(connection, network, random_plan(network, slots=3))
        assert not caplog.text
        cypher_audit(connection, network, random_plan(network, slots=1))
    assert "quadratic" in caplog.text and "100 pairs" in caplog.text
