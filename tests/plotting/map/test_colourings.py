from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import graphplat
from graphplat.errors import InputError
from graphplat.plotting.colours import UNCOLOURED, WARNING
from graphplat.plotting.map.colourings import colourings_of, legend_for
from graphplat.plotting.map.link_map import LinkMap, MapOptions
from tests.networks import links_at
from tests.plotting.plans import assignment_of, plan_of

ROWS = pd.DataFrame({"id": list("abc"), "sx": 0, "sy": [0, 500, 1000], "rx": 100, "ry": [0, 500, 1000]})


def labels(link_map, colour=None):
    options = MapOptions(colour=colour)
    legend, classes = legend_for(link_map, options, link_map.shown_by(options))
    return [None if each == UNCOLOURED else legend.labels[each] for each in classes]


def test_links_are_coloured_by_their_own_frequencies():
    link_map = LinkMap(graphplat.read_network(ROWS.assign(frequency_ghz=[5.8, None, 18])))
    assert labels(link_map, "frequency") == ["5,800", None, "18,000"]
    with pytest.raises(InputError, match="needs links that state a frequency"):
        labels(LinkMap(graphplat.read_network(ROWS)), "frequency")


def test_an_assignment_is_coloured_by_channel_and_by_the_frequencies_that_it_chose():
    network = graphplat.read_network(ROWS.assign(frequency_mhz=2412))
    table = pd.DataFrame({"link": ["c", "a"], "channel": [40, 36], "frequency_mhz": [5200.0, 5180], "power_dbm": 0.0})
    link_map = LinkMap(network, assignment_of(network, table))
    assert "slot" not in colourings_of(link_map)
    assert labels(link_map) == ["36", None, "40"]
    assert labels(link_map, "frequency") == ["5,180", None, "5,200"]


def test_a_plan_is_coloured_by_its_rayleigh_outage():
    """Alone in its slot, a link with an SNR of s over its threshold fails with probability 1 − exp(−1/s)."""
    network = links_at((0, 0, 1, 0), (0, 9, 1, 9), (0, 20, 1, 20), noise_dbm=-90)
    link_map = LinkMap(network, plan_of(network, [1, 2, 3], power_dbm=[-50.0, -40, -23]))
    assert link_map.rayleigh_outage == pytest.approx(1 - np.exp([-1, -0.1, -(10**-2.7)]))
    assert labels(link_map, "outage") == ["≥ 30", "3 to 10", "0.1 to 1"]


def test_a_simulation_tells_a_starved_link_from_an_idle_one():
    network = graphplat.read_network(ROWS)
    links = pd.DataFrame({"arrived": [9, 9, 0], "delivered": [9, 0, 0], "mean_delay_slots": [2, np.nan, np.nan]})
    simulated = graphplat.simulate(network, plan_of(network, [1, 2, 3]), scale=0.1, slots=10)
    link_map = LinkMap(network, simulation=replace(simulated, links=links.assign(outage=[0.02, 1, np.nan])))
    assert labels(link_map) == ["2.0", "nothing delivered", None]
    assert labels(link_map, "outage") == ["1 to 3", "≥ 30", None]


def test_an_assignment_is_coloured_by_its_loads_and_rates():
    network = graphplat.read_network(ROWS, rates="802.11n")
    plan = assignment_of(network, pd.DataFrame({"link": list("abc"), "channel": 1, "power_dbm": 0.0}))
    sent = plan.transmissions.assign(load=[0.3, 1.0, 1.001], rate=[6.5, 26, 65])
    link_map = LinkMap(network, replace(plan, transmissions=sent))
    assert labels(link_map, "load") == ["25 to 50", "90 to 100", "overloaded"]
    assert link_map.draw(MapOptions(colour="load"), link_map.overview((400, 400))).layers[-1].colour == WARNING
    assert labels(link_map, "rate") == ["< 10", "20 to 30", "≥ 60"]
    assert not {"load", "rate"} & set(colourings_of(LinkMap(network.with_radio(rates=None), plan)))


def test_each_of_many_channels_has_a_line_of_its_own_and_a_failing_link_a_halo():
    network = links_at(*((0, 100 * row, 50, 100 * row) for row in range(27)), margin_db=3)
    plan = plan_of(network, 1, channels=np.arange(27), sinr_db=np.r_[2.9, np.full(26, 3.0)])
    link_map = LinkMap(network, plan)
    halo, *channels = link_map.draw(MapOptions(colour="channel"), link_map.overview((400, 400))).layers
    assert len({(layer.colour, layer.dash) for layer in channels}) == 27
    assert (halo.name, np.nanmax(halo.anchors_m[:, 1])) == ("Fails its margin", 0)
