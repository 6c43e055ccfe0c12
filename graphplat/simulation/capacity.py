"""The search for the highest stable scale."""

from __future__ import annotations

from typing import Any, NamedTuple

from graphplat import progress
from graphplat.methods.budget import Budget
from graphplat.model.simulation import TRIAL_COLUMNS
from graphplat.simulation.results import figures
from graphplat.simulation.trial import Setup, Trial

_FIRST_SHARE = 0.9  # of the limit, which good policies come close to
_RESOLUTION = 0.02
_WIDEST_FINISHED = 0.1  # the share of its upper end that an interval may span, for its lower end to be the capacity
_MOST_UNDECIDED = 5  # trials, each of which runs to the greatest length
_LEAST_SHARE = 0.005  # of the limit; below it so few packets arrive that even a starved link goes unseen


class Search(NamedTuple):
    low: float  # the highest scale that was found stable, or 0
    high: float  # the lowest that was found unstable, or the limit
    shown: Trial  # the one at `low`, or else the last
    rows: list[dict[str, Any]]
    cut_short: bool

    @property
    def capacity(self) -> float | None:
        """None while the interval is wide."""
        return self.low if _within(self.low, self.high, _WIDEST_FINISHED) else None


def search_capacity(setup: Setup, budget: Budget) -> Search:
    """Bisection, in which a trial that cannot tell moves neither end of the interval."""
    limit = setup.limits().highest.value
    low, high, scale = 0.0, limit, _FIRST_SHARE * limit
    undecided: list[float] = []
    rows: list[dict[str, Any]] = []
    best: Trial | None = None
    with progress.stage("Searching for the capacity") as stage:
        while True:
            stage.detail = f"between {low:.4g} and {high:.4g}"
            trial = Trial(setup, scale).run(budget, until_level=False)
            found = figures(trial)
            rows.append({name: found[name] for name in TRIAL_COLUMNS})
            if found["stable"] is None:
                undecided.append(scale)
            elif found["stable"]:
                low, best = scale, trial
            else:
                high = scale
            following = None if high <= _LEAST_SHARE * limit else _next_scale(low, high, undecided)
            if following is None or budget.spent():
                return Search(low, high, best or trial, rows, trial.cut_short or following is not None)
            scale = following


def _next_scale(low: float, high: float, undecided: list[float]) -> float | None:
    """The middle of the wider gap between an end of the interval and the undecided scales. None ends the search."""
    if len(undecided) >= _MOST_UNDECIDED:
        return None
    inside = [scale for scale in undecided if low < scale < high]
    gaps = [(low, min(inside, default=high))]
    if inside and not _within(low, high, _WIDEST_FINISHED):
        gaps.append((max(inside), high))
    start, end = min(gaps, key=lambda gap: gap[0] / gap[1])
    return None if _within(start, end, _RESOLUTION) else (start + end) / 2


def _within(low: float, high: float, share: float) -> bool:
    return high - low <= share * high
