"""Fill a slot by offering candidates in turn, and keep each one that leaves every threshold met."""

from __future__ import annotations

import numpy as np

from graphplat.methods.baselines.admission import Powers, Regions, add_all, clear, cut_into_regions, offer_all
from graphplat.methods.baselines.open_slot import OpenSlot, close_slot, in_batches, open_slot
from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.interface import Slot
from graphplat.methods.options import SolveOptions
from graphplat.methods.powers.control import Limits, power_against_others
from graphplat.methods.powers.oblivious import fixed_powers_mw, fixed_tau, interference_room
from graphplat.model.arrays import Floats, Ints, groups

_REGIONS_FROM = 1500  # members from which regions pay
_CONTROL_PASSES = 3
_BALANCING_ROUNDS = 3


class GreedyFiller:
    """Offers are made at oblivious or uniform power.

    With power control, the members then even out their margins, and those refused are offered again, each at the power
    that it needs. That never holds less than the first pass alone, and takes no matrix.
    """

    def __init__(self, candidates: Candidates, options: SolveOptions) -> None:
        network, radio = candidates.network, candidates.network.radio
        self.tau = fixed_tau(radio, options)
        self._candidates, self._control = candidates, options.power == "control"
        self._workspaces: dict[tuple[bool, bool], tuple[OpenSlot, Regions]] = {}
        # Exact sums need no slack for the audit, which settles close calls exactly. Scaling above noise does need it.
        room = float(interference_room(network, network.link_count if network.noisy else 1))
        limits_mw = candidates.noise_mw, candidates.floor_mw, candidates.ceiling_mw
        self._powers = Powers(candidates.need, fixed_powers_mw(candidates, self.tau), *limits_mw, room)

    def fill(self, offers: Ints, budget: Budget, *, once: bool) -> Slot:
        empty = Slot(offers[:0], np.empty(0))
        filled = self._offer(empty, empty.power_mw, offers, budget, once, any_power=False)
        for _ in range(_CONTROL_PASSES if self._control else 0):
            offers, before = offers[~np.isin(offers, filled.members)], len(filled.members)
            if budget.seconds_left <= 0 or len(offers) == 0:
                break
            filled = self._offer(*self._balanced(filled), offers, budget, once, any_power=True)
            if len(filled.members) == before:
                break
        return filled

    def _offer(self, start: Slot, spare: Floats, offers: Ints, budget: Budget, once: bool, any_power: bool) -> Slot:
        slot, regions = self._opened(start, spare, once, single=True)
        may_cut = slot.rounded_up
        for batch in in_batches(offers, budget):
            if may_cut and (slot.stop - slot.start).max() > _REGIONS_FROM:
                (slot, regions), may_cut = self._opened(*close_slot(slot), once, single=False), False
            offer_all(slot, regions, self._powers, batch, any_power)
        return close_slot(slot)[0]

    def _opened(self, start: Slot, spare: Floats, once: bool, single: bool) -> tuple[OpenSlot, Regions]:
        if (once, single) not in self._workspaces:
            regions, zone = cut_into_regions(self._candidates, single=single)
            self._workspaces[once, single] = (
                open_slot(self._candidates, zone, len(regions.far_bound), once=once),
                regions,
            )
        slot, regions = self._workspaces[once, single]
        clear(regions)
        add_all(slot, regions, start.members, start.power_mw, spare)
        return slot, regions

    def _balanced(self, slot: Slot) -> tuple[Slot, Floats]:
        """Move each power halfway, in dB, down to what it needs. Powers only fall, so every threshold stays met."""
        candidates, room = self._candidates, self._powers.room
        balanced_mw, spare = np.empty((2, len(slot.members)))
        for rows in groups(candidates.channel[slot.members]):
            members, power_mw = slot.members[rows], slot.power_mw[rows]
            limits, against_others = Limits.of(candidates, members), power_against_others(candidates, members)
            for _ in range(_BALANCING_ROUNDS if len(rows) > 1 else 0):
                needed_mw = np.minimum(room * against_others(power_mw) + limits.alone_mw, power_mw)
                needed_mw = np.where(needed_mw > 0, needed_mw, power_mw)  # one that hears nothing must still send
                power_mw = limits.scaled_up_mw(np.maximum(np.sqrt(power_mw) * np.sqrt(needed_mw), limits.floor_mw))
            balanced_mw[rows] = power_mw
            spare[rows] = ((power_mw - limits.alone_mw) / room - against_others(power_mw)) / candidates.need[members]
        return Slot(slot.members, balanced_mw), spare
