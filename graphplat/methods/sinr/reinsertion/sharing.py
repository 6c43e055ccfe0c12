"""Slots for the linear programs: many of equal length, in which each link takes the groups and rates that it needs."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from graphplat.methods.budget import Budget
from graphplat.methods.interface import Slot
from graphplat.methods.sinr.ladders import Ladders
from graphplat.methods.sinr.reinsertion.gains import Gains
from graphplat.methods.sinr.reinsertion.search import STEPS_PER_ITERATION, MoveSettings, Reinsertion
from graphplat.model.arrays import Floats

_SETTINGS = MoveSettings(others=2, trials=6, retry_chance=0.7)
_FEW_SLOTS, _MANY_SLOTS = 50, 200  # fewer than the first are soon split in two, and more than the second never
_MOST_FIRST_PARTS = 16
_PATIENCE = 12  # reinsertions for each link, without a slot closed
_SAMPLE_SLOTS = 80
_VARYING = 3  # reinsertions for each link, in one call of `varied`
# A sample is asked for more than it serves, so that its slots get heavier. Links that are easy to place are asked for
# more still: with time to spare they leave the program free to mix slots.
_STRETCH, _EASY_STRETCH = 1.04, 0.3
_MEMORY, _DUAL_WEIGHT = 0.7, 3.0  # a sample's weights come from the last one's, and from the program's prices


class EqualSlots:
    """A `TimeSharing`. Inside it, loads are in time at each link's lowest rate."""

    quick = True

    def __init__(self, gains: Gains, ladders: Ladders, rng: np.random.Generator) -> None:
        self._gains, self._ladders, self._rng = gains, ladders, rng
        self._speed = ladders.candidates.best_rate / ladders.lowest_rate
        # Slots for the link with the most load, at its lowest rate. At its best, one is just enough.
        self._parts = min(round(self._speed.max()), _MOST_FIRST_PARTS)
        self._search: Reinsertion | None = None
        self._load: Floats = np.zeros(len(gains.order))
        self._weight: Floats = np.ones(len(gains.order))
        self._per_link = len(gains.order) / STEPS_PER_ITERATION

    def shortened(self, load: Floats, budget: Budget) -> tuple[list[Slot], Floats]:
        """Go on closing slots until that stalls. An iteration is as long as that stall."""
        load = load * self._speed
        if self._search is None or not np.allclose(load, self._load, rtol=0, atol=0.01 * load.max()):
            self._load, self._search = load, self._begun(load * self._parts / load.max(), [])
        elif self._search.fewest <= _MANY_SLOTS:
            self._split()
        search, patience = self._search, math.ceil(_PATIENCE * self._per_link)
        budget, rounds = Budget(budget.deadline_s, None, budget.stops), budget.iterations
        fewest, since, first, done = search.fewest, search.iterations, search.iterations, 0
        while not budget.spent() and (rounds is None or done + search.iterations - first < rounds * patience):
            search.advance(budget, enough=1)
            if search.fewest < fewest or search.fewest == math.inf:
                fewest, since = search.fewest, search.iterations
            if fewest == 1 or search.iterations - since >= (patience / 4 if fewest < _FEW_SLOTS else patience):
                if fewest >= _FEW_SLOTS or self._parts >= _MANY_SLOTS:
                    break
                done, search = done + search.iterations - first, self._split()
                fewest, since, first = search.fewest, 0, 0
        self._weight = search.weight
        slots = search.best()
        return slots, np.full(len(slots), self._load.max() / self._parts)

    def varied(
        self, slots: Sequence[Slot], durations: Floats, load: Floats, prices: Floats, budget: Budget
    ) -> list[Slot]:
        """Slots near those of a schedule: a sample of them by duration, after its links have been reinserted."""
        length, load = durations.sum(), load * self._speed
        count = max(_SAMPLE_SLOTS, math.ceil(2 * length / load.max()))
        drawn = np.searchsorted(np.cumsum(durations), (np.arange(count) + self._rng.random()) * length / count)
        weight = 1 + _MEMORY * (self._weight - 1) + _DUAL_WEIGHT * prices / (np.sqrt(np.mean(prices**2)) or 1.0)
        wanted = load * count / length * (_STRETCH + _EASY_STRETCH / weight)
        search = self._begun(wanted, [slots[min(row, len(slots) - 1)] for row in drawn], may_open=False)
        search.weight[:] = weight
        budget = Budget(budget.deadline_s, math.ceil(_VARYING * self._per_link), budget.stops)
        while not budget.spent(search.iterations) and search.fewest != 1:
            search.advance(budget, enough=1)
        self._weight = search.weight
        return search.current()

    def _split(self) -> Reinsertion:
        """Halve every slot, which lets links take their time in smaller parts."""
        assert self._search is not None
        slots, weight = self._search.best(), self._search.weight
        self._parts *= 2 if slots else 1
        self._search = self._begun(self._load * self._parts / self._load.max(), 2 * slots)
        self._search.weight[:] = np.sqrt(weight)
        if slots:
            self._search.advance(Budget(), enough=math.inf)
        return self._search

    def _begun(self, wanted: Floats, slots: Sequence[Slot], *, may_open: bool = True) -> Reinsertion:
        search = Reinsertion(self._gains, self._ladders, wanted, _SETTINGS, self._rng)
        if slots:
            search.start_from(slots, may_open=may_open)
        return search
