"""Files as GIS programs, Google Earth, web APIs and people's own sheets give them."""

import json

import pandas as pd
import pytest
from pyproj import Geod

from tests.formats.samples import facts, load, positions, refusal, xlsx

HILL, QUAY = [11.97, 57.7], [11.98, 57.71]
LENGTH_M = Geod(ellps="WGS84").inv(*HILL, *QUAY)[2]
NODES = "id,x,y\na,0,0\nb,30,40\n"


def feature(kind, coordinates, **properties):
    return {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": coordinates}}


def collection(*features):
    return json.dumps({"type": "FeatureCollection", "features": features})


@pytest.mark.parametrize(
    "content",
    [
        "wkt_geom\tfid\nLineStringZ (11.97 57.7 0, 11.98 57.71 0)\t1\n",
        'gid,the_geom\n1,"LINESTRING(11.97 57.7,11.98 57.71)"\n',
        'id,WKT\n1,"LINESTRING M (11.97 57.7 0,11.98 57.71 900)"\n2,LINESTRING EMPTY\n',
        'id,WKT\n1,"LINESTRING ZM (11.97 57.7 0 0,11.98 57.71 0 900)"\n',
        json.dumps({"type": "MultiLineString", "coordinates": [[HILL, QUAY]]}),
        "Transmit Lat,Transmit Long,Receive Lat,Receive Long\n57.7,11.97,57.71,11.98\n",
        "| lat1 | lon1 | lat2 | lon2 |\n|---|--:|:--|---|\n| 57.7 | 11.97 | 57.71 | 11.98 |\n",
        pd.DataFrame([[*HILL, *QUAY]], columns=["lon1", "lat1", "lon2", "lat2"]).to_json(orient="split"),
    ],
)
def test_one_link_in_many_spellings(content):
    loaded = load(content)
    assert positions(loaded.network) == {"n0": (57.7, 11.97, 0), "n1": (57.71, 11.98, 0)}
    assert loaded.network.length_m.tolist() == pytest.approx([LENGTH_M], rel=1e-3)
    assert loaded.skipped == ({"unplaced_node": 1} if "EMPTY" in content else {})


@pytest.mark.parametrize(
    "header", ["Roof Lat,Roof Long,Shed Lat,Shed Long", "Latitude,Longitude,Latitude,Longitude", "lat,lon,lat2,lon2"]
)
def test_two_positions_that_name_no_end_are_taken_in_order_with_a_warning(header):
    loaded = load(f"{header}\n57.7,11.97,57.71,11.98\n")
    network = loaded.network
    assert positions(network)[network.node_ids[network.sender[0]]] == (57.7, 11.97, 0)
    assert "was read as the sender's" in loaded.notes[0]


def test_a_sheet_of_nodes_with_each_position_twice_is_not_taken_for_links():
    sites = [["site", "lat", "lon", "old lat", "old lon"], ["a", 57.7, 11.97, 57, 11], ["b", 57.71, 11.98, 57, 12]]
    network = load(xlsx(Sites=sites, Hops=[["from", "to"], ["a", "b"]])).network
    assert network.length_m.tolist() == pytest.approx([LENGTH_M], rel=1e-3)


def test_the_node_id_is_the_one_column_that_the_links_refer_to():
    links = "from,to\n10.0.0.1,10.0.0.2\n"
    loaded = load(links, nodes="name,ip,x,y\nhill,10.0.0.1,0,0\nquay,10.0.0.2,30,40\n")
    assert loaded.network.length_m.tolist() == [50]
    assert "'ip' was read as the id" in loaded.notes[0]
    twice = "ip,gateway,x,y\n10.0.0.1,10.0.0.2,0,0\n10.0.0.2,10.0.0.1,30,40\n"
    assert "--column node_id=" in refusal(links, nodes=twice)


def test_a_line_on_the_ground_takes_the_heights_of_the_nodes_that_it_names():
    line = feature("LineString", [[*HILL, 0], [*QUAY, 0]], source="a", target="b")
    network = load(
        collection(line, feature("Point", [*HILL, 20], id="a"), feature("Point", [*QUAY, 5], id="b"))
    ).network
    assert positions(network) == {"a": (57.7, 11.97, 20), "b": (57.71, 11.98, 5)}


@pytest.mark.parametrize(("start", "nodes"), [(HILL, 2), ([11.970004, 57.700003], 3)])
def test_a_line_that_misses_its_point_gets_a_warning(start, nodes):
    loaded = load(collection(feature("Point", HILL), feature("Point", QUAY), feature("LineString", [start, QUAY])))
    assert loaded.network.node_count == nodes
    assert any("feature 3 (link l0) does not end exactly" in note for note in loaded.notes) == (nodes == 3)


def test_the_page_links_of_a_web_api_are_not_radio_links():
    answer = json.dumps({"links": {"self": "/hops?page=1", "next": None}, "data": [{"from": "a", "to": "b"}]})
    assert load(answer, nodes=NODES).network.length_m.tolist() == [50]


def test_a_no_break_space_in_an_id_is_a_space():
    network = load("from,to\nOld\u00a0Mill,b\n", nodes=NODES.replace("a,", "Old Mill,")).network
    assert facts(network)["links"] == [("l0", "Old Mill", "b")]


def test_a_graph_with_no_positions_points_to_nodes():
    graph = {"type": "NetworkGraph", "nodes": [{"id": "a"}, {"id": "b"}], "links": [{"source": "a", "target": "b"}]}
    assert "--nodes FILE" in refusal(json.dumps(graph))
    assert load(json.dumps(graph), nodes=NODES).network.length_m.tolist() == [50]
