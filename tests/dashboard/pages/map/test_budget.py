import numpy as np
import pandas as pd
import pytest

import graphplat
from graphplat.api.maps import deployed_map
from graphplat.dashboard.pages.map.budget import budget_lines
from graphplat.model.audit.always_on import always_on_interferers
from graphplat.model.audit.sinr import audit, strongest_interferers
from graphplat.plotting.map.link_map import LinkMap
from tests.always_on import PROPAGATIONS, SPECTRA, any_table, cell_network, true_sinr_db
from tests.plotting.plans import assignment_of, plan_of
from tests.real_radios import KINDS


def budget(link_map, row):
    strongest = always_on_interferers if link_map.always_on else strongest_interferers
    heard = [each.received_dbm for each in strongest(link_map.network, link_map.transmissions, row, 100)]
    sent = list(link_map.transmissions.itertuples())[row]
    return {
        name: value for name, value, _ in budget_lines(link_map, sent.link_row, sent, pd.Series(heard, dtype=float))
    }


def summed_sinr_db(lines):
    return lines["Signal"] - 10 * np.log10(10 ** (lines["Noise"] / 10) + 10 ** (lines["Interference"] / 10))


def test_a_budget_by_hand():
    """Free space loses 112.45 dB over 1 km at 10 GHz. The far link's omni is 2 km behind the near one's sender."""
    links = pd.DataFrame({"id": ["near", "far"], "sx": [0, -2000], "sy": 0, "rx": [1000, -3000], "ry": 0})
    radio = {"propagation": "free-space", "frequency_mhz": 10_000, "noise_dbm": -90, "max_power_dbm": 20, "beta": 2}
    network = graphplat.read_network(
        links.assign(sender_gain_dbi=[10, 0], receiver_gain_dbi=3), pattern="omni", **radio
    )
    assert budget(deployed_map(network, network.radio), 0) == pytest.approx(
        {
            "Power": 20,
            "Sender's antenna": 10,
            "Path loss": 112.45,
            "Receiver's antenna": 3,
            "Signal": -79.45,
            "Noise": -90,
            "Interference": -98.99,
            "SINR": 10.04,
            "Threshold": 3.01,
            "Margin": 7.03,
        },
        abs=0.01,
    )


@pytest.mark.parametrize("kind", ["directional", "measured", "hopping", "on_masts"])
def test_the_terms_of_a_slot_add_up_to_its_sinr(kind):
    network = KINDS[kind](6, 1, noise_dbm=-95)
    slots = {"slots": [1, 2, 3, 1, 2, 3], "channels": network.channels[-1], "power_dbm": np.arange(6.0)}
    sinr_db = audit(network, plan_of(network, **slots).transmissions).sinr_db
    link_map = LinkMap(network, plan_of(network, **slots, sinr_db=sinr_db))
    assert [summed_sinr_db(budget(link_map, row)) for row in range(6)] == pytest.approx(sinr_db, abs=1e-6)


@pytest.mark.parametrize("propagation", PROPAGATIONS)
def test_an_assignment_is_budgeted_on_its_own_frequencies(propagation):
    network = cell_network(4, 0, propagation)
    table = any_table(network, SPECTRA["paired and overlapping"], 0)
    sinr_db = true_sinr_db(network, table)
    link_map = LinkMap(network, assignment_of(network, table, sinr_db))
    assert [summed_sinr_db(budget(link_map, row)) for row in table.index] == pytest.approx(sinr_db, abs=1e-6)
