import pandas as pd
import pytest

import graphplat
from graphplat.api.maps import deployed_map, is_tuned, map_of
from graphplat.errors import InputError
from tests.always_on import spectrum_of
from tests.plotting.plans import plan_of

ROWS = pd.DataFrame({"id": list("abc"), "sx": 0, "sy": [0, 100, 200], "rx": 100, "ry": [0, 100, 200]})


def test_a_link_with_no_frequency_yet_is_not_part_of_the_network_as_deployed():
    network = graphplat.read_network(ROWS.assign(frequency_mhz=[5200, 5200, None]), alpha=4, propagation="power-law")
    link_map = deployed_map(network, network.radio, spectrum_of((5180, 20), (5200, 20)))
    assert link_map.deployed.audit.feasible
    assert link_map.deployed.audit.left_out == ("c",)
    assert link_map.transmissions["channel"].tolist() == [2, 2]
    assert link_map.transmissions["sinr_db"].tolist() == pytest.approx([6.02, 6.02], abs=0.01)  # √2 as far


@pytest.mark.parametrize(("columns", "tuned"), [({}, False), ({"frequency_ghz": 5.2}, True), ({"channel": 36}, True)])
def test_a_network_is_tuned_by_frequencies_or_channels(columns, tuned):
    assert is_tuned(graphplat.read_network(ROWS.assign(**columns))) == tuned


def test_a_plan_is_drawn_with_the_antennas_that_it_was_solved_with(tmp_path):
    network = graphplat.read_network(ROWS)
    plan = plan_of(graphplat.read_network(ROWS, pattern="sector", gain_dbi=12, beamwidth_deg=60), 1)
    assert map_of(network, plan).network.radio.pattern == "sector"
    graphplat.plot(network, tmp_path / "map.svg", plan=plan, link="b")
    assert "Sender's beam" in (tmp_path / "map.svg").read_text(encoding="utf-8")


def test_an_assignment_and_its_replay_are_drawn_though_no_link_has_a_frequency(tmp_path):
    network, radio = graphplat.read_network(ROWS), {"propagation": "free-space", "pattern": "dish", "diameter_m": 0.3}
    plan = graphplat.assign(network, spectrum_of((5180, 20)), method="greedy", **radio)
    for result, legend in ((plan, "Channel"), (graphplat.simulate(network, plan, slots=10), "Mean delay")):
        graphplat.plot(network, tmp_path / "map.svg", plan=result, link="a")
        assert legend in (tmp_path / "map.svg").read_text(encoding="utf-8")


def test_a_simulation_is_drawn_only_on_its_own_network(tmp_path):
    network = graphplat.read_network(ROWS)
    simulation = graphplat.simulate(network, plan_of(network, [1, 2, 3]), scale=0.1, slots=100)
    graphplat.plot(network, tmp_path / "map.svg", plan=simulation)
    assert "Mean delay, slots" in (tmp_path / "map.svg").read_text(encoding="utf-8")
    with pytest.raises(InputError, match="another network"):
        graphplat.plot(ROWS.head(2), tmp_path / "map.svg", plan=simulation)
