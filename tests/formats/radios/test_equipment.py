"""The columns of a link's frequency, antennas and radios."""

import io

import numpy as np
import pandas as pd
import pytest

import graphplat
from graphplat.errors import InputError
from graphplat.model.columns import COLUMNS
from tests.formats.radios.samples import DISHES
from tests.formats.samples import file, load, refusal, stated

DIRECTIONAL = {"propagation": "free-space", "pattern": "dish"}


def one_link(header, cells, **options):
    return load(f"sx,sy,rx,ry,{header}\n0,0,900,0,{cells}\n", **options).network


def at_both_ends(name, value):
    return {f"sender_{name}": value, f"receiver_{name}": value}


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("Frequency_GHz", "28.2065", {"frequency_mhz": 28206.5}),
        ("Freq", "5.8 GHz", {"frequency_mhz": 5800}),
        ("Freq", "5.8", {"frequency_mhz": 5800}),
        ("FREQUENCY,BANDWIDTH", "7610000000,28000000", {"frequency_mhz": 7610, "bandwidth_mhz": 28}),
        ("TX frequency (kHz)", "868100", {"frequency_mhz": 868.1}),
        ("frequency_mhz", '"5,180"', {"frequency_mhz": 5180}),
        ("Channel width [MHz]", "40", {"bandwidth_mhz": 40}),
        ("Channel spacing (MHz)", "56", {"bandwidth_mhz": 56}),
        ("htmode", "VHT80", {"bandwidth_mhz": 80}),
        ("mode", "HE160", {"bandwidth_mhz": 160}),
        ("Emission designator", "27M5D7W", {"bandwidth_mhz": 27.5}),
        ("Emission", "500KF1D", {"bandwidth_mhz": 0.5}),
        ("freq,width,stroke-width", "5500,40,2", {"frequency_mhz": 5500, "bandwidth_mhz": 40}),
        ("power_dbm,Rx sensitivity (dBm),Rx threshold (dBm)", "18,-80,-75", {"power_dbm": 18}),
        ("Azimuth,Back azimuth", "90,270", {"sender_azimuth_deg": 90, "receiver_azimuth_deg": 270}),
        ("txpower (mW)", "100", {"power_dbm": 20}),
        ("Tx power,Rx power", "18,-39.5", {"power_dbm": 18, "received_dbm": -39.5}),
        ("Power A,RSL A,RSL B", "18,-45,-48", {"power_dbm": 18, "received_dbm": -48}),
        ("power_dbm,Signal", "18,0", {"power_dbm": 18}),
        ("Signal", "-60", {}),
        ("Noise Floor,Max Tx Power (W)", "-88,1", {"noise_dbm": -88, "max_power_dbm": 30}),
        ("required_snr_db", "20", {"beta": 100}),
        ("cable_loss_db", "2", at_both_ends("feeder_db", 2)),
        ("gain_dbi", "33", at_both_ends("gain_dbi", 33)),
        ("NearAntennaDiameter_m", "0.3", {"sender_diameter_m": 0.3}),
        ("Far dish size (ft)", "2", {"receiver_diameter_m": 0.6096}),
        ("Tx dish (m),Rx dish (m)", '-1,24"', {"receiver_diameter_m": 0.6096}),
        ("Rx antenna gain (dBd)", "30", {"receiver_gain_dbi": 32.15}),
        ("Site A azimuth", "90°", {"sender_azimuth_deg": 90}),
        ("Bearing", "90", {"sender_azimuth_deg": 90}),
        ("tx_downtilt_deg", "2", {"sender_tilt_deg": 2}),
        ("tx_elevation_angle", "2", {"sender_tilt_deg": -2}),
        ("Polarization", "Vertical", {"polarisation": "V"}),
        ("pol", "V+H", {"polarisation": "V+H"}),
        ("Locked", "Both", {"locked": "both"}),
        ("channel,frequency_mhz", "B3,18000", {"frequency_mhz": 18000}),
        ("channel,frequency_mhz,bw", "44,5220,80", {"channel": 44, "frequency_mhz": 5210, "bandwidth_mhz": 80}),
        ("channel,frequency_mhz,bw", "151,5755,40", {"channel": 151, "frequency_mhz": 5755, "bandwidth_mhz": 40}),
    ],
)
def test_usual_spellings_and_units(header, cells, expected):
    found = {name: values[0] for name, values in stated(one_link(header, cells)).items()}
    assert found == pytest.approx(expected)


def test_every_declared_column_is_read_by_its_own_name_and_is_no_property():
    row = {}
    for name, field in COLUMNS.items():
        text = field.choices[0] if field.choices else "H"
        row[name] = text if field.kind is str else float(np.clip(-1 if field.high <= 20 else 40, field.low, field.high))
    row |= {"frequency_mhz": 900.0, "sz": 50, "rz": 50, "sender_height_above": "sea", "receiver_height_above": "sea"}
    network = one_link(",".join(row), ",".join(map(str, row.values())))
    assert stated(network) == {name: [row[name]] for name in COLUMNS} and not network.link_properties


def test_a_row_of_units_may_hold_watts():
    table = "id,sx,sy,rx,ry,Frequency,Tx power\n,m,m,m,m,MHz,W\nab,0,0,900,0,7575,1\n"
    assert stated(load(table).network) == {"frequency_mhz": [7575], "power_dbm": [30]}


def test_a_column_can_be_named_with_its_unit_or_set_aside():
    columns = {"frequency_mhz": "Träger (GHz)", "bandwidth_khz": "B", "sender_tilt_deg": "", "diameter_ft": "D"}
    network = one_link("Träger (GHz),B,tilt,D", "23,125,4,10", columns=columns)
    assert stated(network) == {
        "frequency_mhz": [23000],
        "bandwidth_mhz": [0.125],
        **at_both_ends("diameter_m", [3.048]),
    }
    assert list(network.link_properties) == ["tilt"]
    in_km = {f"{axis}_km": axis.upper() * 2 for axis in ("sx", "sy", "rx", "ry")}
    assert load("SXSX,SYSY,RXRX,RYRY\n0,0,2,0\n", columns=in_km).network.length_m[0] == 2000


@pytest.mark.parametrize(
    ("columns", "cause"),
    [({"power_dbm": "eirp_dbm"}, "EIRP includes"), ({"gain_dbi": "gian"}, "no column 'gian'")],
)
def test_a_column_that_cannot_be_named(columns, cause):
    assert cause in refusal("sx,sy,rx,ry,eirp_dbm\n0,0,9,0,45\n", columns=columns)


def test_a_reverse_link_keeps_each_antenna_on_its_mast_and_takes_the_way_back():
    header = "frequency_mhz,return_mhz,Tx power A,Tx power B,Rx power,Gain A,Gain B,phase"
    assert stated(one_link(header, "17755,18765,18,15,-40,38,32,1", both_ways=True)) == {
        "frequency_mhz": [17755, 18765],
        "power_dbm": [18, 15],
        "received_dbm": [-40, -43],
        "sender_gain_dbi": [38, 32],
        "receiver_gain_dbi": [32, 38],
        "phase": [1, 2],
    }


def test_an_access_point_sends_and_is_one_radio():
    header = "AP,Customer,AP Lat,AP Lon,CPE Lat,CPE Lon,CPE Gain,AP Gain\n"
    network = load(header + "north,p,57,11,57.01,11,25,17\nnorth,q,57,11,57,11.01,25,17\n").network
    assert list(network.node_ids[network.sender]) == ["north"] * 2 and len(set(network.stations.sender)) == 1
    assert (network.links["sender_gain_dbi"][0], network.links["receiver_gain_dbi"][0]) == (17, 25)


def test_nodes_state_what_their_links_do_not():
    nodes = "id,x,y,frequency_mhz,gain_dbi,noise\na,0,0,5800,17,-80\nb,900,0,,23,-90\n"
    assert stated(load("from,to,Rx gain\na,b,\nb,a,9\n", nodes=nodes).network) == {
        "noise_dbm": [-90, -80],
        "frequency_mhz": [5800, 5800],
        "sender_gain_dbi": [17, 23],
        "receiver_gain_dbi": [23, 9],
    }
    assert "--column gain_dbi='peak gain 2'" in refusal(
        "from,to\na,b\n", nodes=nodes.replace("gain_dbi", "peak gain 2")
    )


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("18010", "18.01", "row 4: column 'frequency_mhz' has '18.01'"),
        ("frequency_mhz", "frequency_ghz", "If it is in mhz, rename the column"),
        ("18010", "K band", "row 4: column 'frequency_mhz' has 'K band'"),
        ("0.6,0.3", "60,0.3", "row 2: column 'sender_diameter_m' has '60'"),
    ],
)
def test_a_faulty_cell_stops_all_but_the_ideal_model(old, new, words):
    links = file(DISHES.replace(old, new))
    with pytest.raises(InputError, match=r"^links\.csv") as raised:
        graphplat.read_network(links)
    assert words in str(raised.value)
    assert graphplat.read_network(links, ideal=True).isotropic


def test_a_receiver_has_its_own_noise_figure():
    network = load("sx,sy,rx,ry,frequency_mhz,bandwidth_mhz,NF (dB)\n0,0,9,0,900,1,3\n0,5,9,5,900,10,\n").network
    assert 10 * np.log10(network.noise_mw) - network.radio.ref_loss_db == pytest.approx([-111, -97])


def test_noise_that_lost_its_sign_is_refused():
    with pytest.raises(InputError, match="--noise-dbm must be from -300 to 20 dBm"):
        graphplat.read_network(file(DISHES), noise_dbm=92)


def test_a_setting_that_changes_nothing_says_so(caplog):
    graphplat.read_network(file(DISHES), hopping=True)
    assert "--hopping changes nothing" in caplog.text
    graphplat.read_network(file(DISHES), rates="continuous", snr_gap_db=3)
    assert "--snr-gap-db" not in caplog.text
    graphplat.read_network(file(DISHES), snr_gap_db=3)
    assert "--snr-gap-db changes nothing" in caplog.text


def test_a_gap_that_the_rates_would_ignore_is_refused():
    for command in (graphplat.read_network, graphplat.select):
        with pytest.raises(InputError, match="--snr-gap-db is for --rates continuous"):
            command(file(DISHES), rates="shannon", snr_gap_db=3)
    assert graphplat.select(file(DISHES), rates="shannon", snr_gap_db=0, iterations=1).feasible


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
