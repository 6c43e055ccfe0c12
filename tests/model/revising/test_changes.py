"""`graphplat.update` on networks in memory."""

import numpy as np
import pandas as pd
import pytest

import graphplat
from graphplat import InputError
from graphplat.model.revising.differences import differences, summary
from graphplat.model.revising.records import network_of, records_of
from tests import real_radios
from tests.store.radios.samples import KINDS
from tests.store.samples import assert_same, metric, village

NAN = float("nan")


def table(header, *rows):
    return pd.DataFrame(rows, columns=header.split())


NAMED = table(
    "id sender receiver sx sy rx ry weight owner",
    ("ab", "a", "b", 0, 0, 3, 4, 2, "Bo"),
    ("bc", "b", "c", 3, 4, 3, 14, 1, "Al"),
)


@pytest.mark.parametrize("build", [village, metric, *KINDS.values()])
def test_a_network_is_its_rows(build):
    network = build()
    again = network_of(records_of(network), network.radio, network.name)
    assert differences(network, again).empty
    assert_same(again.length_m, network.length_m)


def test_only_filled_cells_change_and_new_ids_are_added():
    before = graphplat.read_network(NAMED)
    rows = table(
        "id sender receiver rx ry weight owner",
        ("bc", None, None, NAN, NAN, NAN, "Cy"),
        ("cd", "c", "d", 3, 34, 5, None),
    )
    after = graphplat.update(before, rows, nodes=table("id x y", ("a", 3, 0)), margin_db=3)
    assert (after.link_ids.tolist(), after.length_m.tolist()) == (["ab", "bc", "cd"], [4, 10, 20])
    assert (after.weight.tolist(), after.link_properties["owner"].tolist()) == ([2, 1, 5], ["Bo", "Cy", None])
    assert (
        summary(differences(before, after))
        == "1 link added, 1 link changed, 1 node added, 1 node changed, margin_db set"
    )


def test_an_end_that_was_only_a_position_leaves_the_others_where_they_are():
    before = graphplat.read_network(NAMED.drop(columns=["sender", "receiver"]))
    after = graphplat.update(before, table("id sx sy rx ry", ("bc", 3, 5, NAN, NAN), ("new", 0, 0, 3, 5)))
    assert (after.length_m.tolist()[:2], after.node_count) == ([5, 9], 4)
    assert (after.sender[2], after.receiver[2]) == (after.sender[0], after.sender[1])
    assert graphplat.update(after, remove="bc").node_count == 3
    alike = NAMED.assign(sender=["n0", "n1"], receiver=["n1", "n2"])
    assert graphplat.update(alike, remove="bc").node_ids.tolist() == ["n0", "n1", "n2"]


def test_a_mast_stands_on_the_ground_that_its_node_has():
    header = "id sender receiver sx sy rx ry sender_ground_m sender_height receiver_ground_m receiver_height"
    before = graphplat.read_network(table(header, ("ab", "a", "b", 0, 0, 40, 0, 100, 10, 120, 20)))
    after = graphplat.update(before, table("id sender receiver sender_height", ("ba", "b", "a", 31)))
    assert after.end_heights_m.tolist() == [[110, 140], [151, 110]]
    assert after.links["receiver_ground_m"].tolist() == [120, 100]


def test_a_node_goes_with_its_links_and_its_measurements():
    before = KINDS["survey"]()
    node = before.node_ids[before.sender[0]]
    after = graphplat.update(before, remove_node=node)
    kept = (before.node_ids[before.sender] != node) & (before.node_ids[before.receiver] != node)
    assert after.link_ids.tolist() == before.link_ids[kept].tolist()
    links = np.arange(after.link_count)
    np.testing.assert_array_equal(after.propagation.own_gain(links), before.propagation.own_gain(np.flatnonzero(kept)))


def test_a_node_gets_its_own_channels():
    after = graphplat.update(NAMED, nodes=table("id channels", ("b", "1 6 / 11"), ("c", "6")))
    assert (after.own_channels, after.antennas.tolist()) == (((), (1, 6, 11), (6,)), [1, 2, 1])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"source": table("id weight", ("ba", 1))}, "no link 'ba'. Did you mean.*A new one needs its ends"),
        ({"source": table("id sender receiver", ("ax", "a", "x"))}, "Link ax has the receiver x, and there is no such"),
        ({"source": table("id receiver", ("ab", "a"))}, "Link ab has one node at both ends"),
        ({"source": table("id weight", ("ab", 1), ("ab", 2))}, "'ab' is repeated"),
        ({"source": table("id weight", ("ab", 1)), "remove": "ab"}, "both in the table and to be removed"),
        ({"source": table("id sender sx sy", ("ab", "a", 1, 1), ("bc", "a", 2, 2))}, "another position"),
        ({"nodes": table("id x y", ("a", 3, 4))}, "Link ab has both ends at one position"),
        ({"nodes": table("id lat lon", ("a", 57.1, 11.2))}, "positions on the Earth"),
        ({"remove": "abc"}, "no link 'abc'. Did you mean"),
        ({"remove_node": "b"}, "No link is left"),
    ],
)
def test_a_change_that_makes_no_network_is_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        graphplat.update(NAMED, **change)


SPECTRUM = table("channel frequency_mhz bandwidth_mhz", (11, 5300, 40), (15, 5700, 40))
HOPS = NAMED.assign(receiver=["b", "d"], sender=["a", "c"], sx=[0, 60], rx=[3, 60])
LIVE = {"frequency_mhz": 5500, "power_dbm": 10}


@pytest.mark.parametrize(
    ("build", "settings"),
    [
        (lambda: HOPS, {}),
        (lambda: HOPS.assign(gain_dbi=23), {"margin_db": 2}),
        (lambda: HOPS.assign(**LIVE, noise_dbm=-90, received_dbm=[-60, NAN]), {"rain_mm_h": 30, "availability": 99.9}),
        (lambda: HOPS.assign(**LIVE, channel=100), {"synchronised": True, "power_step_db": 1}),
        (lambda: HOPS.assign(frequency_mhz=[5500, 11_000], power_dbm=10), {}),
        (lambda: HOPS.assign(**LIVE, beta=[1, 1e12]), {"skip_infeasible": True}),
        (lambda: real_radios.measured(3, 0, noise_dbm=-95, max_power_dbm=10, beta=0.01), {}),
    ],
)
def test_an_adopted_plan_is_what_a_deployed_audit_finds(build, settings):
    plan = graphplat.assign(build(), SPECTRUM, iterations=5, **settings)
    deployed = graphplat.adopt(build(), plan).subset(np.arange(len(plan.transmissions)))
    audit = graphplat.audit(deployed, deployed=True)
    assert audit.feasible
    np.testing.assert_allclose(audit.sinr_db, plan.transmissions["sinr_db"])


@pytest.mark.parametrize(
    ("change", "level_dbm"),
    [
        ({"weight": 2}, -60),
        ({"power_dbm": -10}, -90),
        ({"power_dbm": -10, "received_dbm": -85}, -85),
        ({"frequency_mhz": 2000}, -66.02),
        ({"rx": 9000, "ry": 0}, NAN),
    ],
)
def test_a_measured_level_follows_its_tuning_and_goes_with_its_path(change, level_dbm):
    header = "id sender receiver sx sy rx ry frequency_mhz power_dbm received_dbm"
    network = graphplat.read_network(table(header, ("ab", "a", "b", 0, 0, 100, 0, 1000, 20, -60)))
    updated = graphplat.update(network, pd.DataFrame([{"id": "ab", **change}]))
    assert updated.links["received_dbm"] == pytest.approx([level_dbm], abs=0.01, nan_ok=True)


def test_a_new_channel_needs_its_frequency():
    network = graphplat.read_network(table("id sx sy rx ry channel frequency_mhz", ("north", 0, 0, 100, 0, 149, 5745)))
    with pytest.raises(graphplat.InputError, match="Link north has a new channel, so it needs its frequency_mhz"):
        graphplat.update(network, table("id channel", ("north", 165)))
    assert graphplat.update(network, table("id channel frequency_mhz", ("north", 165, 5825))).frequency_mhz == [5825]
    assert graphplat.update(network, table("id channel weight", ("north", 149, 2))).weight == [2]


@pytest.mark.parametrize(("own_dbm", "limits_dbm"), [(None, [23, 23, 23]), (27, [23, 27, 27])])
def test_adopting_lower_powers_keeps_the_power_limit(own_dbm, limits_dbm):
    header = "id sx sy rx ry frequency_mhz gain_dbi power_dbm max_power_dbm"
    network = table(header, ("a", 0, 0, 900, 0, 5745, 23, 23, None), ("b", 0, 900, 900, 900, 5745, 23, 23, own_dbm))
    spectrum = table("frequency_mhz bandwidth_mhz max_eirp_dbm", (5745, 20, 33), (5825, 20, 33))
    deployed = graphplat.adopt(network, graphplat.assign(network, spectrum, iterations=5))
    assert deployed.links["power_dbm"].max() == pytest.approx(10)
    grown = graphplat.update(deployed, table("id sx sy rx ry", ("c", 0, 5000, 0, 9000)))
    assert grown.max_power_dbm.tolist() == limits_dbm
