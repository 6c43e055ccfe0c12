"""Work counted against a budget, so that a bound with no deadline still ends, and ends the same way each time."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from graphplat.methods.budget import Budget

_LEAST_UNITS = 100  # granted on top of the iterations: even a very short search deserves a usable bound
_UNLIMITED_ITERATIONS = 3000  # stands in where a budget has no limit of either kind
_HEAD_START_S, _HEAD_START_SHARE, _POLL_S = 0.1, 0.05, 0.002


def _never() -> bool:
    return False


@dataclass(eq=False)
class Effort:
    """A unit is about a millisecond's work, as an iteration of the search is."""

    budget: Budget
    units: float
    met: Callable[[], bool] = _never  # whether the search has reached the bound, which leaves nothing to prove
    whole: Effort | None = None

    @classmethod
    def within(cls, budget: Budget, links: int, met: Callable[[], bool] = _never) -> Effort:
        iterations: float | None = budget.iterations
        if iterations is None:
            iterations = _UNLIMITED_ITERATIONS if budget.deadline_s == math.inf else math.inf
        return cls(replace(budget, iterations=None), _LEAST_UNITS + links / 10 + iterations, met)

    @property
    def spent(self) -> bool:
        return self.units <= 0 or self.budget.spent() or self.met()

    def wait_for_search(self) -> None:
        """Give the search a moment to meet the bound so far, so that an easy network compiles no dearer argument."""
        if self.budget.deadline_s < math.inf:
            seconds = min(_HEAD_START_S, _HEAD_START_SHARE * self.budget.seconds_left)
            moment = Budget.starting_now(seconds, None, *self.budget.stops)
            while not (moment.spent() or self.met()):
                time.sleep(_POLL_S)

    def charge(self, units: float) -> None:
        self.units -= units
        if self.whole is not None:
            self.whole.charge(units)

    def paced(self, steps: int) -> Iterator[float]:
        """How far along each of so many steps is, from 0 up to 1. They are fewer where the effort would not last."""
        had, done = (self.units, self.budget.seconds_left), 0.0
        for step in range(1, steps + 1):
            yield done
            if self.spent:
                return
            left = (self.units, self.budget.seconds_left)
            done = max(
                [step / steps] + [1 - now / then for now, then in zip(left, had, strict=True) if then < math.inf]
            )

    def share(self, fraction: float, most_units: float = math.inf) -> Effort:
        """A part of what is left, whose work counts here too."""
        return Effort(self.budget.share(fraction), min(self.units * fraction, most_units), self.met, self)
