"""Fill a slot under Kesselheim's condition, a sufficient test of feasibility that needs no powers.

With β the highest threshold, each link j must keep

    Σ over shorter links i of (l_i / d_ij)^α + (l_i / d_ji)^α  ≤  1 / (2 · 3^α · (4β + 2)).

Powers are then set from the longest link down, each at four times what the longer links and the noise ask of it.
"""

from __future__ import annotations

import numpy as np

from graphplat.compiled import bare_kernel
from graphplat.methods.baselines.open_slot import (
    AT_RECEIVERS,
    AT_SENDERS,
    NO_ROW,
    OpenSlot,
    add_member,
    close_slot,
    find_gains,
    in_batches,
    is_free,
    open_slot,
    received_from_mw,
    rows_in,
)
from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.interface import Slot
from graphplat.methods.powers.control import interference_mw
from graphplat.methods.powers.oblivious import interference_room
from graphplat.model.arrays import Floats, Ints, groups
from graphplat.model.tolerances import FULL_LOAD

_POWER_FACTOR = 4.0


class KesselheimFiller:
    def __init__(self, candidates: Candidates) -> None:
        radio = candidates.network.radio
        self._candidates = candidates
        self._slots: dict[bool, OpenSlot] = {}
        self._loss = 1 / candidates.network.propagation.own_gain(candidates.link, candidates.channel)
        self._limit = 1 / (2 * 3**radio.alpha * (4 * max(1.0, radio.margin * candidates.beta.max(initial=0.0)) + 2))
        ceiling_mw = candidates.ceiling_mw if candidates.network.power_limited else np.full(len(candidates), np.inf)
        self._limits_mw = candidates.noise_mw, candidates.floor_mw, ceiling_mw

    def fill(self, offers: Ints, budget: Budget, *, once: bool) -> Slot:
        if once not in self._slots:
            channels = len(self._candidates.network.channels)
            self._slots[once] = open_slot(self._candidates, self._candidates.channel, channels, once=once)
        slot = self._slots[once]
        for batch in in_batches(offers, budget):
            _offer(slot, self._loss, self._limit, batch)
        members = close_slot(slot)[0].members
        longest_first = members[np.argsort(-self._loss[members], kind="stable")]
        _set_powers(slot, self._candidates.need, longest_first, *self._limits_mw)
        return self._served(close_slot(slot)[0])

    def _served(self, slot: Slot) -> Slot:
        """Without the links that fall short, as they can under power limits or gains that come from no metric."""
        served = np.ones(len(slot.members), dtype=bool)
        for rows in groups(self._candidates.channel[slot.members]):
            members, power_mw = slot.members[rows], slot.power_mw[rows]
            room = interference_room(self._candidates.network, len(rows))
            heard_mw = room * interference_mw(self._candidates, members, power_mw) + self._candidates.noise_mw[members]
            served[rows] = self._candidates.need[members] * heard_mw <= FULL_LOAD * power_mw
            served[rows[0]] |= not served[rows].any()
        return Slot(slot.members[served], slot.power_mw[served])


@bare_kernel
def _offer(slot: OpenSlot, loss: Floats, limit: float, offers: Ints) -> None:
    """`loss` is l^α, and a member's `spare` is what its sum may still grow by."""
    gain_in, gain_out = slot.gain[AT_SENDERS], slot.gain[AT_RECEIVERS]
    for candidate in offers:
        if not is_free(slot, candidate):
            continue
        zone, spare, harmed = slot.zone[candidate], limit, False
        for end in (AT_SENDERS, AT_RECEIVERS):
            find_gains(slot, zone, end, slot.link[candidate])
        for row in rows_in(slot, zone):
            gain, other = gain_in[row] + gain_out[row], loss[slot.member[row]]
            spare -= other * gain if other <= loss[candidate] else 0.0
            gain_out[row] = loss[candidate] * gain if other >= loss[candidate] else 0.0
            harmed |= gain_out[row] > slot.spare[row]
        if spare >= 0 and not harmed:
            for row in rows_in(slot, zone):
                slot.spare[row] -= gain_out[row]
            add_member(slot, candidate, 0.0, spare)


@bare_kernel
def _set_powers(
    slot: OpenSlot, need: Floats, longest_first: Ints, noise_mw: Floats, floor_mw: Floats, ceiling_mw: Floats
) -> None:
    for candidate in longest_first:
        zone, lowest_mw, highest_mw = slot.zone[candidate], floor_mw[candidate], ceiling_mw[candidate]
        heard_mw = noise_mw[candidate] + received_from_mw(slot, zone, slot.link[candidate], NO_ROW)
        wanted_mw = _POWER_FACTOR * need[candidate] * heard_mw
        if slot.start[zone] == slot.stop[zone] or wanted_mw == 0:
            wanted_mw = highest_mw if highest_mw < np.inf else 1.0
        add_member(slot, candidate, min(max(wanted_mw, lowest_mw), highest_mw), 0.0)
