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
_LEAST_SHARE = 0.005  # of the limit; below it so few packets arrive that even a starved link goes unseen


class Search(NamedTuple):
    capacity: float | None  # None if no trial could tell
    shown: Trial  # the one at the capacity, or else the last
    rows: list[dict[str, Any]]
    cut_short: bool


def search_capacity(setup: Setup, limit: float, budget: Budget) -> Search:
    """Bisection. A trial that stays too short to tell counts as not stable, so the answer errs low."""
    low, high, scale = 0.0, limit, _FIRST_SHARE * limit
    rows: list[dict[str, Any]] = []
    best: Trial | None = None
    with progress.stage("Searching for the capacity") as stage:
        while True:
            stage.detail = f"between {low:.4g} and {high:.4g}"
            trial = Trial(setup, scale).run(budget)
            found = figures(trial)
            rows.append({name: found[name] for name in TRIAL_COLUMNS})
            if found["stable"]:
                low, best = scale, trial
            else:
                high = scale
            done = high - low <= _RESOLUTION * high or high <= _LEAST_SHARE * limit
            if done or budget.spent():
                break
            scale = (low + high) / 2
    cut_short = trial.cut_short or not done
    known = best is not None or (found["stable"] is False and not cut_short)
    return Search(low if known else None, best or trial, rows, cut_short)
