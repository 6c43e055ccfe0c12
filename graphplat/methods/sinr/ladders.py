"""Candidates in the form that the reinsertion search reads.

A ladder is a link's candidates on one channel with one pair of pools, by rising threshold. A level is a position in
the list of all ladders.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from graphplat.methods.candidates import Candidates, closing_need
from graphplat.methods.interface import Slot
from graphplat.methods.powers.control import interference_mw
from graphplat.methods.powers.oblivious import interference_room
from graphplat.model.arrays import Floats, Ints, groups
from graphplat.model.tolerances import EXACT_AUDIT_SIZE, FULL_LOAD, SEARCH_ROOM

# Columns of `Ladders.level`. Powers are in milliwatts, and rates in multiples of the link's lowest.
NEED, AGAINST_NOISE, FLOOR, CEILING, RATE = range(5)
# Columns of `Ladders.place`
LINK, CHANNEL, SENDER_POOL, RECEIVER_POOL, LADDER_END = range(5)
_FREE_CEILING = 1e100  # over a made-up noise of 1: it only keeps products finite


@dataclass(frozen=True, eq=False)
class Ladders:
    candidates: Candidates
    candidate: Ints  # by level
    fixed_mw: Floats | None  # by candidate, unless powers are controlled
    room: float = SEARCH_ROOM  # the factor by which every threshold is exceeded

    @classmethod
    def of(cls, candidates: Candidates, among: Ints, fixed_mw: Floats | None) -> Ladders:
        keys = (candidates.receiver_pool, candidates.sender_pool, candidates.channel, candidates.link)
        return cls(candidates, among[np.lexsort([key[among] for key in keys])], fixed_mw)

    def with_room(self, factor: float) -> Ladders:
        return replace(self, room=self.room * factor)

    @cached_property
    def place(self) -> Ints:
        of = self.candidates
        keys = np.column_stack([of.link, of.channel, of.sender_pool, of.receiver_pool])[self.candidate]
        ends = np.flatnonzero(np.r_[(keys[1:] != keys[:-1]).any(axis=1), True]) + 1
        return np.column_stack([keys, np.repeat(ends, np.diff(ends, prepend=0))])

    @cached_property
    def first(self) -> Ints:
        """Link i has the levels from first[i] up to first[i + 1]."""
        return np.searchsorted(self.place[:, LINK], np.arange(self.candidates.network.link_count + 1))

    @cached_property
    def lowest_rate(self) -> Floats:
        """By link, and infinite for one that has no level."""
        lowest = np.full(self.candidates.network.link_count, np.inf)
        np.minimum.at(lowest, self.place[:, LINK], self.candidates.rate[self.candidate])
        return lowest

    @cached_property
    def level(self) -> Floats:
        candidates, network, among = self.candidates, self.candidates.network, self.candidate
        room = self.room if self.fixed_mw is None else self.room * float(interference_room(network, 1))
        need = closing_need(network, candidates.link[among], candidates.need[among], room)
        level = np.empty((len(among), 5))
        level[:, NEED], level[:, AGAINST_NOISE] = need, need * candidates.noise_mw[among]
        level[:, RATE] = self.candidates.rate[among] / self.lowest_rate[self.place[:, LINK]]
        if self.fixed_mw is not None:
            level[:, FLOOR] = level[:, CEILING] = self.fixed_mw[among]
        elif network.power_limited:
            level[:, FLOOR], level[:, CEILING] = candidates.floor_mw[among], candidates.ceiling_mw[among]
        else:
            level[:, AGAINST_NOISE], level[:, FLOOR], level[:, CEILING] = need, 0.0, _FREE_CEILING * need.max()
        return level

    def levels_of(self, slot: Slot) -> Ints:
        """Members that are on no ladder are left out."""
        levels = self._level_of_candidate[slot.members]
        return levels[levels >= 0]

    def checked(self, levels: Ints, power_mw: Floats) -> Slot:
        """The slot, without any member that misses its threshold by the definition: a search's sums can drift."""
        members, candidates = self.candidate[levels], self.candidates
        noise_mw, holds = candidates.noise_mw[members], np.empty(len(levels), dtype=bool)
        for rows in groups(candidates.channel[members]):
            heard_mw = interference_mw(candidates, members[rows], power_mw[rows])
            room = interference_room(candidates.network, len(rows)) if len(rows) > EXACT_AUDIT_SIZE else 1.0
            needed_mw = candidates.need[members[rows]] * (room * heard_mw + noise_mw[rows])
            holds[rows] = needed_mw <= power_mw[rows] * FULL_LOAD
        return Slot(members[holds], power_mw[holds])

    @cached_property
    def _level_of_candidate(self) -> Ints:
        level = np.full(len(self.candidates), -1)
        level[self.candidate] = np.arange(len(self.candidate))
        return level
