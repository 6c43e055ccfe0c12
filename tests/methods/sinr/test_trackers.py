"""After many moves, what the kernels have kept up to date equals what NumPy computes from the state."""

import numpy as np
import pytest

from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.powers.control import normalised_gains
from graphplat.methods.sinr import moves
from graphplat.methods.sinr.assignment import empty_assignment
from graphplat.methods.sinr.power_iteration.neighbours import Neighbours
from graphplat.methods.sinr.power_iteration.search import IterationSearch
from graphplat.methods.sinr.schur import complement
from graphplat.methods.sinr.schur.search import SchurSearch
from tests.networks import scattered

ONLY_SLOT = np.zeros(1, dtype=np.int64)


def begun(search):
    candidates = search.candidates
    moves.seed_kernels(0)
    search.begin(empty_assignment(candidates, candidates.network.weight[candidates.link], np.ones(1), once=True), [])
    search.step(ONLY_SLOT, moves.Pace(1.0), Budget(iterations=3))
    return search


@pytest.mark.parametrize("window", [60, 25])
def test_the_complement_holds_every_outsiders_schur_complement(window):
    candidates = Candidates.of(scattered(60, side_m=150))
    search = begun(SchurSearch(candidates, np.random.default_rng(0)))
    pool, visited = np.arange(window), set()
    tracker = search._open(pool, ONLY_SLOT, 0.5)
    for _ in range(10):
        moves.anneal(search.state, tracker, moves.Workspace.of(61), pool, ONLY_SLOT, 50, moves.Pace(20.0))
        visited.add(tuple(search.members(0)))

    members, matrix = search.members(0), normalised_gains(candidates, np.arange(60)) * (1 + 1e-6)
    assert len(visited) > 2
    assert np.abs(np.linalg.eigvals(matrix[np.ix_(members, members)])).max() < 1
    walks = matrix[:, members] @ np.linalg.solve(
        np.eye(len(members)) - matrix[np.ix_(members, members)], matrix[members]
    )
    clashes = ((matrix * matrix.T)[:, members] >= 1).sum(axis=1)[pool]
    assert tracker.status[0, complement.CLASHES].tolist() == clashes.tolist()
    assert tracker.status[0, complement.DIAGONAL][clashes == 0] == pytest.approx(
        walks.diagonal()[pool][clashes == 0], rel=1e-6
    )


def test_power_iteration_knows_what_each_member_hears():
    network = scattered(60, side_m=150, noise_dbm=-80, min_power_dbm=0, max_power_dbm=20)
    candidates = Candidates.of(network)
    search = begun(IterationSearch(candidates, np.random.default_rng(0), Neighbours.of(candidates), None))
    for _ in range(5):
        search.step(ONLY_SLOT, moves.Pace(2.0), Budget())

    slot = search.snapshot(0)
    need = candidates.need[slot.members]
    needed_mw = normalised_gains(candidates, slot.members) @ slot.power_mw + need * network.noise_mw[slot.members]
    assert len(slot.members) > 10
    assert need * search._tracker.interference_mw[0, slot.members] == pytest.approx(needed_mw, rel=1e-8)
    assert (np.maximum(needed_mw, 1) <= slot.power_mw).all()
    assert slot.power_mw.max() <= 100
