"""Prices that show a point to lie outside the convex hull of the feasible sets among a few candidates.

Pairwise Frank-Wolfe steps move a mixture of feasible sets towards the point. What the mixture still lacks is the
price vector, and branch and bound finds the most that any set earns at those prices. Only that last step is a proof.
"""

from __future__ import annotations

import numpy as np

from graphplat.compiled import vector_kernel
from graphplat.methods.exact.effort import Effort
from graphplat.methods.exact.heaviest import WORK_PER_UNIT, heaviest
from graphplat.methods.exact.subproblem import Subproblem, first_fit
from graphplat.model.arrays import Flags, Floats, Ints

_STEPS_PER_SET = 6


class Hull:
    """The feasible sets of `subproblem` as points: a chosen candidate adds its `gives` to the coordinate `row`."""

    def __init__(self, subproblem: Subproblem, row: Ints, gives: Floats, rng: np.random.Generator) -> None:
        self.subproblem, self.row, self.gives, self._rng = subproblem, row, gives, rng
        self._coupling, rows = subproblem.coupling().astype(float), int(row.max()) + 1
        self._sets = np.zeros((2 * rows + 10, rows))
        self._share = np.zeros(len(self._sets))
        self._share[0] = 1

    def approach(self, point: Floats, rounds: int, effort: Effort) -> Floats:
        """What the mixture lacks of the point after so many more rounds."""
        random = self._rng.random((rounds, self.subproblem.size + 1))
        residual, done = _approach(
            self.subproblem, self._coupling, self.row, self.gives, point, self._sets, self._share, random
        )
        effort.charge(
            0.05 + done * (self.subproblem.size**2.5 + _STEPS_PER_SET * self._sets.size) / (6 * WORK_PER_UNIT)
        )
        return residual

    def best_known(self, prices: Floats) -> float:
        return float((self._sets @ prices).max())

    def prove(self, prices: Floats, effort: Effort, enough: float = 0.0) -> float:
        """The most that any set can earn at these prices, or `enough` if that is more. A better set is kept."""
        found = heaviest(self.subproblem, prices[self.row] * self.gives, effort, max(enough, self.best_known(prices)))
        unused = np.flatnonzero(self._share == 0)
        if len(found.members) and len(unused):
            worst = unused[np.argmin(self._sets[unused] @ prices)]
            self._sets[worst] = np.bincount(self.row[found.members], self.gives[found.members], len(prices))
        return found.limit


@vector_kernel
def _approach(
    subproblem: Subproblem,
    coupling: Floats,
    row: Ints,
    gives: Floats,
    point: Floats,
    sets: Floats,
    share: Floats,
    random: Floats,
) -> tuple[Floats, int]:
    """A round adds one greedy set and shifts the shares a few times. Returns what is lacking, and the rounds done."""
    mixture, residual, earned = np.zeros(len(point)), np.empty(len(point)), np.empty(len(sets))
    value, held = np.empty(len(row)), np.empty(len(row), dtype=np.bool_)
    for s in range(len(sets)):
        for r in range(len(point)):
            mixture[r] += share[s] * sets[s, r]
    for step in range(len(random) * _STEPS_PER_SET):
        distance, best, worst, spare = 0.0, 0, -1, -1
        for r in range(len(point)):
            residual[r] = max(point[r] - mixture[r], 0.0)
            distance += residual[r] ** 2
        if distance < 1e-7:
            return residual, step // _STEPS_PER_SET
        for s in range(len(sets)):
            total = 0.0
            for r in range(len(point)):
                total += sets[s, r] * residual[r]
            earned[s] = total
            best = s if total > earned[best] else best
            if share[s] > 0:
                worst = s if worst < 0 or total < earned[worst] else worst
            elif spare < 0 or total < earned[spare]:
                spare = s
        if step % _STEPS_PER_SET == 0 and spare >= 0 and spare != best:
            for c in range(len(row)):
                value[c] = (residual[row[c]] + 1e-6 * point[row[c]]) * gives[c]
                held[c] = sets[best, row[c]] >= gives[c]
            earned[spare] = 0.0
            for r in range(len(point)):
                sets[spare, r] = 0.0
            for c in _greedy_set(subproblem, coupling, value, held, random[step // _STEPS_PER_SET]):
                sets[spare, row[c]] += gives[c]
                earned[spare] += gives[c] * residual[row[c]]
            best = spare if earned[spare] > earned[best] else best
        length = 1e-12
        for r in range(len(point)):
            change = sets[best, r] - sets[worst, r]
            length += change**2 if change < 0 or residual[r] > 0 else 0.0
        moved = min(share[worst], max(earned[best] - earned[worst], 0.0) / length)
        share[worst] -= moved
        share[best] += moved
        for r in range(len(point)):
            mixture[r] += moved * (sets[best, r] - sets[worst, r])
    return residual, len(random)


@vector_kernel
def _greedy_set(subproblem: Subproblem, coupling: Floats, value: Floats, held: Flags, random: Floats) -> Ints:
    """First fit by value ÷ the value hindered, with noise. Half of the time most of the `held` set goes first."""
    order, chosen, key = np.empty(len(value), np.int64), np.empty(len(value), np.int64), np.empty(len(value))
    for c in range(len(value)):
        hindered = value[c] + 1e-12
        for other in range(len(value)):
            hindered += coupling[c, other] * value[other]
        worth = value[c] / hindered * (1 + 0.7 * random[c])
        if held[c] and random[-1] < 0.5 and random[c] > 0.25:
            worth *= 10
        place = c
        while place > 0 and key[place - 1] < worth:
            key[place], order[place], place = key[place - 1], order[place - 1], place - 1
        key[place], order[place] = worth, c
    return chosen[: first_fit(subproblem, order, chosen)]
