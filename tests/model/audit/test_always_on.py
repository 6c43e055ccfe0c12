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
        assert verdict.sinr_db == pytest.approx(true_sinr_db(network, table), abs=1e-8)
        assert set(kinds(verdict)) <= {"below_threshold"}


@pytest.mark.parametrize(
    ("rows", "change", "expected"),
    [
        ([], {}, []),
        ([2, 3], {"channel": 2, "frequency_mhz": [5200, 5620]}, ["split_cell"]),
        ([2, 3], {"frequency_mhz": [5600, 5180]}, ["split_cell"]),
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
        (SECTOR.assign(frequency_mhz=[5180, 5180, None]), {}, "has no frequency"),
        (SECTOR, {"problem": "schedule"}, "always on"),
    ],
)
def test_what_a_deployed_network_must_state(network, keywords, message):
    with pytest.raises(InputError, match=message):
        graphplat.audit(network, deployed=True, **keywords)
