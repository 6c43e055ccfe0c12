"""The shortest schedule for some traffic, over the slots and paths that are known so far.

    minimise Σ duration    subject to    Σ duration × rate ≥ load    on every link

Loads are in time at the link's best rate, so that the rows are on one scale whatever the units.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.interface import Slot
from graphplat.methods.rates.delivery import delivered
from graphplat.model.arrays import Floats, Ints, groups
from graphplat.problems.highs import Program, packed

_IDLE_SOLVES = 4  # a slot left unused for so long may be dropped
_NEGLIGIBLE = 1e-9


@dataclass(frozen=True, eq=False)
class Column:
    """A slot, which costs its duration, or a column of the traffic's own, which is free."""

    rows: Ints
    entries: Floats
    slot: Slot | None = None

    @property
    def key(self) -> tuple[bytes, bytes]:
        """Equal for columns that serve alike."""
        return self.rows.tobytes(), self.entries.tobytes()


Mixture = list[tuple[Column, float]]


class Traffic(Protocol):
    """What the links must carry."""

    @property
    def floor(self) -> Floats:
        """The program's right-hand side: a row for each link, and then any rows of the traffic's own."""

    def cheapest(self, prices: Floats) -> tuple[float, list[Column]]:
        """The least that it can cost at these prices on the links' time, and the columns by which it does."""

    def load(self, mixture: Mixture) -> Floats:
        """The time that each link needs, once the mixture of its columns is made to carry all of it exactly."""


class Schedule(NamedTuple):
    """Slots that serve `load` in full, and the traffic's columns that cause it."""

    slots: Mixture
    routes: Mixture
    load: Floats
    served: Floats

    @property
    def length(self) -> float:
        return sum(duration for _, duration in self.slots)


class Master:
    def __init__(self, candidates: Candidates, traffic: Traffic, cover: list[Slot], routes: Mixture) -> None:
        """`routes` are columns of the traffic's own that carry all of it."""
        self._candidates, self._traffic, self._links = candidates, traffic, candidates.network.link_count
        self._program = Program(primal=True)
        self._program.add_rows(traffic.floor)
        self._columns: dict[Any, Column] = {}
        self._idle = np.zeros(0)
        self._cover = [self.column(slot) for slot in cover]
        self._routes = routes
        self.add([*self._cover, *(column for column, _ in routes)])
        self._idle[:] = -np.inf  # these keep the program feasible

    def column(self, slot: Slot) -> Column:
        slot = delivered(self._candidates, slot)
        link, rate = self._candidates.link[slot.members], slot.rates(self._candidates)
        rows, position = np.unique(link, return_inverse=True)
        return Column(rows, np.bincount(position, rate, len(rows)) / self._candidates.best_rate[rows], slot)

    def add(self, columns: Iterable[Column]) -> int:
        """Returns how many were new."""
        keyed = {column.key: column for column in columns}
        new = {key: column for key, column in keyed.items() if key not in self._columns and len(column.rows)}
        if new:
            cost = np.array([float(column.slot is not None) for column in new.values()])
            self._program.add_columns(cost, entries=matrix_of(list(new.values()), len(self._traffic.floor)))
            self._columns |= new
            self._idle = np.r_[self._idle, np.zeros(len(new))]
        return len(new)

    def solve(self, budget: Budget) -> tuple[Schedule, Floats, int]:
        """A schedule, which holds even if the solver was cut short; every row's dual; and the solver's work."""
        values, duals, _, pivots = self._program.solve(budget)
        columns = list(self._columns.values())
        used = [(columns[k], float(values[k])) for k in np.flatnonzero(values > _NEGLIGIBLE)]
        work = pivots * sum(len(column.rows) for column in columns)
        self._idle = np.where(values > 0, np.minimum(self._idle, 0), self._idle + 1)
        if (stale := (self._idle >= _IDLE_SOLVES) & ~self._program.basic_columns()).sum() > 20 + len(used) / 2:
            self._program.drop_columns(stale)
            self._columns = {key: one for (key, one), old in zip(self._columns.items(), stale, strict=True) if not old}
            self._idle = self._idle[~stale]
        return self.completed(used), duals, work

    def completed(self, used: Mixture) -> Schedule:
        """Whatever the mixture leaves unserved, by the solver's tolerance or otherwise, is made up from the cover."""
        durations: dict[Column, float] = {}
        first: dict[Any, Column] = {}
        for column, value in used:
            if column.slot is not None and value > 0:
                alike = first.setdefault(column.key, column)
                durations[alike] = durations.get(alike, 0.0) + value
        routes = [pair for pair in used if pair[0].slot is None]
        # A route's last row is one of the traffic's own. The first routes fill any that the mixture leaves empty.
        filled = {int(column.rows[-1]) for column, _ in routes}
        routes += [(column, value) for column, value in self._routes if int(column.rows[-1]) not in filled]
        load, served = self._traffic.load(routes), self.served(list(durations.items()))
        short = served < load * (1 - _NEGLIGIBLE)
        for column in self._cover if short.any() else ():
            missing = ((load - served) * short)[column.rows] / column.entries
            if (extra := float(missing.max(initial=0))) > 0:
                durations[column] = durations.get(column, 0.0) + extra
                served[column.rows] += extra * column.entries
        return Schedule(list(durations.items()), routes, load, served)

    def served(self, slots: Mixture) -> Floats:
        served = np.zeros(self._links)
        for column, duration in slots:
            served[column.rows] += duration * column.entries
        return served

    def most_earned(self, prices: Floats) -> float:
        """By any known slot."""
        slots = [column for column in self._columns.values() if column.slot is not None]
        return float((prices @ matrix_of(slots, self._links)).max())


def matrix_of(columns: list[Column], rows: int) -> Any:
    return packed([one.rows for one in columns], [one.entries for one in columns], rows).T


def trimmed(candidates: Candidates, schedule: Schedule) -> tuple[list[Slot], Floats]:
    """The slots, longest first, and their durations, without the transmissions that no link needs."""
    spare = np.where(schedule.load > 0, schedule.served - schedule.load * (1 + _NEGLIGIBLE), np.inf)
    slots, durations = [], []
    for column, duration in sorted(schedule.slots, key=lambda pair: pair[1]):
        assert column.slot is not None
        members = column.slot.members
        link, needed = candidates.link[members], np.ones(len(members), dtype=bool)
        gives = duration * column.slot.rates(candidates) / candidates.best_rate[link]
        for own in groups(candidates.channel[members]):  # a link is on a channel once, so these do not overlap
            needed[own] = gives[own] > spare[link[own]]
            spare[link[own]] -= gives[own] * ~needed[own]
        if needed.any():
            slots.append(Slot(members[needed], column.slot.power_mw[needed]))
            durations.append(duration)
    return slots[::-1], np.array(durations[::-1])
