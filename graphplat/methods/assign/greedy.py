"""The baseline: the most constrained cell first, each on the tuning that suits those before it."""

from __future__ import annotations

import numpy as np

from graphplat.methods.assign.couplings import most_constrained_first
from graphplat.methods.assign.instance import EXTREME_DB, Instance
from graphplat.methods.assign.powers.assignment import Assignment
from graphplat.methods.assign.search.state import OUT, SHORT_COST
from graphplat.methods.assign.search.tracker import CHANGE_COST, FINEST, Tracker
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


def greedy_margin(tracker: Tracker, budget: Budget) -> Assignment:
    """The pass with the highest target that every link reached, which is found by bisection."""
    instance = tracker.instance
    order, loaded = most_constrained_first(instance, tracker.couplings), loaded_tunings(instance)
    low_db, high_db, best = -np.inf, min(instance.alone_db.min(), EXTREME_DB), None
    target_db, step_db = min(high_db - _FIRST_STEP_DB / 2, _USUAL_MARGIN_DB), _FIRST_STEP_DB
    while True:
        tracker.start(loaded, target_db, _TOLERANCE)
        tracker.reseat(order)
        if tracker.all_reach_target:
            low_db, best = target_db, (tracker.tuning.copy(), target_db)
        else:
            high_db = target_db
        if high_db - low_db <= _LAST_STEP_DB or high_db < -EXTREME_DB / 2 or budget.seconds_left <= 0:
            break
        target_db = high_db - step_db if best is None else min((low_db + high_db) / 2, low_db + step_db)
        step_db *= 2
    if best is not None:
        tracker.start(*best, _TOLERANCE)
    return tracker.judged()


def greedy_channels(tracker: Tracker, target_db: float) -> Assignment:
    """A cell opens a channel only if it fits on none that is open. Channels that overlap no earlier one come first."""
    instance = tracker.instance
    start = loaded_tunings(instance) if instance.limits_changes else np.full(instance.cell_count, OUT)
    rank = np.argsort(apart_first(instance))
    cost = np.repeat(np.linspace(*_OPENING_COST, len(rank), endpoint=False)[rank], instance.halves)
    tracker.start(start, target_db, FINEST)
    tracker.reseat(most_constrained_first(instance, tracker.couplings), cost)
    return tracker.judged()


def apart_first(instance: Instance) -> Ints:
    """The channels, beginning with as many as possible that do not overlap: those that meet the fewest others."""
    count, halves = instance.channel_count, instance.halves
    meets = (instance.overlap > 0).reshape(count, halves, count, halves).max(axis=(1, 3))
    left, apart = np.ones(count, bool), []
    while left.any():
        apart.append(int(np.where(left, meets[:, left].sum(axis=1), count + 1).argmin()))
        left &= ~meets[apart[-1]]
    return np.r_[apart, np.setdiff1d(np.arange(count), apart)]
