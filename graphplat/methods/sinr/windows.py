"""The search for free powers on a few hundred links: one exact window after another."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.interface import Slot
from graphplat.methods.sinr import moves
from graphplat.methods.sinr.board import EMPTY, Board, members_of, seat_all
from graphplat.methods.sinr.search import Search
from graphplat.methods.sinr.tableau import CLASHES, DIAGONAL, FLUSH_AT, SAVED, Tableau, open_table
from graphplat.model.arrays import Flags, Floats, Ints, groups, spans
from graphplat.model.gain import gains
from graphplat.model.tolerances import SEARCH_ROOM

_MOST_ROWS = 640
_MOST_ENTRIES = 1_500_000  # of all tables together, to stay in the processor's cache
_MOST_CELLS = 64
_GROWTH_TURNS = 6
_MOVES_PER_CANDIDATE = 6


class WindowSearch(Search):
    def __init__(self, candidates: Candidates, rng: np.random.Generator) -> None:
        super().__init__(candidates, rng)
        network = candidates.network
        self._gain = gains(network.space, network.sender[None, :], network.receiver[:, None], network.radio.alpha)
        np.fill_diagonal(self._gain, 0.0)
        # Splitting each need between a row and a column changes no eigenvalue, and keeps F well scaled.
        self._root_need = np.sqrt(candidates.need * SEARCH_ROOM)
        normalised = self._gain * candidates.least_need[:, None]
        self._coupling = np.sqrt(np.minimum(normalised * normalised.T, 1.0)).astype(np.float32)
        self._last_window: tuple[bytes, Floats, Flags] | None = None

    def begin(self, board: Board, slots: Sequence[Slot]) -> None:
        self.board = board
        for index, slot in enumerate(slots):
            seat_all(board, index, slot.members[board.value[slot.members] > 0], 1)

    def step(self, slots: Ints, pace: moves.Pace, budget: Budget) -> int:
        board = self.board
        if len(slots) > 1 and len(slots) * board.channels > _MOST_CELLS:
            slots = np.sort(self.rng.choice(slots, max(2, _MOST_CELLS // board.channels), replace=False))
        rows = min(_MOST_ROWS, math.isqrt(_MOST_ENTRIES // (len(slots) * board.channels)))
        pool = self._window(slots, rows)
        if len(pool) == 0:
            return 1
        air, desk = self._open(pool, slots, pace.temperature), moves.Desk.of(len(pool) + 1)
        pool = pool[board.value[pool] > 0]
        moves.fill(board, air, desk, self.by_promise(pool), slots)
        iterations = budget.capped(-(-_MOVES_PER_CANDIDATE * len(pool) // moves.PER_ITERATION))
        moves.anneal(board, air, desk, pool, slots, iterations * moves.PER_ITERATION, pace)
        return iterations

    def snapshot(self, slot: int) -> Slot:
        return Slot(self.members(slot), np.empty(0))

    def finish(self, snapshot: Slot) -> Slot | None:
        power_mw = np.empty(len(snapshot.members))
        for rows in groups(self.board.channel[snapshot.members]):
            members = snapshot.members[rows]
            matrix = self._normalised(members, members)
            scaled = np.linalg.solve(np.eye(len(rows)) - matrix, np.ones(len(rows)))
            if not (scaled > 0).all() or not (matrix @ scaled <= scaled * (1 + SEARCH_ROOM) / 2).all():
                return None
            power_mw[rows] = scaled * self._root_need[members]
        return Slot(snapshot.members, power_mw)

    def _window(self, slots: Ints, rows: int) -> Ints:
        """About `rows` candidates a channel: all if they fit, else those of links that bear on each other."""
        board = self.board
        if len(slots) == len(board.worth) and len(board.link) <= rows * board.channels:
            return np.arange(len(board.link))
        waiting = self.waiting_links()
        eligible = (board.copies > 0) & np.isin(board.home // board.channels, slots)
        eligible[waiting] = True
        levels = len(board.link) / (len(board.copies) * board.channels)
        size = max(2, int(rows / min(max(levels, 1), 3)))
        links: Ints = np.flatnonzero(eligible)
        if len(links) > size:
            links = self._grown(self.rng.choice(waiting if len(waiting) else links), eligible, size)
        pool = spans(board.first[links], board.first[links + 1] - board.first[links])
        pool = pool[board.value[pool] > 0]
        if len(pool) <= rows * board.channels:
            return pool
        seated = (board.held[:, board.link[pool]] == pool).any(axis=0)
        return pool[np.argsort(self.rng.random(len(pool)) - seated)[: max(rows * board.channels, seated.sum())]]

    def _grown(self, seed: int, eligible: Flags, size: int) -> Ints:
        pull = np.where(eligible, self._coupling[seed], -np.inf)
        chosen = np.array([seed])
        for turns_left in range(_GROWTH_TURNS, 0, -1):
            pull[chosen] = -np.inf
            count = (size - len(chosen)) // turns_left
            links = np.argpartition(-pull * self.rng.uniform(0.2, 1, len(pull)), count)[:count]
            chosen = np.concatenate([chosen, links])
            pull = np.maximum(pull, np.where(pull > -np.inf, self._coupling[links].max(axis=0, initial=0), -np.inf))
        return chosen

    def _open(self, pool: Ints, slots: Ints, barrier: float) -> Tableau:
        board = self.board
        pool = pool[np.argsort(board.channel[pool], kind="stable")]
        channel = board.channel[pool]
        place = np.full(len(board.link), EMPTY)
        place[pool] = np.arange(len(pool)) - np.searchsorted(channel, channel)
        size = int(place.max()) + 1
        rows = np.full((board.channels, size), EMPTY)
        rows[channel, place[pool]] = pool
        cells = self.cells_of(slots)
        table = np.full(len(board.held), EMPTY)
        table[cells] = np.arange(len(cells))
        air = Tableau(
            rows,
            place,
            table,
            np.empty((board.channels, size, size), dtype=bool),
            np.empty((len(cells), size, size)),
            np.empty((len(cells), FLUSH_AT + moves.MOST_CHANGES + 8, 2, size)),
            np.zeros((len(cells), 2), dtype=np.int64),
            np.zeros((len(cells), 4, size)),
            barrier,
            np.zeros(1),
        )
        for index, window in enumerate(rows):
            among, air.clash[index] = self._among(window)
            for cell in cells[index :: board.channels].tolist():
                self._reduce(air, cell, among)
                open_table(air, board, cell)
        return air

    def _among(self, window: Ints) -> tuple[Floats, Flags]:
        """F and the clashes inside a window. The last is kept, since a small network has only one."""
        # Channels differ in their candidates, but seldom in those candidates' links and thresholds.
        key = np.where(window == EMPTY, 0, [self._root_need[window], self.board.link[window]]).tobytes()
        if self._last_window is None or self._last_window[0] != key:
            among = self._normalised(window, window)
            self._last_window = key, among, _without_clashes(among, among.T)
        return self._last_window[1:]

    def _reduce(self, air: Tableau, cell: int, among: Floats) -> None:
        """Fill a table with the walks through the cell's members outside the window."""
        board, table = self.board, air.table[cell]
        window, members = air.rows[cell % board.channels], members_of(board.held[cell])
        fixed = members[air.place[members] == EMPTY]
        air.walks[table] = among
        if len(fixed):
            into, back = self._normalised(fixed, window), self._normalised(window, fixed)
            air.status[table, CLASHES::SAVED] = _without_clashes(into, back.T).sum(axis=0)
            air.walks[table] += back @ np.linalg.solve(np.eye(len(fixed)) - self._normalised(fixed, fixed), into)
        air.status[table, DIAGONAL::SAVED] = air.walks[table].diagonal()

    def _normalised(self, rows: Ints, columns: Ints) -> Floats:
        link = self.board.link
        matrix = (
            self._gain.take(link[rows], 0).take(link[columns], 1)
            * self._root_need[rows, None]
            * self._root_need[columns]
        )
        matrix[rows == EMPTY] = matrix[:, columns == EMPTY] = 0.0
        return matrix


def _without_clashes(there: Floats, back: Floats) -> Flags:
    """Find the pairs that no powers can serve, and zero their gains in place."""
    clash = there * back >= 1
    there[clash] = back[clash] = 0.0
    return clash
