"""No slot earns more than 1 at the prices, and they are worth having."""

import numpy as np
import pytest
from scipy.optimize import linprog

from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.exact.effort import Effort
from graphplat.problems.bounds import tiles
from graphplat.problems.bounds.semidefinite.prices import LinkPrices
from tests.problems.bounds.small_networks import each_small_network, every_slot, small_network


@each_small_network
@pytest.mark.parametrize("folded", [False, True])
def test_no_slot_earns_more_than_one(case, folded, monkeypatch):
    if folded:
        monkeypatch.setattr(tiles, "MOST_CANDIDATES", 0)
    candidates = Candidates.of(small_network(*case))
    best_rate = np.where(candidates.best_rate > 0, candidates.best_rate, np.inf)
    load, time = candidates.network.demand / best_rate, every_slot(case, False) / best_rate
    search = LinkPrices(tiles.Tile.of(candidates, np.flatnonzero(load), once=False), load)
    prices = np.array([search.improved(Effort(Budget(), 1000)) for _ in range(7)])
    assert (time @ prices.T).max() <= 1
    assert (prices @ load).max() >= 0.8 * linprog(np.ones(len(time)), -time.T, -load).fun
