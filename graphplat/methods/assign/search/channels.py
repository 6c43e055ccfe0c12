"""Meeting a given margin with less: on fewer channels, or with fewer changes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from graphplat.methods.assign.couplings import most_constrained_first
from graphplat.methods.assign.greedy import apart_first
from graphplat.methods.assign.instance import OUT, Instance
from graphplat.methods.assign.powers.assignment import Assignment, with_best_powers
from graphplat.methods.assign.search.local import LocalSearch
from graphplat.methods.assign.search.margin import WEIGHT_KEPT, round_moves
from graphplat.methods.budget import Budget
from graphplat.model.arrays import Ints

_NEAR_DB = 0.05  # a plan that misses by less may hold once its powers are worked out in full
_OVERSHOOT_DB = 0.03  # added to the target each time that the couplings promise more than exact gains give
_TOLERANCE = 0.005
_FAILURES = 3  # to save a change, before giving up


class Reduction:
    def __init__(self, instance: Instance, search: LocalSearch, target_db: float, rng: np.random.Generator) -> None:
        self._instance, self._search, self._target_db, self._rng = instance, search, target_db, rng
        self.short_for = np.zeros(len(instance.row))  # by link: the moves after which it was short, of late
        self._moves = 0

    def fewest_channels(self, best: Assignment, enough: int, budget: Budget) -> Assignment:
        instance, last = self._instance, self._moves
        while len(instance.channels(best.tuning)) > enough and not budget.spent(self._moves - last):
            for rounds, channels in self._smaller_sets(best):
                found = self.reached(
                    instance.on_channels(channels), best.tuning, rounds, budget.after(self._moves - last)
                )
                if found is not None or budget.spent(self._moves - last):
                    best = found or best
                    break
        return best

    def fewest_changes(self, instance: Instance, best: Assignment, budget: Budget) -> Assignment:
        """On the channels that `instance` allows."""
        last, forced, failures, step = self._moves, instance.forced_changes, 0, 1
        while (changes := instance.changes(best.tuning)) > forced and failures < _FAILURES:
            if budget.spent(self._moves - last):
                break
            fewer = replace(instance, max_changes=max(changes - step, forced))
            found = self.reached(fewer, best.tuning, 1 + failures, budget.after(self._moves - last))
            best, failures = found or best, 0 if found else failures + int(step == 1)
            step = 2 * step if found else max(step // 4, 1)
        return best

    def reached(self, instance: Instance, start: Ints, rounds: int, budget: Budget) -> Assignment | None:
        """A plan with the target margin, from tunings that `instance` may not allow."""
        self._moves += 1
        instance = held if (held := instance.with_halves(start)).has_plan else instance.with_halves()
        if not instance.has_plan:
            return None
        search, target_db = LocalSearch(instance, self._search.couplings, like=self._search), self._target_db
        cells, start = np.arange(len(start)), start.copy()
        start[~instance.allowed[cells, start]] = OUT
        changed = np.flatnonzero(instance.is_change[cells, start] & instance.can_keep & (start != OUT))
        excess = len(changed) + instance.forced_changes - instance.max_changes
        start[self._rng.permutation(changed)[: max(excess, 0)]] = OUT
        search.start(start, target_db, _TOLERANCE)
        order = most_constrained_first(instance, search.couplings)
        search.retune(order[search.tuning[order] == OUT])
        found = None
        for _ in range(rounds):
            reached = search.walk(budget.after(search.moves).capped(round_moves(len(start))), self._rng, budget)
            if (found := self._holding(search.assignment(), instance)) or budget.spent(search.moves):
                break
            self.short_for = WEIGHT_KEPT * self.short_for + search.state.weight - 1
            search.state.weight[:] = 1 + WEIGHT_KEPT * (search.state.weight - 1)
            if reached:
                target_db += _OVERSHOOT_DB
            search.aim(target_db, _TOLERANCE)
        self._moves += search.moves
        return found

    def _holding(self, found: Assignment, instance: Instance) -> Assignment | None:
        if self._target_db - _NEAR_DB < found.margin_db < self._target_db <= found.limit_db:
            found = with_best_powers(instance, found.tuning, found.power, thorough=True)
        return found if found.margin_db >= self._target_db else None

    def _smaller_sets(self, best: Assignment) -> Iterator[tuple[int, Ints]]:
        """Sets of one channel less, each with the rounds to give it. It does not end."""
        instance = self._instance
        used, cells = np.unique(instance.tuning_channel[best.tuning[~instance.stays]], return_counts=True)
        used = used[np.lexsort((-used, cells))]
        unused = np.setdiff1d(instance.tuning_channel[instance.allowed[~instance.stays].any(axis=0)], used)
        for turn in count():
            yield 2 + turn, np.delete(used, turn % len(used))
            if turn == 0:
                yield 2, apart_first(instance)[: len(used) - 1]
            elif len(unused) and len(used) > 1:
                kept = self._rng.permutation(used)[2:]
                yield 1 + turn // 2, np.r_[kept, self._rng.choice(unused)]
