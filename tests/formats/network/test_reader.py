import pytest

from tests.formats.samples import facts, load, positions, refusal

NODES = "id,lat,lon\na,57.70,11.90\nb,57.71,11.91\ntwin,57.70,11.90\nblank,,\nhalf,57.7,\nisland,0,0\nfar,7.7,11.9\n"
MESSY = "id,from,to\n" + "".join(
    f"{row},{ends}\n"
    for row, ends in enumerate(["a,b", "a,b", "a,ghost", "a,a", "blank,a", "a,half", "a,island", "a,twin", "a,far"])
)


def test_each_kind_of_mess_is_skipped_and_counted():
    loaded = load(MESSY, nodes=NODES, max_length_m=50_000, skip_bad=True)
    reasons = ["unknown_node", "self_loop", "unplaced_node", "half_position", "placeholder", "zero_length", "too_long"]
    assert facts(loaded.network)["links"] == [("0", "a", "b"), ("1", "a", "b")]
    assert loaded.skipped == dict.fromkeys(reasons, 1)
    assert list(loaded.skipped_records["reason"]) == reasons
    assert list(loaded.skipped_records.iloc[0]) == [
        4, "2", "a", "ghost", "unknown_node", "the receiver names an unknown node ('ghost')"
    ]  # fmt: skip
    assert list(loaded.network.node_ids) == ["a", "b", "twin", "blank", "half", "island", "far"]
    assert loaded.notes == ("Nodes kept with no position, and so with no link: 3.",)


def test_an_absurd_length_is_kept_with_a_warning():
    loaded = load(MESSY, nodes=NODES, skip_bad=True)
    assert loaded.network.link_count == 3
    assert "row 10 (link 8) is 5,5" in loaded.notes[0] and "--max-length-m" in loaded.notes[0]


def test_strict_refuses_the_first_skip_but_not_a_filter():
    assert refusal(MESSY, nodes=NODES, strict=True).startswith("links.csv, row 4: the receiver names an unknown node")
    assert load(MESSY, nodes=NODES, strict=True, where={"to": "b"}).skipped == {"filtered": 7}


@pytest.mark.parametrize("table", ["from,to\na,ghost\n", "from,to\na,a\n", "from,to\nblank,half\n"])
def test_a_network_with_no_link_left_is_refused(table):
    assert "has no usable link" in refusal(table, nodes=NODES)


def test_equal_positions_are_one_node_and_skipped_links_leave_none_behind():
    loaded = load("sx,sy,rx,ry\n9,9,9,9\n0,0,1,0\n1,0,2,0\n5,,6,6\n,,7,7\n", skip_bad=True)
    assert facts(loaded.network)["links"] == [("l1", "n0", "n1"), ("l2", "n1", "n2")]
    assert loaded.network.node_count == 3
    assert loaded.skipped == {"unplaced_node": 1, "half_position": 1, "zero_length": 1}


def test_one_row_may_place_a_node_for_the_others():
    network = load("from,to,sx,sy,rx,ry\na,b,,,3,4\nb,a,,,0,0\n").network
    assert positions(network) == {"a": (0, 0, 0), "b": (3, 4, 0)} and network.link_count == 2


@pytest.mark.parametrize(
    ("second", "what"),
    [
        ("a,0,1,0,2,1", "positions"),
        ("a,0,0,0,3,1", "antennas"),
        ("a,0,0,0,2,6", "channels"),
    ],
)
def test_conflicting_records_for_one_node(second, what):
    nodes = "id,x,y,z,antennas,channels\na,0,0,0,2,1\nb,3,4,0,,\n"
    assert load("from,to\na,b\n", nodes=nodes + "a,0,0,0,2,1\n").network.node_count == 2
    assert refusal("from,to\na,b\n", nodes=nodes + second) == (
        f"nodes.csv, row 4: the id 'a' is repeated with conflicting {what} (see nodes.csv, row 2)."
    )


def test_links_that_disagree_with_the_nodes_have_a_way_out():
    table, nodes = "from,to,sx,sy,rx,ry\na,b,0,0,6,8\n", "id,x,y\na,0,0\nb,3,4\n"
    assert "--column sx=" in refusal(table, nodes=nodes)
    assert load(table, nodes=nodes, columns={"sx": ""}).network.length_m[0] == 5
    assert "Pass --crs" in refusal(table, nodes="id,lat,lon\na,1,1\nb,2,2\n")


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("a,0,0,2,2,1", "the id 'a' is repeated from row 2"),
        ("b,0,0,2,2,-1", "column 'weight' has '-1', which is not a number, 0 or more"),
        ("b,0,0,2,2,heavy", "column 'weight' has 'heavy', which is not a number"),
        ("b,0,0,2,2,nan", "column 'weight' has 'nan', which is not a number"),
        ("b,0,0,1e300,2,1", "column 'rx' has '1e300', which is too large"),
    ],
)
def test_mistakes_name_the_file_row_and_cause(row, cause):
    assert refusal(f"id,sx,sy,rx,ry,weight\na,0,0,1,1,1\n{row}\n").startswith(f"links.csv, row 3: {cause}")


def test_own_antennas_and_channels():
    nodes = 'id,x,y,antennas,channels\na,0,0,{},"{}"\nb,3,4,,\n'
    network = load("from,to\na,b\n", nodes=nodes.format(2, "11, 1, 36-38")).network
    assert list(network.own_antennas) == [2, 0] and network.own_channels == ((1, 11, 36, 37, 38), ())
    assert "not a whole number from 1" in refusal("from,to\na,b\n", nodes=nodes.format(0, 1))
    assert "not a list of" in refusal("from,to\na,b\n", nodes=nodes.format(1, "1 six"))


def test_links_without_ids_are_numbered_around_those_with():
    assert list(load("id,sx,sy,rx,ry\n,0,0,1,1\nl0,0,0,2,2\n").network.link_ids) == ["l0_", "l0"]
    loaded = load("name,sx,sy,rx,ry\nx,0,0,1,1\nx,0,0,2,2\n")
    assert list(loaded.network.link_ids) == ["l0", "l1"] and "has repeats" in loaded.notes[0]


def test_both_ways_adds_only_the_missing_reverses():
    table = "id,from,to,weight,band\n1,a,b,1,x\n2,b,a,2,y\n3,a,far,3,z\n"
    network = load(table, nodes=NODES, both_ways=True).network
    assert facts(network)["links"][3:] == [("3-reverse", "far", "a")]
    assert (network.weight[3], network.link_properties["band"][3]) == (3, "z")


def test_where_keeps_matching_links_and_ignores_mistakes_in_the_others():
    table = "sx,sy,rx,ry,Status,ghz\n0,0,1,1,Active,5.0\n0,0,abc,2,planned,5\n0,0,3,3,60GHz,60\n"
    assert list(load(table, where={"status": ("active", "60GHz")}).network.link_ids) == ["l0", "l2"]
    assert list(load(table, where={"status": ("active", "60GHz"), "ghz": 5}).network.link_ids) == ["l0"]
    assert "There are: 'Active', 'planned', '60GHz'" in refusal(table, where={"status": "live"})
    assert "Did you mean Status" in refusal(table, where={"statsu": "active"})


def test_a_medium_that_is_no_radio_is_skipped_but_a_state_is_not():
    table = "id,sx,sy,rx,ry,{}\nduct,0,0,1,1,Fibre\nair,0,0,2,2,radio\n"
    loaded = load(table.format("Link type"))
    assert list(loaded.network.link_ids) == ["air"] and loaded.skipped == {"not_radio": 1}
    assert list(load(table.format("medium"), where={"medium": "fibre"}).network.link_ids) == ["duct"]
    assert load(table.format("status")).network.link_count == 2


def test_a_mistyped_node_is_refused_with_the_near_one():
    message = refusal("from,to\na,b\na,twni\n", nodes=NODES)
    assert message.startswith("links.csv, row 3") and "Did you mean twin?" in message and "--skip-bad" in message
    assert "half a position" in refusal("from,to\na,b\na,half\n", nodes=NODES)


def test_where_matches_a_value_that_the_command_line_split_at_its_comma():
    table = 'sx,sy,rx,ry,owner\n0,0,1,1,"Berg, J"\n0,0,2,2,Lund\n0,0,3,3,"Berg, K"\n'
    loaded = load(table, where={"owner": ("berg", " J", "Lund")})
    assert list(loaded.network.link_ids) == ["l0", "l1"] and not loaded.notes
