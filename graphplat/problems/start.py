"""An earlier plan as the place where a search starts. Its network and settings may differ from today's."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from graphplat import progress
from graphplat.errors import InputError, counted, some_of
from graphplat.methods.candidates import Candidates
from graphplat.methods.interface import Method, Rearranging, Slot
from graphplat.methods.sinr.repair import kept_whole
from graphplat.model.arrays import Floats, Ints, groups, spans
from graphplat.model.decibels import from_db
from graphplat.model.plan import Plan
from graphplat.model.tolerances import POWER_ROOM

# What makes two transmissions one too many, by problem
_ONCE = {"select": ["slot", "link"], "schedule": ["link"]}


class Start(NamedTuple):
    """The slots need not hold."""

    slots: list[Slot]
    durations: Floats
    flows: pd.DataFrame | None

    @classmethod
    def of(cls, plan: Plan, candidates: Candidates, problem: str) -> Start:
        """Links are known by their ids."""
        name, rows = plan.run or "The plan to start from", plan.transmissions
        link = rows["link"].map(candidates.network.link_row)
        if len(unknown := rows["link"][link.isna()].unique()):
            if link.isna().all():
                raise InputError(f"{name} has none of this network's links, so the search cannot start from it.")
            progress.warn(f"{name} has {counted(len(unknown), 'link')} that this network lacks: {some_of(unknown)}.")
        rows = rows.assign(link=link).dropna(subset="link").astype({"link": np.int64})
        rows = rows[candidates.best_rate[rows["link"]] > 0]
        rows = rows.drop_duplicates(_ONCE.get(problem, ["slot", "link", "channel"]))
        members, power_mw = _nearest_candidates(candidates, rows), from_db(rows["power_dbm"].to_numpy(dtype=float))
        by_slot = groups(rows["slot"].to_numpy(dtype=np.int64)) if len(rows) else []
        durations = rows["duration"].to_numpy(dtype=float)[[own[0] for own in by_slot]]
        return cls([Slot(members[own], power_mw[own]) for own in by_slot], durations, plan.flows)

    def repaired(self, candidates: Candidates, method: Method) -> list[Slot]:
        """Each slot with as many of its members as still fit. A method that lists all slots has no use for a part."""
        if isinstance(method, Rearranging):
            return [method.repaired(slot) for slot in self.slots]
        return [kept_whole(candidates, slot, None) or Slot(slot.members[:0], np.empty(0)) for slot in self.slots]


def _nearest_candidates(candidates: Candidates, rows: pd.DataFrame) -> Ints:
    """On the same channel and antennas if it can be, and at the highest level that asks no more, or else the lowest."""
    network, link = candidates.network, rows["link"].to_numpy()
    counts = np.diff(candidates.first)[link]
    row, candidate = np.repeat(np.arange(len(rows)), counts), spans(candidates.first[link], counts)
    same_channel = network.channels[candidates.channel[candidate]] == rows["channel"].to_numpy()[row]
    same_pools = np.zeros(len(row))
    for pool, end in ((candidates.sender_pool, "sender_antenna"), (candidates.receiver_pool, "receiver_antenna")):
        position = rows[end].to_numpy()[row] - network.pools.first_antenna[pool[candidate]]
        same_pools += (position >= 0) & (position < candidates.pool_size[pool[candidate]])
    beta = candidates.beta[candidate]
    level = np.where(beta <= rows["beta"].to_numpy()[row] * POWER_ROOM, beta, -beta)
    return candidate[np.lexsort((level, same_pools, same_channel, row))[np.cumsum(counts) - 1]]
