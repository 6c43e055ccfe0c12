"""One run of the kernels: its arrays, its clock, and its slots as checked candidates."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from graphplat.methods.budget import Budget
from graphplat.methods.interface import Slot
from graphplat.methods.sinr.ladders import CHANNEL, LADDER_END, LINK, Ladders
from graphplat.methods.sinr.reinsertion import steps
from graphplat.methods.sinr.reinsertion.blockers import TRIAL_ROWS
from graphplat.methods.sinr.reinsertion.gains import Gains
from graphplat.methods.sinr.reinsertion.insertion import CHOSEN_COST, EXACT
from graphplat.methods.sinr.reinsertion.state import (
    HEADROOM_USE,
    NONE,
    POWER,
    SERVED,
    WEIGHT,
    Groups,
    Problem,
    SearchState,
)
from graphplat.model.arrays import Floats, Ints
from graphplat.model.tolerances import EXACT_AUDIT_SIZE

STEPS_PER_ITERATION = 100
_SPARE_MEMBERS = 8  # in the fullest group, for the links that one step may add
_GROWTH = 1.4
_MOST_INVERSE_ENTRIES = 1 << 26  # beyond this, groups stop growing and more slots are used
_CALL_S = 0.02  # between two looks at the clock, each of which may have to wait for the GIL


class MoveSettings(NamedTuple):
    """What is done for each link that is unserved. The fields are those of `steps.Loop`."""

    others: int
    trials: int
    retry_chance: float


class Reinsertion:
    """Serves `wanted`, by link and in multiples of its lowest rate for one slot, in ever fewer slots."""

    def __init__(
        self, gains: Gains, ladders: Ladders, wanted: Floats, settings: MoveSettings, rng: np.random.Generator
    ) -> None:
        self._gains, self._ladders, self._settings = gains, ladders, settings
        self._channels = len(ladders.candidates.network.channels)
        self._problem = Problem(
            gains.inward, gains.outward, ladders.level, ladders.place, ladders.first, self._channels
        )
        self._links = np.array([wanted, np.zeros(len(wanted)), np.ones(len(wanted))])
        self._random = rng.integers(2**62, size=1)
        self._counts = np.zeros(steps.FULL_AT + 1, dtype=np.int64)
        self._counts[steps.BUILDING] = 1
        self._steps_per_call = STEPS_PER_ITERATION
        self._groups, self._state, self._loop = self._arrays(1, 2 * _SPARE_MEMBERS)
        self._state.open[0] = True

    def start_from(self, slots: Sequence[Slot], *, may_open: bool) -> None:
        """Insert these, as far as they fit. With `may_open`, slots are added until every link is served."""
        levels = [self._ladders.levels_of(slot) for slot in slots]
        level = np.concatenate(levels)
        group = np.repeat(np.arange(len(slots)), [len(each) for each in levels]) * self._channels
        group += self._ladders.place[level, CHANNEL]
        capacity = np.bincount(group, minlength=1).max() + 2 * _SPARE_MEMBERS
        self._groups, self._state, self._loop = self._arrays(len(slots), capacity, len(level))
        self._state.changes[: len(level)], self._state.open[:] = np.column_stack([group, level]), True
        self._counts[steps.PENDING], self._counts[steps.BUILDING] = len(level), may_open

    @property
    def weight(self) -> Floats:
        """By link, and free to be changed."""
        return self._links[WEIGHT]

    @property
    def served(self) -> Floats:
        return self._links[SERVED]

    @property
    def fewest(self) -> float:
        """The slots of the best plan, or infinity."""
        return int(self._counts[steps.BEST]) or math.inf

    @property
    def iterations(self) -> int:
        return int(self._counts[steps.STEPS]) // STEPS_PER_ITERATION

    def advance(self, budget: Budget, enough: float) -> None:
        """Search for a moment, but not past a plan of `enough` slots or the budget's iterations since the start."""
        most = math.inf if budget.iterations is None else budget.iterations * STEPS_PER_ITERATION
        counts, started = self._counts, time.perf_counter()
        counts[steps.ENOUGH] = min(max(enough, 1), 2**62)
        counts[steps.PAUSE_AT] = min(most, counts[steps.STEPS] + self._steps_per_call)
        while (outcome := steps.advance(self._problem, self._groups, self._state, self._loop)) >= steps.NEEDS_SLOTS:
            slots, capacity = len(self._state.open), self._groups.level.shape[1]
            if outcome == steps.NEEDS_SLOTS:
                self._enlarge(math.ceil(_GROWTH * slots), capacity)
            else:
                self._enlarge(slots, min(math.ceil(_GROWTH * capacity), EXACT_AUDIT_SIZE))
        # Callers decide between calls, so without a deadline these must not follow the clock.
        if budget.deadline_s < math.inf:
            quick = time.perf_counter() - started < _CALL_S
            self._steps_per_call = min(
                math.ceil(self._steps_per_call * (_GROWTH if quick else 1 / _GROWTH)), 100 * STEPS_PER_ITERATION
            )

    def best(self) -> list[Slot]:
        return self._slots(self._loop.best_level, self._loop.best_power_mw, self._loop.best_level != NONE)

    def current(self) -> list[Slot]:
        """They may leave some links unserved."""
        groups = self._groups
        return self._slots(
            groups.level, groups.powers[:, POWER], np.arange(groups.level.shape[1]) < groups.size[:, None]
        )

    def _slots(self, level: Ints, power_mw: Floats, held: Any) -> list[Slot]:
        by_slot = [array.reshape(len(self._state.open), -1) for array in (level, power_mw, held)]
        return [
            self._ladders.checked(one[mask], power[mask])
            for one, power, mask in zip(*by_slot, strict=True)
            if mask.any()
        ]

    def _arrays(self, slots: int, capacity: int, pending: int = 0) -> tuple[Groups, SearchState, steps.Loop]:
        place, count = self._ladders.place, slots * self._channels
        ends, longest = np.unique(place[:, LADDER_END], return_counts=True)
        offers = slots * np.bincount(place[ends - 1, LINK]).max()
        groups = Groups(
            size=np.zeros(count, np.int64),
            level=np.zeros((count, capacity), np.int64),
            link=np.zeros((count, capacity), np.uint32),
            raised=np.zeros((count, capacity), bool),
            powers=np.zeros((count, HEADROOM_USE + 1, capacity)),
            inverse=np.zeros((count, capacity, capacity)),
            rounding_error=np.zeros(count),
            position=np.full((len(self._gains.order), count), NONE, np.int32),
            direct_rise=np.zeros(capacity),
            rise=np.zeros(max(capacity, longest.max())),
        )
        state = SearchState(
            links=self._links,
            open=np.zeros(slots, bool),
            free=np.repeat(self._ladders.candidates.pool_size[:, None], slots, axis=1).astype(np.int32),
            random=self._random,
            changes=np.zeros((max(pending, 2 * count, capacity), 2), np.int64),
            offers=np.zeros((CHOSEN_COST + 1, offers)),
            choices=np.zeros((EXACT + 1, offers), np.int64),
            trial=np.zeros((TRIAL_ROWS, capacity)),
            ejected=np.zeros((capacity + _SPARE_MEMBERS, 3), np.int64),
        )
        may_grow = capacity < EXACT_AUDIT_SIZE and _GROWTH**2 * groups.inverse.size <= _MOST_INVERSE_ENTRIES
        self._counts[steps.FULL_AT] = capacity - _SPARE_MEMBERS if may_grow else capacity + 1
        best = np.full((count, capacity), NONE), np.zeros((count, capacity))
        return (
            groups,
            state,
            steps.Loop(self._gains.order, self._gains.near, self._counts, best[0], best[1], *self._settings),
        )

    def _enlarge(self, slots: int, capacity: int) -> None:
        def kept() -> list[Any]:
            state, loop = self._state, self._loop
            return [*self._groups, state.open, state.free, loop.best_level, loop.best_power_mw]

        old = kept()
        self._groups, self._state, self._loop = self._arrays(slots, capacity)
        for new, array in zip(kept(), old, strict=True):
            new[tuple(map(slice, array.shape))] = array
