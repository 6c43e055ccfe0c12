import numpy as np
import pandas as pd
import pytest

import graphplat
from graphplat.api.maps import deployed_map
from graphplat.dashboard.pages.map.budget import budget_terms
from graphplat.plotting.map.link_map import LinkMap
from tests.networks import links_at
from tests.plotting.plans import plan_of


def test_a_deployed_budget_by_hand_leaves_out_the_link_with_no_frequency():
    """Free space loses 112.45 dB over 1 km at 10 GHz. The far link's omni is 2 km behind the near one's sender."""
    links = pd.DataFrame({"id": ["new", "near", "far"], "sx": [900, 0, -2000], "sy": 0, "rx": [800, 1000, -3000]})
    links = links.assign(ry=0, frequency_mhz=[None, 10_000, 10_000], sender_gain_dbi=[0, 10, 0], receiver_gain_dbi=3)
    radio = {"propagation": "free-space", "noise_dbm": -90, "max_power_dbm": 20, "beta": 2, "pattern": "omni"}
    network = graphplat.read_network(links, **radio)
    link_map = deployed_map(network, network.radio)
    assert link_map.transmissions["link"].tolist() == ["near", "far"]
    expected = {"free_space_db": 112.45, "signal_dbm": -79.45, "interference_dbm": -98.99, "margin_db": 7.03}
    terms = budget_terms(link_map, 1, 0)
    assert {name: terms[name] for name in expected} == pytest.approx(expected, abs=0.01)
    assert budget_terms(link_map, 0, None) == {}


def test_each_transmission_has_its_own_budget_and_a_silent_link_its_path_loss():
    network = links_at((0, 0, 10, 0), (0, 50, 100, 50), noise_dbm=-90, alpha=3)
    plan = plan_of(network, [1, 2], power_dbm=np.array([0.0, 10]), links=network.link_ids[[0, 0]])
    link_map = LinkMap(network, plan)
    assert [budget_terms(link_map, 0, turn)["sinr_db"] for turn in (0, 1)] == pytest.approx([20, 30])
    assert budget_terms(link_map, 1, None) == pytest.approx({"path_loss_db": 100})
