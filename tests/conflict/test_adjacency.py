from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from graphplat.conflict.adjacency import ClosePairs, adjacency_under, estimate_edges, f_adjacency
from graphplat.conflict.ordering import later_neighbours, ranks
from graphplat.errors import InputError
from graphplat.model.network import Network
from graphplat.model.space import Space
from tests.conflict.definitions import separations
from tests.networks import links_at, mesh, scattered


def assert_matches_definition(network, gamma):
    edges, separation, rank = f_adjacency(network, gamma), separations(network), ranks(network)
    found = np.zeros(separation.shape, dtype=int)
    np.add.at(found, (edges.lower, edges.higher), 1)
    clear = ~np.isclose(separation, gamma, rtol=1e-12, atol=0)
    np.testing.assert_array_equal(found[clear], ((separation <= gamma) & (rank[:, None] < rank))[clear])
    np.testing.assert_allclose(edges.separation, separation[edges.lower, edges.higher], rtol=1e-12)
    np.testing.assert_array_equal(later_neighbours(network, edges), found.sum(axis=1))
    return edges


def moved(network, kind, rng):
    points = network.space.points_m
    if kind == "3-D":
        return Space.flat(points + [0, 0, 1] * rng.uniform(0, 80, (len(points), 1)))
    if kind == "continent":
        return Space.on_earth(points[:, :2] / np.abs(points).max() * 60)
    if kind == "matrix":
        rows = np.arange(len(points))
        return Space.metric(network.space.distance_m(rows[:, None], rows) * rng.uniform(1, 2, (len(rows), len(rows))))
    return network.space


@settings(max_examples=60)
@given(
    count=st.integers(1, 250),
    seed=st.integers(0, 1000),
    side_m=st.sampled_from([1.0, 300.0, 5000.0]),
    longest_m=st.sampled_from([1.0, 100.0, 1e5]),
    beta_max=st.sampled_from([1.0, 100.0, 1e30]),
    gamma=st.sampled_from([0.01, 1.0, 8.0, 500.0]),
    kind=st.sampled_from(["flat", "3-D", "continent", "matrix"]),
)
def test_the_index_finds_exactly_the_pairs_of_the_definition(count, seed, side_m, longest_m, beta_max, gamma, kind):
    network = scattered(count, seed, side_m, longest_m, beta_max)
    assert_matches_definition(replace(network, space=moved(network, kind, np.random.default_rng(seed))), gamma)


def test_one_link_across_a_continent():
    local = scattered(300, side_m=2000)
    senders, receivers = (local.space.points_m[nodes] for nodes in (local.sender, local.receiver))
    receivers[0] = [5e6, 0, 0]
    edges = assert_matches_definition(Network.from_ends(senders, receivers), 8)
    assert (edges.higher == 0).sum() == 299


def test_shared_nodes_and_identical_links():
    assert_matches_definition(mesh(60), 2)
    assert len(assert_matches_definition(links_at(*[(0, 0, 3, 4)] * 400), 8)) == 400 * 399 // 2


def test_a_pair_exactly_at_gamma_is_adjacent():
    network = links_at((0, 0, 10, 0), (30, 0, 40, 0))
    assert f_adjacency(network, 8).separation.tolist() == [8.0]
    assert len(f_adjacency(network, 7.999999999999)) == 0


def test_threads_and_batches_lose_nothing():
    network = scattered(9000, side_m=1500)
    edges, some = f_adjacency(network, 8), np.arange(0, 9000, 15)
    among = np.isin(edges.lower, some) & np.isin(edges.higher, some)
    assert among.sum() == np.triu(separations(network.subset(some)) <= 8, 1).sum() > 0
    assert estimate_edges(network, 8) == pytest.approx(len(edges), rel=0.1)
    assert len(edges.within(2)) == len(f_adjacency(network, 2))


def test_the_estimate_copes_with_a_crowd_on_one_spot():
    crowd = Network.from_ends(np.zeros((20_000, 2)), np.ones((20_000, 2)))
    assert estimate_edges(crowd, 8) == pytest.approx(20_000**2 / 2, rel=0.01)


def test_no_links():
    nothing = scattered(3).subset(np.arange(0))
    assert len(f_adjacency(nothing, 8)) == estimate_edges(nothing, 8) == 0


def test_other_sizes_and_exponents():
    network = scattered(200)
    size_m = network.length_m * np.random.default_rng(0).uniform(0.1, 3, 200)
    first, second, _ = ClosePairs(network.propagation, np.arange(200), size_m, 0).within(1)
    expected = np.nonzero((separations(network, size_m, 0) <= 1) & (size_m[:, None] < size_m))
    assert set(zip(first, second, strict=True)) == set(zip(*expected, strict=True))


@pytest.mark.parametrize("f", [lambda x: 3 + 0 * x, lambda x: 2 + np.log2(x), lambda x: np.floor(x) ** 1.5])
def test_any_non_decreasing_function(f):
    network = scattered(200, side_m=600)
    size_m = network.effective_length_m
    ratio = size_m / size_m[:, None]
    expected = np.nonzero((ratio > 1) & (separations(network, delta=0) <= f(np.maximum(ratio, 1))))
    edges = adjacency_under(network, f)
    assert set(zip(edges.lower, edges.higher, strict=True)) == set(zip(*expected, strict=True))


def test_ranks_rise_with_effective_length_and_then_row():
    network = links_at((0, 0, 5, 0), (0, 9, 2, 9), (0, 20, 5, 20), (0, 30, 1, 30))
    assert ranks(network).tolist() == [2, 1, 3, 0]
    assert ranks(network.with_columns(beta=np.array([1, 1, 0.01, 1000]))).tolist() == [1, 0, 2, 3]


def test_there_is_no_graph_unless_alpha_exceeds_the_dimension():
    with pytest.raises(InputError, match=r"--alpha \(2\) above --dimension \(2\)"):
        f_adjacency(scattered(5, alpha=2), 8)
