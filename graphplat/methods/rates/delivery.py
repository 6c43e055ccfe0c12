"""What a slot's powers earn."""

from __future__ import annotations

import numpy as np

from graphplat.methods.candidates import Candidates
from graphplat.methods.interface import Slot
from graphplat.methods.powers.control import interference_mw
from graphplat.methods.powers.polish import polished
from graphplat.model.arrays import Floats, groups
from graphplat.model.decibels import to_db
from graphplat.model.link_rates import rates_at


def delivered(candidates: Candidates, slot: Slot) -> Slot:
    """Under a utility: with real powers, and the rates that they give. Under a table the levels tell those already."""
    utility = candidates.network.utility
    if utility is None or slot.rate is not None:
        return slot
    [slot] = polished(candidates, [slot], adjust=False)
    rate, _ = rates_at(candidates.network, candidates.link[slot.members], spare_db(candidates, slot))
    return Slot(slot.members, slot.power_mw, rate)


def spare_db(candidates: Candidates, slot: Slot) -> Floats:
    """Each member's SINR, less the margin. The powers are real ones."""
    network, link = candidates.network, candidates.link[slot.members]
    heard_mw = network.noise_mw[link]
    for rows in groups(candidates.channel[slot.members]):
        heard_mw[rows] += interference_mw(candidates, slot.members[rows], slot.power_mw[rows])
    signal_mw = slot.power_mw * network.propagation.own_gain(link, candidates.channel[slot.members])
    with np.errstate(divide="ignore"):
        return to_db(signal_mw / heard_mw) - network.radio.margin_db
