"""Filling one slot with candidates in a given order, again and again."""

from __future__ import annotations

import numpy as np

from graphplat.methods.candidates import Candidates
from graphplat.methods.interface import Slot
from graphplat.methods.sinr import moves
from graphplat.methods.sinr.assignment import empty_assignment
from graphplat.methods.sinr.power_iteration.neighbours import Neighbours
from graphplat.methods.sinr.power_iteration.search import IterationSearch
from graphplat.model.arrays import Floats, Ints

_ONLY_SLOT = np.zeros(1, dtype=np.int64)
_STAGES = 16
_FIRST_SHARE, _LAST_SHARE = 0.2, 0.9  # of the range from a link's power alone up to its ceiling, in dB
_ROOM_ALONE = 1.2  # more than one raise overshoots by
# Free powers are held to this factor on a weighted geometric mean of a candidate's need and its usual ceiling.
_FREE_FACTOR, _NEED_WEIGHT = 3.0, 0.7


class FirstFit(IterationSearch):
    """Each slot expects the far field that the last one had."""

    def __init__(
        self, candidates: Candidates, rng: np.random.Generator, neighbours: Neighbours, fixed_mw: Floats | None
    ) -> None:
        super().__init__(candidates, rng, neighbours, fixed_mw)
        self._highest_mw, self._ceiling_mw = self._ceiling_mw, self._ceiling_mw.copy()
        self.begin(empty_assignment(candidates, np.ones(len(candidates)), np.ones(1), once=False), [])
        self._priced, self._tracker.price[:] = False, 0.0
        self._quiet_mw = self._ambient_mw.copy()

    def filled(self, order: Ints) -> Slot:
        """Each candidate that fits beside those before it."""
        self._empty()
        moves.fill(self.state, self._tracker, self._work, order, _ONLY_SLOT)
        self._update_far_field(_ONLY_SLOT)
        return self.snapshot(0)

    def filled_in_stages(self, order: Ints) -> Slot:
        """The same under ceilings that rise along the order, since a member at its ceiling turns all others away."""
        self._empty()
        top_mw = self._highest_mw
        if self._free:
            top_mw = _FREE_FACTOR * self._need**_NEED_WEIGHT * top_mw ** (1 - _NEED_WEIGHT)
        ambient_mw = self._ambient_mw[self.state.channel, self.state.link]
        alone_mw = np.minimum(np.maximum(_ROOM_ALONE * self._need * ambient_mw, self._floor_mw), top_mw)
        if not alone_mw.all():  # with a ceiling, but neither noise nor a floor
            alone_mw = np.maximum(alone_mw, top_mw * self._need / self._need.max() / _STAGES)
        # The first candidates are the hardest, so their stages are the shortest.
        stages = np.split(order, np.arange(1, _STAGES) ** 2 * len(order) // _STAGES**2)
        for stage, share in zip(stages, np.linspace(_FIRST_SHARE, _LAST_SHARE, _STAGES), strict=True):
            self._ceiling_mw[:] = np.maximum(alone_mw * (top_mw / alone_mw) ** share, alone_mw)
            moves.fill(self.state, self._tracker, self._work, stage, _ONLY_SLOT)
        self._ceiling_mw[:] = self._highest_mw
        self._update_far_field(_ONLY_SLOT)
        return self.snapshot(0)

    def _empty(self) -> None:
        if len(self.members(0)) == 0:
            self._ambient_mw[:] = self._quiet_mw
        self.clear(0)
