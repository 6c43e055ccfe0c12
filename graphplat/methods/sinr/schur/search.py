"""The search for free powers on a few hundred links and channels that are alike: one exact window after another."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.interface import Slot
from graphplat.methods.sinr import moves
from graphplat.methods.sinr.assignment import EMPTY, Assignment, assign_all, members_of
from graphplat.methods.sinr.schur.complement import CLASHES, DIAGONAL, FLUSH_AT, SAVED, Complement, open_table
from graphplat.methods.sinr.search import Search
from graphplat.model.arrays import Flags, Floats, Ints, groups, spans
from graphplat.model.tolerances import SEARCH_ROOM

_MOST_ROWS = 640
_MOST_ENTRIES = 1_500_000  # of all tables together, to stay in the processor's cache
_MOST_GROUPS = 64
_GROWTH_TURNS = 6
_MOVES_PER_CANDIDATE = 6


class SchurSearch(Search):
    def __init__(self, candidates: Candidates, rng: np.random.Generator) -> None:
        super().__init__(candidates, rng)
        links = np.arange(candidates.network.link_count)
        self._gain = candidates.network.propagation.gain(links, links[:, None])
        np.fill_diagonal(self._gain, 0.0)
        # Splitting each need between a row and a column changes no eigenvalue, and keeps F well scaled.
        self._root_need = np.sqrt(candidates.need * SEARCH_ROOM)
        normalised = self._gain * candidates.least_need[:, None]
        with np.errstate(invalid="ignore"):  # a clash one way and nothing the other
            self._coupling = np.sqrt(np.fmin(normalised * normalised.T, 1.0)).astype(np.float32)
        self._last_window: tuple[bytes, Floats, Flags] | None = None

    def begin(self, state: Assignment, slots: Sequence[Slot]) -> None:
        self.state = state
        for index, slot in enumerate(slots):
            assign_all(state, index, slot.members[state.value[slot.members] > 0], 1)

    def step(self, slots: Ints, pace: moves.Pace, budget: Budget) -> int:
        state = self.state
        if len(slots) > 1 and len(slots) * state.channels > _MOST_GROUPS:
            slots = np.sort(self.rng.choice(slots, max(2, _MOST_GROUPS // state.channels), replace=False))
        rows = min(_MOST_ROWS, math.isqrt(_MOST_ENTRIES // (len(slots) * state.channels)))
        pool = self._window(slots, rows)
        if len(pool) == 0:
            return 1
        tracker, work = self._open(pool, slots, pace.temperature), moves.Workspace.of(len(pool) + 1)
        pool = pool[state.value[pool] > 0]
        moves.fill(state, tracker, work, self.in_first_fit_order(pool), slots)
        iterations = budget.capped(-(-_MOVES_PER_CANDIDATE * len(pool) // moves.PER_ITERATION))
        moves.anneal(state, tracker, work, pool, slots, iterations * moves.PER_ITERATION, pace)
        return iterations

    def snapshot(self, slot: int) -> Slot:
        return Slot(self.members(slot), np.empty(0))

    def finish(self, snapshot: Slot) -> Slot | None:
        power_mw = np.empty(len(snapshot.members))
        for rows in groups(self.state.channel[snapshot.members]):
            members = snapshot.members[rows]
            matrix = self._normalised(members, members)
            scaled = np.linalg.solve(np.eye(len(rows)) - matrix, np.ones(len(rows)))
            if not (scaled > 0).all() or not (matrix @ scaled <= scaled * (1 + SEARCH_ROOM) / 2).all():
                return None
            power_mw[rows] = scaled * self._root_need[members]
        return Slot(snapshot.members, power_mw)

    def _window(self, slots: Ints, rows: int) -> Ints:
        """About `rows` candidates a channel: all if they fit, else those of links that bear on each other."""
        state = self.state
        if len(slots) == len(state.worth) and len(state.link) <= rows * state.channels:
            return np.arange(len(state.link))
        waiting = self.waiting_links()
        eligible = (state.copies > 0) & np.isin(state.group_of // state.channels, slots)
        eligible[waiting] = True
        levels = len(state.link) / (len(state.copies) * state.channels)
        size = max(2, int(rows / min(max(levels, 1), 3)))
        links: Ints = np.flatnonzero(eligible)
        if len(links) > size:
            links = self._grown(self.rng.choice(waiting if len(waiting) else links), eligible, size)
        pool = spans(state.first[links], state.first[links + 1] - state.first[links])
        pool = pool[state.value[pool] > 0]
        if len(pool) <= rows * state.channels:
            return pool
        assigned = (state.held[:, state.link[pool]] == pool).any(axis=0)
        return pool[np.argsort(self.rng.random(len(pool)) - assigned)[: max(rows * state.channels, assigned.sum())]]

    def _grown(self, seed: int, eligible: Flags, size: int) -> Ints:
        closeness = np.where(eligible, self._coupling[seed], -np.inf)
        chosen = np.array([seed])
        for turns_left in range(_GROWTH_TURNS, 0, -1):
            closeness[chosen] = -np.inf
            count = (size - len(chosen)) // turns_left
            links = np.argpartition(-closeness * self.rng.uniform(0.2, 1, len(closeness)), count)[:count]
            chosen = np.concatenate([chosen, links])
            closeness = np.maximum(
                closeness, np.where(closeness > -np.inf, self._coupling[links].max(axis=0, initial=0), -np.inf)
            )
        return chosen

    def _open(self, pool: Ints, slots: Ints, barrier: float) -> Complement:
        state = self.state
        pool = pool[np.argsort(state.channel[pool], kind="stable")]
        channel = state.channel[pool]
        place = np.full(len(state.link), EMPTY)
        place[pool] = np.arange(len(pool)) - np.searchsorted(channel, channel)
        size = int(place.max()) + 1
        rows = np.full((state.channels, size), EMPTY)
        rows[channel, place[pool]] = pool
        own = self.groups_of(slots)
        table = np.full(len(state.held), EMPTY)
        table[own] = np.arange(len(own))
        tracker = Complement(
            rows,
            place,
            table,
            np.empty((state.channels, size, size), dtype=bool),
            np.empty((len(own), size, size)),
            np.empty((len(own), FLUSH_AT + moves.MOST_CHANGES + 8, 2, size)),
            np.zeros((len(own), 2), dtype=np.int64),
            np.zeros((len(own), 4, size)),
            barrier,
            np.zeros(1),
        )
        for index, window in enumerate(rows):
            among, tracker.clash[index] = self._among(window)
            for group in own[index :: state.channels].tolist():
                self._reduce(tracker, group, among)
                open_table(tracker, state, group)
        return tracker

    def _among(self, window: Ints) -> tuple[Floats, Flags]:
        """F and the clashes inside a window. The last is kept, since a small network has only one."""
        # Channels differ in their candidates, but seldom in those candidates' links and thresholds.
        key = np.where(window == EMPTY, 0, [self._root_need[window], self.state.link[window]]).tobytes()
        if self._last_window is None or self._last_window[0] != key:
            among = self._normalised(window, window)
            self._last_window = key, among, _without_clashes(among, among.T)
        return self._last_window[1:]

    def _reduce(self, tracker: Complement, group: int, among: Floats) -> None:
        """Fill a table with the walks through the group's members outside the window."""
        state, table = self.state, tracker.table[group]
        window, members = tracker.rows[group % state.channels], members_of(state.held[group])
        fixed = members[tracker.place[members] == EMPTY]
        tracker.walks[table] = among
        if len(fixed):
            into, back = self._normalised(fixed, window), self._normalised(window, fixed)
            tracker.status[table, CLASHES::SAVED] = _without_clashes(into, back.T).sum(axis=0)
            tracker.walks[table] += back @ np.linalg.solve(np.eye(len(fixed)) - self._normalised(fixed, fixed), into)
        tracker.status[table, DIAGONAL::SAVED] = tracker.walks[table].diagonal()

    def _normalised(self, rows: Ints, columns: Ints) -> Floats:
        link = self.state.link
        matrix = (
            self._gain.take(link[rows], 0).take(link[columns], 1)
            * self._root_need[rows, None]
            * self._root_need[columns]
        )
        matrix[rows == EMPTY] = matrix[:, columns == EMPTY] = 0.0
        return matrix


def _without_clashes(there: Floats, back: Floats) -> Flags:
    """Find the pairs that no powers can serve, and zero their gains in place."""
    with np.errstate(invalid="ignore"):
        clash = ~(there * back < 1)
    there[clash] = back[clash] = 0.0
    return clash
