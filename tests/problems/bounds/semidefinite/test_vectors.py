"""The proof must hold for any vectors, however badly the search has placed them."""

import numpy as np
import pytest

from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.exact.effort import Effort
from graphplat.problems.bounds.semidefinite.pair_cost import PairCosts
from graphplat.problems.bounds.semidefinite.vectors import Vectors
from graphplat.problems.bounds.tiles import Tile
from tests import brute_force
from tests.networks import links_at
from tests.real_radios import made_up

EFFORT = Effort(Budget(), np.inf)


@pytest.mark.parametrize("limits", [{}, {"noise_dbm": -62, "min_power_dbm": 10, "max_power_dbm": 20}])
@pytest.mark.parametrize("seed", range(3))
def test_the_coefficients_hold_wherever_the_vectors_stand(limits, seed):
    network, rng = made_up(8, seed, channels=1, antennas=8, beta=1, **limits), np.random.default_rng(seed)
    candidates = Candidates.of(network)
    sets, count = brute_force.channel_sets(network, knife_edge=True)[:, candidates.link], len(candidates)
    vectors, fullest = Vectors(PairCosts.of(Tile.of(candidates, candidates.link, once=True))), 0.0
    vectors.add(np.arange(count), rng.uniform(0.1, 1, count))
    for push in np.r_[np.geomspace(3, 0.01, 150), np.geomspace(0.01, 3, 50)]:
        vectors.step(push * rng.random(count) * vectors.height, np.ones(count), EFFORT)
        fullest = max(fullest, (sets @ vectors.proven(rng.permutation(count), EFFORT)).max())
    assert 0.98 < fullest <= 1
    vectors.step(np.r_[np.nan, np.zeros(count - 1)], np.ones(count), EFFORT)
    assert (sets @ vectors.proven(np.arange(count), EFFORT)).max() <= 1


@pytest.mark.parametrize("count", [2, 3])
def test_a_coupling_that_rests_on_the_prices_is_used_at_those_prices(count):
    """At their one power, a short link takes nearly all that each long one can bear. All of them can share a slot."""
    ends = [(0, 0, 0, 0.1), (201, 0, 101, 0), (-201, 0, -101, 0)][:count]
    network = links_at(*ends, min_power_dbm=20, max_power_dbm=20, beta=0.95)
    assert brute_force.can_share(network, list(range(count)), network.beta)
    tile, rng = Tile.of(Candidates.of(network), np.arange(count), once=True), np.random.default_rng(0)
    vectors, totals = Vectors(PairCosts.of(tile)), []
    vectors.add(np.arange(count), np.ones(count))
    for _ in range(1000):
        vectors._place[:] = 0
        vectors._place[:, [0, 1, 2, -1]] = rng.uniform([0, -0.5, -0.5, 0], [1, 0.5, 0.5, 1], (count, 4))
        totals.append(vectors.proven(rng.permutation(count), EFFORT).sum())
    assert 0.9 < max(totals) <= 1
