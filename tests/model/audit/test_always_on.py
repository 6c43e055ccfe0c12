import numpy as np
import pandas as pd
import pytest

import graphplat
from graphplat.errors import InputError
from graphplat.model.audit.always_on import audit_assignment
from tests.always_on import PROPAGATIONS, SPECTRA, any_table, cell_network, table_of, true_sinr_db, tunings

# A sector at the origin with two clients, and one link that hears it from 1,000 m.
SECTOR = pd.DataFrame(
    [
        ("near", "ap", "a", 0, 0, 10, 0, "north", 0, 5180),
        ("far", "ap", "b", 0, 0, 100, 0, "north", 10, 5180),
        ("other", "c", "d", 0, 1100, 0, 1000, None, 0, 5190),
    ],
    columns=["id", "sender", "receiver", "sx", "sy", "rx", "ry", "sender_radio", "power_dbm", "frequency_mhz"],
)


def kinds(verdict):
    return [fault.kind for fault in verdict.faults]


def test_a_sector_is_heard_once_as_its_loudest_link_and_by_the_share_of_its_band():
    verdict = graphplat.audit(SECTOR, deployed=True, ideal=True, alpha=2, beta=100)
    [fault] = verdict.faults
    assert (fault.link, fault.sinr_db) == ("other", pytest.approx(20 - 10 + 10 * np.log10(2)))
    assert fault.interferers == (("far", pytest.approx(10 - 40 - 60 - 10 * np.log10(2))),)
    assert verdict.weakest[0].link == "other"


@pytest.mark.parametrize("propagation", PROPAGATIONS)
@pytest.mark.parametrize("spectrum", SPECTRA)
def test_sinr_is_that_of_the_definition(propagation, spectrum):
    for seed in range(4):
        network = cell_network(6, seed, propagation)
        table = any_table(network, SPECTRA[spectrum], seed)
        verdict = audit_assignment(network, table, spectrum=SPECTRA[spectrum])
        assert verdict.sinr_db == pytest.approx(true_sinr_db(network, table), abs=1e-4)
        assert set(kinds(verdict)) <= {"below_threshold", "mixed_halves"}


@pytest.mark.parametrize(
    ("rows", "change", "expected"),
    [
        ([], {}, []),
        ([2, 3], {"channel": 2, "frequency_mhz": [5200, 5620]}, ["split_cell"]),
        ([2, 3], {"frequency_mhz": [5600, 5180]}, ["split_cell", "mixed_halves"]),
        ([5], {"frequency_mhz": 5200}, ["half_pair"]),
        ([4, 5], {"bandwidth_mhz": 10}, ["outside_spectrum"] * 2),
        ([0], {"power_dbm": 20.1}, ["power_out_of_range"]),
    ],
)
def test_each_rule_of_a_cell(rows, change, expected):
    network, spectrum = cell_network(2, 0, beta=1e-9), SPECTRA["paired"]
    table = table_of(network, list(tunings(spectrum))[::2])
    for name, value in change.items():
        table.loc[rows, name] = value
    found = kinds(audit_assignment(network, table, spectrum=spectrum))
    assert [kind for kind in found if kind != "below_threshold"] == expected


def test_every_link_has_one_row():
    network = cell_network(2, 0)
    table = table_of(network, list(tunings(SPECTRA["plain"])))
    assert kinds(audit_assignment(network, table.iloc[[0, 0, 1, 2, 3, 4]])) == ["repeated_link", "unserved"]


@pytest.mark.parametrize(
    ("network", "keywords", "message"),
    [
        (SECTOR.drop(columns="power_dbm"), {"noise_dbm": -90}, "has no power"),
        (SECTOR.drop(columns="frequency_mhz").assign(channel=[1, 1, 2]), {}, r"--spectrum wifi-2\.4.*--ideal"),
        (SECTOR, {"scale": 2}, "needs --rates"),
        (SECTOR, {"lock": "south"}, "There is no cell 'south'"),
        (SECTOR, {"problem": "schedule"}, "always on"),
    ],
)
def test_what_a_deployed_network_must_state(network, keywords, message):
    with pytest.raises(InputError, match=message):
        graphplat.audit(network, deployed=True, **keywords)


def test_a_link_with_no_frequency_takes_its_cells_or_is_left_out():
    network = SECTOR.assign(frequency_mhz=[5180, None, None])
    verdict = graphplat.audit(network, deployed=True)
    assert (verdict.feasible, verdict.links, verdict.left_out) == (True, ("near", "far"), ("other",))
    assert graphplat.audit(network, deployed=True, frequency_mhz=5180).left_out == ()


def test_numbered_channels_overlap_as_their_spectrum_has_them():
    network = SECTOR.drop(columns="frequency_mhz").assign(channel=[1, 1, 2])
    assert graphplat.audit(network, deployed=True, ideal=True).sinr_db[2] == np.inf
    verdict = graphplat.audit(network, deployed=True, spectrum="wifi-2.4")
    assert verdict.radio.propagation == "outdoor"
    assert [one.link for one in verdict.weakest[0].interferers] == ["far"]


RATES = pd.DataFrame({"sinr_db": [5, 25], "rate": [10, 40]})
PLAIN = {"deployed": True, "alpha": 2, "ref_loss_db": 40, "noise_dbm": -90, "rates": RATES}


def test_a_cells_links_share_its_airtime(tmp_path):
    """The sector's links have about 30 and 19 dB, and the other 8 dB."""
    verdict = graphplat.audit(SECTOR.assign(demand=[20, 5, 2]), scale=2, cells=tmp_path / "cells.csv", **PLAIN)
    assert (verdict.rate.tolist(), verdict.load.tolist()) == ([40, 10, 10], [2, 2, 0.4])
    assert (verdict.traffic.asked, verdict.traffic.served, verdict.traffic.headroom) == (54, 29, 0.5)
    assert (tmp_path / "cells.csv").read_text(encoding="utf-8-sig").splitlines() == [
        "cell,channel,bandwidth_mhz,asked,served,load",
        "ap/north,,20,50,25,2",
        "c–d,,20,4,4,0.4",
    ]


def test_a_link_with_no_rate_is_a_fault_and_takes_all_of_its_cells_airtime():
    verdict = graphplat.audit(SECTOR, margin_db=4, **PLAIN)
    assert [(fault.link, fault.threshold_db) for fault in verdict.faults] == [("other", pytest.approx(9))]
    assert (verdict.traffic.served, verdict.traffic.headroom) == (2, 0)


@pytest.mark.parametrize(("phase", "sinr_db", "load"), [(2, 10, 0.4), (1, 8.24, 0.1 / 0.75), (None, 8.24, 0.1)])
def test_links_of_different_phases_never_meet_and_have_their_share_of_the_frame(phase, sinr_db, load):
    verdict = graphplat.audit(SECTOR.assign(phase=[None, None, phase]), synchronised=True, **PLAIN)
    assert (verdict.sinr_db[2], verdict.load[2]) == pytest.approx((sinr_db, load), abs=0.01)
