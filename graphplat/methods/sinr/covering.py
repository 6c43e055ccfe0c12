"""Fewer slots: close one, and move links about until those that were in it have all found another."""

from __future__ import annotations

from collections import deque

import numpy as np

from graphplat import progress
from graphplat.methods.budget import Budget
from graphplat.methods.interface import Incumbent, Slot
from graphplat.methods.sinr.moves import Pace
from graphplat.methods.sinr.search import Search

_PACE = Pace(temperature=0.1, insistence=0.02)
_MEMORY = 0.98  # the share of a link's added value that lasts from one step to the next


def shrink(search: Search, budget: Budget, incumbent: Incumbent) -> list[list[Slot]]:
    """The last few complete covers, each shorter than the one before.

    A link's value rises while it waits for a slot, so that in time it may push out others that are easier to place.
    """
    state = search.state
    slots = np.arange(len(state.worth))
    found: deque[list[Slot]] = deque(maxlen=3)
    done = 0
    with progress.stage("Searching") as stage:
        while True:
            if len(search.waiting_links()) == 0:
                sizes = np.array([len(search.members(slot)) for slot in slots.tolist()])
                slots, smallest = slots[sizes > 0], sizes[sizes > 0].argmin()
                if len(slots) < incumbent.objective:
                    found.append([search.snapshot(slot) for slot in slots.tolist()])
                    incumbent.objective = len(slots)
                    stage.detail = f"{len(slots):,} slots"
                search.clear(slots[smallest])
                slots = np.delete(slots, smallest)
            if budget.spent(done) or incumbent.objective <= incumbent.enough_slots:
                return list(found)
            done += search.step(slots, _PACE, budget.after(done))
            state.value[:] = np.where(state.value > 0, 1 + _MEMORY * (state.value - 1), 0)
