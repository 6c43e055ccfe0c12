"""The search for the γ whose plan is best among those that hold in the physical model.

A smaller γ tends to give a better plan and a larger one a safer plan, but neither is monotone. So the search brackets
the edge of feasibility, bisects, and then tries the steps around it that promise more.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from graphplat import progress
from graphplat.methods.budget import Budget
from graphplat.model.arrays import Floats, Ints

STEPS_PER_DOUBLING = 16
FIRST_STEP = 2 * STEPS_PER_DOUBLING  # γ = 4
_LOWEST_STEP = -16 * STEPS_PER_DOUBLING
_HIGHEST_STEP = 1000 * STEPS_PER_DOUBLING  # every pair is adjacent, so each link has its channel to itself


@dataclass(frozen=True, eq=False)
class Layout:
    """What the conflict graph proposes: candidates, each with a colour, which is slot × channels + channel."""

    gamma: float
    members: Ints
    colour: Ints
    cost: float  # lower is better


@dataclass(frozen=True, eq=False)
class Powered:
    layout: Layout
    power_mw: Floats
    tau: float | None  # None: the powers are not oblivious
    holds: bool = True


def gamma_at(step: int) -> float:
    """Rounded, so that a user can give the reported γ back and get the same plan."""
    return float(f"{2 ** (step / STEPS_PER_DOUBLING):.3g}")


class GammaSearch:
    """One search. `lay_out` solves the problem in the graph, and `power` is None for a layout that cannot hold."""

    def __init__(
        self, lay_out: Callable[[float], Layout], power: Callable[[Layout], Powered | None], budget: Budget
    ) -> None:
        self._lay_out, self._power, self._budget = lay_out, power, budget
        self._tried: set[int] = set()
        self.found: list[Powered] = []  # each better than the one before
        self.best_step = _HIGHEST_STEP

    def run(self, step: int, stride: int, reach: int) -> None:
        """Begin at `step` and move by `stride`, doubling it. At the end look `reach` steps to each side."""
        with progress.stage("Searching γ and τ") as self._stage:
            low, high = self._descend(step, stride) if self._try(step) else self._climb(step, stride)
            while high - low > 1 and self._budget.seconds_left > 0:
                middle = (low + high) // 2
                low, high = (low, middle) if self._try(middle) else (middle, high)
            layouts = {
                near: self._lay_out(gamma_at(near))
                for near in range(high + reach, high - reach - 1, -1)
                if near not in self._tried and _LOWEST_STEP <= near <= _HIGHEST_STEP and self._budget.seconds_left > 0
            }
            for near in sorted(layouts, key=lambda near: layouts[near].cost):
                if self._budget.seconds_left > 0:
                    self._check(near, layouts[near])

    def _descend(self, high: int, stride: int) -> tuple[int, int]:
        while high > _LOWEST_STEP and self._budget.seconds_left > 0:
            low = max(high - stride, _LOWEST_STEP)
            if not self._try(low):
                return low, high
            high, stride = low, 2 * stride
        return high, high

    def _climb(self, low: int, stride: int) -> tuple[int, int]:
        """This alone ignores the budget, since there is no plan yet."""
        while not self._try(high := min(low + stride, _HIGHEST_STEP)) and high < _HIGHEST_STEP:
            low, stride = high, 2 * stride
        return low, high

    def _try(self, step: int) -> bool:
        self._tried.add(step)
        return self._check(step, self._lay_out(gamma_at(step)))

    def _check(self, step: int, layout: Layout) -> bool:
        """Whether a smaller γ is worth a try. A layout that would gain nothing is spared its check."""
        self._stage.detail = f"γ = {layout.gamma:g}"
        if self.found and layout.cost >= self.found[-1].layout.cost:
            return True
        powered = self._power(layout)
        if powered is not None:
            self.found.append(powered)
            self.best_step = step
        return powered is not None
