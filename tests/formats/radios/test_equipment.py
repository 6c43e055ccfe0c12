"""The columns of a link's frequency, antennas and radios."""

import io

import pandas as pd
import pytest

import graphplat
from graphplat.errors import InputError
from tests.formats.radios.samples import DISHES
from tests.formats.samples import file, load

DIRECTIONAL = {"propagation": "free-space", "pattern": "dish"}


def one_link(**cells):
    return pd.DataFrame([{"sx": 0, "sy": 0, "rx": 900, "ry": 0, **cells}])


def stated(network, field):
    return network.links[field]


def as_deployed(links, **keywords):
    radio = {**DIRECTIONAL, "frequency_mhz": 7000, "diameter_m": 1}
    return graphplat.read_network(links, **radio, **keywords)


@pytest.mark.parametrize(
    ("name", "cell", "field", "value"),
    [
        ("Frequency_GHz", 28.2065, "frequency_mhz", 28206.5),
        ("Freq", "5.8 GHz", "frequency_mhz", 5800),
        ("TX frequency (kHz)", 868100, "frequency_mhz", 868.1),
        ("Channel width [MHz]", 40, "bandwidth_mhz", 40),
        ("txpower (mW)", 100, "power_dbm", 20),
        ("NearAntennaDiameter_m", 0.3, "sender_diameter_m", 0.3),
        ("Far dish size (ft)", 2, "receiver_diameter_m", 0.6096),
        ("Rx antenna gain (dBd)", 30, "receiver_gain_dbi", 32.15),
        ("gain_dbi", 33, "receiver_gain_dbi", 33),
        ("Site A azimuth", "90°", "sender_azimuth_deg", 90),
        ("tx_downtilt_deg", 2, "sender_tilt_deg", 2),
        ("tx_elevation_angle", 2, "sender_tilt_deg", -2),
    ],
)
def test_usual_spellings_and_units(name, cell, field, value):
    assert stated(as_deployed(one_link(**{name: cell})), field) == pytest.approx([value])


def test_eirp_is_not_the_power_at_the_antenna(caplog):
    links = one_link(eirp_dbm=45)
    assert pd.isna(stated(as_deployed(links), "power_dbm")).all()
    assert "EIRP and ERP include the antenna's gain" in caplog.text
    with pytest.raises(InputError, match="EIRP"):
        as_deployed(links, columns={"power_dbm": "eirp_dbm"})


def test_a_column_can_be_named_or_set_aside():
    links = one_link(**{"Träger (GHz)": 23, "tilt": 4})
    network = as_deployed(links, columns={"frequency_mhz": "Träger (GHz)", "sender_tilt_deg": ""})
    assert stated(network, "frequency_mhz") == [23000]
    assert pd.isna(stated(network, "sender_tilt_deg")).all()


def test_a_reverse_link_keeps_each_antenna_on_its_mast():
    network = graphplat.read_network(file(DISHES), both_ways=True, **DIRECTIONAL)
    ends = zip(network.node_ids[network.sender], network.node_ids[network.receiver], strict=True)
    diameter_m = dict(zip(ends, stated(network, "sender_diameter_m"), strict=True))
    assert (diameter_m["a", "b"], diameter_m["b", "a"]) == (0.6, 0.3)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("0.6,0.6", "0.6,", "row 3 (link ac): the receiver's antenna is a dish with no size"),
        ("18010", "18.01", "row 4 (link bd): column 'frequency_mhz' has '18.01'"),
        ("frequency_mhz", "frequency_ghz", "If the column is in MHz, call it frequency_mhz"),
        ("18010", "", "row 4 (link bd) has no frequency"),
        ("18010", "K band", "row 4 (link bd): column 'frequency_mhz' has 'K band'"),
        ("0.6,0.3", "60,0.3", "row 2 (link ab): column 'sender_diameter_m' has '60'"),
    ],
)
def test_a_faulty_cell_stops_only_what_reads_it(old, new, words):
    links = file(DISHES.replace(old, new))
    network = graphplat.read_network(links)
    assert graphplat.schedule(network).objective == 2
    for source in (links, network):
        with pytest.raises(InputError, match=r"^links\.csv") as raised:
            graphplat.schedule(source, **DIRECTIONAL)
        assert words in str(raised.value)


def test_without_the_flags_the_columns_change_nothing_and_load_names_the_flags():
    loaded = load(DISHES)
    assert {hint.flags: hint.columns for hint in loaded.unread} == {
        "--propagation free-space": ("frequency_mhz",),
        "--pattern dish": ("sender_diameter_m", "receiver_diameter_m"),
    }
    bare = "".join(line.rsplit(",", 3)[0] + "\n" for line in DISHES.splitlines())
    plans = [graphplat.schedule(network, iterations=1) for network in (loaded.network, file(bare))]
    assert plans[0].transmissions.equals(plans[1].transmissions)


def test_a_setting_that_changes_nothing_says_so(caplog):
    graphplat.read_network(file(DISHES), bandwidth_mhz=28, hopping=True)
    assert "--bandwidth-mhz changes nothing without --propagation free-space" in caplog.text
    assert "--hopping changes nothing" in caplog.text


@pytest.mark.parametrize(
    ("columns", "slots"),
    [({}, 1), ({"sender_radio": ["east", "east", None]}, 2), ({"sender_radio": ["east", "west", "east"]}, 1)],
)
def test_ends_that_name_one_radio_at_one_node_take_turns(columns, slots):
    links = pd.read_csv(io.StringIO(DISHES)).assign(frequency_mhz=[18000, 19000, 20000], **columns)
    assert graphplat.schedule(links, dedicated_radios=True, **DIRECTIONAL).objective == slots


def test_each_antenna_keeps_to_its_own_channels():
    nodes = file("id,x,y,channels\nhub,0,0,1 6 / 36\np,9,0,1\nq,0,9,6\nr,-9,0,36 40\n", "nodes.csv")
    plan = graphplat.schedule(file("id,sender,receiver\np,hub,p\nq,hub,q\nr,hub,r\n"), nodes=nodes)
    rows = plan.transmissions.set_index("link").sort_index()
    assert (plan.objective, rows["channel"].tolist(), rows["sender_antenna"].tolist()) == (2, [1, 6, 36], [1, 1, 2])
