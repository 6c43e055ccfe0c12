"""Column generation for `fractional` and `route`, with a method as the pricing oracle.

At any prices on the links' time, a schedule lasts at least the traffic's least cost ÷ the most that one slot earns.
The method's best slot steers the search, but only a proven limit on the earnings makes a bound.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.exact.effort import Effort
from graphplat.methods.exact.heaviest import heaviest, in_reach
from graphplat.methods.exact.subproblem import Subproblem
from graphplat.methods.interface import Incumbent, Method, Rearranging, Slot, TimeSharing
from graphplat.model.arrays import Floats
from graphplat.model.plan import Bound
from graphplat.model.tolerances import OPTIMAL_GAP
from graphplat.problems.bounds import weight_bound
from graphplat.problems.column_generation.master import Column, Master, Mixture, Schedule, Traffic

_GREEDY_SLOTS = 12
_SMOOTHING = 0.15  # the weight of the latest duals in their running mean
_SOLVER_WORK_PER_CALL = 3_000_000  # pivots × entries that take about as long as a call to the method
_STALLS_BEFORE_PROOF, _MOST_STALLS = 2, 6
_PROOF_SHARE, _EXACT_SHARE = 0.1, 0.5  # of the time that is left, when the method has stalled
_MOST_PROVEN_LEVELS = 200  # with more candidates than this under rates, the bound alongside always does better
_TOLERANCE = 1e-7
_SAME_LENGTH = 1e-12  # what summing other durations changes
_EMPTY = Slot(np.zeros(0, dtype=np.int64), np.zeros(0))


class ColumnGeneration:
    """The best schedule so far, and the steps that may shorten it."""

    def __init__(
        self, candidates: Candidates, method: Method, traffic: Traffic, master: Master, incumbent: Incumbent
    ) -> None:
        self._candidates, self._method, self._traffic, self._master = candidates, method, traffic, master
        self._links, self._rng = candidates.network.link_count, np.random.default_rng(0)
        self.best = self._current = master.completed([])
        self.incumbent, incumbent.objective = incumbent, self.best.length
        self.bound, self.calls = Bound(0.0, "no plan takes less than no time"), 0
        self._stalls = 0  # rounds on end that found nothing
        self._duals: Floats = np.zeros(len(traffic.floor))
        self._smoothed: Floats = np.zeros(self._links)
        self._solver_work = 0
        self._proven: Floats = self._smoothed
        # Exact search finds any set that powers can serve, which only a search in the physical model can take over.
        self._searching = isinstance(method, Rearranging)
        self._exact = self._searching and in_reach(candidates.link)
        self._complete = False  # exact search has shown that no further slot pays

    @property
    def settled(self) -> bool:
        return self.best.length <= max(self.bound.value, self.incumbent.bound) * (1 + OPTIMAL_GAP / 2)

    @property
    def exhausted(self) -> bool:
        return self._complete or self._stalls >= _MOST_STALLS

    def offer(self, slots: Sequence[Slot], durations: Floats, routes: Mixture) -> None:
        """Whatever they leave unserved is made up."""
        mixture = [*zip(map(self._master.column, slots), durations.tolist(), strict=True), *routes]
        self._master.add(column for column, _ in mixture)
        self._keep(self._master.completed(mixture))

    def offer_cover(self, cover: list[Slot]) -> None:
        """Each slot lasts until its last link is served."""
        columns, load = map(self._master.column, cover), self.best.load
        self.offer(cover, np.array([(load[one.rows] / one.entries).max() for one in columns]), self.best.routes)

    def shorten(self, sharing: TimeSharing, budget: Budget, turns: int | None = None) -> None:
        self.calls += 1
        part = budget if turns is None else replace(budget, iterations=turns)
        self.offer(*sharing.shortened(self.best.load, part), self.best.routes)

    def improve(self, sharing: TimeSharing | None, budget: Budget, solver_budget: Budget) -> None:
        """A round of new slots, many at once and then one by one, and after each the linear program."""
        if sharing is not None and not self._stalls:
            self.calls += 1
            slots = [column.slot or _EMPTY for column, _ in self._current.slots]
            durations, prices = np.array([time for _, time in self._current.slots]), self._duals[: self._links]
            found = sharing.varied(slots, durations, self._current.load, prices, budget)
            if self._master.add(map(self._master.column, found)):
                self.solve(solver_budget)
        self._price(budget)
        self.solve(solver_budget)
        if self._stalls == _STALLS_BEFORE_PROOF:
            self.prove(solver_budget.share(_EXACT_SHARE if self._exact else _PROOF_SHARE))
        if self._stalls == _MOST_STALLS and self._searching and budget.deadline_s < math.inf:
            self._stalls = 0  # a random search may yet find what it has missed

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
            self._keep(self._current)
            self._smoothed = self._smoothed + _SMOOTHING * (self._duals[: self._links] - self._smoothed)
            if not self._reroute():
                return
            self._stalls = 0

    def condense(self) -> None:
        """Equal slots can outnumber the links, and a vertex of the linear program has at most a slot for each."""
        if len(self.best.slots) <= np.count_nonzero(self.best.load):
            return
        self._master.add(column for column, _ in (*self.best.slots, *self.best.routes))
        vertex, _, _ = self._master.solve(Budget(iterations=1))
        if len(vertex.slots) < len(self.best.slots) and vertex.length <= self.best.length * (1 + _SAME_LENGTH):
            self.best = vertex

    def _price(self, budget: Budget) -> None:
        """One round of calls to the method: more of them where the master is dear to solve.

        The duals swing and most are 0, so the prices lean on their running mean, and add a little for the links that
        have almost no time to spare. After a round that finds nothing they are the duals alone, searched for longer.
        """
        duals, current, paying = self._duals[: self._links], self._current, 0
        tightness = np.divide(current.load, current.served, np.zeros(self._links), where=current.load > 0) ** 4
        centre = 0.8 * self._smoothed + 0.2 * duals
        calls = 1 if self._stalls else int(min(2 + self._solver_work / _SOLVER_WORK_PER_CALL, 40))
        for call in range(calls):
            if call and budget.spent(call):
                break
            prices, start = duals, current.slots[self._rng.integers(len(current.slots))][0].slot
            if not self._stalls:
                fill = tightness * self._rng.lognormal(0, 0.4, self._links)
                prices = centre + 0.1 * centre.sum() / tightness.sum() * fill
                prices[prices < 0.15 * prices.mean()] = 0  # they would cost the method time and earn nothing
            start = _EMPTY if start is None or self._rng.random() < 0.5 else start
            found = self._slots(prices, start, replace(budget, iterations=3**self._stalls))
            paying += self._master.add([one for one in found if self._gain(one) > _TOLERANCE][:3])
            self._master.add(found[:1])
        self._stalls = 0 if paying else self._stalls + 1

    def prove(self, budget: Budget) -> None:
        """The Lagrangian bound, at whichever prices promise more by the slots that are known."""
        if self._exact:
            self._price_exactly(budget)
            if self._exact:
                return
        tried = [prices for prices in (self._duals[: self._links], self._smoothed) if prices.any()]
        if self.settled or budget.spent() or not tried or self._proven is self._smoothed:
            return
        candidates = self._candidates
        if len(candidates) > _MOST_PROVEN_LEVELS and (candidates.rate < candidates.best_rate[candidates.link]).any():
            return
        self._proven = self._smoothed
        promises = [(self._traffic.cheapest(prices)[0], self._master.most_earned(prices), prices) for prices in tried]
        cost, earned, prices = max(promises, key=lambda promise: promise[0] / promise[1])
        if cost > earned * max(self.bound.value, self.incumbent.bound):
            incumbent = Incumbent(objective=earned, bound=math.inf)
            limit = weight_bound(candidates, self._weight(prices), budget, once=False, incumbent=incumbent).value
            self._raise_bound(cost, limit)

    def _price_exactly(self, budget: Budget) -> None:
        """Add the best slot at the duals for as long as it pays. Each search gives a Lagrangian bound too."""
        candidates, effort, finished = self._candidates, Effort.within(budget, self._links), 0
        assert isinstance(self._method, Rearranging)
        while not (self.settled or effort.spent) and (prices := self._duals[: self._links]).any():
            value = self._weight(prices)[candidates.link] * candidates.rate
            found = heaviest(self._subproblem, value, effort, known=self._master.most_earned(prices))
            self._raise_bound(self._traffic.cheapest(prices)[0], found.limit)
            finished += found.exact
            self._exact = finished > 0
            members = np.sort(found.members)
            column = self._master.column(self._method.repaired(Slot(members, candidates.ceiling_mw[members])))
            if self._gain(column) <= _TOLERANCE or not self._master.add([column]):
                self._complete = found.exact and found.limit <= 1 + _TOLERANCE and not self._reroute()
                return
            self._stalls = 0
            self.solve(budget)
            effort.charge(1)

    def _raise_bound(self, cost: float, most_earned: float) -> None:
        if (length := cost / most_earned * (1 - 1e-12)) > self.bound.value:
            self.bound = Bound(length, "at certain prices on the links, no slot earns enough to do better")

    @cached_property
    def _subproblem(self) -> Subproblem:
        return Subproblem.among(self._candidates, np.arange(len(self._candidates)), once=False)

    def _keep(self, schedule: Schedule) -> None:
        if schedule.length < self.best.length:
            self.best, self.incumbent.objective = schedule, schedule.length

    def _reroute(self) -> bool:
        duals = self._duals[: self._links]
        for prices in (duals + 0.1 * self._smoothed, duals):
            if self._master.add(one for one in self._traffic.cheapest(prices)[1] if self._gain(one) > _TOLERANCE):
                return True
        return False

    def _gain(self, column: Column) -> float:
        """Its reduced cost, negated."""
        return float(self._duals[column.rows] @ column.entries) - (0.0 if column.slot is None else 1.0)

    def _slots(self, prices: Floats, start: Slot, budget: Budget) -> list[Column]:
        self.calls += 1
        found = self._method.heavy_sets(self._weight(prices), budget, once=False, starts=[start])
        return [self._master.column(slot) for slot in found]

    def _weight(self, prices: Floats) -> Floats:
        best_rate = self._candidates.best_rate
        return np.divide(prices, best_rate, np.zeros(self._links), where=best_rate > 0)
