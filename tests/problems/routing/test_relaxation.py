"""The routing bound against every slot, for traffic that may choose between a few sets of links."""

import math

import numpy as np
from scipy.optimize import linprog

from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.interface import Incumbent
from graphplat.problems.column_generation.master import Column
from graphplat.problems.routing import relaxation
from tests.problems.bounds.small_networks import each_small_network, every_slot, small_network


class TwoRequests:
    """Each has three paths, given as requests × paths × the time on each link."""

    def __init__(self, time):
        self._time, links = time, time.shape[2]
        self.floor = np.r_[np.zeros(links), 1, 1]

    def cheapest(self, prices):
        cost = self._time @ prices
        paths = self._time[[0, 1], cost.argmin(axis=1)]
        columns = [
            Column(np.r_[np.flatnonzero(time), len(time) + request], np.r_[-time[time > 0], 1])
            for request, time in enumerate(paths)
        ]
        return cost.min(axis=1).sum(), columns

    def load(self, mixture):
        totals = np.zeros((2, len(self.floor)))
        for column, share in mixture:
            totals[column.rows[-1] - len(self.floor), column.rows] += share * column.entries
        return -(totals[:, :-2] / totals[:, -2:].sum(axis=1, keepdims=True)).sum(axis=0)


@each_small_network
def test_the_bound_holds_and_is_near(case, monkeypatch):
    monkeypatch.setattr(relaxation, "FEW_LINKS", 0)
    candidates, rng = Candidates.of(small_network(*case)), np.random.default_rng(0)
    usable = candidates.best_rate > 0
    time = rng.integers(3, size=(2, 3, len(usable))) * usable.astype(float)
    slots = every_slot(case, False) / np.where(usable, candidates.best_rate, 1)
    carried = np.c_[np.zeros((2, len(slots))), np.repeat(np.eye(2), 3, axis=1)]
    cost, short = np.r_[np.ones(len(slots)), np.zeros(6)], np.c_[-slots.T, time.reshape(6, -1).T]
    best = linprog(cost, short, np.zeros(len(usable)), carried, np.ones(2)).fun
    incumbent = Incumbent(math.inf, 0.0)
    bound = relaxation.routing_bound(candidates, TwoRequests(time), Budget(iterations=200), incumbent=incumbent)
    assert 0.8 * best <= bound.value == incumbent.bound <= best * (1 + 1e-9)
