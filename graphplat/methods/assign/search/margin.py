"""Raising the worst margin: aim a step above the best plan, and move cells until every link gets there."""

from __future__ import annotations

import numpy as np

from graphplat.methods.assign.instance import EXTREME_DB, Instance
from graphplat.methods.assign.powers.assignment import Assignment
from graphplat.methods.assign.search.local import FINEST, LocalSearch
from graphplat.methods.budget import Budget
from graphplat.model.arrays import Ints

BETTER_DB = 2.5e-4  # a plan that gains less is no better, and so no reason to change channels
_FIRST_STEP_DB, _LAST_STEP_DB, _LONGEST_STEP_DB = 0.2, 0.04, 16.0
_EASY, _GROWTH = 0.25, 1.5  # a target that takes less than this share of a round lengthens the step
_TOLERANCE_PER_DB = 0.02  # of powers, for each dB of the step
WEIGHT_KEPT = 0.5  # from round to round
_ROUNDS_ASTRAY = 6  # then the search returns to the best plan


def round_moves(cells: int) -> int:
    """Enough that judging the result by exact gains takes the smaller part of a round."""
    return 300 + 2 * cells


class MarginSearch:
    def __init__(self, instance: Instance, search: LocalSearch, best: Assignment, rng: np.random.Generator) -> None:
        self.best, self._instance, self._search, self._rng = best, instance, search, rng
        self.short_for = np.zeros(len(best.power))  # by link: the moves after which it was short, of late
        self._step_db, self._failures = _FIRST_STEP_DB, 0

    def run(self, enough_db: float, budget: Budget) -> Assignment:
        search, state, first = self._search, self._search.state, self._search.moves
        if not np.array_equal(search.tuning, self.best.tuning) and self._failures == 0:
            self._restart(self.best.tuning)
        while self.best.margin_db < min(enough_db, EXTREME_DB) and not budget.spent(search.moves - first):
            step_db = self._step_db
            target_db = min(self._base_db + step_db, EXTREME_DB)
            search.aim(target_db, max(FINEST, _TOLERANCE_PER_DB * min(step_db, 1.0)))
            before, moves = search.moves, round_moves(len(state.tuning))
            reached = search.walk(budget.after(before - first).capped(moves), self._rng, budget)
            found = search.assignment()
            self.short_for = WEIGHT_KEPT * self.short_for + state.weight - 1
            state.weight[:] = 1 + WEIGHT_KEPT * (state.weight - 1)
            if found.margin_db > self.best.margin_db + BETTER_DB:
                self.best, self._failures = found, 0
            if not reached:
                self._step_db, self._failures = max(step_db / 2, _LAST_STEP_DB), self._failures + 1
                if self._failures % _ROUNDS_ASTRAY == 0:
                    self._restart(self._with_chain_swapped())
            elif search.moves - before < _EASY * moves:
                # This also makes up for couplings that promise more than exact gains give.
                self._step_db = min(_GROWTH * step_db + _LAST_STEP_DB, _LONGEST_STEP_DB)
        return self.best

    def _restart(self, tuning: Ints) -> None:
        self._search.hold_to(self._instance.with_halves(tuning))
        self._search.start(tuning, self._base_db)

    def _with_chain_swapped(self) -> Ints:
        """No move of one cell can swap the halves of cells that share sites. So every other restart tries that."""
        instance, tuning = self._instance, self.best.tuning
        hard = np.where(instance.sites.is_tied[instance.cell], np.maximum(self.short_for, 0.0), 0.0)
        if self._failures % (2 * _ROUNDS_ASTRAY) or not hard.any():
            return tuning
        chain = instance.sites.chains[0]
        cell = instance.cell[self._rng.choice(len(hard), p=hard / hard.sum())]
        other_half = tuning + (1 - 2 * instance.tuning_half[tuning]) * (instance.ways // 2)
        swapped = np.where(chain == chain[cell], other_half, tuning)
        return swapped if instance.permits(swapped) else tuning

    @property
    def _base_db(self) -> float:
        return max(self.best.margin_db, -EXTREME_DB / 4)
