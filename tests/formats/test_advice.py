"""Each refusal's advice, followed as a user would: every way out that it offers loads, and gives its own value."""

import json

import numpy as np
import pytest

from tests.formats.samples import advice, choices, ground_m, load, refusal, said, xlsx

AB = "from,to\na,b\n"
DEGREES_M = ground_m((11.9, 57.7), (11.9, 57.71))
GRID_M = 1000 / 0.9996
MESH = {"nodes": [{"node_id": "a", "x": 0, "y": 0}, {"node_id": "b", "x": 3, "y": 4}]}
FEET = {"units": "ft", "nodes": [{"id": "a", "x": 0, "y": 0}, {"id": "b", "x": 0, "y": 100}]}
NAN = np.nan


@pytest.mark.parametrize(
    ("content", "nodes", "lengths_m"),
    [
        ("sx,sy,rx,ry\n11.9,57.7,11.9,57.71\n", None, [DEGREES_M, 0.01]),
        ("sx,sy,rx,ry\n57.7,111.9,57.71,111.9\n", None, [DEGREES_M, 0.01]),
        ("sx,sy,rx,ry\n119000000,577000000,119000000,577100000\n", None, [DEGREES_M, 100_000]),
        (AB, "id,x (deg),y (deg)\na,11.9,57.7\nb,11.9,57.71\n", [DEGREES_M]),
        (AB, "id,lat,lon\na,111.9,57.7\nb,111.9,57.71\n", [DEGREES_M]),
        (AB, "id,lat,lon\na,11.9E,57.7N\nb,11.9E,57.71N\n", [DEGREES_M]),
        (AB, "id,lat (m),lon (m)\na,6400000,500000\nb,6401000,500000\n", [GRID_M, 1000]),
        (AB, "id,lat,lon\na,1.00705498,0.20769418\nb,1.00722951,0.20769418\n", [DEGREES_M, 19.2986]),
        (AB, "id,Lat (DMS),Lon\na,57.7,11.9\nb,57.71,11.9\n", [DEGREES_M]),
        (AB, "id,lat,lon,Dir\na,57.7,11.9,W\nb,57.71,11.9,W\n", [DEGREES_M]),
        (AB, "id,x,y,Units\na,0,0,ft\nb,0,100,ft\n", [30.48, 100]),
        (AB, "Survey, in feet\nid,x,y\na,0,0\nb,0,100\n", [30.48, 100]),
        (AB, json.dumps(FEET), [30.48, 100]),
        ('sx,sy,rx,ry\n0,0,0,"1,234"\n', None, [1234, 1.234]),
        ("sx;sy;rx;ry\n0;0;0;1.234\n", None, [1.234, 1234]),
        ("tx,rx,x1,y1,x2,y2\nH,H,0,0,3,4\n", None, [5]),
        ("from,to\na,b\na,bb\n", "id,x,y\na,0,0\nb,3,4\n", [5]),
        (AB, "id,x,y,altitude\na,0,0,1650\nb,3,4,\n", [5]),
        (AB, json.dumps([{"id": "a", "pos": [0, 0, 900]}, {"id": "b", "pos": [3, 4]}]), [5]),
        ("sx,sy,rx,ry,Tx Alt ASL,Rx Height AGL\n0,0,3,4,500,9\n", None, [5]),
        (AB, "id,x,y,Altitude,Mast height\na,0,0,100,9\nb,12,0,109,5\n", [13, 15]),
        (AB, "id,x,y,Elevation,z\na,0,0,100,9\nb,12,0,104,14\n", [15, 13]),
        ("sx,sy,rx,ry,Tx AMSL,Tx AGL,Rx AMSL,Rx AGL\n0,0,12,0,100,9,109,5\n", None, [13, 15]),
        ("sx,sy,rx,ry,Tx DEM,Tx Height,Rx DEM,Rx Height\n0,0,12,0,100,5,104,10\n", None, [15, 13]),
        ("xa,ya,xb,yb,Maximum height A,Maximum height B\n0,0,30,0,50,10\n", None, [50, 30]),
        ("sx,sy,rx,ry,Tx Elevation,Rx Elevation\n0,0,12,0,2.5,-2.5\n", None, [13, 12]),
        (json.dumps(MESH | {"links": [{"source": "a", "target": "b", "type": "other"}]}), None, [5]),
        ("0 0 3 4\n1 1 4 5\n", None, [5]),
    ],
)
def test_the_flags_that_settle_a_position(content, nodes, lengths_m):
    ways = choices(refusal(content, nodes=nodes))[: len(lengths_m)]
    found = [load(content, nodes=nodes, **flags).network.length_m[0] for flags in ways]
    assert found == pytest.approx(lengths_m, rel=1e-4)


@pytest.mark.parametrize(
    ("header", "cells", "column", "values"),
    [
        ("min_snr", "20", "beta", [100, 20]),
        ("threshold_db", "#VALUE!", "beta", [NAN]),
        ("Peak demand", "7", "demand", [7, NAN]),
        ("Frequency", "149", "frequency_mhz", [149, 149_000, NAN]),
        ("frequency_mhz", "5.8", "frequency_mhz", [5800]),
        ("frequency_mhz", "#REF!", "frequency_mhz", [NAN]),
        ("frequncy_mhz", "5800", "frequency_mhz", [5800, NAN]),
        ("frequency_mhz,BW", "868.1,125", "bandwidth_mhz", [0.125, 125]),
        ("Raster spacing (MHz),frequency_mhz", "56,18000", "bandwidth_mhz", [56, NAN]),
        ("power,units", "0.5,W", "power_dbm", [26.9897, 0.5]),
        ("Tx power", "200", "power_dbm", [23.0103, 53.0103]),
        ("Start freq,Stop freq", "5170,5250", "frequency_mhz", [5170, NAN]),
        ("gt_dbi,gr_dbi", "17,23", "receiver_gain_dbi", [23, NAN]),
        ("threshold", "20", "beta", [20, NAN]),
        ("Tx power (dB)", "20", "power_dbm", [20, NAN]),
        ("EIRP (dBm)", "45", "power_dbm", [NAN]),
        ("Dish size", "60", "sender_diameter_m", [0.6, 0.06]),
        ("sender_gai,receiver_g", "17,23", "receiver_gain_dbi", [23, NAN]),
        ("Main antenna gain", "17", "receiver_gain_dbi", [17, NAN]),
        ("sz,rz,Tx tilt,Rx tilt", "0,87,5,-5", "sender_tilt_deg", [-5, 5]),
        ("phase", "3", "phase", [NAN]),
    ],
)
def test_the_flags_that_settle_a_column(header, cells, column, values):
    table = f"sx,sy,rx,ry,{header}\n0,0,1000,0,{cells}\n"
    found = [load(table, **flags).network.links[column][0] for flags in choices(refusal(table))]
    assert found == pytest.approx(values, nan_ok=True, rel=1e-5)


@pytest.mark.parametrize(
    ("header", "first", "second", "radios"),
    [("Radio A,Radio B", "AF5,AF5", "AF5,AF5", [2, 1]), ("hop", "1", "1", [1, 2])],
)
def test_the_flags_that_settle_a_shared_radio(header, first, second, radios):
    table = f"sx,sy,rx,ry,gain_dbi,{header}\n0,0,9,0,20,{first}\n0,0,0,9,20,{second}\n"
    assert [len(set(load(table, **flags).network.stations.sender)) for flags in choices(refusal(table))] == radios


@pytest.mark.parametrize(
    ("content", "nodes", "name"),
    [
        ("Ref,x,y\n7,0,0\n7,3,4\n", None, "Ref"),
        ("from,Gegenstelle\na,b\n", "id,x,y\na,0,0\nb,3,4\n", "Gegenstelle"),
        (AB, "id,Rechts,y\na,0,0\nb,3,4\n", "Rechts"),
        (AB, "id,code,x,y,was\np,a,0,0,b\nq,b,3,4,a\n", "code"),
        (AB, "id,x,y,Easting (old),x\na,9,0,1,0\nb,9,4,1,3\n", "5"),
        ("id,tag,sx,sy,rx,ry\n1,p,0,0,3,4\n1,q,0,0,4,3\n", None, "tag"),
    ],
)
def test_a_column_in_place_of_name(content, nodes, name):
    flags = advice(refusal(content, nodes=nodes).replace("=NAME", f"={name}"))
    assert load(content, nodes=nodes, **flags).network.length_m[0] == 5


@pytest.mark.parametrize(
    ("rows", "suffix"),
    [("a,57700000,11900000\nb,57710000,11900000\n", "_e6"), ("a,574200,115400\nb,574236,115400\n", "(DDMMSS)")],
)
def test_a_suffix_gives_the_form_of_angles(rows, suffix):
    assert suffix in refusal(AB, nodes="id,lat,lon\n" + rows)
    network = load(AB, nodes=f"id,lat{suffix},lon{suffix}\n" + rows).network
    assert network.length_m[0] == pytest.approx(DEGREES_M, rel=1e-4)


@pytest.mark.parametrize(
    "nodes",
    [
        "id,x,y,SRID\na,500000,6400000,3006\nb,500000,6401000,3006\n",
        "id,X (EPSG:3006),Y (EPSG:3006)\na,500000,6400000\nb,500000,6401000\n",
        "Masts in EPSG:3006\nid,x,y\na,500000,6400000\nb,500000,6401000\n",
    ],
)
def test_a_coordinate_system_that_the_table_names_needs_no_flag(nodes):
    assert load(AB, nodes=nodes).network.length_m[0] == pytest.approx(GRID_M)
    assert load(AB, nodes=nodes, crs="local").network.length_m[0] == 1000


def test_a_link_beyond_the_horizon_can_be_skipped():
    table = "sx,sy,rx,ry\n0,0,3,4\n0,0,0,900000\n"
    assert list(load(table, **advice(said(load(table)))).network.length_m) == [5]


def test_sheets_that_rival_each_other():
    links, nodes = [["from", "to"], ["a", "b"]], [["id", "x", "y"], ["a", 0, 0], ["b", 3, 4]]
    assert "Choose with --sheet: 'old', 'new'" in refusal(xlsx(old=links, new=links, sites=nodes))
    message = refusal(xlsx(old=links, new=links, sites=nodes, more=nodes), sheet="new")
    assert "Of 'sites', 'more', call the right one 'nodes'" in message
    assert load(xlsx(old=links, new=links, nodes=nodes, more=nodes), sheet="new").network.length_m[0] == 5


def test_no_angle_has_thousands():
    assert not load("lat1;lon1;lat2;lon2\n57.700;11.900;57.710;11.900\n").notes
