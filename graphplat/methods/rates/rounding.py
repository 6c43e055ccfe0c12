"""From powers that suit the line through a fine table to the levels that earn the most from the table itself.

State: a level for each member of one slot, which some powers serve.
Moves: a few members go down a level, and then any that can go up do, the one with the most to spare first.
"""

from __future__ import annotations

import numpy as np

from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.interface import Slot
from graphplat.methods.powers.control import least_powers_mw, normalised_gains
from graphplat.model.arrays import Floats, Ints, groups
from graphplat.model.tolerances import SEARCH_ROOM

_MOST_MEMBERS = 300  # of one channel: each move inverts their matrix
_MOST_LOWERED = 3


def rounded_to_levels(
    candidates: Candidates, slot: Slot, weight: Floats, budget: Budget, rng: np.random.Generator
) -> Slot:
    """`slot` holds at its members' levels, and so does the answer."""
    members, channels = slot.members.copy(), groups(candidates.channel[slot.members])
    for done, rows in enumerate(channels):
        if len(rows) <= _MOST_MEMBERS:
            part = budget.share(1 / (len(channels) - done))
            members[rows] = _Levels(candidates, members[rows], weight).best(part, rng)
    power_mw = least_powers_mw(candidates, members)
    return slot if power_mw is None else Slot(members, power_mw)


class _Levels:
    """The members of one channel. Each has a row of its own candidates, which ends in levels that nothing serves."""

    def __init__(self, candidates: Candidates, members: Ints, weight: Floats) -> None:
        key = np.c_[candidates.link, candidates.channel, candidates.sender_pool, candidates.receiver_pool]
        ladders = []
        for member in members:
            own = np.arange(*candidates.first[key[member, 0] : key[member, 0] + 2])
            ladders.append(own[(key[own] == key[member]).all(axis=1)])
        self._candidate = np.full((len(members), max(map(len, ladders)) + 1), -1)
        for row, ladder in enumerate(ladders):
            self._candidate[row, : len(ladder)] = ladder
        exists = self._candidate >= 0
        self._need = np.where(exists, candidates.need[self._candidate] * SEARCH_ROOM, np.inf)
        self._worth = weight[candidates.link[members], None] * candidates.rate[self._candidate]
        self._gain = normalised_gains(candidates, members) / candidates.need[members, None]
        self._noise_mw, self._floor_mw = candidates.noise_mw[members], candidates.floor_mw[members]
        self._ceiling_mw, self._rows = candidates.ceiling_mw[members], np.arange(len(members))
        self._start = (self._candidate == members[:, None]).argmax(axis=1)

    def best(self, budget: Budget, rng: np.random.Generator) -> Ints:
        kept = self._raised(self._start, rng)
        done = 0
        while not budget.spent(done) and done < 1000 * len(kept):
            level = kept.copy()
            lowered = rng.integers(len(level), size=rng.integers(1, _MOST_LOWERED + 1))
            level[lowered] = np.maximum(level[lowered] - rng.integers(1, 3, len(lowered)), 0)
            level = self._raised(level, rng)
            if self._worth[self._rows, level].sum() >= self._worth[self._rows, kept].sum():
                kept = level
            done += 1
        return self._candidate[self._rows, kept]

    def _raised(self, level: Ints, rng: np.random.Generator) -> Ints:
        """Raise members for as long as the least powers stay within their limits.

        With A = I − need·gain, those powers are A⁻¹·need·noise. One row's change is a rank-one update of A⁻¹.
        The floors are counted as interference that is always there, which errs on the safe side.
        """
        level, gain, rows = level.copy(), self._gain, self._rows
        heard_mw = self._noise_mw + gain @ self._floor_mw
        appetite = rng.lognormal(0.0, 1.0, len(level))
        while True:
            need = self._need[rows, level]
            inverse = np.linalg.inv(np.eye(len(level)) - need[:, None] * gain)
            wanted_mw = np.maximum(need * heard_mw - self._floor_mw, 0.0)
            above_mw = inverse @ wanted_mw
            room_mw = self._ceiling_mw - self._floor_mw - above_mw
            more = self._need[rows, level + 1] - need
            with np.errstate(invalid="ignore", divide="ignore"):
                damping = 1 - more * np.einsum("ij,ji->i", gain, inverse)
                added_mw = more * (heard_mw + gain @ above_mw) / damping
                used = (inverse * added_mw / room_mw[:, None]).max(axis=0)
            fits = (damping > 0) & (used >= 0) & (used <= 1) & (room_mw.min() >= 0) & (above_mw.min() >= 0)
            if not fits.any():
                return level
            gained = self._worth[rows, level + 1] - self._worth[rows, level]
            level[np.where(fits, gained * appetite * damping * (1 - used), -1.0).argmax()] += 1
