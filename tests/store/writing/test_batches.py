import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from graphplat.analysis.generate import generate
from graphplat.store.layout import Kind, vertex_id
from graphplat.store.networks.graph import network_graph
from graphplat.store.writing import batches
from tests.networks import mesh
from tests.store.samples import edges_of


def graph_of(network):
    return network_graph(network, edges_of(network))


@given(nodes=st.integers(4, 12), antennas=st.integers(1, 2), size=st.integers(40, 400))
def test_the_batches_hold_everything_once_and_name_what_they_lock(nodes, antennas, size):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(batches, "BATCH_SIZE", size)
        vertices, relationships = graph_of(mesh(nodes, antennas=antennas))
        rounds = batches.cut(vertices, relationships)
    tile_of = {vertex: tile for table in vertices for vertex, tile in zip(table.ids, table.tile, strict=True)}
    head = vertex_id(0, Kind.HEAD)
    there, written = [head], []
    for one_round in rounds:
        before = set(there)
        for batch in one_round:
            sent = batch.parameters(0, labelled=True)
            new = [vertex for table in sent["vertices"] for vertex in table["ids"]]
            ends = sent["found"] + new
            assert before.issuperset(sent["found"])
            assert {tile_of[vertex] for vertex in ends if vertex != head} <= batch.tiles
            assert batch.size <= 2 * size
            there += new
            for table in sent["relationships"]:
                pairs = zip(table["starts"], table["ends"], strict=True)
                written += [(table["type"], ends[start], ends[end]) for start, end in pairs]
    assert sorted(there) == sorted([head, *tile_of])
    assert sorted(written) == sorted(
        (table.type, *pair) for table in relationships for pair in zip(table.start.ids, table.end.ids, strict=True)
    )


def test_most_relationships_stay_inside_a_tile():
    tiles, crossing = batches.cut(*graph_of(generate(n=20_000, lmax=100.0)))
    sizes = np.array([batch.size for batch in tiles])
    assert len(tiles) > 4
    assert sum(batch.size for batch in crossing) < 0.05 * sizes.sum()
