import pytest

from tests.formats.samples import ends, load, positions, refusal, said, stated

HUB = "0,0,{},30,0,0\n0,0,{},0,40,0\n"


@pytest.mark.parametrize("names", [("", "", ""), ("from,to,", "hub,p,", "hub,q,")])
def test_a_mast_with_two_heights_is_one_node(names):
    header, first, second = names
    network = load(f"{header}sx,sy,sz,rx,ry,rz\n{first}0,0,40,30,0,0\n{second}0,0,9,0,40,0\n").network
    assert network.node_count == 3 and network.sender[0] == network.sender[1]
    assert list(network.length_m) == [50, 41]
    assert network.end_heights_m.tolist() == [[40, 0], [9, 0]]


def test_one_height_at_each_node_needs_no_heights_of_ends():
    assert load("sx,sy,sz,rx,ry,rz\n" + HUB.format(9, 9)).network.end_heights_m is None


def test_a_reverse_link_keeps_its_antennas():
    network = load("sx,sy,sz,rx,ry,rz\n" + HUB.format(40, 9), both_ways=True).network
    assert list(network.length_m) == [50, 41, 50, 41]


def test_storeys_that_a_link_joins_stay_apart_with_a_warning():
    loaded = load("sx,sy,sz,rx,ry,rz\n0,0,0,0,0,3\n0,0,3,4,0,6\n")
    assert ends(loaded) == [("n0", "n1"), ("n1", "n2")] and list(loaded.network.length_m) == [3, 5]
    assert "'n0' and 'n1' stand at one place" in said(loaded)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Ground elevation,Mast height", "100,20"),
        ("Elevation (m),Antenna height (cm),Tower height (m)", "100,2000,35"),
        ("Terrain height AMSL,Height AGL", "100,20"),
        ("Site elevation,Height", "100,20"),
        ("Ground elevation,Height AGL,Antenna height AMSL", "100,20,120"),
        ("Height,Elevation angle", "120,-2"),
    ],
)
def test_ground_and_mast_add_up(header, cells):
    network = load("from,to\na,b\n", nodes=f"id,x,y,{header}\na,0,0,{cells}\nb,1,1,{cells}\n").network
    assert positions(network)["a"] == (0, 0, 120)


def test_masts_in_the_links_stand_on_the_ground_in_the_nodes():
    links = "Site A,Site B,Antenna height A,Antenna height B\nhub,p,50,10\nhub,q,14,5\n"
    loaded = load(links, nodes="id,x,y,Ground elevation\nhub,0,0,100\np,30,0,100\nq,0,40,100\n")
    assert list(loaded.network.length_m) == [50, 41] and loaded.network.end_heights_m[0].tolist() == [150, 110]


def test_the_heights_of_links_win_over_those_of_nodes_with_a_way_back():
    links, nodes = "from,to,sz,rz\na,b,40,0\n", "id,x,y,z\na,0,0,0\nb,30,0,0\n"
    loaded = load(links, nodes=nodes)
    assert loaded.network.length_m[0] == 50
    assert load(links, nodes=nodes, columns={"sz": ""}).network.length_m[0] == 30


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("Height", "20", {}),
        ("Antenna height AMSL", "120", {"height_above": ["sea"]}),
        ("Ground elevation,Mast height", "100,20", {"ground_m": [100], "height_above": ["sea"]}),
        ("height,ground_m,height_above", "120,100,sea", {"ground_m": [100], "height_above": ["sea"]}),
    ],
)
def test_a_height_keeps_what_it_is_measured_from(header, cells, expected):
    network = load("from,to\na,b\n", nodes=f"id,x,y,{header}\na,0,0,{cells}\nb,1,1,{cells}\n").network
    assert stated(network) == {f"{end}_{name}": one for name, one in expected.items() for end in ("sender", "receiver")}
    assert positions(network)["a"][2] == (120 if expected else 20)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("altitude", ""),
        ("altitude", "-9999"),
        ("height", "n/a"),
        ("Ground elevation,Mast height", ",9"),
        ("Ground elevation,Mast height", "1640,"),
    ],
)
def test_a_height_that_one_node_lacks_is_refused(header, cells):
    full = "1650" + ",9" * header.count(",")
    message = refusal("from,to\na,b\n", nodes=f"id,lat,lon,{header}\na,46,7,{full}\nb,46.001,7,{cells}\n")
    assert "the receiver 'b' has" in message and "--column height=" in message


def test_heights_follow_positions_that_were_taken_in_order():
    assert load("lat,lon,alt,rlat,rlon,ralt\n1,1,7,2,2,9\n").network.space.geodetic[:, 2].tolist() == [7, 9]


def test_a_mast_that_is_listed_once_for_each_antenna_is_one_node():
    loaded = load("from,to\na,b\n", nodes="id,x,y,z\na,0,0,5\nb,4,0,9\na,0,0,12\n")
    assert loaded.network.length_m.tolist() == [5] and "row 4 repeats a node with another height" in said(loaded)


def test_a_failed_lookup_in_a_name_or_a_height_is_refused():
    table = "from,to,sx,sy,sz,rx,ry,rz\na,{},0,0,{},3,4,5\n"
    assert "'#N/A', which is a formula's error" in refusal(table.format("#N/A", 5))
    assert "column 'sz' has '#REF!'" in refusal(table.format("b", "#REF!"))
    assert "beyond any land" in refusal("lat1,lon1,alt1,lat2,lon2,alt2\n1,1,29032,1,1.1,5\n")


def test_a_mistyped_column_is_refused_though_another_holds_the_field():
    nodes = "id,x,y,height,roof\na,0,0,1,5\nb,3,0,1,9\n"
    assert "There is no column 'rof'" in refusal("from,to\na,b\n", nodes=nodes, columns={"height": "rof"})
    assert load("from,to\na,b\n", nodes=nodes, columns={"height": "roof"}).network.length_m[0] == 5
