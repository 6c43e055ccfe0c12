"""Every slot of a very small network, for gains that do not add up and so leave the searches only pessimistic ones."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.interface import Incumbent, Slot
from graphplat.methods.powers.control import least_powers_mw
from graphplat.model.arrays import Floats, Ints

# Together these keep the listing to about a second.
_MOST_LINKS = 10
_MOST_TRIALS = 5_000
_MOST_COMBINATIONS = 3_000_000


class Enumeration:
    """A method whose answers are optimal. The channels must be alike."""

    def __init__(self, candidates: Candidates, slots: list[Ints]) -> None:
        self._candidates, self._slots = candidates, slots
        self.settings: dict[str, Any] = {}
        links = candidates.network.link_count
        self._uses = np.array([np.bincount(candidates.link[slot], minlength=links) for slot in slots])
        self._rates = np.array([np.bincount(candidates.link[slot], candidates.rate[slot], links) for slot in slots])

    @classmethod
    def of(cls, candidates: Candidates) -> Enumeration | None:
        """None if the slots are too many."""
        slots = _every_slot(candidates) if candidates.network.link_count <= _MOST_LINKS else None
        return None if slots is None else cls(candidates, slots)

    def heavy_sets(
        self,
        weight: Floats,
        budget: Budget,
        *,
        once: bool,
        incumbent: Incumbent | None = None,
        starts: Sequence[Slot] = (),
    ) -> list[Slot]:
        allowed = self._uses.max(axis=1) <= (1 if once else np.inf)
        return [self._powered(int(np.argmax(np.where(allowed, self._rates @ weight, -1.0))))]

    def cover(self, budget: Budget, *, urgency: Floats | None = None, incumbent: Incumbent | None = None) -> list[Slot]:
        candidates, bits = self._candidates, 1 << np.arange(self._uses.shape[1])
        lowest = candidates.beta == candidates.beta[candidates.first[candidates.link]]
        plain = [row for row, slot in enumerate(self._slots) if lowest[slot].all() and self._uses[row].max() == 1]
        slot_of = {int(self._uses[row] @ bits): row for row in plain}

        @cache
        def best(waiting: int) -> tuple[float, tuple[int, ...]]:
            if not waiting:
                return 0.0, ()
            first = min((links for links in slot_of if links & waiting == links), key=lambda own: best(waiting ^ own))
            cost, rest = best(waiting ^ first)
            return cost + (1.0 if urgency is None else urgency[bits & waiting > 0].sum()), (slot_of[first], *rest)

        return [self._powered(row) for row in best(int((candidates.best_rate > 0) @ bits))[1]]

    def _powered(self, row: int) -> Slot:
        power_mw = least_powers_mw(self._candidates, self._slots[row])
        assert power_mw is not None
        return Slot(self._slots[row], power_mw)


def _every_slot(candidates: Candidates) -> list[Ints] | None:
    """Slots that give each link the same rate and use the same radios count as one."""
    links, pools = candidates.network.link_count, np.unique([candidates.sender_pool, candidates.receiver_pool])
    # What a candidate adds to a slot: to its link's uses and rate, and to the radios in use.
    own = candidates.link[:, None] == np.arange(links)
    radios = sum((end[:, None] == pools).astype(float) for end in (candidates.sender_pool, candidates.receiver_pool))
    adds = np.c_[own, own * candidates.rate[:, None], radios]
    most = np.r_[np.full(2 * links, np.inf), candidates.pool_size[pools]]
    holds: dict[bytes, bool] = {}
    totals = np.zeros((1, len(most)))
    slots: list[Ints] = [np.empty(0, dtype=np.int64)]
    for channel in np.unique(candidates.channel):
        sets = slots[:1]
        for members in sets:  # which grows as it is read
            later = candidates.link > candidates.link[members].max(initial=-1)
            for newcomer in np.flatnonzero(later & (candidates.channel == channel)):
                more = np.append(members, newcomer)
                if (adds[more].sum(axis=0) <= most).all():
                    if (key := np.r_[candidates.link[more], candidates.beta[more]].tobytes()) not in holds:
                        holds[key] = least_powers_mw(candidates, more) is not None
                    if holds[key]:
                        sets.append(more)
            if len(holds) > _MOST_TRIALS or len(sets) * len(slots) > _MOST_COMBINATIONS:
                return None
        found = {total.tobytes(): slot for total, slot in zip(totals, slots, strict=True)}
        for members in sets[1:]:
            grown = totals + adds[members].sum(axis=0)
            for row in np.flatnonzero((grown <= most).all(axis=1)):
                if (key := grown[row].tobytes()) not in found:
                    found[key] = np.sort(np.r_[slots[row], members])
        totals, slots = np.array([np.frombuffer(key) for key in found]), list(found.values())
    return slots
