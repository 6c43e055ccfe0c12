from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from graphplat.analysis.generate import generate
from graphplat.errors import InputError
from graphplat.model.audit.rows import Rows
from graphplat.model.audit.sinr import audit, strongest_interferers
from graphplat.model.rates import RateLevel, RateTable
from graphplat.model.space import Space
from graphplat.model.tolerances import FAR_FIELD_DB
from tests.networks import links_at, scattered

APART = (0, 0, 1, 0), (1000, 0, 1001, 0)
CHAIN = (0, 0, 10, 0), (10, 0, 20, 0)
STAR = (0, 0, 10, 0), (0, 0, 0, 10), (0, 0, -10, 0)
RATES = RateTable("test", (RateLevel(3, 2), RateLevel(20, 5), RateLevel(9, 7, "l1")))


def plan(links, slot=1, power_dbm=0.0, **columns):
    return pd.DataFrame({"slot": slot, "link": [f"l{link}" for link in links], "power_dbm": power_dbm, **columns})


def kinds(*arguments, **options):
    return [fault.kind for fault in audit(*arguments, **options).faults]


def plain_sinr_db(network, power_dbm, noise_mw=0.0):
    points = network.space.points_m
    distance = np.linalg.norm(points[network.sender] - points[network.receiver, None], axis=2)
    heard = 10 ** ((power_dbm - 40 - 28 * np.log10(distance)) / 10)
    signal = heard.diagonal().copy()
    np.fill_diagonal(heard, 0)
    return 10 * np.log10(signal / (heard.sum(axis=1) + noise_mw))


def test_a_short_link_beside_a_long_one():
    network = links_at((0, 0, 1000, 0), (-251, 0, -250, 0))
    good = audit(network, plan([0, 1], power_dbm=[30, -30]))
    assert good.feasible
    assert (good.worst_margin_db, good.power_range_db) == pytest.approx((28 * np.log10(250) - 60, 60))

    (fault,) = audit(network, plan([0, 1], power_dbm=[30, -45])).faults
    assert fault.message == "In slot 1, link l1 has an SINR of -7.86 dB and needs 0.00 dB."
    assert (fault.slot, fault.link, fault.threshold_db) == (1, "l1", 0)
    assert fault.interferers == (("l0", pytest.approx(30 - 40 - 28 * np.log10(250))),)


@pytest.mark.parametrize("noise_dbm", [None, -70])
def test_sinr_is_summed_within_each_slot_and_channel(noise_dbm):
    network, rng = scattered(60, channels=2, noise_dbm=noise_dbm), np.random.default_rng(1)
    table = plan(range(60), rng.integers(1, 4, 60), rng.uniform(-20, 20, 60), channel=rng.integers(1, 3, 60))
    result = audit(network, table.set_axis(rng.permutation(60)))
    for _, rows in table.groupby(["slot", "channel"]):
        noise_mw = 0 if noise_dbm is None else 1e-7
        expected = plain_sinr_db(network.subset(rows.index), rows["power_dbm"].to_numpy(), noise_mw)
        np.testing.assert_allclose(result.sinr_db[rows.index], expected)
    assert [fault.sinr_db for fault in result.faults] == sorted(result.sinr_db[result.sinr_db < 0])


def test_the_margin_and_a_plans_own_beta_only_raise_a_threshold():
    network = links_at((0, 0, 1, 0), noise_dbm=-50, beta=5)  # 10 dB of SINR at 0 dBm
    assert kinds(network.with_radio(margin_db=3), plan([0])) == []
    assert kinds(network.with_radio(margin_db=3.02), plan([0])) == ["below_threshold"]
    assert kinds(network, plan([0], beta=10.001)) == ["below_threshold"]
    assert kinds(network.with_radio(beta=11), plan([0], beta=1)) == ["below_threshold"]
    assert "10.00000 dB and needs 10.00043 dB" in audit(network, plan([0], beta=10.001)).faults[0].message


def test_interferers_come_strongest_first():
    network = links_at((0, 1, 0, 0), (30, 0, 31, 0), (10, 0, 11, 0), (20, 0, 21, 0), (5, 0, 6, 0))
    table = plan(range(5), slot=[1, 1, 1, 1, 2])
    assert [heard.link for heard in strongest_interferers(network, table, 0, most=2)] == ["l2", "l3"]
    assert strongest_interferers(network, table, 4) == ()


def test_a_sender_on_a_receiver_drowns_it():
    result = audit(links_at(*CHAIN, antennas=2), plan([0, 1]))
    assert result.sinr_db[0] == result.worst_margin_db == -np.inf
    assert ["link l1 sends from where" in fault.message for fault in result.faults] == [True]


def test_alone_and_without_noise_sinr_is_infinite():
    result = audit(links_at(*APART), plan([1]))
    assert (result.feasible, result.worst_margin_db, result.left_out) == (True, np.inf, ("l0",))


def test_antennas_that_are_not_named_are_judged_by_count():
    network = links_at(*STAR, channels=3, antennas=2)
    assert kinds(network, plan([0, 1], channel=[1, 2])) == []
    assert kinds(network, plan([0, 1], channel=[1, 2], sender_antenna=[None, 1])) == []
    assert kinds(network, plan([0, 1, 2], channel=[1, 2, 3])) == ["antenna_shared"]
    assert kinds(network, plan([0, 1], channel=[1, 2], sender_antenna=2)) == ["antenna_shared"]
    assert kinds(network, plan([0, 1], channel=[1, 2], sender_antenna=[0, 3])) == ["antenna_missing"] * 2


def test_a_shared_antenna_is_a_fault_even_where_sinr_allows_it():
    (fault,) = audit(links_at(*STAR, beta=0.1), plan([0, 2])).faults
    assert fault.message == "In slot 1, links l0, l2 share antenna 1 of node n0."


def test_both_ends_must_have_the_channel():
    network = replace(links_at(*APART), own_channels=((1, 6), (6, 11), (), ()))
    assert Rows.of(network, plan([0, 1]), None).channel.tolist() == [6, 1]
    assert kinds(network, plan([0, 1], channel=[6, 1])) == []
    messages = [fault.message for fault in audit(network, plan([0, 1], channel=[1, 99])).faults]
    assert messages == [
        "In slot 1, link l0 uses channel 1, which node n1 does not have.",
        "In slot 1, link l1 uses channel 99, which node n2 does not have.",
    ]
    assert kinds(network, plan([0], channel=11)) == ["channel_missing"]
    assert kinds(links_at(*APART), plan([0], channel=2)) == ["channel_missing"]


def test_a_link_is_on_a_channel_once_and_in_a_selection_once():
    network = links_at(*APART, beta=0.1, channels=2, antennas=2)
    assert kinds(network, plan([0, 0])) == ["repeated_link"]
    assert kinds(network, plan([0, 0], channel=[1, 2])) == []
    assert kinds(network, plan([0, 0], channel=[1, 2]), goal="weight") == ["repeated_link"]
    assert kinds(network, plan([0, 1], slot=[1, 2]), goal="weight") == ["too_long"]


@pytest.mark.parametrize("power_dbm", [20.001, -10.001, 1e6, np.inf, -np.inf, np.nan])
def test_powers_out_of_range(power_dbm):
    result = audit(links_at(*APART, min_power_dbm=-10, max_power_dbm=20), plan([0, 1], power_dbm=[power_dbm, 20]))
    assert [fault.link for fault in result.faults if fault.kind == "power_out_of_range"] == ["l0"]
    assert not np.isnan([*result.sinr_db, result.worst_margin_db, result.power_range_db]).any()


def test_a_power_is_finite_even_without_limits():
    assert "power_out_of_range" in kinds(links_at(*APART), plan([0], power_dbm=np.inf))


def test_each_rate_must_exist_and_brings_its_threshold():
    network = links_at(*APART, rates=RATES, noise_dbm=-50)  # 10 dB of SINR at 0 dBm
    assert kinds(network, plan([0, 1], rate=[2, 7])) == []
    assert kinds(network, plan([0, 1], rate=[5, 7], beta=1)) == ["below_threshold"]
    assert kinds(network, plan([0], rate=2.001)) == ["unknown_rate"]
    assert kinds(network, plan([0, 1], rate=[7, 2])) == ["unknown_rate"] * 2
    assert kinds(network.with_radio(beta=11), plan([0], rate=2)) == ["below_threshold"]
    assert kinds(network.with_radio(rates=None), plan([0], rate=2)) == ["unknown_rate"]
    assert Rows.of(network, plan([0, 1]), "length").rate.tolist() == [2, 7]


@pytest.mark.parametrize("goal", [None, "slots"])
def test_a_schedule_ignores_the_rate_table(goal):
    assert kinds(links_at(*APART, rates=RATES, noise_dbm=-41), plan([0, 1], rate=1), goal=goal) == []


@pytest.mark.parametrize("duration", [[1, 2], [-1, -1], [np.inf, np.inf]])
def test_a_slot_has_one_sound_duration(duration):
    assert kinds(links_at(*APART), plan([0, 1], duration=duration)) == ["bad_duration"]


def test_schedules_serve_every_link_that_is_not_excused():
    network = links_at(*APART)
    assert [fault.message for fault in audit(network, plan([0]), goal="slots").faults] == ["Link l1 is left out."]
    assert kinds(network, plan([0]), goal="completion", excused=["l1"]) == []
    assert kinds(network, plan([0, 1], duration=0.5), goal="slots") == ["unserved"] * 2
    assert kinds(network, plan([])) == ["unserved"]
    assert kinds(network.with_columns(weight=np.zeros(2)), plan([]), goal="weight") == []


def test_demands_are_met_by_duration_times_rate():
    network = links_at(*APART, rates=RATES).with_columns(demand=np.array([1.0, 0.0]))
    assert kinds(network, plan([0, 0], slot=[1, 2], rate=[2, 5], duration=[0.25, 0.1]), goal="length") == []
    assert kinds(network, plan([0, 0], slot=[1, 2], rate=[2, 5], duration=[0.25, 0.0999]), goal="length") == [
        "unserved"
    ]


@pytest.mark.parametrize(
    ("duration", "paths", "expected"),
    [
        (0.5, [("n0", "n2", 0.2, ("l0", "l1")), ("n0", "n2", 0.3, "l0 l1")], []),
        (0.501, [("n0", "n2", 0.5, ("l0", "l1"))], ["too_long"]),
        (0.5, [("n0", "n2", 0.3, ("l0", "l1"))] * 2, ["over_capacity"] * 2),
        (0.5, [("n0", "n2", 0.1, links) for links in [("l0",), ("l1",), ("l1", "l0"), ()]], ["broken_path"] * 4),
        (0.5, [("n0", "n1", 0.1, ("l0",))], ["broken_path"]),
        (0.5, [("n0", "n2", flow, ("l0", "l1")) for flow in (1, -1)], ["broken_path"] + ["over_capacity"] * 2),
    ],
)
def test_routed_flow(duration, paths, expected):
    table, requests = plan([0, 1], slot=[1, 2], duration=duration), pd.DataFrame({"source": ["n0"], "target": ["n2"]})
    flows = pd.DataFrame(paths, columns=["source", "target", "flow", "links"])
    assert kinds(links_at(*CHAIN), table, goal="total", requests=requests, flows=flows) == expected


def test_a_path_loads_a_link_each_time_that_it_crosses_it_and_flows_alone_make_a_route():
    network = links_at((0, 0, 10, 0), (10, 0, 0, 0))
    flows = pd.DataFrame({"source": ["n0"], "target": ["n1"], "flow": [0.3], "links": ["l0 l1 l0"]})
    assert kinds(network, plan([0, 1], slot=[1, 2], duration=0.5), flows=flows) == ["over_capacity"]
    assert kinds(network, plan([0, 1], slot=[1, 2], duration=0.6), flows=flows) == ["too_long"]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (plan([10]), "no link 'l10'. Did you mean"),
        (plan([0]).drop(columns="power_dbm"), "no column power_dbm"),
        (plan([0, 1], slot=[1, 1.5]), "Row 2 of the plan: slot must be a whole number"),
        (plan([0], power_dbm="loud"), "Row 1 of the plan: power_dbm must be a number, not 'loud'"),
    ],
)
def test_a_table_that_is_no_plan_is_refused(table, message):
    with pytest.raises(InputError, match=message):
        audit(links_at(*APART), table)


def test_a_matrix_gives_the_same_verdict_as_its_positions():
    network, table = scattered(20), plan(range(20))
    nodes = np.arange(network.node_count)
    by_matrix = replace(network, space=Space.metric(network.space.distance_m(nodes[:, None], nodes)))
    assert audit(by_matrix, table).faults == audit(network, table).faults


def test_a_large_slot_gets_the_exact_verdict_however_close_the_call():
    network, rng = generate(n=1500), np.random.default_rng(0)
    table = plan(range(1500), power_dbm=rng.uniform(-30, 30, 1500))
    exact_db = plain_sinr_db(network, table["power_dbm"].to_numpy())
    excess_db = rng.choice([-1, 1], 1500) * 10 ** rng.uniform(-5, 0, 1500)
    result = audit(network.with_columns(beta=10 ** ((exact_db - excess_db) / 10)), table)
    assert {fault.link for fault in result.faults} == set(network.link_ids[excess_db < 0])
    assert (result.sinr_db <= exact_db + 1e-9).all()
    assert (result.sinr_db >= exact_db - FAR_FIELD_DB).all()
    assert (result.sinr_db < exact_db - 1e-3).any(), "the far field was not bounded"


def test_half_a_slot_on_two_channels_is_not_a_whole_slot():
    network = links_at((0, 0, 1, 0), channels=2, antennas=2)
    table = pd.DataFrame({"slot": 1, "duration": 0.5, "link": "l0", "channel": [1, 2], "power_dbm": 0})
    assert [fault.kind for fault in audit(network, table, goal="slots").faults] == ["unserved"]
    assert audit(network, table, goal="length").faults == ()


@pytest.mark.parametrize(("beyond", "accepted"), [(0.9e-6, True), (1.1e-6, False)])
def test_each_rule_forgives_one_part_in_a_million_and_no_more(beyond, accepted):
    network = links_at(*CHAIN, min_power_dbm=-10, max_power_dbm=20)
    flows = pd.DataFrame({"source": ["n0"], "target": ["n1"], "flow": [1 + beyond], "links": ["l0"]})
    verdicts = [
        audit(links_at((0, 0, 1, 0), noise_dbm=-40), plan([0], power_dbm=-beyond)),
        audit(network, plan([0], power_dbm=20 + beyond)),
        audit(network, plan([0], power_dbm=-10 - beyond)),
        audit(network, plan([0, 1], slot=[1, 2], duration=1 - beyond), goal="length"),
        audit(network, plan([0], duration=1 + beyond), goal="total"),
        audit(network, plan([0]), goal="total", flows=flows),
    ]
    assert [verdict.feasible for verdict in verdicts] == [accepted] * len(verdicts)
