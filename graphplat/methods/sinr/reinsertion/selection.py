"""The heaviest single slot: every link wants its best rate, and ejects others by a weight with random noise."""

from __future__ import annotations

import math

import numpy as np

from graphplat import progress
from graphplat.methods.budget import Budget
from graphplat.methods.interface import Incumbent, Slot, slot_weight
from graphplat.methods.sinr.ladders import Ladders
from graphplat.methods.sinr.reinsertion.gains import Gains
from graphplat.methods.sinr.reinsertion.search import MoveSettings, Reinsertion
from graphplat.model.arrays import Floats
from graphplat.model.tolerances import OPTIMAL_GAP

_SETTINGS = MoveSettings(others=1, trials=6, retry_chance=0.5)
_HOT, _COLD = 0.8, 0.05  # the spread of the weights' logarithms, at first and at last
_MEAN_WEIGHT = 100.0  # far above what a link gains by waiting, and above the cost of an insertion


def heaviest_slot(
    gains: Gains, ladders: Ladders, weight: Floats, budget: Budget, incumbent: Incumbent, rng: np.random.Generator
) -> Slot:
    """With rates there must be only one channel, or a link might add up its rate from several."""
    candidates, best = ladders.candidates, Slot(np.zeros(0, dtype=np.int64), np.zeros(0))
    worth = weight * np.where(candidates.best_rate > 0, ladders.lowest_rate, 0.0)
    search = Reinsertion(
        gains, ladders, np.where(worth > 0, candidates.best_rate / ladders.lowest_rate, 0.0), _SETTINGS, rng
    )
    search.start_from([best], may_open=False)
    most, seconds = 0.0, budget.seconds_left
    with progress.stage("Searching") as stage:
        while search.fewest == math.inf and not budget.spent(search.iterations):
            spread = _HOT * (_COLD / _HOT) ** budget.share_used(search.iterations, seconds)
            search.weight[:] = _MEAN_WEIGHT * worth / worth.mean() * rng.lognormal(0, spread, len(worth))
            search.advance(Budget(), enough=1)
            if worth @ search.served > most * (1 + OPTIMAL_GAP):
                slot = search.current()[0]
                if (now := slot_weight(candidates, slot, weight)) > most:
                    best, most, incumbent.objective = slot, now, max(incumbent.objective, now)
                    stage.detail = f"best {incumbent.objective:,.6g}"
            if incumbent.objective >= incumbent.bound * (1 - OPTIMAL_GAP):
                break
    return best
