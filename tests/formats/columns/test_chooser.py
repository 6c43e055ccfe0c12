import pytest

from graphplat.errors import InputError
from graphplat.formats.reading import parse_columns, parse_where
from tests.formats.samples import choices, facts, load, positions, refusal


@pytest.mark.parametrize(
    "header",
    [
        "sx,sy,rx,ry",
        "tx,ty,rx,ry",
        "sx,sy,tx,ty",
        "x1,y1,x2,y2",
        "x0,y0,x1,y1",
        "tx_x,tx_y,rx_x,rx_y",
        "From X (m),From Y (m),To X (m),To Y (m)",
        "sourceEasting,sourceNorthing,targetEasting,targetNorthing",
    ],
)
def test_names_of_positions_in_metres(header):
    assert list(positions(load(f"{header}\n1,2,3,4\n").network).values()) == [(1, 2, 0), (3, 4, 0)]


@pytest.mark.parametrize(
    "header",
    [
        "from_lat,from_lon,to_lat,to_lon",
        "lat1,lng1,lat2,lng2",
        "TXLAT,TXLON,RXLAT,RXLON",
        "NearLatitude_DecDeg,NearLongitude_DecDeg,FarLatitude_DecDeg,FarLongitude_DecDeg",
        "Site A Latitude (°),Site A Longitude (°),Site B Latitude (°),Site B Longitude (°)",
        "site_0_lat,site_0_lon,site_1_lat,site_1_lon",
        "surveyed source lat,surveyed source lon,surveyed target lat,surveyed target lon",
    ],
)
def test_names_of_positions_in_degrees(header):
    network = load(f"{header}\n1,2,3,4\n").network
    assert network.space.geodetic.tolist() == [[1, 2, 0], [3, 4, 0]]


@pytest.mark.parametrize(
    "header",
    ["from,to", "Source,Target", "tx,rx", "near,far", "src_id,dst_id", "node1,node2", "Site A,Site B", "from,target"],
)
def test_names_of_ends(header):
    assert facts(load(f"{header}\nb,a\n", nodes="id,x,y\na,0,0\nb,3,4\n").network)["links"] == [("l0", "b", "a")]


def test_columns_that_only_look_like_fields_are_properties():
    others = "Direction,Length_km,Power,Bandwidth (Mbps),weight_kg,Port Z,source"
    loaded = load(
        f"Link,Sublink,near_lat,near_lon,far_lat,far_lon,{others}\n"
        + "".join(f"10,{sublink},1,2,3,4,A,5,solar,300,9,20,survey\n" for sublink in (7, 8))
    )
    assert list(loaded.network.link_ids) == ["7", "8"]
    assert set(loaded.columns) == {"id", "sender_lat", "sender_lon", "receiver_lat", "receiver_lon"}
    assert list(loaded.network.link_properties) == ["Link", *others.split(",")]


def test_properties_get_one_type_and_codes_stay_text():
    rows = "0,0,1,1,3,2.5,TRUE,007,NA,1,\n0,0,2,2,n/a,4,false,12,SE,a,\n"
    found = load(f"sx,sy,rx,ry,count,cost,up,code,region,mixed,empty\n{rows}").network.link_properties
    assert {name: list(map(repr, values)) for name, values in found.items()} == {
        "count": ["3", "None"],
        "cost": ["2.5", "4.0"],
        "up": ["True", "False"],
        "code": ["'007'", "'12'"],
        "region": ["'NA'", "'SE'"],
        "mixed": ["'1'", "'a'"],
    }


def test_two_columns_for_one_field_need_a_choice():
    table = "sx,sy,rx,ry,link_weight,edge_weight\n0,0,1,1,2,3\n"
    assert "'link_weight' and 'edge_weight' could each be weight. Choose with --column weight=NAME" in refusal(table)
    assert load(table, columns={"weight": "EDGE weight"}).network.weight[0] == 3
    assert load(table, columns={"weight": ""}).network.weight[0] == 1


def test_column_settles_unknown_names_and_tables_with_no_header():
    assert "--column sender=NAME" in refusal("von,nach\na,b\n", nodes="id,x,y\na,0,0\nb,3,4\n")
    columns = {"tx": "von", "rx": "nach", "node_id": "Ort", "x": "Ost", "y": "Nord"}
    assert (
        load("Titel\nvon,nach\na,b\n", nodes="Ort,Ost,Nord\na,0,0\nb,3,4\n", columns=columns).network.length_m[0] == 5
    )
    assert "no header" in refusal("0 0 3 4\n1 1 2 2\n")
    by_position = {"sx": 1, "sy": 2, "rx": 3, "ry": 4}
    assert list(load("0 0 3 4\n1 1 1 2\n", columns=by_position).network.length_m) == [5, 1]
    assert list(load("e,f,g,h\n0,0,3,4\n", columns=by_position).network.length_m) == [5]
    assert load("a,b\nb,a\n", nodes="id,x,y\na,0,0\nb,3,4\n", columns={"from": 1, "to": 2}).network.link_count == 2


def test_missing_and_mistyped_columns_are_named():
    assert "no column for receiver_y. Its columns are 'sx', 'sy', 'rx'" in refusal("sx,sy,rx\n0,0,1\n")
    assert "--nodes" in refusal("from,to\na,b\n")
    assert "lists nodes" in refusal("id,lat,lon\na,1,2\n")
    assert "nodes.csv has no column for lon" in refusal("from,to\na,b\n", nodes="id,lat\na,1\n")
    assert "Did you mean weight" in refusal("sx,sy,rx,ry\n0,0,1,1\n", columns={"wieght": "sx"})
    assert "Did you mean prio" in refusal("sx,sy,rx,ry,prio\n0,0,1,1,1\n", columns={"weight": "pri"})


def test_links_may_name_nodes_by_their_second_id():
    network = load("from,to\nHill,Quay\n", nodes="id,name,x,y\n1,Hill,0,0\n2,Quay,3,4\n").network
    assert list(network.node_ids) == ["Hill", "Quay"] and list(network.node_properties["id"]) == [1, 2]


def test_id_among_the_fields_of_nodes_is_that_of_the_nodes():
    network = load("from,to\na,b\n", nodes="a,0,0\nb,3,4\n", columns={"id": 1, "x": 2, "y": 3}).network
    assert list(network.length_m) == [5]


def test_start_and_end_beside_positions_are_not_nodes():
    assert list(load("sx,sy,rx,ry,start,end\n0,0,1,1,May,June\n").network.link_properties) == ["start", "end"]


def test_flags_become_mappings():
    assert parse_columns(["weight = a=b", "id="]) == {"weight": "a=b", "id": ""}
    with pytest.raises(InputError, match="twice"):
        parse_columns(["weight=a", "weight=b"])
    assert parse_where(["status=a,b", "status=c"]) == {"status": ("a", "b", "c")}
    with pytest.raises(InputError, match="--where takes column=a,b"):
        parse_where(["status"])


@pytest.mark.parametrize(
    ("name", "cell", "cause"),
    [
        ("Azimuth", "seawards", "'seawards', which is not a number"),
        ("Tx Power", "high", "'high', which is not a number"),
        ("Noise (dBm/MHz)", "-80", "over its whole width in a column noise_dbm"),
        ("noise_dbm_per_hz", "-170", "over its whole width in a column noise_dbm"),
    ],
)
def test_equipment_in_a_form_that_is_not_read_is_refused_until_it_is_dismissed(name, cell, cause):
    content = f"sx,sy,rx,ry,Freq,{name}\n0,0,900,0,5745,{cell}\n"
    assert cause in refusal(content)
    [dismissed] = choices(refusal(content))
    assert list(load(content, **dismissed).network.link_properties) == [name]


@pytest.mark.parametrize(("name", "second"), [("Azimuth", "22.5"), ("Bearing", "nne")])
def test_an_azimuth_may_be_a_point_of_the_compass(name, second):
    network = load(f"sx,sy,rx,ry,Beamwidth,{name}\n0,0,900,0,90,W\n0,9,900,9,90,{second}\n").network
    assert network.links["sender_azimuth_deg"].tolist() == [270, 22.5]


def test_words_under_a_name_that_may_be_another_matter_stay_a_property():
    network = load("sx,sy,rx,ry,Freq,Power source,Heading\n0,0,900,0,5745,solar,Backhaul\n").network
    assert list(network.link_properties) == ["Power source", "Heading"]


def test_a_frequency_in_ghz_among_others_in_mhz_needs_its_unit():
    content = "sx,sy,rx,ry,Freq\n0,0,900,0,5.745{}\n0,9,900,9,5745\n"
    assert "row 2: column 'Freq' has '5.745', which may be in GHz, unlike other rows" in refusal(content.format(""))
    assert load(content.format(" GHz")).network.frequency_mhz.tolist() == [5745, 5745]
