"""Whether a slot that was planned under other settings holds under these."""

from __future__ import annotations

import numpy as np

from graphplat.methods.candidates import Candidates
from graphplat.methods.interface import Slot
from graphplat.methods.powers.control import interference_mw, least_powers_mw
from graphplat.methods.powers.oblivious import interference_room
from graphplat.model.arrays import Floats, groups
from graphplat.model.tolerances import EXACT_AUDIT_SIZE, FULL_LOAD


def kept_whole(candidates: Candidates, slot: Slot, fixed_mw: Floats | None) -> Slot | None:
    """All of its members, at their own powers if those will do. None if no powers are found."""
    members = slot.members
    pools, used = np.unique(
        np.r_[candidates.sender_pool[members], candidates.receiver_pool[members]], return_counts=True
    )
    uses = candidates.link[members] * len(candidates.network.channels) + candidates.channel[members]
    if (used > candidates.pool_size[pools]).any() or len(np.unique(uses)) < len(uses):
        return None
    power_mw = slot.power_mw if fixed_mw is None else fixed_mw[members]
    if candidates.network.power_limited:
        power_mw = np.clip(power_mw, candidates.floor_mw[members], candidates.ceiling_mw[members])
    if worst_margin(candidates, Slot(members, power_mw)) * FULL_LOAD >= 1:
        return Slot(members, power_mw)
    least_mw = least_powers_mw(candidates, members) if fixed_mw is None else None
    return None if least_mw is None else Slot(members, least_mw)


def worst_margin(candidates: Candidates, slot: Slot) -> float:
    """The factor by which every member exceeds its threshold, after the room that noise and the audit may ask for."""
    network, worst = candidates.network, np.inf
    for rows in groups(candidates.channel[slot.members]):
        members, power_mw = slot.members[rows], slot.power_mw[rows]
        heard_mw = interference_mw(candidates, members, power_mw)
        if len(rows) > EXACT_AUDIT_SIZE or (network.noisy and not network.power_limited):
            heard_mw *= interference_room(network, len(rows))
        needed_mw = candidates.need[members] * (heard_mw + candidates.noise_mw[members])
        with np.errstate(divide="ignore"):
            worst = min(worst, (power_mw / needed_mw).min())
    return float(worst)
