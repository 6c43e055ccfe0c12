"""Formats that hold both links and nodes."""

import json

import networkx as nx
import numpy as np
import pytest

from tests.formats.samples import facts, load, positions, refusal, zipped

HILL, QUAY = [11.9, 57.7], [11.95, 57.72]


def feature(kind, coordinates, **properties):
    return {
        "type": "Feature",
        "geometry": kind and {"type": kind, "coordinates": coordinates},
        "properties": properties,
    }


def collection(*features, **members):
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


def test_geojson_lines_meet_the_points_at_their_ends():
    loaded = load(
        collection(
            feature("Point", [*HILL, 30], name="Hill", antennas=2),
            feature("Point", [*QUAY, 5], name="Quay"),
            feature("LineString", [HILL, [11, 57], QUAY], weight=3),
            feature("MultiLineString", [[QUAY, HILL], [[*QUAY, 5], [12, 58, 9]]]),
            feature(None, None, source="Quay", target="Hill"),
            feature("Polygon", [[HILL, QUAY, [12, 58], HILL]]),
        )
    )
    found = facts(loaded.network)
    assert [link[1:] for link in found["links"]] == [
        ("Hill", "Quay"),
        ("Quay", "Hill"),
        ("Quay", "n0"),
        ("Quay", "Hill"),
    ]
    assert found["places"] == {"Hill": (57.7, 11.9, 30), "Quay": (57.72, 11.95, 5), "n0": (58, 12, 9)}
    assert found["numbers"][0] == [3, 1, 1, 1] and found["antennas"]["Hill"] == 2
    assert loaded.skipped == {"not_a_link": 1} and "feature 3 has bends" in loaded.notes[0]


def test_geojson_with_its_own_coordinate_system_and_as_a_nodes_file():
    line = feature("LineString", [[500000, 6400000], [500000, 6401000]])
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::3006"}}
    assert load(collection(line, crs=crs)).network.length_m[0] == pytest.approx(1000 / 0.9996)
    assert "--crs" in refusal(collection(line))
    points = collection({**feature("Point", HILL), "id": 1}, {**feature("Point", QUAY), "id": 2})
    assert positions(load("from,to\n1,2\n", nodes=points).network)["2"] == (57.72, 11.95, 0)
    assert "has no links" in refusal(points)


KML = """<?xml version="1.0" encoding="windows-1251"?><kml xmlns="http://www.opengis.net/kml/2.2"><Document><Folder>
<Placemark><name>Холм</name><Point><coordinates>11.9,57.7,0</coordinates></Point></Placemark>
<Placemark><name>Hop</name><ExtendedData><Data name="weight"><value>4</value></Data>
<SchemaData><SimpleData name="ghz">5.8</SimpleData></SchemaData></ExtendedData>
<LineString><coordinates>
  11.9, 57.7, 0
  11.95,57.72,0
</coordinates></LineString></Placemark></Folder></Document></kml>""".encode("cp1251")


@pytest.mark.parametrize("content", [KML, zipped({"doc.kml": KML, "files/icon.png": b""})], ids=["kml", "kmz"])
def test_kml(content):
    found = facts(load(content).network)
    assert found["links"] == [("Hop", "Холм", "n0")] and found["places"]["n0"] == (57.72, 11.95, 0)
    assert found["numbers"][0] == [4] and found["stated"] == {"frequency_mhz": [5800]}


def test_points_may_share_a_name_that_no_link_uses():
    points = [feature("Point", place, name="Untitled") for place in (HILL, QUAY)]
    assert load(collection(*points, feature("LineString", [HILL, QUAY]))).network.node_count == 2


def test_graphml_with_defaults_repeated_keys_and_an_undeclared_node():
    loaded = load(
        """<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
        <key id="x" for="node" attr.name="x" attr.type="long"/><key id="y" for="node" attr.name="y" attr.type="double">
        <default>0</default></key><key id="g" for="node" yfiles.type="nodegraphics"/>
        <key id="d1" for="edge" attr.name="loss" attr.type="long"/>
        <key id="d2" for="edge" attr.name="loss" attr.type="float"/>
        <graph edgedefault="undirected">
        <edge id="0" source="b" target="a"><data key="d1">3</data></edge>
        <edge id="1" source="b" target="a"><data key="d2">4.5</data></edge><edge id="0" source="a" target="ghost"/>
        <node id="a"><data key="x">0</data><data key="g"><shape/></data></node>
        <node id="b"><data key="x">7</data></node>
        </graph></graphml>""",
        skip_bad=True,
    )
    found = facts(loaded.network)
    assert found["links"] == [("l0", "b", "a"), ("l1", "b", "a")] and found["places"]["b"] == (7, 0, 0)
    assert found["link_properties"] == {"loss": [3, 4.5]} and not found["node_properties"]
    assert loaded.skipped == {"unknown_node": 1} and "undirected" in loaded.notes[0]


def test_meshviewer_skips_what_is_not_radio_and_survives_bad_nodes():
    places = [
        {"latitude": 53.1, "longitude": 8.8},
        {"latitude": 53.2, "longitude": 8.8},
        {"latitude": 53.3, "longitude": 8.8},
    ]
    places += [{}, None, {"latitude": 531, "longitude": 8.8}, {"latitude": "53.1.2", "longitude": 8}]
    nodes = [{"node_id": f"0{at}", "location": place} for at, place in enumerate(places)]
    links = [{"type": "wifi", "source": "00", "target": f"0{at}"} for at in range(1, 7)]
    links += [{"type": kind, "source": "00", "target": "01"} for kind in ("vpn", "other")]
    loaded = load(json.dumps({"nodes": nodes, "links": links}))
    assert (loaded.network.link_count, loaded.network.node_count) == (2, 7)
    assert loaded.skipped == {"not_radio": 2, "unplaced_node": 2, "placeholder": 2}


def test_netjson():
    nodes = [
        {"id": f"10.0.0.{at}", "label": "mast", "properties": {"location": {"lat": lat, "lng": lon}}}
        for at, (lon, lat) in enumerate([HILL, QUAY])
    ]
    link = {"source": "10.0.0.1", "target": "10.0.0.0", "cost": 1.5}
    links = [{**link, "properties": {"type": kind}} for kind in ("wireless", "ethernet")]
    loaded = load(json.dumps({"type": "NetworkGraph", "protocol": "olsr", "nodes": nodes, "links": links}))
    assert facts(loaded.network)["links"] == [("l0", "10.0.0.1", "10.0.0.0")]
    assert loaded.skipped == {"not_radio": 1} and list(loaded.network.link_properties["cost"]) == [1.5]


def test_networkx_graphs_and_the_files_that_networkx_writes():
    graph = nx.MultiGraph()
    graph.add_nodes_from([(1, {"x": 0, "y": 0, "id": "mast"}), (2, {"x": 3, "y": 4})])
    graph.add_edges_from([(1, 2, {"weight": 2}), (1, 2, {"weight": 5})])
    for source in (graph, "\n".join(nx.generate_graphml(graph)), json.dumps(nx.node_link_data(graph, edges="edges"))):
        loaded = load(source)
        assert [link[1:] for link in facts(loaded.network)["links"]] == [("1", "2")] * 2
        assert list(loaded.network.weight) == [2, 5] and "undirected" in loaded.notes[0]
    directed = nx.DiGraph([("a", "b")])
    nx.set_node_attributes(directed, {"a": np.zeros(2), "b": (3, 4)}, "pos")
    assert list(load(directed).network.length_m) == [5] and not load(directed).notes


def test_libremesh_keys_its_nodes_and_their_links_by_name():
    places = {name: {"lat": str(lat), "long": str(lon)} for name, (lon, lat) in {"hill": HILL, "quay": QUAY}.items()}
    nodes = {
        name: {"src_loc": places[name], "links": {"one": {"dst_loc": places[far]}}}
        for name, far in (("hill", "quay"), ("quay", "hill"))
    }
    found = facts(load(json.dumps({"data": nodes, "error": 0})).network)
    assert [link[1:] for link in found["links"]] == [("n0", "n1"), ("n1", "n0")]
    assert found["places"] == {"n0": (57.7, 11.9, 0), "n1": (57.72, 11.95, 0)}


def test_a_json_graph_may_name_its_coordinate_system():
    nodes = [{"id": "a", "x": 500000, "y": 6400000}, {"id": "b", "x": 500000, "y": 6401000}]
    graph = {"crs": "EPSG:3006", "nodes": nodes, "links": [{"source": "a", "target": "b"}]}
    assert load(json.dumps(graph)).network.length_m[0] == pytest.approx(1000 / 0.9996)


def test_a_geojson_line_with_null_for_an_end_is_skipped():
    loaded = load(collection(feature("LineString", [HILL, QUAY]), feature("LineString", [[None, None], QUAY])))
    assert loaded.network.link_count == 1 and loaded.skipped == {"unplaced_node": 1}
