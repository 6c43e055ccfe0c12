"""Column generation for `fractional` and `route`, with a method as the pricing oracle.

At any prices on the links' time, a schedule lasts at least the traffic's least cost ÷ the most that one slot earns.
The method's best slot steers the search, but only a proven limit on the earnings makes a bound.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from graphplat import progress
from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.interface import Incumbent, Method, Slot
from graphplat.model.arrays import Floats
from graphplat.model.plan import Bound
from graphplat.model.tolerances import OPTIMAL_GAP
from graphplat.problems.bounds import weight_bound
from graphplat.problems.column_generation.master import Column, Master, Mixture, Schedule, Traffic

_SEARCH_SHARE = 0.88  # then the bound has its turn, and the search gets back whatever that leaves
_GREEDY_SLOTS = 12
_SMOOTHING = 0.15  # the weight of the latest duals in their running mean
_SOLVER_WORK_PER_CALL = 3_000_000  # pivots × entries that take about as long as a call to the method
_MOST_STALLS = 6
_TOLERANCE = 1e-7
_EMPTY = Slot(np.zeros(0, dtype=np.int64), np.zeros(0))


def shortest_schedule(
    candidates: Candidates,
    method: Method,
    traffic: Traffic,
    routes: Mixture,
    bound: Bound,
    budget: Budget,
    worded: Callable[[float], str],
) -> tuple[Schedule, Bound]:
    """`routes` and `bound` are what is known already. An iteration of the budget is one call to the method."""
    with progress.stage("Generating slots") as stage:
        cover = method.cover(replace(budget.share(0.1), iterations=0))
        search = _Search(candidates, method, traffic, Master(candidates, traffic, cover, routes), bound)
        search.begin_greedily(budget.share(0.4))
        search.solve(budget)
        for part in (budget.share(_SEARCH_SHARE), budget):
            while not (search.settled or part.spent(search.calls) or search.stalls == _MOST_STALLS):
                stage.detail = worded(search.best.length)
                search.price(part)
                search.solve(budget)
                if search.stalls == 2:
                    search.prove(budget.share(0.1))
            search.prove(budget)
    return search.best, search.bound


class _Search:
    def __init__(self, candidates: Candidates, method: Method, traffic: Traffic, master: Master, bound: Bound) -> None:
        self._candidates, self._method, self._traffic, self._master = candidates, method, traffic, master
        self._links, self._rng = candidates.network.link_count, np.random.default_rng(0)
        self.best = self._current = master.completed([])
        self.bound, self.calls = bound, 0
        self.stalls = 0  # rounds on end that found nothing
        self._duals: Floats = np.zeros(len(traffic.floor))
        self._smoothed: Floats = np.zeros(self._links)
        self._solver_work = 0
        self._proven: Floats = self._smoothed

    @property
    def settled(self) -> bool:
        return self.best.length <= self.bound.value * (1 + OPTIMAL_GAP / 2)

    def begin_greedily(self, budget: Budget) -> None:
        """Slots for the links that are furthest behind, as if each ran for an equal time."""
        wanted, served = self.best.load > 0, np.zeros(self._links)
        while self.calls < _GREEDY_SLOTS and not budget.spent(self.calls) and not self.settled:
            lead = served[wanted] / self.best.load[wanted] * self.best.load.max()
            prices = np.zeros(self._links)
            prices[wanted] = np.exp(lead.min() - lead)
            column = self._slots(prices, _EMPTY, replace(budget, iterations=1))[0]
            self._master.add([column])
            served[column.rows] += column.entries

    def solve(self, budget: Budget) -> None:
        """Solve the master, and again while the traffic has columns that pay."""
        for _ in range(3):
            if budget.spent():
                return
            self._current, self._duals, self._solver_work = self._master.solve(budget)
            if self._current.length < self.best.length:
                self.best = self._current
            self._smoothed = self._smoothed + _SMOOTHING * (self._duals[: self._links] - self._smoothed)
            if not self._reroute():
                return
            self.stalls = 0

    def price(self, budget: Budget) -> None:
        """One round of calls to the method: more of them where the master is dear to solve.

        The duals swing and most are 0, so the prices lean on their running mean, and add a little for the links that
        have almost no time to spare. After a round that finds nothing they are the duals alone, searched for longer.
        """
        duals, current, paying = self._duals[: self._links], self._current, 0
        tightness = np.divide(current.load, current.served, np.zeros(self._links), where=current.load > 0) ** 4
        centre = 0.8 * self._smoothed + 0.2 * duals
        calls = 1 if self.stalls else int(min(2 + self._solver_work / _SOLVER_WORK_PER_CALL, 40))
        for _ in range(calls):
            if budget.spent(self.calls):
                return
            prices, start = duals, current.slots[self._rng.integers(len(current.slots))][0].slot
            if not self.stalls:
                fill = tightness * self._rng.lognormal(0, 0.4, self._links)
                prices = centre + 0.1 * centre.sum() / tightness.sum() * fill
                prices[prices < 0.15 * prices.mean()] = 0  # they would cost the method time and earn nothing
            start = _EMPTY if start is None or self._rng.random() < 0.5 else start
            found = self._slots(prices, start, replace(budget, iterations=3**self.stalls))
            paying += self._master.add([one for one in found if self._gain(one) > _TOLERANCE][:3])
            self._master.add(found[:1])
        self.stalls = 0 if paying else self.stalls + 1

    def prove(self, budget: Budget) -> None:
        """The Lagrangian bound, at whichever prices promise more by the slots that are known."""
        tried = [prices for prices in (self._duals[: self._links], self._smoothed) if prices.any()]
        if self.settled or budget.spent() or not tried or self._proven is self._smoothed:
            return
        self._proven = self._smoothed
        promises = [(self._traffic.cheapest(prices)[0], self._master.most_earned(prices), prices) for prices in tried]
        cost, earned, prices = max(promises, key=lambda promise: promise[0] / promise[1])
        if cost > earned * self.bound.value:
            incumbent = Incumbent(objective=earned, bound=math.inf)
            limit = weight_bound(self._candidates, self._weight(prices), budget, once=False, incumbent=incumbent).value
            if (length := cost / limit * (1 - 1e-12)) > self.bound.value:
                self.bound = Bound(length, "at certain prices on the links, no slot earns enough to do better")

    def _reroute(self) -> bool:
        duals = self._duals[: self._links]
        for prices in (duals + 0.1 * self._smoothed, duals):
            if self._master.add(one for one in self._traffic.cheapest(prices)[1] if self._gain(one) > _TOLERANCE):
                return True
        return False

    def _gain(self, column: Column) -> float:
        """Its reduced cost, negated."""
        return float(self._duals[column.rows] @ column.entries) - (column.slot is not None)

    def _slots(self, prices: Floats, start: Slot, budget: Budget) -> list[Column]:
        self.calls += 1
        found = self._method.heavy_sets(self._weight(prices), budget, once=False, starts=[start])
        return [self._master.column(slot) for slot in found]

    def _weight(self, prices: Floats) -> Floats:
        best_rate = self._candidates.best_rate
        return np.divide(prices, best_rate, np.zeros(self._links), where=best_rate > 0)
