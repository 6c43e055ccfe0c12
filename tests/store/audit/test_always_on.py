"""Both engines say the same of radios that are always on."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from graphplat.model.assignment.outside import Outside, Transmitter
from graphplat.model.audit.always_on import audit_assignment
from graphplat.model.rates import SHANNON
from graphplat.store.audit.always_on import cypher_audit_assignment
from tests.always_on import PROPAGATIONS, SPECTRA, any_table, cell_network, deployed
from tests.store.questioned import stored


def stored_bare(connection, network):
    """Its radio holds for one audit, and is not stored."""
    bare = replace(network, radio=type(network.radio)())
    return replace(network, name=stored(connection, bare).name)


def agreed(connection, network, table, **rules):
    python = audit_assignment(network, table, **rules)
    cypher = cypher_audit_assignment(connection, network, table, **rules)
    assert cypher.sinr_db == pytest.approx(python.sinr_db, abs=1e-8)
    assert (cypher.worst_margin_db, cypher.power_range_db) == pytest.approx(
        (python.worst_margin_db, python.power_range_db)
    )
    assert (cypher.traffic, cypher.staying, cypher.assumed) == (python.traffic, python.staying, python.assumed)
    assert (cypher.links, cypher.left_out) == (python.links, python.left_out)
    assert [fault.message for fault in cypher.faults] == [fault.message for fault in python.faults]
    for ours, theirs in zip((*cypher.weakest, *cypher.faults), (*python.weakest, *python.faults), strict=True):
        assert dict(ours.interferers) == pytest.approx(dict(theirs.interferers))
    return {fault.kind for fault in cypher.faults}


@pytest.mark.parametrize("propagation", PROPAGATIONS)
def test_engines_agree_on_sinr(connection, propagation):
    network = stored_bare(connection, cell_network(5, 1, propagation, margin_db=15))
    for seed, spectrum in enumerate(SPECTRA.values()):
        assert agreed(connection, network, any_table(network, spectrum, seed), spectrum=spectrum) <= {
            "below_threshold",
            "mixed_halves",
        }


def test_engines_agree_on_broken_rules(connection):
    network, spectrum = cell_network(6, 2, rates=SHANNON), SPECTRA["paired"]
    network = stored_bare(connection, replace(network, own_channels=((1,), *[()] * (network.node_count - 1))))
    found = set()
    for seed in range(4):
        rng, table = np.random.default_rng(seed), any_table(network, spectrum, seed).assign(rate=2.0)
        table.loc[4 + seed % 2, "frequency_mhz"] = table.loc[5 - seed % 2, "frequency_mhz"]
        for name, value in {"channel": 2, "frequency_mhz": 5180, "power_dbm": 25, "rate": 3}.items():
            table.loc[rng.integers(len(table)), name] = value
        table = pd.concat([table.iloc[:-1], table.iloc[:1]])
        found |= agreed(connection, network, table, spectrum=spectrum if seed else None)
    assert found == {
        *("below_threshold", "split_cell", "half_pair", "outside_spectrum", "channel_missing"),
        *("power_out_of_range", "unknown_rate", "repeated_link", "unserved", "mixed_halves"),
    }


def test_engines_agree_on_limits_phases_and_others_transmitters(connection):
    heard = Transmitter(2, 5180, 20, node="n0", level_dbm=-70), Transmitter(3, 5190, 40, (50, 50, 0), 20)
    settings = {"synchronised": True, "power_step_db": 2, "outside": Outside("others.csv", heard), "rates": SHANNON}
    spectrum = SPECTRA["paired and overlapping"]
    spectrum = replace(spectrum, channels=tuple(one._replace(max_eirp_dbm=33) for one in spectrum.channels))
    network = deployed(cell_network(6, 3, "outdoor", **settings), spectrum, 0)
    link = np.arange(network.link_count)
    network = network.with_columns(
        frequency_mhz=np.where(link == link[-1], 11_000, network.links["frequency_mhz"]),
        power_dbm=7.0,
        locked=np.where(link == 4, "both", None),
        max_bandwidth_mhz=np.where(link == 0, 20, np.nan),
    )
    network, found = stored_bare(connection, network), set()
    for seed in range(3):
        table = any_table(network, spectrum, seed).assign(phase=np.random.default_rng(seed).integers(3, size=len(link)))
        found |= agreed(connection, network, table, spectrum=spectrum, scale=0.5)
    assert found >= {"over_eirp", "out_of_range", "unlocked", "off_step", "wrong_phase"}
