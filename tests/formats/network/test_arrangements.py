"""Networks whose links are not simply rows that name two listed nodes."""

import json

import pytest

from graphplat.formats.network.reader import read_network
from graphplat.formats.reading import ReadOptions
from graphplat.model.radio import Radio
from tests.formats.samples import (
    advice,
    choices,
    delimited,
    ends,
    file,
    load,
    measured_gains,
    refusal,
    said,
    stated,
    xlsx,
)

PLACES = {"a": (0, 0), "b": (3, 4), "c": (0, 12)}


def nodes(**more):
    return [
        {"id": name, "x": x, "y": y, **{key: values[at] for key, values in more.items()}}
        for at, (name, (x, y)) in enumerate(PLACES.items())
    ]


@pytest.mark.parametrize(
    "content",
    [
        json.dumps({"nodes": nodes(neighbours=[["b", "c"], [], None])}),
        json.dumps({"answer": {"rows": nodes(links=[[{"via": "c", "peer": "b"}, {"via": "c", "peer": "c"}], [], []])}}),
        json.dumps(nodes(links=[[{"source": "a", "target": end} for end in "bc"], [], []])),
        "id,x,y,neighbors\na,0,0,b; c\nb,3,4,\nc,0,12,\n",
        json.dumps(nodes(links=[[], [{"source": "a", "target": "b"}], [{"source": "a", "target": "c"}]])),
        json.dumps(nodes(links=[[{"from": "a", "to": "b"}], [], [{"from": "a", "to": "c"}]])),
        json.dumps(nodes(neighbors=[{"b": {"snr": 20}, "c": {"snr": 9}}, {}, {}])),
        json.dumps([{"data": one} for one in nodes(link_info=[{"ip1": {"host": "b"}, "ip2": {"host": "c"}}, {}, {}])]),
        json.dumps(nodes(ip=["10.0.0.1", "10.0.0.2/24", "fd00::0:3"], peers=[["10.0.0.2", "FD00::3"], [], []])),
        json.dumps(nodes(clients=[["b", "c"], [], []])),
    ],
)
def test_links_inside_nodes(content):
    loaded = load(content)
    assert ends(loaded) == [("a", "b"), ("a", "c")] and list(loaded.network.length_m) == [5, 12]


def test_a_count_of_links_is_no_list_and_strangers_are_said():
    assert "give this one to --nodes" in refusal("id,x,y,links\n1,0,0,2\n2,3,4,1\n")
    assert "links inside its nodes" in refusal(json.dumps(nodes(links=[["p"], ["q"], []])))


@pytest.mark.parametrize("ids", [[1, 2, 3], ["p", "q", "r"], [None] * 3])
def test_ends_as_positions_in_the_list(ids):
    listed = [{key: value for key, value in node.items() if value is not None} for node in nodes(id=ids)]
    loaded = load(json.dumps({"nodes": listed, "links": [{"source": 0, "target": 1}, {"source": 0, "target": 2}]}))
    assert list(loaded.network.length_m) == [5, 12] and "positions in the list" in said(loaded)


def test_ends_that_only_may_be_positions_can_be_read_either_way():
    links, table = "from,to\n0,1\n1,2\n", "id,x,y\n1,0,0\n2,3,4\n3,3,16\n"
    as_ids, as_positions = (load(links, nodes=table, **flags) for flags in choices(refusal(links, nodes=table)))
    assert as_ids.skipped == {"unknown_node": 1} and list(as_positions.network.length_m) == [5, 12]
    graph = json.dumps(
        {"nodes": nodes(id=[1, 2, 3]), "links": [{"source": 0, "target": 1}, {"source": 1, "target": 2}]}
    )
    assert load(graph, columns={"node_id": "id"}, skip_bad=True).skipped == {"unknown_node": 1}


def test_an_end_may_be_another_address_of_one_node():
    listed = nodes(local_addresses=[["a2", "both"], ["both"], []], gateway_ip=["gw", None, None])
    links = [{"source": end, "target": "c"} for end in ("a2", "both", "gw")]
    loaded = load(json.dumps({"type": "NetworkGraph", "nodes": listed, "links": links}))
    assert ends(loaded) == [("a", "c")] and loaded.skipped == {"unknown_node": 2}


LINKS = [["from", "to"], ["r1", "r3"], ["r2", "r4"], ["r1", "r2"]]
RADIOS = [["id", "site"], ["r1", "a"], ["r2", "a"], ["r3", "b"], ["r4", "c"], ["r5", "nowhere"]]
SITES = [["name", "x", "y"], *([name, *place] for name, place in PLACES.items())]


def as_json(**tables):
    return json.dumps(
        {name: [dict(zip(rows[0], row, strict=True)) for row in rows[1:]] for name, rows in tables.items()}
    )


@pytest.mark.parametrize(
    ("content", "listed"),
    [
        (as_json(sites=SITES, nodes=RADIOS, links=LINKS), None),
        (as_json(links=LINKS, devices=RADIOS, sites=SITES), None),
        (as_json(links=LINKS, nodes=RADIOS), delimited(SITES)),
        (xlsx(Hops=LINKS, Radios=RADIOS, Masts=SITES), None),
    ],
    ids=["json", "devices", "sites apart", "workbook"],
)
def test_radios_stand_at_their_sites(content, listed):
    loaded = load(content, nodes=listed)
    assert ends(loaded) == [("r1", "r3"), ("r2", "r4")] and list(loaded.network.length_m) == [5, 12]
    assert loaded.skipped == {"zero_length": 1} and "'r1' and 'r2' stand at one place" in said(loaded)


def test_a_row_for_each_end():
    table = "{},Role,Site,x,y,Azimuth,Band\n7,RX,b,3,4,217,K\n8,TX,a,0,0,0,E\n7,TX,a,0,0,37,K\n8,RX,c,0,12,180,E\n"
    for loaded in (load(table.format("Licence")), load(table.format("Ref"), columns={"id": "Ref"})):
        network = loaded.network
        assert list(network.link_ids) == ["7", "8"] and ends(loaded) == [("a", "b"), ("a", "c")]
        assert stated(network) == {"sender_azimuth_deg": [37, 0], "receiver_azimuth_deg": [217, 180]}
        assert list(network.link_properties["Band"]) == ["K", "E"]
    assert "--column id=NAME" in refusal(table.format("Ref"))
    assert "3 of the rows have '7'" in refusal(table.format("Ref") + "7,RX,c,0,12,0,K\n", columns={"id": "Ref"})
    assert "row 5: column 'y' has '1.2.3'" in refusal(table.format("Licence").replace("12", "1.2.3"))


def test_a_medium_that_is_asked_for_is_radio():
    listed = [{"node_id": at, "location": {"latitude": 1 + at / 100, "longitude": 1}} for at in range(2)]
    feed = json.dumps(
        {"nodes": listed, "links": [{"source": 0, "target": 1, "type": kind} for kind in ("vpn", "other")]}
    )
    assert list(load(feed, **advice(refusal(feed))).network.link_ids) == ["l1"]


@pytest.mark.parametrize("cell", ["1 6 11 / 36 40", '"[[1, 6, 11], [36, 40]]"', "11;6;1/40 36"])
def test_a_list_of_channels_for_each_antenna(cell):
    network = load("from,to\na,b\n", nodes=f"id,x,y,channels\na,0,0,{cell}\nb,3,4,6 / 6\nc,9,9,\n").network
    assert network.antenna_channels == (((1, 6, 11), (36, 40)), (), ())
    assert network.own_channels == ((1, 6, 11, 36, 40), (6,), ()) and list(network.own_antennas) == [2, 2, 0]


def test_doubtful_lists_of_channels():
    table = "id,x,y,antennas,channels\na,0,0,{}\nb,3,4,,\n"
    loaded = load("from,to\na,b\n", nodes=table.format(",1/6/11"))
    assert loaded.network.own_channels[0] == (1, 6, 11) and loaded.network.antenna_channels is None
    assert "read as one list" in said(loaded)
    assert "one list for each of the antennas" in refusal("from,to\na,b\n", nodes=table.format("3,1 / 36"))
    assert "not a list of" in refusal("from,to\na,b\n", nodes=table.format(",1 6 /"))


def test_measured_gains_need_no_positions():
    radio = Radio(gains=measured_gains())
    loaded = read_network(file("from,to\na,b\nb,b\nb,\n"), radio=radio)
    assert ends(loaded) == [("a", "b")] and not loaded.network.space.has_distances and len(loaded.skipped_records) == 2
    listed = read_network(
        file("from,to\na,b\na,c\n"), ReadOptions(nodes=file("id,antennas\na,2\nb,1\n"), skip_bad=True), radio
    )
    assert listed.skipped == {"unknown_node": 1} and list(listed.network.own_antennas) == [2, 1]


def test_a_register_in_hertz_and_watts_with_its_sites_apart():
    rows = "LICENCE,FREQ,BW,ROLE,TX_POWER,TX_POWER_UNIT,SITE_ID,HEIGHT\n7,8e9,14e6,R,,,b,20\n7,8e9,14e6,T,2,W,a,10\n"
    sites = "SITE_ID,x,y,ELEVATION\na,0,0,100\nb,30,0,130\n"
    for columns in ({}, {"frequency_hz": "FREQ", "bandwidth_hz": "BW", "power_dbm": "TX_POWER"}):
        network = load(rows, nodes=sites, columns=columns).network
        found = [network.links[name][0] for name in ("frequency_mhz", "bandwidth_mhz", "power_dbm")]
        assert found == pytest.approx([8000, 14, 33.0103]) and network.length_m[0] == 50


def test_rows_are_not_paired_by_a_key_that_stands_at_one_place():
    rows = ["TX,11000,K1,0,0,A7", "RX,11000,K2,3,4,A7", "TX,11500,K2,3,4,A7", "RX,11500,K1,0,0,A7"]
    network = load("\n".join(["Function,Frequency (MHz),Call sign,x,y,Authorisation", *rows])).network
    assert list(network.length_m) == [5, 5] and list(network.frequency_mhz) == [11000, 11500]


def test_an_export_that_nests_a_site_and_a_device_under_each_end():
    def end(site, gain):
        device = {"identification": {"id": f"on {site}"}, "overview": {"channelWidth": 40, "antenna": {"gain": gain}}}
        return {"site": {"identification": {"id": site}}, "device": device}

    loaded = load(json.dumps([{"from": end("a", 25), "to": end("b", 23)}]), nodes=json.dumps(nodes()))
    assert ends(loaded) == [("a", "b")]
    assert stated(loaded.network) == {"bandwidth_mhz": [40], "sender_gain_dbi": [25], "receiver_gain_dbi": [23]}


@pytest.mark.parametrize("header", ["parent", "AP", "Far Site"])
def test_nodes_that_each_name_one_other(header):
    assert ends(load(f"id,x,y,{header}\na,0,0,\nb,3,4,a\nc,0,12,a\n")) == [("b", "a"), ("c", "a")]


def test_ends_as_pairs():
    links = [["a", "b"], ["a", "c", {"band": 5}]]
    assert ends(load(json.dumps({"nodes": nodes(), "links": links}))) == [("a", "b"), ("a", "c")]


@pytest.mark.parametrize(
    ("site", "radio", "rise_m"),
    [("elevation", "height", 4), ("tower_height", "height", 3), ("elevation", "altitude", 3)],
)
def test_a_radio_keeps_its_own_height_at_its_site(site, radio, rise_m):
    towers = [{"name": "P", "x": 0, "y": 0, site: 100}, {"name": "Q", "x": 9, "y": 0, site: 101}]
    radios = [{"id": "a", "tower": "P", radio: 10}, {"id": "b", "tower": "Q", radio: 13}]
    loaded = load(json.dumps({"towers": towers, "radios": radios, "links": [{"source": "a", "target": "b"}]}))
    assert loaded.network.length_m[0] ** 2 == pytest.approx(81 + rise_m**2)


@pytest.mark.parametrize(
    ("table", "listed"),
    [
        ("link,node\n1,a\n2,a\n1,b\n2,c\n", json.dumps(nodes())),
        ("link,site,x,y\n1,a,0,0\n,b,3,4\n2,a,0,0\n,c,0,12\n", None),
        ("licence,path,site,x,y\nL,1,a,0,0\nL,1,b,3,4\nL,2,a,0,0\nL,2,c,0,12\n", None),
    ],
)
def test_rows_of_ends_that_are_paired_in_other_ways(table, listed):
    loaded = load(table, nodes=listed)
    assert ends(loaded) == [("a", "b"), ("a", "c")] and list(loaded.network.length_m) == [5, 12]


def test_advice_on_a_table_of_radios_can_be_followed():
    radios = [["id", "site", "Main antenna gain"], ["r1", "a", 17], ["r3", "b", 23]]
    content = as_json(links=LINKS[:2], radios=radios, sites=SITES)
    loaded = load(content, **advice(refusal(content)))
    assert stated(loaded.network) == {"sender_gain_dbi": [17], "receiver_gain_dbi": [23]}
