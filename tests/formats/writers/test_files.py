import csv
import io
import json
import logging
import re
from dataclasses import replace

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pyogrio
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from graphplat.conflict.edges import Edges
from graphplat.errors import InputError
from graphplat.formats.cells.values import objects
from graphplat.formats.network.reader import read_network
from graphplat.formats.side_tables import read_flows, read_plan
from graphplat.formats.writers.atomic import replacing
from graphplat.formats.writers.files import check_writable, write_conflicts, write_flows, write_network, write_plan
from graphplat.formats.writers.tables import csv_text
from graphplat.model.columns import COLUMNS
from graphplat.model.link_table import LinkTable
from graphplat.model.network import Network
from graphplat.model.plan import PLAN_COLUMNS, Plan
from graphplat.model.radio import Radio
from graphplat.model.space import Space
from tests.formats.samples import facts, file, load, measured_gains

TABLES = ["csv", "tsv", "json", "parquet", "xlsx", "csv.gz"]
FORMATS = [*TABLES, "geojson", "kml", "graphml", "gpkg"]
AWKWARD = [
    "007",
    "NA",
    "Åsa",
    "=1+1",
    "'=x",
    "-1",
    "+46",
    "@a",
    'a "b", c;d',
    "<&>",
    "two\nlines",
    "1.50",
    "total",
    "#1",
    "_x000A_",
]
NAMES = [
    "status",
    "name",
    "id",
    "weight",
    "lat",
    "x",
    "Sender",
    "source",
    "record",
    "=sum",
    "sender_node.a",
    "height_m",
]

ids = st.sampled_from(AWKWARD) | st.text("abc1 ,'\"=-é", min_size=1, max_size=5).map(str.strip).filter(bool)
numbers = st.floats(1e-3, 1e6)
cells = [st.integers(-(10**12), 10**12), st.floats(-1e9, 1e9), st.booleans(), ids.map("{} text".format)]


@st.composite
def networks(draw, on_earth):
    def column(values, count):
        return draw(st.lists(values, min_size=count, max_size=count))

    def properties(count):
        names = draw(st.lists(st.sampled_from(NAMES), unique=True, max_size=3))
        kinds = {name: draw(st.sampled_from(cells)) for name in names}
        return {name: objects([draw(kind), *column(st.none() | kind, count - 1)]) for name, kind in kinds.items()}

    node_ids = draw(st.lists(ids, min_size=2, max_size=5, unique=True))
    link_ids = draw(st.lists(ids, min_size=1, max_size=4, unique=True))
    nodes, links = len(node_ids), len(link_ids)
    placed = draw(st.integers(2, nodes))
    rows = np.array(
        [column(st.floats(1, 2), nodes), column(st.floats(-170, 170), nodes), column(st.floats(0, 99), nodes)]
    ).T
    rows[:, 0] += 2 * np.arange(nodes)
    rows[:, 2] *= draw(st.booleans())
    rows[placed:] = np.nan
    sender = np.array(column(st.integers(0, placed - 1), links))
    own = draw(st.booleans())
    return Network(
        node_ids=objects(node_ids),
        space=Space.on_earth(rows) if on_earth else Space.flat(rows),
        link_ids=objects(link_ids),
        sender=sender,
        receiver=(sender + 1) % placed,
        links=LinkTable.of(
            links,
            weight=np.array(column(numbers, links)),
            demand=np.array(column(numbers, links)),
            beta=np.array(column(numbers | st.just(np.nan), links)),
        ),
        own_antennas=np.array([2, *column(st.integers(0, 3), nodes - 1)]) if own else None,
        own_channels=((6,), *column(st.sampled_from([(), (1, 6, 11)]), nodes - 1)) if own else None,
        link_properties=properties(links),
        node_properties=properties(nodes),
    )


@pytest.mark.parametrize("suffix", FORMATS)
@settings(max_examples=10)
@given(data=st.data())
def test_an_exported_network_loads_back_the_same(tmp_path_factory, suffix, data):
    network = data.draw(networks(on_earth=suffix == "kml" or data.draw(st.booleans())))
    path = tmp_path_factory.getbasetemp() / f"network.{suffix}"
    write_network(network, path)
    loaded = load(path)
    assert facts(loaded.network) == facts(network) and not loaded.skipped


@pytest.mark.parametrize("suffix", [*TABLES, "graphml"])
def test_a_matrix_goes_inside_the_file_or_beside_it(tmp_path, suffix, caplog):
    network = load(
        "from,to\nnode,=b\n", distances=",node,=b,c\nnode,0,0.1,3\n=b,,0,3\nc,,,0\n", nodes="id\nspare\n"
    ).network
    write_network(network, tmp_path / f"net.{suffix}")
    beside = tmp_path / "net.distances.csv"
    assert beside.exists() == (suffix not in ("json", "xlsx")) == ("--distances" in caplog.text)
    again = load(tmp_path / f"net.{suffix}", distances=beside if beside.exists() else None).network
    rows = [again.node_row[node] for node in network.node_ids]
    assert facts(again) == facts(network)
    np.testing.assert_array_equal(again.space.matrix_m[np.ix_(rows, rows)], network.space.matrix_m)


@pytest.mark.parametrize("suffix", FORMATS)
def test_heights_of_ends_antenna_lists_and_radio_columns_load_back(tmp_path, suffix):
    header = "from,to,sender_height,receiver_height,Frequency (GHz),sender_radio,receiver_radio,Tx Elevation (deg)\n"
    network = load(
        header + "a,b,40,5,18.7,r1,r1,-1.5\na,c,9,0,23,r2,r1,2\n",
        nodes="id,lat,lon,channels\na,-16.8,179.999,1 6 / 36\nb,-16.801,-179.999,6\nc,-16.8,179.998,\n",
    ).network
    write_network(network, tmp_path / f"net.{suffix}")
    again = load(tmp_path / f"net.{suffix}")
    assert facts(again.network) == facts(network) and len(network.links.columns) == 4 and not again.notes
    assert again.network.end_heights_m.tolist() == [[40, 5], [9, 0]]
    assert again.network.antenna_channels == (((1, 6), (36,)), (), ())


def test_maps_follow_their_specifications(tmp_path):
    network = load("lat1,lon1,alt1,lat2,lon2,alt2\n-16,179.75,10,-17,-179.25,50\n").network
    for suffix in ("geojson", "kml", "gpkg"):
        write_network(network, tmp_path / f"net.{suffix}")
    line = json.loads((tmp_path / "net.geojson").read_text())["features"][0]["geometry"]
    assert line["coordinates"] == [[[179.75, -16, 10], [180, -16.25, 20]], [[-180, -16.25, 20], [-179.25, -17, 50]]]
    assert pyogrio.list_layers(tmp_path / "net.gpkg").tolist() == [["links", "MultiLineString Z"], ["nodes", "Point Z"]]
    assert pyogrio.read_info(tmp_path / "net.gpkg", layer="links")["crs"] == "EPSG:4326"


@pytest.mark.parametrize("suffix", [*TABLES, "graphml"])
def test_a_network_without_positions_loads_back_under_its_gains(tmp_path, suffix, caplog):
    radio = Radio(gains=measured_gains(), hopping=True)
    network = read_network(file("from,to,weight\na,b,2\n"), radio=radio).network
    write_network(network, tmp_path / f"net.{suffix}")
    assert f"pass --gains {tmp_path / 'net.losses.csv'} --hopping." in caplog.text
    again = read_network(tmp_path / f"net.{suffix}", radio=radio).network
    assert (list(again.node_ids), list(again.weight), again.space.has_distances) == (["a", "b"], [2], False)
    with pytest.raises(InputError, match="measured gains but no positions"):
        write_network(network, tmp_path / "net.geojson")


def test_what_a_format_cannot_hold_is_said(tmp_path, caplog):
    flat = load("id,sx,sy,rx,ry\na,0,0,1,1\n").network
    with caplog.at_level(logging.WARNING):
        write_network(flat.with_radio(alpha=3.5, channels=3), tmp_path / "a.csv")
    assert "pass --alpha 3.5 --channels 3." in caplog.text
    with pytest.raises(InputError, match="KML needs latitudes"):
        check_writable(tmp_path / "a.kml", "plan", flat)
    with pytest.raises(InputError, match="distances but no positions"):
        write_network(load("from,to\na,b\n", distances="a,b\n0,1\n1,0\n").network, tmp_path / "a.geojson")
    with pytest.raises(InputError, match="control character"):
        write_network(replace(flat, link_ids=objects(["a\x1b"])), tmp_path / "a.graphml")
    assert [path.name for path in tmp_path.iterdir()] == ["a.csv"]


NETWORK = load("id,from,to,lat1,lon1,lat2,lon2\n=A1,a,b,1,1,2,2\nnorth hop,b,c,2,2,3,3\n-7,c,a,3,3,1,1\n").network
PLAN = Plan(
    problem="route", goal="total", method="sinr", objective=1, bound=1, bound_reason="", feasible=True,
    worst_margin_db=0, power_range_db=0, seconds=0, radio=Radio(),
    transmissions=pd.DataFrame(
        [(slot + 1, 1 / 3, link, 6, 1, 2, -0.1 - 0.2, 1.5, 2.0, np.inf) for slot, link in enumerate(NETWORK.link_ids)],
        columns=PLAN_COLUMNS,
    ),
    flows=pd.DataFrame({"source": ["a"], "target": ["c"], "flow": [1 / 3], "links": [("=A1", "north hop")]}),
)  # fmt: skip


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_plan_reads_back_to_the_last_bit(tmp_path, suffix):
    write_plan(PLAN, NETWORK, tmp_path / f"plan.{suffix}")
    again = read_plan(tmp_path / f"plan.{suffix}", NETWORK)
    assert again.to_dict("list") == PLAN.transmissions.drop(columns="sinr_db").to_dict("list")


@pytest.mark.parametrize("suffix", TABLES)
def test_flows_read_back(tmp_path, suffix):
    write_flows(PLAN, tmp_path / f"flows.{suffix}")
    assert read_flows(tmp_path / f"flows.{suffix}", NETWORK).to_dict("list") == PLAN.flows.to_dict("list")


def test_other_programs_read_what_is_written(tmp_path):
    for suffix in ("csv", "json", "xlsx", "graphml", "geojson"):
        write_plan(PLAN, NETWORK, tmp_path / f"plan.{suffix}")
    assert (tmp_path / "plan.csv").read_text().splitlines()[:3:2] == [
        ",".join(PLAN_COLUMNS),
        "2,0.3333333333333333,north hop,6,1,2,-0.30000000000000004,1.5,2,inf",
    ]
    assert json.loads((tmp_path / "plan.json").read_text())[0]["sinr_db"] is None
    cell = openpyxl.load_workbook(tmp_path / "plan.xlsx").active["C2"]
    assert (cell.value, cell.data_type) == ("=A1", "s")
    assert nx.read_graphml(tmp_path / "plan.graphml").edges["b", "c"]["slot"] == 2
    line = json.loads((tmp_path / "plan.geojson").read_text())["features"][0]
    assert line["geometry"] == {"type": "LineString", "coordinates": [[1, 1], [2, 2]]}


def test_formulas_stay_text_and_numbers_stay_numbers():
    texts = ["=1+1", "+46", "-2+3", "@a", "\t=x", "'=x", "-7", "a;=b", "plain"]
    frame = pd.DataFrame({"=name": texts, "number": -1.5, "mixed": [-1e-9, [1, "a"], None, True, *[1] * 5]})
    header, *rows = csv.reader(io.StringIO(csv_text(frame)))
    assert header[0] == "'=name" and '"a;=b"' in csv_text(frame)
    assert [row[0] for row in rows] == [*(f"'{text}" for text in texts[:6]), *texts[6:]]
    assert [row[1:] for row in rows[:4]] == [["-1.5", cell] for cell in ("-1e-09", '[1, "a"]', "", "true")]


def test_the_conflict_graph_has_adjacent_pairs_and_shared_antennas(tmp_path):
    network = load("id,sx,sy,rx,ry,weight\na,0,0,1,0,1.5\nb,0,0,0,1,2\nc,5,5,6,6,3\nd,90,90,91,91,0.25\n").network
    edges = Edges(np.array([2]), np.array([1]), np.array([0.3]), 0.5)

    def body(name, comment, of=network):
        write_conflicts(of, edges, tmp_path / name)
        return [line for line in (tmp_path / name).read_text().splitlines() if line[0] != comment]

    assert body("g.col", "c") == ["p edge 4 2", "e 1 2", "e 2 3"]
    assert body("g.col", "c", network.with_radio(antennas=2)) == ["p edge 4 1", "e 2 3"]
    assert body("g.graph", "%") == ["4 2 10", "150 2", "200 1 3", "300 2", "25"]
    assert 'c 3 "c"' in (tmp_path / "g.col").read_text()
    assert body("g.csv", "#") == ["source,target,separation", "a,b,", "b,c,0.3"]
    body("g.graphml", "#")
    graph = nx.read_graphml(tmp_path / "g.graphml")
    assert not graph.is_directed() and dict(graph.nodes(data="weight")) == {"a": 1.5, "b": 2, "c": 3, "d": 0.25}
    assert list(graph.edges(data="separation")) == [("a", "b", None), ("b", "c", 0.3)]


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "plan.csv"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert [one.read_text() for one in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("name", "cause"),
    [("plan.pdf", "takes .csv"), ("plan.col", "takes .csv"), ("no/plan.csv", "no folder"), ("in.csv", "is a folder")],
)
def test_a_bad_target_is_found_before_the_work(tmp_path, name, cause):
    (tmp_path / "in.csv").mkdir()
    with pytest.raises(InputError, match=cause):
        check_writable(tmp_path / name, "plan")


@pytest.mark.parametrize("suffix", FORMATS)
def test_every_declared_column_loads_back(tmp_path, suffix):
    network = load(
        "id,from,to,lat1,lon1,z1,lat2,lon2,z2\np,a,b,57,11,630,57.01,11,625\nq,c,d,58,11,9,58.01,11,7\n"
    ).network
    usual = {"frequency_mhz": 5500, "min_frequency_mhz": 5000, "max_frequency_mhz": 6000, "ground_m": 600}
    usual |= {"noise_dbm": -95, "received_dbm": -60, "min_power_dbm": -3, "diameter_m": 0.6, "channel": 100}
    usual |= {"pattern": "dish", "polarisation": "H", "height_above": "sea", "bandwidth_mhz": 20}

    def value(field):
        if field.name in usual:
            return usual[field.name]
        return (*field.choices, "x1")[0] if field.kind is str else min(field.high, 2 if field.kind is int else 7.25)

    network = network.with_columns(**{name: [value(field), None] for name, field in COLUMNS.items()})
    network = network.with_columns(frequency_mhz=[5500, 5600], weight=[2, 1], demand=[3, 1])
    network = network.with_columns(sender_height_above="sea", receiver_height_above="sea")
    write_network(network, tmp_path / f"net.{suffix}")
    again = load(tmp_path / f"net.{suffix}").network
    for name in COLUMNS:
        np.testing.assert_array_equal(again.links[name], network.links[name], err_msg=name)
    assert facts(again) == facts(network) and again.radio == network.radio


@pytest.mark.parametrize(
    ("header", "cells", "mode", "height_m"),
    [
        ("mast height", "30", "relativeToGround", 30),
        ("height (AMSL)", "630", "absolute", 630),
        ("ground elevation,antenna height", "600,30", "absolute", 630),
    ],
)
def test_kml_says_what_its_heights_are_measured_from(tmp_path, header, cells, mode, height_m):
    network = load("from,to\na,b\n", nodes=f"id,lat,lon,{header}\na,47,11,{cells}\nb,47.01,11,{cells}\n").network
    write_network(network, tmp_path / "net.kml")
    text = (tmp_path / "net.kml").read_text()
    assert re.findall(r"<altitudeMode>(\w+)", text) == [mode] * 3 and f"11.0,47.01,{height_m}.0" in text
    for content in (text, re.sub(r'<Data name="\w+(above|ground_m)">.*?</Data>', "", text)):  # or another program's
        again = load(content).network
        assert (again.links["sender_height_above"][0] == "sea") == (mode == "absolute")
        assert again.length_m == network.length_m
