"""The baseline: the most constrained cell first, each on the tuning that suits those before it."""

from __future__ import annotations

import numpy as np

from graphplat.methods.assign.couplings import most_constrained_first
from graphplat.methods.assign.instance import BESIDE, CLASH, EXTREME_DB, OUT, Instance
from graphplat.methods.assign.powers.assignment import Assignment
from graphplat.methods.assign.search.local import CHANGE_COST, FINEST, LocalSearch
from graphplat.methods.assign.search.state import SHORT_COST
from graphplat.methods.budget import Budget
from graphplat.model.arrays import Ints

_FIRST_STEP_DB, _LAST_STEP_DB = 16.0, 0.25
_TOLERANCE = 0.02
_USUAL_MARGIN_DB = 32.0  # where the bisection begins, if noise allows more
# A new channel costs more than a change and less than a short link. Each is dearer than the one before.
_OPENING_COST = (CHANGE_COST + SHORT_COST) / 2, SHORT_COST


def loaded_tunings(instance: Instance) -> Ints:
    kept = instance.allowed & ~instance.is_change
    return np.where(instance.is_live & instance.can_keep, kept.argmax(axis=1), OUT)


def greedy_margin(search: LocalSearch, start: Ints, budget: Budget) -> Assignment:
    """The pass with the highest target that every link reached, which is found by bisection."""
    instance = search.instance
    order = most_constrained_first(instance, search.couplings)
    low_db, high_db, best = -np.inf, min(instance.alone_db.min(), EXTREME_DB), None
    target_db, step_db = min(high_db - _FIRST_STEP_DB / 2, _USUAL_MARGIN_DB), _FIRST_STEP_DB
    while True:
        search.start(start, target_db, _TOLERANCE)
        search.retune(order)
        if search.all_reach_target:
            low_db, best = target_db, (search.tuning.copy(), target_db)
        else:
            high_db = target_db
        if high_db - low_db <= _LAST_STEP_DB or high_db < -EXTREME_DB / 2 or budget.seconds_left <= 0:
            break
        target_db = high_db - step_db if best is None else min((low_db + high_db) / 2, low_db + step_db)
        step_db *= 2
    if best is not None:
        search.start(*best, _TOLERANCE)
    return search.assignment()


def greedy_channels(search: LocalSearch, target_db: float) -> Assignment:
    """A cell opens a channel only if it fits on none that is open. Channels that overlap no earlier one come first."""
    instance = search.instance
    start = loaded_tunings(instance) if instance.limits_changes else np.full(instance.cell_count, OUT)
    rank = np.argsort(apart_first(instance))
    cost = np.repeat(np.linspace(*_OPENING_COST, len(rank), endpoint=False)[rank], instance.ways)
    search.start(start, target_db, FINEST)
    search.retune(most_constrained_first(instance, search.couplings), cost)
    return search.assignment()


def apart_first(instance: Instance) -> Ints:
    """The channels, beginning with as many as possible that do not overlap: those that meet the fewest others."""
    count, (links, tunings) = instance.tuning_channel[-1] + 1, np.nonzero(instance.usable)
    has_band = np.zeros((count, len(instance.band)))
    has_band[instance.tuning_channel[tunings], instance.band_of[links, tunings]] = 1.0
    meets = has_band @ (instance.overlap[BESIDE] == CLASH) @ has_band.T > 0
    left, apart = has_band.any(axis=1) & (np.arange(count) != instance.staying), []
    while left.any():
        apart.append(int(np.where(left, meets[:, left].sum(axis=1), count + 1).argmin()))
        left &= ~meets[apart[-1]]
    return np.r_[apart, np.setdiff1d(np.arange(count), apart)].astype(np.int64)
