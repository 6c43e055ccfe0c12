"""Each message's advice, followed as a user would."""

import json

import pytest

from graphplat.errors import InputError
from tests.formats.samples import advice, ground_m, load, said, xlsx

AB = "from,to\na,b\n"
DEGREES_M = ground_m((11.9, 57.7), (11.9, 57.71))
GRID_M = 1000 / 0.9996
MESH = {"nodes": [{"node_id": "a", "x": 0, "y": 0}, {"node_id": "b", "x": 3, "y": 4}]}


def message(content, **options):
    try:
        return said(load(content, **options))
    except InputError as error:
        return str(error)


def from_phrase(text, phrase):
    """The flags after a phrase, up to the next alternative."""
    assert phrase in text, text
    rest = text[text.index(phrase) :].split("\n")[0]
    return advice(rest.split(", or ")[0].split(", and ")[0])


@pytest.mark.parametrize(
    ("content", "nodes", "phrase", "length_m"),
    [
        ("sx,sy,rx,ry\n11.9,57.7,11.9,57.71\n", None, "look like degrees", DEGREES_M),
        ("sx,sy,rx,ry\n57.7,111.9,57.71,111.9\n", None, "look like degrees", DEGREES_M),
        ("sx,sy,rx,ry\n119000000,577000000,119000000,577100000\n", None, "too large for any map", DEGREES_M),
        (AB, "id,x (deg),y (deg)\na,11.9,57.7\nb,11.9,57.71\n", "For longitude and latitude", DEGREES_M),
        (AB, "id,lat,lon\na,111.9,57.7\nb,111.9,57.71\n", "are swapped", DEGREES_M),
        (AB, "id,lat,lon\na,11.9E,57.7N\nb,11.9E,57.71N\n", "are swapped", DEGREES_M),
        (AB, 'id,gps\na,"11.9, 57.7"\nb,"11.9, 57.71"\n', "If it is the reverse", DEGREES_M),
        (AB, 'id,gps\na,"1, 1"\nb,"4, 5"\n', "for metres", 5),
        (AB, "id,lat,lon\na,6400000,500000\nb,6401000,500000\n", "such as", GRID_M),
        (AB, "id,lat (m),lon (m)\na,6400000,500000\nb,6401000,500000\n", "such as", GRID_M),
        (AB, "id,lat,lon\na,6400000,500000\nb,6401000,500000\n", "--crs local", 1000),
        (AB, "id,x,y,SRID\na,500000,6400000,3006\nb,500000,6401000,3006\n", "on the ground", GRID_M),
        (AB, "id,X (EPSG:3006),Y (EPSG:3006)\na,500000,6400000\nb,500000,6401000\n", "on the ground", GRID_M),
        ('sx,sy,rx,ry\n0,0,0,"1,234"\n', None, "Pass --decimal point", 1234),
        ('sx,sy,rx,ry\n0,0,0,"1,234"\n', None, "--decimal comma", 1.234),
        ("sx;sy;rx;ry\n0;0;0;1.234\n", None, "groups thousands", 1234),
        ("tx,rx,x1,y1,x2,y2\nH,H,0,0,3,4\n", None, "the links' node ids", 5),
        ("from,to,sx,sy,rx,ry\na,b,9,9,3,4\n", "id,x,y\na,0,0\nb,3,4\n", "--column sx=", 5),
        ("id,sx,sy,rx,ry\n1,0,0,3,4\n1,0,0,4,3\n", None, "number the links", 5),
        ("from,to,sz,rz\na,b,9,7\n", "id,x,y,z\na,0,0,0\nb,3,0,4\n", "To use the nodes'", 5),
        ("sx,sy,rx,ry,Tx Alt ASL,Rx Height AGL\n0,0,3,4,500,9\n", None, "To leave out the heights", 5),
        (AB, "id,x,y,Altitude,Mast height\na,0,0,100,9\nb,3,0,104,2\n", "the antenna's already", 5),
        ("sx,sy,rx,ry,Tx alt,Tx height AGL,Rx alt,Rx height AGL\n0,0,3,0,100,9,104,2\n", None, "antenna's already", 5),
        (AB, "id,x,y,Terrain (m),Pole (ft)\na,0,0,100,0\nb,3,0,100.952,10\n", "To read them", 5),
        ("sx,sy,rx,ry,Tx AMSL,Tx AGL,Rx AMSL,Rx AGL\n0,0,3,0,100,9,110,3\n", None, "To read them", 5),
        ("sx,sy,rx,ry,Tx DEM,Tx Height,Rx DEM,Rx Height\n0,0,3,0,100,9,110,3\n", None, "To read them", 5),
        ("sx,sy,rx,ry,CL A (ft),CL B (ft)\n0,0,0.9144,0,10,14\n", None, "To read them", 1.524),
        ("sx,sy,rx,ry,Height\n0,0,3,4,30\n", None, "To read them", 5),
        ("sx,sy,rx,ry\n0,0,3,4\n0,0,0,900000\n", None, "--max-length-m", 5),
        (json.dumps(MESH | {"links": [{"source": "a", "target": "b", "type": "other"}]}), None, "keep them", 5),
        ("1 2\n2 1\n", "id,x,y\n1,0,0\n2,3,4\n", "For the ids of the ends", 5),
    ],
)
def test_the_flags_in_a_message_load_the_file(content, nodes, phrase, length_m):
    flags = from_phrase(message(content, nodes=nodes), phrase)
    loaded = load(content, nodes=nodes, **flags)
    assert list(loaded.network.length_m) == pytest.approx([length_m] * loaded.network.link_count, rel=1e-4)
    assert phrase not in said(loaded)


@pytest.mark.parametrize(
    ("content", "nodes", "phrase", "name"),
    [
        ("Ref,x,y\n7,0,0\n7,3,4\n", None, "If two rows make a link", "Ref"),
        ("from,Gegenstelle\na,b\n", "id,x,y\na,0,0\nb,3,4\n", "If one of them is meant", "Gegenstelle"),
        (AB, "id,Rechts,y\na,0,0\nb,3,4\n", "If one of them is meant", "Rechts"),
        (AB, "id,code,x,y,was\np,a,0,0,b\nq,b,3,4,a\n", "name nodes by another column", "code"),
        (AB, "id,x,y,Easting (old),x\na,9,0,1,0\nb,9,4,1,3\n", "Choose with", "5"),
        ("id,tag,sx,sy,rx,ry\n1,p,0,0,3,4\n1,q,0,0,4,3\n", None, "Name another column", "tag"),
    ],
)
def test_a_column_in_place_of_name(content, nodes, phrase, name):
    flags = from_phrase(message(content, nodes=nodes).replace("=NAME", f"={name}"), phrase)
    assert load(content, nodes=nodes, **flags).network.length_m[0] == 5


@pytest.mark.parametrize(
    ("rows", "suffix"),
    [
        ("a,57700000,11900000\nb,57710000,11900000\n", "_e6"),
        ("a,577000000,119000000\nb,577100000,119000000\n", None),
        ("a,574200,115400\nb,574236,115400\n", "(DDMMSS)"),
        ("a,1.00705498,0.20769418\nb,1.00722951,0.20769418\n", "_rad"),
    ],
)
def test_a_suffix_gives_the_form_of_angles(rows, suffix):
    assert (suffix or "times 10⁷") in message(AB, nodes="id,lat,lon\n" + rows)
    network = load(AB, nodes="id,lat{0},lon{0}\n".format(suffix or "") + rows).network
    assert network.length_m[0] == pytest.approx(DEGREES_M, rel=1e-4)


@pytest.mark.parametrize(
    "nodes",
    [
        "id,x,y,Units\na,0,0,ft\nb,0,100,ft\n",
        "Survey, in feet\nid,x,y\na,0,0\nb,0,100\n",
        json.dumps({"units": "ft", "nodes": [{"id": "a", "x": 0, "y": 0}, {"id": "b", "x": 0, "y": 100}]}),
    ],
)
def test_a_unit_for_the_whole_file_has_to_move_into_the_names(nodes):
    assert "put it in each such column's name, as in 'x (f" in message(AB, nodes=nodes)
    moved = nodes.replace("x,y", "x (ft),y (ft)").replace('"x"', '"x (ft)"').replace('"y"', '"y (ft)"')
    loaded = load(AB, nodes=moved)
    assert loaded.network.length_m[0] == pytest.approx(30.48) and not loaded.notes


def test_thresholds_that_may_be_in_decibels():
    table = "sx,sy,rx,ry,min_snr\n0,0,3,4,20\n"
    assert load(table, **advice(message(table))).network.beta[0] == pytest.approx(100)
    table = "sx,sy,rx,ry,threshold_db\n0,0,3,4,-78\n"
    assert load(table, **advice(message(table))).network.beta[0] == 1


def test_sheets_that_rival_each_other():
    links, nodes = [["from", "to"], ["a", "b"]], [["id", "x", "y"], ["a", 0, 0], ["b", 3, 4]]
    assert "Choose with --sheet: 'old', 'new'" in message(xlsx(old=links, new=links, sites=nodes))
    assert "Name one of them 'nodes'" in message(xlsx(old=links, new=links, sites=nodes, more=nodes), sheet="new")
    assert load(xlsx(old=links, new=links, nodes=nodes, more=nodes), sheet="new").network.length_m[0] == 5


def test_no_advice_on_thousands_is_given_for_angles():
    assert not message("lat1;lon1;lat2;lon2\n57.700;11.900;57.710;11.900\n")
