import pytest

import graphplat
from graphplat.errors import InputError
from graphplat.formats.network.partial import read_changes
from graphplat.formats.reading import ReadOptions
from tests.formats.samples import facts, file, load


def changes(text, role="links"):
    links, nodes = (
        read_changes(file(text), ReadOptions())
        if role == "links"
        else read_changes(None, ReadOptions(nodes=file(text)))
    )
    rows = links if role == "links" else nodes[0]
    return {name: values.tolist() for name, values in (rows.fields | rows.others).items() if any(values)}


def test_changes_need_only_an_id_and_keep_their_gaps():
    found = changes("Link,Freq (GHz),weight,Rx height (ft),owner\nab,5.5,,,me\ncd,,2,10,\n")
    assert found == {
        "id": ["ab", "cd"],
        "frequency_mhz": [5500, None],
        "weight": [None, 2],
        "receiver_height": [None, pytest.approx(3.048)],
        "owner": ["me", None],
    }
    assert changes("Site,Latitude,Longitude\nhub,57,11\n", "nodes") == {
        "id": ["hub"],
        "lon": [11],
        "lat": [57],
    }
    lone = "id,to,rx,ry,from,sender_antennas,sender_node.owner\nab,c,3,,a,2,me\n"
    assert changes(lone) == {
        "id": ["ab"],
        "sender": ["a"],
        "receiver": ["c"],
        "sender_antennas": [2],
        "receiver_x": [3],
    }
    assert read_changes(file(lone), ReadOptions())[1][0].others["owner"].tolist() == ["me"]
    assert changes("id,x,height\nhub,4,9\n", "nodes") == {"id": ["hub"], "x": [4], "height": [9]}
    with pytest.raises(InputError, match="needs a column id"):
        changes("from,to,weight\na,b,2\n")


@pytest.mark.parametrize("suffix", ["csv", "json", "xlsx", "geojson"])
def test_an_export_that_was_edited_is_an_update(suffix, tmp_path):
    links = "id,from,to,frequency_mhz,sender_height,receiver_height\nab,a,b,5800,20,5\n"
    nodes = "id,lat,lon,elevation,owner\na,57,11,100,me\nb,57.01,11,90,you\nidle,{},12,7,{}\n"
    before, after = (load(links, nodes=nodes.format(*cells)).network for cells in ((58, "us"), (59, "them")))
    graphplat.export(after, tmp_path / f"net.{suffix}")
    assert facts(graphplat.update(before, tmp_path / f"net.{suffix}")) == facts(after)


def test_channels_are_checked_as_in_a_load():
    found = changes("id,channels\nhub,1 6 / 36\nfarm,11\n", "nodes")
    assert found["channels"] == [[1, 6, 36], [11]] and found["antenna_channels"] == [["1 6", "36"], []]
    with pytest.raises(InputError, match="row 2: column 'channels' has '1 / 6', which does not have one list for each"):
        changes("id,antennas,channels\nhub,3,1 / 6\n", "nodes")
