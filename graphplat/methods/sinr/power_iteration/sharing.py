"""Time sharing on a large network: one slot after another, each offered first to the links that are furthest behind."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.interface import Slot
from graphplat.methods.sinr.power_iteration.first_fit import FirstFit
from graphplat.methods.sinr.power_iteration.neighbours import Neighbours
from graphplat.model.arrays import Floats, Ints, spans

# The largest load is cut into so many slots in the first pass. Each pass cuts finer, which wastes less and costs more.
_FIRST_PARTS, _REFINEMENT, _MOST_SLOTS = 2.0, 1.6, 300
_CROWDING = 2.0  # a pair cannot share a slot in practice once this many times its coupling reaches 1
_LATE_WEIGHT, _LATE_POWER = 0.15, 4  # the links that end a pass are offered slots sooner in the next
_MET = 1e-9  # of a load


class SlotBySlot:
    """A `TimeSharing`. A candidate's speed is its rate over its link's best."""

    quick = False

    def __init__(self, candidates: Candidates, neighbours: Neighbours, first_fit: FirstFit) -> None:
        self._candidates, self._first_fit, self._parts = candidates, first_fit, _FIRST_PARTS
        self._speed = candidates.rate / candidates.best_rate[candidates.link]
        need = candidates.least_need
        loop_gain = neighbours.round_trip.min(axis=0) * np.repeat(need, np.diff(neighbours.first))
        coupling = np.sqrt(loop_gain * need[neighbours.neighbour]).astype(np.float32)
        self._coupling = sparse.csr_array((coupling, neighbours.neighbour, neighbours.first), shape=(len(need),) * 2)
        self._weight = np.ones(len(need))

    def shortened(self, load: Floats, budget: Budget) -> tuple[list[Slot], Floats]:
        """One pass, which the budget's deadline may cut short."""
        link, top_speed, crowding = self._candidates.link, self._top_speed(load), self._crowding(1.0)
        left, ended, longest = load.copy(), np.zeros(len(load)), load.max() / self._parts
        slots: list[Slot] = []
        durations: list[float] = []
        refusals = 0
        while len(waiting := np.flatnonzero(left > _MET * load)) and not budget.spent() and refusals < 2:
            time = left / top_speed
            waiting = waiting[np.argsort((self._weight * (time + crowding @ time))[waiting], kind="stable")]
            slot = self._first_fit.filled_in_stages(self._offered(waiting, left / longest, top_speed))
            speed = np.bincount(link[slot.members], self._speed[slot.members], len(load))
            refusals = 0 if speed.any() else refusals + 1
            if not refusals:
                slots.append(slot)
                durations.append(min(longest, (left[speed > 0] / speed[speed > 0]).max()))
                left, ended[speed > 0] = np.maximum(left - durations[-1] * speed, 0), sum(durations)
        self._weight *= 1 + _LATE_WEIGHT * (ended / (ended.max() or 1)) ** _LATE_POWER
        self._parts *= _REFINEMENT if _REFINEMENT * len(slots) < _MOST_SLOTS else 1
        return slots, np.array(durations)

    def varied(
        self, slots: Sequence[Slot], durations: Floats, load: Floats, prices: Floats, budget: Budget
    ) -> list[Slot]:
        return []

    def _offered(self, links: Ints, wanted_speed: Floats, top_speed: Floats) -> Ints:
        """The last link first, and each from its fastest candidate down, but none faster than it has use for."""
        first = self._candidates.first
        offered = spans(first[links], np.diff(first)[links])[::-1]
        link, speed = self._candidates.link[offered], self._speed[offered]
        most, enough = top_speed.copy(), speed >= wanted_speed[link]
        np.minimum.at(most, link[enough], speed[enough])
        return offered[speed <= most[link]]

    def _top_speed(self, load: Floats) -> Floats:
        """By link, the speed that keeps the least load waiting for the least time, if its neighbours chose alike.

        A level at which noise leaves little room for interference counts as dearer by the square of that room.
        """
        candidates = self._candidates
        link, blocked = candidates.link, np.empty(len(candidates))
        doublings = np.round(np.log2(candidates.need / candidates.least_need[link]))
        for each in np.unique(doublings):
            blocked[doublings == each] = (load + self._crowding(2**each) @ load)[link[doublings == each]]
        room = np.maximum(1 - candidates.need * candidates.noise_mw / candidates.ceiling_mw, _MET)
        best = np.lexsort((blocked / self._speed / room**2, link))[candidates.first[:-1][candidates.best_rate > 0]]
        top_speed = np.ones(len(load))
        top_speed[link[best]] = self._speed[best]
        return top_speed

    def _crowding(self, factor: float) -> Any:
        """How nearly each two neighbours exclude each other, with thresholds so many times their lowest."""
        coupling = self._coupling
        entries = np.minimum(coupling.data * np.float32(_CROWDING * factor), 1)
        return sparse.csr_array((entries, coupling.indices, coupling.indptr), shape=coupling.shape)
