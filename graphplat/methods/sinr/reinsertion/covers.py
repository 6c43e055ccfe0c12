"""Whole slots: as few as can be found, and then the best worst margin with so many."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from graphplat import progress
from graphplat.methods.budget import Budget
from graphplat.methods.interface import Incumbent, Slot
from graphplat.methods.sinr.ladders import AGAINST_NOISE, CEILING, FLOOR, LINK, Ladders
from graphplat.methods.sinr.reinsertion.gains import Gains
from graphplat.methods.sinr.reinsertion.search import STEPS_PER_ITERATION, MoveSettings, Reinsertion
from graphplat.methods.sinr.repair import worst_margin
from graphplat.model.arrays import Floats
from graphplat.model.decibels import from_db, to_db
from graphplat.model.tolerances import ROUNDING_DB

_SETTINGS = MoveSettings(others=3, trials=32, retry_chance=0.0)
# The worst margin is raised in steps, which double while they succeed and halve when they fail.
_FIRST_STEP_DB, _LAST_STEP_DB, _AMPLE_DB = 1.0, 0.1, 40.0
_STEPS_PER_LINK = 60  # of reinsertion, before a margin is given up


def fewest_slots(
    gains: Gains,
    ladders: Ladders,
    start: Sequence[Slot],
    budget: Budget,
    incumbent: Incumbent,
    rng: np.random.Generator,
) -> list[Slot]:
    """`ladders` have one level each. `start` may leave links out."""
    search = _search(gains, ladders, rng)
    if start:
        search.start_from(start, may_open=True)
    while search.fewest == math.inf:
        search.advance(Budget(), enough=math.inf)
    budget = budget.after(-search.iterations)  # the first plan comes whatever the budget
    with progress.stage("Searching") as stage:
        while True:
            incumbent.objective = min(incumbent.objective, search.fewest)
            stage.detail = f"{incumbent.objective:,.0f} slots"
            enough = incumbent.enough_slots
            if incumbent.objective <= enough or budget.spent(search.iterations):
                return _completed(ladders, search.best())
            search.advance(budget, enough)


def with_margin(
    gains: Gains, ladders: Ladders, cover: list[Slot], budget: Budget, rng: np.random.Generator
) -> tuple[list[Slot], float]:
    """A cover of no more slots with thresholds raised as far as the search can still meet them, and by what factor."""
    level, link = ladders.level, ladders.place[:, LINK]
    alone = np.zeros(len(gains.order))
    with np.errstate(divide="ignore"):
        np.maximum.at(alone, link, level[:, CEILING] / level[:, AGAINST_NOISE])
    most_db = min(_AMPLE_DB, float(to_db(alone[link].min())))
    patience = math.ceil(_STEPS_PER_LINK * len(alone) / STEPS_PER_ITERATION)
    margin = min(worst_margin(ladders.candidates, slot) for slot in cover)
    margin_db, step_db, growth = max(0.0, min(float(to_db(margin)) - ROUNDING_DB, most_db)), _FIRST_STEP_DB, 2
    weight: Floats = np.ones(len(alone))
    with progress.stage("Raising the margin"):
        while (step_db := min(step_db, most_db - margin_db)) >= _LAST_STEP_DB and not budget.spent():
            search = _search(gains, ladders.with_room(from_db(margin_db + step_db)), rng)
            search.start_from(cover, may_open=False)
            search.weight[:] = weight
            while search.fewest == math.inf and search.iterations < patience and not budget.spent(search.iterations):
                search.advance(budget, enough=math.inf)
            budget, found = budget.after(search.iterations + 1), search.best()
            if sum(len(slot.members) for slot in found) == np.count_nonzero(alone):
                cover, margin_db, weight = found, margin_db + step_db, search.weight
                step_db *= growth if search.iterations < patience / 10 else 1
            else:
                step_db, growth = step_db / 2, 1
    return cover, float(from_db(margin_db))


def _search(gains: Gains, ladders: Ladders, rng: np.random.Generator) -> Reinsertion:
    return Reinsertion(gains, ladders, (np.diff(ladders.first) > 0).astype(float), _SETTINGS, rng)


def _completed(ladders: Ladders, slots: list[Slot]) -> list[Slot]:
    """A link that rounding has cost its place gets a slot to itself."""
    missing = np.diff(ladders.first) > 0
    for slot in slots:
        missing[ladders.candidates.link[slot.members]] = False
    levels = ladders.first[:-1][missing]
    power_mw = np.maximum(ladders.level[levels, AGAINST_NOISE], ladders.level[levels, FLOOR])
    alone = map(Slot, ladders.candidate[levels, None], power_mw[:, None])
    return [*(slot for slot in slots if len(slot.members)), *alone]
