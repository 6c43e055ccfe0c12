from dataclasses import replace

import numpy as np
import pytest

from graphplat.conflict.edges import Edges
from graphplat.errors import InputError
from graphplat.store import catalogue
from graphplat.store.deleting import delete
from graphplat.store.networks import reading, state
from graphplat.store.networks.graph import stored_names
from graphplat.store.networks.reading import fetch_edges, fetch_network
from graphplat.store.networks.renewing import is_edited
from graphplat.store.networks.saving import fetch_analysis, save_analysis
from graphplat.store.networks.state import edges_are_whole
from graphplat.store.snapshots import keeping
from graphplat.store.writing import batches, drafts, erasing
from tests.networks import mesh
from tests.store.samples import (
    assert_same,
    census,
    edges_of,
    flat,
    metric,
    one,
    plan_for,
    store,
    store_run,
    texts,
    village,
)


def in_order(edges):
    order = np.lexsort((edges.higher, edges.lower))
    lower, higher = (rows[order].astype(np.int64) for rows in (edges.lower, edges.higher))
    return Edges(lower, higher, edges.separation[order], edges.gamma)


def test_every_kind_of_network_comes_back_exactly(connection):
    samples = [flat(), metric(), village()]
    infos = [store(connection, network, source="s.csv") for network in samples]
    assert catalogue.list_networks(connection) == infos
    for network, info in zip(samples, infos, strict=True):
        assert_same(fetch_network(connection, info), network)
        edges = edges_of(network)
        assert_same(fetch_edges(connection, info), edges and in_order(edges))
    assert [(info.space, info.gamma, info.delta is None) for info in infos] == [
        ("flat", 8.0, False),
        ("matrix", None, True),
        ("earth", 8.0, False),
    ]
    assert not any(is_edited(connection, info) or info.looks_edited for info in infos)
    assert all(edges_are_whole(connection, info) for info in infos)


def test_cypher_finds_the_documented_graph(connection):
    network = village()
    store(connection, network)
    # Channels 1 and 6 with two antennas, twice; channel 1; channel 1 with two antennas.
    assert census(connection) == {
        **{"Network": 1, "Node": 5, "Link": 4, "Antenna": 6, "VirtualLink": 11, "HAS": 4, "HAS_SPARE": 2},
        **{"SENDS": 4, "TO": 4, "ADJACENT": len(edges_of(network)), "AT": 6, "OF": 11},
        **{"SENDS_ON": 11, "RECEIVES_ON": 11},
    }
    [found] = connection.read(
        """MATCH (:Network {name: 'village'})-[:HAS]->(link:Link {id: '007'}), (s:Node)-[:SENDS]->(link)-[:TO]->(r:Node)
        MATCH (link)<-[:OF]-(copy:VirtualLink)-[:SENDS_ON]->(a:Antenna)-[:AT]->(s)
        MATCH (copy)-[:RECEIVES_ON]->(b:Antenna)-[:AT]->(r)
        RETURN link.length, link.beta, link.source_source_length, s.id, s.lat, s.source_x,
          collect([a.index, b.index, copy.channel]) AS copies"""
    )
    assert sorted(found.pop("copies")) == [[1, 1, 1], [1, 1, 6], [2, 1, 1], [2, 1, 6]]
    assert list(found.values()) == [network.length_m[0], 2.0, "long", "Åsa", 57.7, "a"]
    assert one(connection, "MATCH (a)-[:ADJACENT]->(b) WHERE a.rank >= b.rank RETURN count(*)") == 0


def test_many_batches_and_pages_give_the_same_graph(connection, monkeypatch):
    network = replace(mesh(20, channels=2, antennas=2), name="mesh", link_properties={"late": texts(*[None] * 59, 1)})
    info = store(connection, network)
    in_one_batch = census(connection)
    monkeypatch.setattr(batches, "BATCH_SIZE", 200)
    monkeypatch.setattr(drafts, "MOST_RELABELLED", 10)
    monkeypatch.setattr(erasing, "_VERTICES", 30)
    monkeypatch.setattr(erasing, "_RELATIONSHIPS", 300)
    monkeypatch.setattr(reading, "PAGE_SIZE", 16)
    monkeypatch.setattr(state, "PAGE_SIZE", 16)
    monkeypatch.setattr(keeping, "_CHUNK_BYTES", 300)
    delete(connection, info)
    info = store(connection, network)
    assert census(connection) == in_one_batch
    assert not is_edited(connection, info)
    assert_same(fetch_network(connection, info), network)
    assert_same(fetch_edges(connection, info), in_order(edges_of(network)))
    delete(connection, info)
    assert census(connection) == {}


def test_a_name_is_replaced_only_when_asked(connection):
    old = store(connection, flat())
    run = store_run(connection, old, plan_for(flat())).run
    with pytest.raises(InputError, match="--replace for its next revision"):
        store(connection, flat(count=5))
    with pytest.raises(InputError, match="id of a run"):
        store(connection, flat(run))
    new = store(connection, flat(count=5), replace=True)
    assert (new.name, new.revision, new.links, new.runs) == ("flat", 2, 5, 0)
    assert catalogue.find_network(connection, "flat@2") == new
    assert catalogue.find_network(connection, "flat@1") == replace(old, name="flat@1", latest=False, runs=1)
    with pytest.raises(InputError, match="has no revision 3"):
        catalogue.find_network(connection, "flat@3")
    with pytest.raises(InputError, match="Did you mean flat"):
        catalogue.find_network(connection, "flatt")


def test_analysis_is_kept_with_its_network(connection):
    info = store(connection, flat())
    assert fetch_analysis(connection, info) is None
    save_analysis(connection, info, {"clique": np.int64(3), "tau": [0.5, None]})
    assert fetch_analysis(connection, info) == {"clique": 3, "tau": [0.5, None]}


@pytest.mark.parametrize("name", [None, "", " a", "a\nb", "\ud800", "x" * 201])
def test_unusable_names_are_refused(name):
    with pytest.raises(InputError, match="cannot name a network"):
        catalogue.check_name(name)


def test_other_columns_keep_their_names_where_they_can():
    assert stored_names(["rank", "source_rank", "Rank", "a\0", "a", "graphplat_row"], ["rank"]) == {
        "rank": "source_source_rank",
        "source_rank": "source_rank",
        "Rank": "Rank",
        "a\0": "source_a",
        "a": "a",
        "graphplat_row": "source_graphplat_row",
    }
