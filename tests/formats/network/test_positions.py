import json

import pytest
from pyproj import Geod

from tests.formats.samples import load, positions, refusal

DEGREES = "lat1,lon1,lat2,lon2\n"
ENDS = "from,to\na,b\n"


def test_projected_coordinates_give_distances_on_the_ground():
    # Web Mercator at 60° north draws everything twice its size.
    network = load("sx,sy,rx,ry\n0,8399737.89,2000,8399737.89\n", crs="EPSG:3857").network
    assert network.space.geodetic[0, :2] == pytest.approx([60, 0])
    assert network.length_m[0] == pytest.approx(Geod(ellps="WGS84").inv(0, 60, 2000 / 111319.49, 60)[2], rel=1e-5)


def test_x_is_east_whatever_order_and_unit_the_system_declares():
    northing_first = load("sx,sy,rx,ry\n500000,6400000,500000,6401000\n", crs="EPSG:3006").network
    assert northing_first.space.geodetic[0, 1] == pytest.approx(15)
    in_feet = load("sx,sy,rx,ry\n984250,200000,985250,200000\n", crs="EPSG:2263").network
    assert in_feet.length_m[0] == pytest.approx(304.8, rel=1e-4)
    upright = "sx,sy,sz,rx,ry,rz\n984250,200000,0,984250,200000,100\n"
    assert load(upright, crs="EPSG:2263+6360").network.length_m[0] == pytest.approx(30.48, rel=1e-4)
    assert load(upright, crs="EPSG:2263").network.length_m[0] == pytest.approx(100, rel=1e-4)
    assert positions(load("sx,sy,rx,ry\n11,57,12,58\n", crs="4326").network)["n0"] == pytest.approx((57, 11, 0))


def test_trouble_with_the_coordinate_system_names_the_flag():
    assert "--crs" in refusal(DEGREES + "6400000,500000,6401000,500000\n")
    assert load(DEGREES + "6400000,500000,6401000,500000\n", crs="EPSG:3006").network.link_count == 1
    assert "Leave out --crs" in refusal(DEGREES + "57,11,58,12\n", crs="EPSG:3006")
    assert "is unknown" in refusal("sx,sy,rx,ry\n1,1,2,2\n", crs="EPSG:0")
    assert "far outside" in refusal("sx,sy,rx,ry\n6400000,500000,6401000,500000\n", crs="EPSG:3006")


def test_swapped_latitude_and_longitude():
    table = DEGREES + "-122.4,37.7,-122.5,37.8\n"
    assert refusal(table) == (
        "links.csv, row 2: column 'lat1' has '-122.4', which is not a latitude from -90 to 90. "
        "If latitude and longitude are swapped, pass --swap-lat-lon."
    )
    assert positions(load(table, swap_lat_lon=True).network)["n0"] == (37.7, -122.4, 0)
    assert "swap" not in refusal(DEGREES + "95,120,1,1\n")
    assert "not a longitude" in refusal(DEGREES + "1,200,1,1\n")
    assert "nodes.csv, row 3" in refusal(ENDS, nodes="id,lat,lon\na,1,1\nb,95,1\n")


@pytest.mark.parametrize(
    ("name", "first", "second"),
    [
        ("coordinates", [11, 57, 5], [12, 58, 0]),
        ("gps", "57, 11, 5", "58, 12, 0"),
        ("location", "57°N 11°E", "58°N 12°E"),
        ("lat_lon", [57, 11], [58, 12]),
        ("geometry", "POINT Z (11 57 5)", "POINT Z (12 58 0)"),
        ("location", {"lat": 57, "lng": 11}, {"lat": 58, "lng": 12}),
    ],
)
def test_a_whole_position_in_one_cell(name, first, second):
    network = load(ENDS, nodes=json.dumps([{"id": "a", name: first}, {"id": "b", name: second}])).network
    assert network.space.geodetic.tolist() == [[57, 11, 5 if "5" in str(first).replace("57", "") else 0], [58, 12, 0]]


def test_the_order_within_a_cell_is_said_and_can_be_turned():
    nodes = json.dumps([{"id": "a", "coordinates": [57, 11]}, {"id": "b", "coordinates": [60, 15]}])
    assert "read as longitude, latitude" in load(ENDS, nodes=nodes).notes[0]
    assert positions(load(ENDS, nodes=nodes, swap_lat_lon=True).network)["a"] == (57, 11, 0)
    assert load(ENDS, nodes=nodes, crs="local").network.length_m[0] == 5


def test_a_line_as_wkt():
    network = load('WKT,name\n"LINESTRING (11 57, 11.5 57, 12 58)",a\n').network
    assert network.space.geodetic.tolist() == [[57, 11, 0], [58, 12, 0]]


def test_heights_count_in_lengths():
    assert load("sx,sy,sz,rx,ry,rz\n0,0,0,2,3,6\n").network.length_m[0] == 7
    assert load(ENDS, nodes="id,x,y,altitude_ft\na,0,0,100\nb,0,0,0\n").network.length_m[0] == pytest.approx(30.48)


@pytest.mark.parametrize("cells", ["n/a,n/a", "Unknown,1", "NaN,NaN", "#REF!,#REF!", "0,0"])
def test_a_known_placeholder_skips_its_link(cells):
    assert load(f"{DEGREES}1,1,2,2\n{cells},2,2\n").skipped == {"placeholder": 1}


def test_another_word_is_a_mistake_in_a_link_but_leaves_a_node_unplaced():
    assert (
        refusal(f"{DEGREES}1,1,2,2\nabc,1,2,2\n") == "links.csv, row 3: column 'lat1' has 'abc', which is not a number."
    )
    nodes = "id,lat,lon\na,1,1\nb,2,2\nc,{},{}\n"
    loaded = load(ENDS + "a,c\n", nodes=nodes.format("rooftop", "rooftop"))
    assert loaded.skipped == {"placeholder": 1} and positions(loaded.network)["c"] is None
    assert "nodes.csv, row 4" in refusal(ENDS, nodes=nodes.format("5.7.1", 3))


def test_the_origin_of_a_plane_is_a_real_place():
    assert not load("sx,sy,rx,ry\n0,0,1,1\n").skipped
