"""Every word of a header counts."""

import math
from random import Random

import pytest

from graphplat.errors import InputError
from tests.formats.samples import delimited, ends, load, positions, refusal, said, stated

# Each decoration with what a cell of 3 then means. None: nothing that the field can hold.
LENGTHS = {"m": 3, "ft": 0.9144, "feet": 0.9144, "km": 3000, "in metres": 3, "cm": 0.03, "inches": 0.0762}
LENGTHS |= dict.fromkeys(["fathoms", "kg", "dB", "MHz", "%", "'", "100 m", "nmi", "µm", "px", "m ft"])
ANGLES = {"deg": 3, "°": 3, "decimal degrees": 3, "WGS 84": 3, "rad": 540 / math.pi, "1e-7": 3e-7, "×10⁶": 3e-6}
ANGLES |= dict.fromkeys(["gon", "min", "arcsec", "m", "DDMMSS", "error", "x1000"])
FIELDS = {
    "height": (["Height", "antenna_height", "Alt", "z"], LENGTHS | {"deg": None}, ["AGL", "above ground", "a.s.l."]),
    "x": (["X", "Easting"], LENGTHS | {"deg": None}, ["UTM"]),
    "lon": (["Lon", "longitude"], ANGLES | {"E": 3, "W": -3, "west": -3, "°W": -3, "E/W": 3}, ["signed"]),
    "demand": (
        ["Demand", "traffic_demand"],
        {"Mbps": 3, "kbit/s": 0.003, "Gb/s": 3000, "MB/s": 24, "kBps": 0.024, "bps": 3e-6}
        | dict.fromkeys(["Erlang", "GB/day", "%", "MHz", "packets/s", "m"]),
        ["peak"],
    ),
    "beta": (
        ["beta", "SINR threshold"],
        {"dB": 10**0.3, "linear": 3, "in dB": 10**0.3, "dBm": None, "Np": None},
        ["min"],
    ),
}
FORMS = ["{name} ({text})", "{name} [{text}]", "{name}_{text}", "{name}, {text}", "{name} {text}", "{name}({text})"]
QUALIFIED = [
    "{name} ({text} {extra})",
    "{name} [{text}] {extra}",
    "{name} ({text}, {extra})",
    "{name} ({extra}) ({text})",
]


def read_back(field, headers, by_flag):
    """What a link table makes of a 3 in the receiver's column, or in the only one."""
    rest = {
        "height": {"sx": 0, "sy": 0, "rx": 5, "ry": 5},
        "x": {"Tx Y": 0, "Rx Y": 5},
        "lon": {"Tx Lat": 1, "Rx Lat": 1.5},
    }.get(field, {"sx": 0, "sy": 0, "rx": 5, "ry": 5})
    flags = [f"sender_{field}", f"receiver_{field}"] if len(headers) == 2 else [field]
    columns = dict(zip(flags, headers, strict=True)) if by_flag else {}
    loaded = load(delimited([[*rest, *headers], [*rest.values(), *[3] * len(headers)]]), columns=columns)
    network = loaded.network
    place = positions(network)[network.node_ids[network.receiver[0]]]
    value = {"height": place[2], "x": place[0], "lon": place[1], "demand": network.demand[0], "beta": network.beta[0]}
    return value[field], said(loaded)


# With the unit of another quantity, a column is no rival for the field, and stays a property.
FOREIGN = {"kg", "dB", "MHz", "px", "deg", "dBm", "m"}


@pytest.mark.parametrize("field", FIELDS)
def test_a_decorated_header_is_read_rightly_or_refused(field):
    names, decorations, extras = FIELDS[field]
    random = Random(field)
    for text, right in [*decorations.items()] * 3:
        header = random.choice(FORMS + QUALIFIED).format(name=random.choice(names), text=text, extra=extras[0])
        order = random.choice(["{1} {0}", "{0} {1}"])
        headers = [order.format(header, end) for end in ("Tx", "Rx")] if field in ("height", "x", "lon") else [header]
        try:
            value, _ = read_back(field, headers, by_flag=False)
        except InputError as error:
            assert any(header[:38] in str(error) for header in headers), error
        else:
            unread = right is None and text in FOREIGN and value == (0 if field == "height" else 1)
            assert unread or value == pytest.approx(right), headers


@pytest.mark.parametrize(
    "header", ["Height (ft AGL)", "Height (feet above ground)", "Height [ft] AGL", "HEIGHT (FT, AGL)", "heightFt"]
)
def test_feet_are_converted_without_a_word(header):
    assert read_back("height", [f"Tx {header}", f"Rx {header}"], by_flag=False) == (pytest.approx(0.9144), "")


def test_a_column_that_is_named_by_flag_keeps_its_unit():
    table = "sx,sy,rx,ry,Load (kB/s peak),Needs (dB)\n0,0,1,1,500,20\n"
    loaded = load(table, columns={"demand": "Load (kB/s peak)"})
    assert loaded.network.demand[0] == 4
    assert "no unit of demand" in refusal(table, columns={"demand": "Needs"})
    assert load(table, columns={"beta": "Needs"}).network.beta[0] == pytest.approx(100)


def test_a_row_of_units_counts_as_part_of_the_names():
    table = "lat1,lon1,Elevation 1,lat2,lon2,Elevation 2,Frequency\ndeg,deg,{0},deg,deg,{0},GHz\n1,1,10,1,2,10,18\n"
    assert positions(load(table.format("ft AMSL")).network)["n0"][2] == pytest.approx(3.048)
    network = load(table.format("deg"), where={"frequency": 18}).network
    assert positions(network)["n0"][2] == 0
    assert stated(network) == {"frequency_mhz": [18000], "sender_tilt_deg": [-10], "receiver_tilt_deg": [-10]}


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Lat Deg,Lat Min,Lat Sec,Lat N/S,Lon Deg,Lon Min,Lon Sec,Lon E/W", "8,30,36,S,2,,36,W"),
        ("LatD,LatM,LatS,LatH,LonD,LonM,LonS,LonH", "8,30,36,S,2,0,36,W"),
        ("Latitude,Min,Sec,N/S,Longitude,Minutes,Seconds,E/W", "8,30,36,South,2,0,36,West"),
        ("Lat (°),Lat ('),Lon (°),Lon (')", "-8,30.6,-2,0.6"),
        ("GPSLatitudeRef,GPSLatitude,GPSLongitudeRef,GPSLongitude", "S,8.51,W,2.01"),
        ("lat,lon,NS,EW", "8.51,2.01,s,w"),
        ("Latitude (S),Longitude West", "8.51,2.01"),
        ("lat,lon,Lat min,Lat max", "-8.51,-2.01,9,8"),
        ("lat,lon", "8S30'36'',2W00'36.0''"),
        ("lat,N/S,lon,E/W", "8.51,S.,2.01,°W"),
        ("lat_d,lat_m,lat_s,lon_d,lon_m,lon_s", "-8.0,30.0,36.0,-2.0,0.0,36.0"),
        ("lat_deg,lat_min,lon_deg,lon_min", "-8,30.6,-２,0.6"),
        ("lat,dir,lon,dir", "8.51,S,2.01,W"),
        ("ST_LAT_DEG,ST_LAT_MIN,ST_LAT_SEC,ST_LAT_N_S,ST_LONG_DEG,ST_LONG_MIN,ST_LONG_E_W", "8,30,36,S,2,0.6,W"),
        ("lat,lon", "083036S,0020036W"),
        ("lat,lon", "8.51 south,2.01 West"),
        ("Lat (DDMMSS),Lon (DDMMSS)", "-83036,-20036"),
        ("lat_e7,lon_e7", "-85100000,-20100000"),
        ("latitudeI,longitudeI", "-85100000,-20100000"),
    ],
)
def test_south_and_west_however_they_are_written(header, row):
    other = row.replace("8", "9", 1)
    network = load("from,to\na,b\n", nodes=f"id,{header}\na,{row}\nb,{other}\n").network
    assert positions(network)["a"] == pytest.approx((-8.51, -2.01, 0))


def test_a_column_that_counts_west_has_one_sign():
    assert "both signs" in refusal("from,to\na,b\n", nodes="id,lat,Lon (W)\na,1,1\nb,1,-1\n")


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("TX (MHz),RX (MHz)", ("7100,7300", "7150,7350")),
        ("source,src_mac,dst_mac", ("survey,m1,m2", "survey,m3,m4")),
        ("Start,End", ("2021-03-01,2031-03-01", "2022-03-01,2032-03-01")),
        ("From,To", ("1.3.2021,1.3.2031", "1.3.2022,1.3.2032")),
        ("From,To", ("Jan 2021,Jan 2031", "March 2022,March 2032")),
        ("Tx,Rx", ("7100 MHz,7300 MHz", "7150 MHz,7350 MHz")),
        ("Source,Target", (",", ",")),
        ("sender_radio,receiver_radio", ("r1,r1", "r2,r1")),
    ],
)
def test_frequencies_dates_and_radios_do_not_pass_for_nodes(header, cells):
    placed = f"Site A,Site B,xa,ya,xb,yb,{header}\nhub,p,0,0,3,4,{cells[0]}\nhub,q,0,0,6,8,{cells[1]}\n"
    named = f"Site A,Site B,{header}\nhub,p,{cells[0]}\nhub,q,{cells[1]}\n"
    for loaded in (load(placed), load(named, nodes="id,x,y\nhub,0,0\np,3,4\nq,6,8\n")):
        assert ends(loaded) == [("hub", "p"), ("hub", "q")]


def test_of_two_pairs_that_could_be_nodes_the_listed_one_is_and_else_the_user_chooses():
    assert ends(load("TX,RX,Site A,Site B\n7100,7300,a,b\n", nodes="id,x,y\na,0,0\nb,3,4\n")) == [("a", "b")]
    assert "could each be sender" in refusal("TX,RX,Site A,Site B,xa,ya,xb,yb\n7100,7300,a,b,0,0,3,4\n")


def test_an_east_inside_an_angle_is_no_power_of_ten():
    network = load("lat1,lon1,lat2,lon2\n51N3000,000E0112,51.5,1E-2\n").network
    assert [place[1] for place in positions(network).values()] == pytest.approx([0.02, 0.01])


@pytest.mark.parametrize(
    ("name", "cell"), [("lon_sign", "-1"), ("E/O", "O"), ("is_west", "true"), ("Quadrant", "NW"), ("Dir", "W")]
)
def test_hemispheres_in_other_codes_are_refused(name, cell):
    message = refusal("from,to\na,b\n", nodes=f"id,lat,lon,{name}\na,51,7,{cell}\nb,51,7.1,{cell}\n")
    assert f"column '{name}' may hold hemispheres" in message


def test_dates_beside_positions_are_no_nodes_but_ids_that_look_like_times_are():
    table = "from,to,sx,sy,rx,ry\n{},0,0,3,4\n{},0,0,6,8\n"
    assert load(table.format("2021-03-01,2031-03-01", "2022-03-01,2032-03-01")).network.node_count == 3
    assert ends(load(table.format("1:10,2:10", "1:10,3:10"))) == [("1:10", "2:10"), ("1:10", "3:10")]


@pytest.mark.parametrize(("first", "second", "rise_m"), [("ft", "ft", 30.48), ("m", "ft", 39.04)])
def test_a_column_of_units(first, second, rise_m):
    nodes = f"id,x,y,Height,Height Unit\na,0,0,100,{first}\nb,1,0,200,{second}\n"
    loaded = load("from,to\na,b\n", nodes=nodes)
    assert loaded.network.length_m[0] == pytest.approx(math.hypot(1, rise_m)) and not loaded.notes


def test_a_unit_in_a_column_that_is_not_known_is_refused():
    assert "'Tx Height (F)'" in refusal("sx,sy,rx,ry,Tx Height,Rx Height,Height UOM\n0,0,1,1,10,20,F\n")


def test_positions_in_several_systems_are_refused():
    nodes = "id,Easting,Northing,UTM Zone\na,700000,6400000,32V\nb,320000,6400000,33V\n"
    assert "only one coordinate system" in refusal("from,to\na,b\n", nodes=nodes)
    assert not load("from,to\na,b\n", nodes=nodes.replace("33V", "32U").replace("320000", "701000")).notes


def test_one_row_in_decimals_does_not_drop_the_minutes_of_the_others():
    nodes = "id,lat_deg,lat_min,lat_sec,lon\na,57,30,0,11\nb,57,45,0,11\nc,57.25,{0},{0},11\n"
    network = load("from,to\na,b\n", nodes=nodes.format("")).network
    assert [place[0] for place in positions(network).values()] == [57.5, 57.75, 57.25]
    assert "row 4" in refusal("from,to\na,b\n", nodes=nodes.format(15))


@pytest.mark.parametrize("name", ["Side", "Antenna Direction", "Wing"])
def test_a_point_of_the_compass_beside_a_position_does_not_move_it(name):
    loaded = load("from,to\na,b\n", nodes=f"id,lat,lon,{name}\na,51,7,W\nb,51,7.1,W\n")
    assert positions(loaded.network)["a"] == (51, 7, 0)


def test_a_receivers_unit_is_no_unit_of_rx():
    assert load("sx,sy,rx,ry,Tx unit,Rx unit\n0,0,3,4,ODU-1,ODU-2\n").network.length_m[0] == 5
