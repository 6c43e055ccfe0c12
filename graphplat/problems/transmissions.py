"""From slots of candidates to the plan table."""

from __future__ import annotations

import numpy as np
import pandas as pd

from graphplat.methods.candidates import Candidates, shortfall_db
from graphplat.methods.interface import Slot
from graphplat.model.arrays import Floats, Ints
from graphplat.model.decibels import to_db
from graphplat.model.tolerances import ROUNDING_DB, TOLERANCE_DB


def transmission_table(candidates: Candidates, slots: list[Slot], durations: Floats) -> pd.DataFrame:
    """Every plan column but `sinr_db`, which is the audit's to fill."""
    network = candidates.network
    slot = np.repeat(np.arange(len(slots)), [len(each.members) for each in slots])
    members = np.concatenate([np.empty(0, dtype=np.int64), *(each.members for each in slots)])
    power_mw = np.concatenate([np.empty(0), *(each.power_mw for each in slots)])
    order = np.lexsort((members, slot))
    members, power_mw = members[order], power_mw[order]
    ends = np.column_stack([candidates.sender_pool[members], candidates.receiver_pool[members]])
    use = pd.Series((slot[:, None] * len(candidates.pool_size) + ends).ravel())
    antenna = use.groupby(use, sort=False).cumcount().to_numpy().reshape(-1, 2) + network.pools.first_antenna[ends]
    return pd.DataFrame(
        {
            "slot": slot + 1,
            "duration": np.asarray(durations, dtype=float)[slot],
            "link": network.link_ids[candidates.link[members]],
            "channel": network.channels[candidates.channel[members]],
            "sender_antenna": antenna[:, 0],
            "receiver_antenna": antenna[:, 1],
            "power_dbm": _power_dbm(candidates, members, power_mw),
            "beta": candidates.beta[members],
            "rate": candidates.rate[members],
        }
    )


def _power_dbm(candidates: Candidates, members: Ints, power_mw: Floats) -> Floats:
    """Within the limits, which the round trip through milliwatts may miss by a hair.

    Only a link that needs more than the audit's tolerance of its SINR uses that of its power too.
    """
    network, link = candidates.network, candidates.link[members]
    power_dbm = np.clip(to_db(power_mw), network.min_power_dbm[link], network.max_power_dbm[link])
    short_db = shortfall_db(network, link, candidates.channel[members], candidates.beta[members])
    return power_dbm + np.maximum(short_db - TOLERANCE_DB + ROUNDING_DB / 2, 0.0)
