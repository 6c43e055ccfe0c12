"""First-fit and local ratio beside plain versions of them, over listed and over indexed neighbours."""

import numpy as np
import pytest

from graphplat.conflict import colouring
from graphplat.conflict import graph as graphs
from graphplat.conflict.adjacency import ClosePairs, f_adjacency
from graphplat.conflict.function import delta
from graphplat.conflict.local_ratio import local_ratio
from graphplat.conflict.ordering import inductive_order, ranks
from tests.conflict.definitions import separations
from tests.networks import mesh, scattered

GAMMA = 2.5


@pytest.fixture(params=["listed", "indexed"])
def prepared(request, monkeypatch):
    if request.param == "indexed":
        monkeypatch.setattr(graphs, "_MOST_EDGES", -1)
        monkeypatch.setattr(graphs, "_MOST_EDGES_PER_VERTEX", -1)

    def prepare(network):
        network = network.subset(inductive_order(network))
        usable = np.where(network.link_channels, 0, -1)
        ends = graphs.VertexEnds(
            np.arange(network.link_count),
            network.sender[:, None].copy(),
            network.receiver[:, None].copy(),
            usable,
            network.antennas,
        )
        pairs = ClosePairs(network.propagation, ends.link, network.effective_length_m, delta(network.radio))
        graph = graphs.ConflictGraph(pairs, network.link_count).at(GAMMA)
        assert (len(graph.first) == 0) == (request.param == "indexed")
        return network, graph, ends, separations(network) <= GAMMA

    return prepare


def plain_first_fit(network, adjacent):
    channels, colour = len(network.channels), np.full(network.link_count, -1)
    for link in reversed(range(network.link_count)):
        for first in range(network.link_count * channels):
            mates = colour // channels == first // channels
            used = np.bincount(np.r_[network.sender[mates], network.receiver[mates]], minlength=network.node_count)
            free = (used < network.antennas)[[network.sender[link], network.receiver[link]]].all()
            if free and first not in colour[adjacent[link]]:
                colour[link] = first
                break
    return colour


@pytest.mark.parametrize("network", [scattered(150), mesh(25, channels=3, antennas=2), mesh(25, channels=4)])
def test_first_fit(prepared, network):
    network, graph, ends, adjacent = prepared(network)
    np.testing.assert_array_equal(colouring.first_fit(graph, ends), plain_first_fit(network, adjacent))


def test_colours_by_link_row():
    network = scattered(80)
    in_order = network.subset(inductive_order(network))
    expected = plain_first_fit(in_order, separations(in_order) <= GAMMA)[ranks(network)]
    np.testing.assert_array_equal(colouring.colours(network, f_adjacency(network, GAMMA)), expected)


def test_out_of_time_the_rest_get_slots_of_their_own(prepared, monkeypatch):
    network, graph, ends, adjacent = prepared(scattered(40, channels=2))
    monkeypatch.setattr(colouring, "_VISITS_AT_ONCE", 20)
    expected = plain_first_fit(network, adjacent)
    np.testing.assert_array_equal(colouring.first_fit(graph, ends), expected)
    hurried = colouring.first_fit(graph, ends, lambda: True)
    assert hurried.min() >= 0 and hurried.max() > expected.max()
    assert not np.triu(adjacent & (hurried[:, None] == hurried), 1).any()


@pytest.mark.parametrize("network", [scattered(200, seed=1), mesh(40)])
def test_local_ratio_and_the_filling_after_it(prepared, network):
    network, graph, ends, adjacent = prepared(network)
    weight = np.random.default_rng(0).uniform(1, 9, network.link_count)
    left, stack, heaviest_first = weight.copy(), [], np.argsort(-weight)
    for link in range(network.link_count):
        if left[link] > 1e-9:
            stack.append(link)
            left[adjacent[link]] -= left[link]
    for fillers in (heaviest_first[:0], heaviest_first):
        chosen = []
        for link in [*reversed(stack), *fillers]:
            if not adjacent[link, chosen].any():
                chosen.append(link)
        assert np.flatnonzero(local_ratio(graph, ends, weight, fillers, once=True)).tolist() == sorted(chosen)
