"""What keeps a plan deployable, in cases that can be worked out by hand."""

import numpy as np
import pandas as pd
import pytest

import graphplat
from graphplat import InputError, NoPlanError, machine
from tests.always_on import spectrum_of
from tests.problems.assign.test_solve import LIMITS, ONE, PAIR, TWO, assign, links, ring

# A sector with two clients, and a hop. All antennas are omni.
MIXED = pd.DataFrame(
    [
        ("down", "ap", "a", 0, 0, 10, 0, "north", None),
        ("up", "a", "ap", 10, 0, 0, 0, None, "north"),
        ("other", "ap", "b", 0, 0, 0, 10, "north", None),
        ("hop", "c", "d", 1e5, 0, 1e5, 10, None, None),
    ],
    columns=["id", "sender", "receiver", "sx", "sy", "rx", "ry", "sender_radio", "receiver_radio"],
).assign(sender_gain_dbi=10, receiver_gain_dbi=10, sender_feeder_db=1)
LICENSED = links(0, 30, frequency_mhz=[11_200, 5180], bandwidth_mhz=[80, 20], power_dbm=[-2.5, -1])


def kinds(network, table, **keywords):
    return [fault.kind for fault in graphplat.audit(network, table, alpha=2, **keywords).faults]


def test_eirp_is_power_and_gain_less_the_feeder_by_each_links_role():
    spectrum = spectrum_of((5180, 20, None, 20, 15, 12), (5200, 20, None, 20, 15, 12))
    table = graphplat.assign(MIXED, spectrum, mask="none", min_power_dbm=3, iterations=10).transmissions
    assert table["power_dbm"].tolist() == pytest.approx([11, 6, 11, 3], abs=0.02)
    [fault] = graphplat.audit(MIXED, table.assign(power_dbm=[11, 6.5, 11, 3]), spectrum=spectrum).faults
    assert fault.message.startswith("Link up has an EIRP of 15.5 dBm, which is 0.5 dB above the 15 dBm")


def test_a_spectrum_puts_antennas_outdoors_and_leaves_positions_alone_to_the_power_law():
    assert graphplat.assign(MIXED, TWO, iterations=10).radio.propagation == "outdoor"
    assert graphplat.assign(MIXED, TWO, iterations=10, ideal=True).radio.propagation == "power-law"
    assert graphplat.assign(links(0), TWO, iterations=10).radio.propagation == "power-law"


@pytest.mark.parametrize("objective", ["margin", "channels", "traffic"])
def test_a_cell_with_no_channel_in_its_range_stays_as_loaded_and_is_named(objective):
    plan = assign(LICENSED, objective=objective, rates="802.11ac", max_changes=0)
    row = plan.transmissions.iloc[0]
    assert (row["frequency_mhz"], row["bandwidth_mhz"], row["power_dbm"]) == (11_200, 80, -2.5)
    assert (plan.settings["staying"], plan.changes, plan.placed) == (["n0–n1"], (), ())
    assert objective != "channels" or (plan.objective, plan.bound) == (1, 1)
    moved = plan.transmissions.assign(channel=[2, 1], frequency_mhz=[5200, 5180], rate=None)
    assert kinds(LICENSED, moved.assign(bandwidth_mhz=20), spectrum=TWO) == ["unlocked"] * 2
    assert kinds(LICENSED, moved.assign(bandwidth_mhz=20)) == ["out_of_range"]


def test_a_stated_range_replaces_the_default():
    plan = assign(LICENSED.assign(min_frequency_mhz=[5190, None]))
    assert plan.transmissions["frequency_mhz"].tolist() == [5200, 5180]


@pytest.mark.parametrize("lock", ["n0–n1", "n0-n1", ["a"]])
def test_a_locked_cell_keeps_its_channel_and_power(lock):
    plan = assign(
        links(0, 30, frequency_mhz=5180, power_dbm=[-7.5, 0]), lock=lock, mask="none", power_step_db=2, **LIMITS
    )
    assert plan.transmissions[["frequency_mhz", "power_dbm"]].to_numpy().tolist() == [[5180, -7.5], [5200, 0]]


def test_margin_keeps_a_loaded_width_and_traffic_may_change_it():
    network, spectrum = (
        links(0, frequency_mhz=5190, bandwidth_mhz=40, demand=500),
        spectrum_of((5180, 20), (5190, 40), (5210, 80)),
    )
    assert assign(network, spectrum).changes == ()
    [change] = assign(network, spectrum, objective="traffic", rates="802.11ac").changes
    assert (change.from_bandwidth_mhz, change.to_bandwidth_mhz) == (40, 80)


def test_a_ring_of_odd_length_mixes_one_site_which_is_named():
    network, radio = ring("ab", "ba", "bc", "cb", "ca", "ac"), {"isolation_db": 120, "beta": 0.01}
    plan = assign(network, PAIR, **radio)
    assert len(plan.settings["mixed_sites"]) == 1
    assert plan.transmissions.groupby("sender")["frequency_mhz"].nunique().sum() == 4
    all_mixed = plan.transmissions.assign(frequency_mhz=[5180, 5600] * 3)
    assert kinds(network, all_mixed, spectrum=PAIR, **radio) == ["mixed_halves"] * 3
    assert kinds(network, all_mixed, spectrum=PAIR, mix_halves=True, **radio) == []
    assert kinds(network.assign(frequency_mhz=[5180, 5600] * 3), all_mixed, spectrum=PAIR, **radio) == []


def test_others_transmitters_from_a_list_and_from_a_scan():
    """The first is heard at 0 - 40 - 20 dBm on channel 1, and the second at -70 dBm, half of it on either channel."""
    others = pd.DataFrame(
        [(5180, 20, 0, 20, 0, None, None), (5190, 40, None, None, None, "n1", -70)],
        columns=["frequency_mhz", "bandwidth_mhz", "x", "y", "eirp_dbm", "node", "level_dbm"],
    )
    for spectrum, heard_mw in ((ONE, 1e-6 + 0.5e-7), (TWO, 0.5e-7)):
        plan = assign(links(0), spectrum, outside=others, beta=0.1, **LIMITS)
        assert plan.transmissions["sinr_db"].tolist() == pytest.approx([-60 - 10 * np.log10(heard_mw + 1e-10)])


def test_a_link_that_others_drown_is_told_so():
    scan = pd.DataFrame({"frequency_mhz": [5180], "bandwidth_mhz": 20, "node": "n1", "level_dbm": -20})
    [fault] = graphplat.audit(links(0, frequency_mhz=5180), deployed=True, outside=scan).faults
    assert fault.message.endswith("It hears others' transmitters at -20.0 dBm.")


def test_others_transmitters_count_in_slots_too():
    scan = pd.DataFrame({"frequency_mhz": [5180], "bandwidth_mhz": 20, "node": "n1", "level_dbm": -20})
    with pytest.raises(NoPlanError, match="cannot close"):
        graphplat.schedule(links(0, frequency_mhz=5180), outside=scan)


@pytest.mark.parametrize(
    ("network", "spectrum", "keywords", "limit"),
    [
        (links(0), spectrum_of((5180, 20, None, -10)), {"margin_db": 35}, "the EIRP limits of spectrum.csv"),
        (links(0, 30, frequency_mhz=5180, locked="channel"), TWO, {"margin_db": 20}, "the locks"),
        (links(0, 30, max_frequency_mhz=5190), TWO, {"margin_db": 20}, "the radios' tuning ranges"),
        (links(0), TWO, {"margin_db": 41}, "the radios' highest powers"),
        (links(0), TWO, {"margin_db": 39.5, "max_power_dbm": 2.9, "power_step_db": 3, "beta": 2}, "the whole steps"),
        (
            ring("ab", "ba", "ac", "ca", max_frequency_mhz=[5200, None, None, 5200]),
            PAIR,
            {"isolation_db": 120, "beta": 0.01},
            "the rule of one half at each site",
        ),
    ],
)
def test_with_no_plan_it_names_the_limit_in_the_way(network, spectrum, keywords, limit):
    with pytest.raises(NoPlanError, match=f"There is a plan without {limit}"):
        assign(network, spectrum, **(LIMITS | keywords))


SCAN = pd.DataFrame({"frequency_mhz": 5180, "bandwidth_mhz": 20, "node": ["n0", "tower"], "level_dbm": -80})
NARROW = pd.DataFrame({"sinr_db": [4], "rate": 6, "bandwidth_mhz": 20})


@pytest.mark.parametrize(
    ("network", "keywords", "message"),
    [
        (
            links(0, 30, frequency_mhz=[5180, None], locked="channel"),
            {},
            r"row 3 \(link b\) is locked, but has no freq",
        ),
        (links(0, frequency_mhz=5180, locked="power"), {}, r"row 2 \(link a\) has its power locked, but no power_dbm"),
        (links(0), {"lock": ["a"]}, "is locked, but has no frequency"),
        (links(0), {"outside": SCAN}, "row 3: the network has no node 'tower'"),
        (links(0), {"outside": SCAN.iloc[:1].assign(radio="west")}, "row 2: node 'n0' has no radio 'west'"),
        (links(0), {"outside": SCAN.assign(level_dbm=[-80, None])}, "row 3.*neither a position with eirp_dbm"),
        (links(0), {"rates": NARROW}, "channel 2: it is 40 MHz wide, and .* has no rates for that width"),
        (links(0), {"objective": "traffic"}, "needs --rates"),
        (links(0), {"rates": "802.11n", "scale": 0}, "--scale must be a number above 0"),
    ],
)
def test_bad_input_is_refused_with_its_row(network, keywords, message, tmp_path):
    network.to_csv(tmp_path / "links.csv", index=False)
    if "outside" in keywords:
        keywords["outside"].to_csv(tmp_path / "scan.csv", index=False)
        keywords = {"outside": tmp_path / "scan.csv"}
    with pytest.raises(InputError, match=message):
        assign(tmp_path / "links.csv", spectrum_of((5180, 20), (5190, 40)), **keywords)


def test_a_network_that_cannot_fit_in_memory_is_refused_first(monkeypatch):
    monkeypatch.setattr(machine, "free_bytes", lambda: 5e7)
    with pytest.raises(InputError, match=r"Assigning 3,000 links needs about 0\.2 GB"):
        assign(pd.DataFrame({"sx": np.arange(3000) * 100, "sy": 0, "rx": np.arange(3000) * 100, "ry": 10}), ONE)
