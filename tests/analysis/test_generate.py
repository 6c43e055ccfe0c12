from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from graphplat.analysis.generate import generate
from graphplat.conflict.adjacency import f_adjacency
from graphplat.conflict.colouring import colours
from graphplat.errors import InputError
from graphplat.model.audit.sinr import audit
from graphplat.model.radio import Radio


def senders_m(network):
    return network.space.points_m[network.sender, :2]


def test_the_papers_distribution_at_its_density():
    network = generate(n=10_000, lmax=100, beta_max=30)
    assert np.quantile(senders_m(network), [0, 0.5, 1]) == pytest.approx([0, 2500, 5000], abs=60)
    for values, highest in ((network.length_m, 100), (network.weight, 100), (network.beta, 30)):
        assert np.quantile(np.log(values) / np.log(highest), [0, 0.25, 1]) == pytest.approx([0, 0.25, 1], abs=0.02)


@pytest.mark.parametrize("kind", ["uniform", "grid", "clustered", "mesh", "hubs"])
@pytest.mark.parametrize("n", [1, 50])
def test_each_kind_has_n_links_and_repeats_with_its_seed(kind, n):
    first, again, other = (generate(kind, n=n, seed=seed, radio=Radio(beta=2)) for seed in (1, 1, 2))
    assert first.link_count == n
    assert (first.beta == 2).all()
    assert np.array_equal(first.length_m, again.length_m)
    assert not np.array_equal(first.length_m, other.length_m)


def test_a_grid_is_regular_and_clusters_are_crowded():
    assert set(map(tuple, senders_m(generate("grid", n=4)))) == {(0, 0), (50, 0), (0, 50), (50, 50)}
    assert len(f_adjacency(generate("clustered"), 8)) > 1.5 * len(f_adjacency(generate("uniform"), 8))


def test_in_a_mesh_each_node_sends_to_its_three_nearest():
    network, nodes = generate("mesh", n=90), np.arange(30)
    nearest = np.argsort(network.space.distance_m(nodes[:, None], nodes))[:, 1:4]
    assert set(zip(network.sender, network.receiver, strict=True)) == {(a, b) for a in nodes for b in nearest[a]}


@pytest.mark.parametrize(
    ("n", "radio"),
    [(1, Radio()), (8, Radio()), (8, Radio(alpha=2.1)), (6, Radio(alpha=6, margin_db=3)), (20, Radio(epsilon=0.9))],
)
def test_the_lower_bound_is_a_clique_that_is_feasible(n, radio):
    network = generate("lower-bound", n=n, radio=radio)
    assert (network.length_m == 1).all()
    assert not network.space.points_m[:, 1:].any()
    edges = f_adjacency(network, 1)
    assert sorted(zip(edges.lower, edges.higher, strict=True)) == list(combinations(range(n), 2))
    assert len(set(colours(network, edges))) == n
    plan = pd.DataFrame({"slot": 1, "link": network.link_ids, "power_dbm": 5 * np.log10(network.beta)})
    assert audit(network, plan, goal="slots").feasible


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"kind": "lower-bound", "n": 9}, "--n can be 8 at most"),
        ({"kind": "lower-bound", "n": 3, "radio": Radio(alpha=2)}, "above --dimension"),
        ({"kind": "cluster"}, "Did you mean clustered"),
        ({"n": 0}, "--n must be"),
        ({"lmax": float("nan")}, "--lmax must be"),
        ({"beta_max": 0.5}, "--beta-max must be"),
        ({"seed": -1}, "--seed must be"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        generate(**settings)
