"""The compiled searches against plain NumPy."""

import itertools

import numpy as np
import pytest

from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.exact import heaviest as heaviest_module
from graphplat.methods.exact.effort import Effort
from graphplat.methods.exact.heaviest import heaviest
from graphplat.methods.exact.subproblem import CLASH, Subproblem, first_fit
from graphplat.problems.bounds.cliques import heavy_cliques
from graphplat.problems.bounds.splitting import can_split
from tests import brute_force
from tests.networks import links_at, scattered

RADIOS = [{}, {"noise_dbm": -75, "min_power_dbm": 0, "max_power_dbm": 15}]


def air_of(network):
    candidates = Candidates.of(network)
    assert len(candidates) == network.link_count
    return Subproblem.among(candidates, np.arange(len(candidates)), once=True)


def clashes_of(subproblem):
    return (subproblem.gain == CLASH) & (subproblem.gain.T == CLASH)


def fits(network, links):
    return brute_force.can_share(network, list(links), network.beta[list(links)])


@pytest.mark.parametrize("radio", RADIOS)
def test_first_fit_and_clashes_follow_the_definition(radio):
    network = scattered(30, side_m=60, **radio)
    subproblem, expected, chosen = air_of(network), [], np.empty(30, dtype=np.int64)
    for link in range(30):
        expected += [link] * fits(network, [*expected, link])
    assert chosen[: first_fit(subproblem, np.arange(30), chosen)].tolist() == expected
    pairs = list(itertools.combinations(range(30), 2))
    assert [clashes_of(subproblem)[pair] for pair in pairs] == [not fits(network, pair) for pair in pairs]


def test_cliques_are_maximal_and_heavy_enough():
    network = scattered(40, side_m=30)
    clashes = clashes_of(air_of(network))
    found = heavy_cliques(clashes, network.weight, network.weight, 12)
    assert found
    for clique in found:
        assert clashes[np.ix_(clique, clique)].sum() == len(clique) * (len(clique) - 1)
        assert not clashes[clique].all(axis=0).any()
        assert network.weight[clique].sum() > 12


@pytest.mark.parametrize("radio", RADIOS)
def test_the_heaviest_set_is_bounded_wherever_its_search_is_cut_short(radio, monkeypatch):
    monkeypatch.setattr(heaviest_module, "_WORK_PER_CALL", 1)
    network, rng = scattered(11, side_m=30, **radio), np.random.default_rng(0)
    subproblem, sets = air_of(network), brute_force.channel_sets(network)
    for weight in rng.integers(1, 6, (100, 11)).astype(float):
        best, efforts = (sets @ weight).max(), (0, *np.linspace(0.1, 0.11, 10), 1000)
        found = [heaviest(subproblem, weight, Effort(Budget(), units)) for units in efforts]
        assert min(one.limit for one in found) == weight[found[-1].members].sum() == best
        assert [found[0].exact, found[-1].exact] == [False, True]


@pytest.mark.parametrize("radio", RADIOS)
@pytest.mark.parametrize("seed", range(3))
def test_splitting_succeeds_from_the_fewest_slots_up(radio, seed):
    network = scattered(10, seed, side_m=15, **radio)
    subproblem, fewest = air_of(network), brute_force.schedule(network)
    verdicts = [
        can_split(subproblem, np.arange(11), sets, np.ones(10), Effort(Budget(), 1000)) for sets in (fewest - 1, fewest)
    ]
    assert verdicts == [False, True]


@pytest.mark.parametrize("beta", [0.99, 0.499])
def test_links_that_only_just_fit_together_are_not_covered_by_one_clique(beta):
    network = links_at(*[(0, 1e-3 * row, 100, 1e-3 * row) for row in range(5)], beta=beta)
    most = 1 + int(1 / beta)
    assert heaviest(air_of(network), np.ones(5), Effort(Budget(), 1000), known=most - 0.5).limit == most
