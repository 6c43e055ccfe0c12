"""Shapefiles, GeoPackages, GeoParquet and GML, and formats that are not read."""

import io
import json
import pickle
import sqlite3
import struct
import sys
import tarfile
from contextlib import closing

import networkx as nx
import numpy as np
import pyarrow as pa
import pyarrow.parquet
import pytest
from pyogrio import raw
from pyproj import CRS, Transformer

from tests.formats.samples import ends, facts, load, positions, refusal, said, zipped

HILL, QUAY = (500000.0, 6400000.0), (500000.0, 6401000.0)
LENGTH_M = pytest.approx([1000 / 0.9996])
LINE = struct.pack("<BII4d", 1, 2, 2, *HILL, *QUAY)


def write_layer(path, layer, shapes, kind, crs="EPSG:3006", **columns):
    values = [np.array(column, dtype=object if isinstance(column[0], str) else None) for column in columns.values()]
    raw.write(path, np.array(shapes, dtype=object), values, list(columns), layer=layer, geometry_type=kind, crs=crs)


def points(*places):
    return [struct.pack("<BI2d", 1, 1, *place) for place in places]


def shapefiles(folder):
    write_layer(folder / "hops.shp", None, [LINE], "LineString", id=["Ås"], weight=[2.5])
    write_layer(folder / "masts.shp", None, points(HILL, QUAY), "Point", name=["hill", "quay"])
    return {f"survey/{path.name}": path.read_bytes() for path in folder.iterdir()}


def test_shapefiles_on_disk_and_in_a_zip(tmp_path):
    members = shapefiles(tmp_path)
    for loaded in (load(zipped(members)), load(tmp_path / "hops.shp", nodes=tmp_path / "masts.shp")):
        assert facts(loaded.network)["links"] == [("Ås", "hill", "quay")] and not loaded.notes
        assert loaded.network.length_m.tolist() == LENGTH_M and loaded.network.weight[0] == 2.5


def test_what_a_shapefile_lacks_is_named(tmp_path):
    members = shapefiles(tmp_path)
    assert "also needs links.shx, links.dbf" in refusal(members["survey/hops.shp"])
    assert "no format that is read" in refusal(members["survey/hops.dbf"])
    assert "Load hops.shp" in refusal(tmp_path / "hops.shx")
    assert "cut short" in refusal(zipped(members | {"survey/hops.shp": members["survey/hops.shp"][:-9]}))
    bare = zipped({name: data for name, data in members.items() if not name.endswith("prj")})
    assert "names no coordinate system" in refusal(bare)
    assert load(bare, crs="local").network.length_m[0] == 1000
    assert load(bare, crs="EPSG:3006").network.length_m.tolist() == LENGTH_M


def test_the_encoding_flag_reaches_a_shapefile(tmp_path):
    path, name = tmp_path / "hops.shp", np.array(["Москва"], dtype=object)
    raw.write(
        path,
        np.array([LINE], dtype=object),
        [name],
        ["id"],
        geometry_type="LineString",
        crs="EPSG:3006",
        encoding="cp1251",
    )
    path.with_suffix(".cpg").unlink(missing_ok=True)
    assert list(load(path, encoding="cp1251").network.link_ids) == ["Москва"]


def keyed_layer(path, layer, shapes, kind, keys):
    keys, shapes = [np.array(keys)], np.array(shapes, dtype=object)
    raw.write(path, shapes, keys, ["id"], layer=layer, geometry_type=kind, crs="EPSG:3006", layer_options={"FID": "id"})


def test_the_primary_key_of_a_geopackage_is_the_id(tmp_path):
    keyed_layer(tmp_path / "hops.gpkg", "hops", [LINE, LINE], "LineString", [101, 205])
    assert list(load(tmp_path / "hops.gpkg").network.link_ids) == ["101", "205"]
    keyed_layer(tmp_path / "net.gpkg", "nodes", points(HILL, QUAY), "Point", [7, 9])
    raw.write(tmp_path / "net.gpkg", None, [np.array([9]), np.array([7])], ["sender", "receiver"], layer="links")
    assert ends(load(tmp_path / "net.gpkg")) == [("9", "7")]


def test_edits_to_a_geopackage_that_is_still_open_count(tmp_path):
    keyed_layer(tmp_path / "hops.gpkg", "hops", [LINE, LINE], "LineString", [1, 2])
    with closing(sqlite3.connect(tmp_path / "hops.gpkg")) as database:
        database.executescript("pragma journal_mode = wal; delete from hops where id = 1")
        assert list(load(tmp_path / "hops.gpkg").network.link_ids) == ["2"]


def test_a_local_plane_has_its_own_unit_and_a_curve_its_two_ends(tmp_path):
    curve = struct.pack("<BII", 1, 9, 1) + LINE
    write_layer(tmp_path / "site.gpkg", "hops", [curve], "Unknown", 'LOCAL_CS["site",UNIT["foot",0.3048]]', id=["a"])
    assert load(tmp_path / "site.gpkg").network.length_m.tolist() == pytest.approx([304.8])


def test_each_layer_of_a_geopackage_has_its_own_coordinate_system(tmp_path):
    path, to_degrees = tmp_path / "net.gpkg", Transformer.from_crs(3006, 4326, always_xy=True).transform
    write_layer(path, "hops", [LINE], "LineString", band=["E"])
    write_layer(
        path,
        "nodes",
        points(*(np.round(to_degrees(*one), 9) for one in (HILL, QUAY))),
        "Point",
        "EPSG:4326",
        id=["a", "b"],
    )
    loaded = load(path)
    assert ends(loaded) == [("a", "b")] and loaded.network.length_m.tolist() == LENGTH_M
    assert "not a readable GeoPackage" in refusal(path.read_bytes()[:5000])


def test_layers_are_chosen_by_sheet_and_nodes_by_where_the_lines_end(tmp_path):
    path = tmp_path / "net.gpkg"
    write_layer(path, "trees", points((500100, 6400100)), "Point", name=["oak"])
    write_layer(path, "masts", points(HILL, QUAY), "Point", name=["hill", "quay"])
    for layer in ("radio", "ducts"):
        write_layer(path, layer, [LINE], "LineString", id=[layer])
    assert "several layers that could hold the links. Choose with --sheet" in refusal(path)
    assert facts(load(path, sheet="radio").network)["links"] == [("radio", "hill", "quay")]


def test_without_the_extra_the_format_and_the_remedy_are_named(tmp_path, monkeypatch):
    members = shapefiles(tmp_path)
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    assert "is a shapefile, and reading it needs pyogrio, from the extra gis" in refusal(zipped(members))


def geoparquet(cells, **about):
    geo = {"version": "1.1.0", "primary_column": "shape", "columns": {"shape": {"encoding": "WKB", **about}}}
    content = io.BytesIO()
    pyarrow.parquet.write_table(pa.table({"shape": cells}, metadata={"geo": json.dumps(geo)}), content)
    return content.getvalue()


def test_geoparquet():
    crs = CRS.from_epsg(3006).to_json_dict()
    native = [[dict(zip("xy", place, strict=True)) for place in (HILL, QUAY)]]
    assert load(geoparquet([LINE], crs=crs)).network.length_m.tolist() == LENGTH_M
    assert "the usual encoding, WKB" in refusal(geoparquet(native, crs=crs, encoding="linestring"))
    assert "names no coordinate system" in refusal(geoparquet([LINE], crs=None))
    with_measures = struct.pack(">BII8d", 0, 3002, 2, 11, 57, 5, 99, 12, 58, 6, 99)
    assert positions(load(geoparquet([with_measures])).network) == {"n0": (57, 11, 5), "n1": (58, 12, 6)}
    assert "row 1: the geometry is damaged" in refusal(geoparquet([LINE[:-1]]))


def test_gml_as_networkx_writes_it_and_with_undeclared_parallel_edges():
    graph = nx.DiGraph([("Ås", "b", {"weight": 2.5})])
    nx.set_node_attributes(graph, {"Ås": [0, 0], "b": [3, 4]}, "pos")
    loaded = load("\n".join(nx.generate_gml(graph)))
    assert ends(loaded) == [("Ås", "b")] and (loaded.network.length_m[0], loaded.network.weight[0]) == (5, 2.5)
    zoo = """Creator "me" graph [ # two rooms
        node [ id 0 label "?" Longitude 11 Latitude 57 graphics [ x 1 y 1 ] ]
        node [ id 1 label "?" Longitude 12 Latitude 57 ]
        edge [ source 1 target 0 ] edge [ source 0 target 1 ] edge [ source 1 target 0 LinkLabel "edge [ b" ] ]"""
    assert ends(load(zoo)) == [("1", "0"), ("0", "1"), ("1", "0")] and "undirected" in said(load(zoo))
    assert "not valid GML" in refusal(zoo[:-1]) and "not valid GML" in refusal(zoo.replace("target 0 ]", "target ]"))


def sqlite():
    database = sqlite3.connect(":memory:")
    database.execute("create table links (a)")
    content = database.serialize()
    database.close()
    return content


@pytest.mark.parametrize(
    "content",
    [
        sqlite(),
        pickle.dumps({"a": 1}),
        tarfile.TarInfo("links.csv").tobuf() + b"sx,sy,rx,ry\n0,0,1,1\n",
        b"%PDF-1.7\n\xe2\xe3\0\1\2",
    ],
    ids=["sqlite", "pickle", "tar", "pdf"],
)
def test_another_format_gets_the_list_of_those_that_are_read(content):
    assert "is in no format that is read. Those are CSV" in refusal(content)


def test_the_crs_flag_serves_only_what_has_no_system_that_it_can_be_in(tmp_path):
    to_degrees = Transformer.from_crs(3006, 4326, always_xy=True).transform
    in_degrees = struct.pack("<BII4d", 1, 2, 2, *to_degrees(*HILL), *to_degrees(*QUAY))
    write_layer(tmp_path / "right.shp", None, [in_degrees], "LineString", "EPSG:4326", band=["E"])
    loaded = load(tmp_path / "right.shp", nodes="id,x,y\na,500000,6400000\nb,500000,6401000\n", crs="EPSG:3006")
    assert ends(loaded) == [("a", "b")] and "names its own coordinate system" in said(loaded)
    write_layer(tmp_path / "wrong.shp", None, [LINE], "LineString", "EPSG:4326", band=["E"])
    assert "pass --crs" in refusal(tmp_path / "wrong.shp")
    assert load(tmp_path / "wrong.shp", crs="EPSG:3006").network.length_m.tolist() == LENGTH_M


def test_a_layers_geometry_counts_and_not_its_attributes(tmp_path):
    places = points((11.0, 57.0), (11.0, 57.1))
    write_layer(tmp_path / "masts.shp", None, places, "Point", "EPSG:4326", name=["a", "b"], X=[1, 2], Y=[1, 2])
    assert positions(load("from,to\na,b\n", nodes=tmp_path / "masts.shp").network)["b"] == (57.1, 11, 0)
    write_layer(tmp_path / "hops.shp", None, [LINE, LINE], "LineString", Id=[0, 0])
    assert list(load(tmp_path / "hops.shp").network.link_ids) == ["l0", "l1"]
