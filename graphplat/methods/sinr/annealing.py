"""Simulated annealing over which candidate is in which slot.

State: an `Assignment`, and a tracker of its interference (`schur` or `power_iteration`).

Move (`moves`): force a candidate into a slot, eject the members that block it, and offer the room to others. The
Metropolis rule keeps or undoes the whole.

Invariant: between moves, every slot is feasible. Links may be in none.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator

import numpy as np

from graphplat import progress
from graphplat.methods.budget import Budget
from graphplat.methods.interface import Incumbent, Slot
from graphplat.methods.sinr.assignment import Assignment, score
from graphplat.methods.sinr.moves import Pace
from graphplat.methods.sinr.search import Search
from graphplat.model.plan import relative_gap
from graphplat.model.tolerances import OPTIMAL_GAP

# In units of the root mean square of the candidates' values.
_HOT, _COLD, _QUENCH = 0.15, 0.005, 0.02
# Short coolings come first, so that there is soon a good plan to meet the bound or to keep on Ctrl-C.
_COOLING_SHARES = (0.05, 0.15, 1.0)
_KEPT = 3
_COVERING = Pace(temperature=0.1, value_step=0.02)
_MEMORY = 0.98  # the share of a link's added value that lasts from one step to the next


def cool(
    search: Search, budget: Budget, incumbent: Incumbent, objective: Callable[[float], float], *, covering: bool = False
) -> list[list[Slot]]:
    """The last few snapshots, each scoring higher than the one before. `objective` converts a score."""
    slots = range(len(search.state.worth))
    best = -np.inf
    found: deque[list[Slot]] = deque(maxlen=_KEPT)
    with progress.stage("Searching") as stage:
        for _ in _coolings(search, budget, covering):
            now = score(search.state)
            if now > best * (1 + 1e-12) and not (covering and len(search.waiting_links())):
                best = now
                found.append([search.snapshot(slot) for slot in slots])
                incumbent.objective = (min if covering else max)(incumbent.objective, objective(now))
                stage.detail = f"best {incumbent.objective:,.6g}"
            if relative_gap(incumbent.objective, incumbent.bound) <= OPTIMAL_GAP:
                break
    return list(found)


def quench(search: Search, budget: Budget) -> list[list[Slot]]:
    """The best few snapshots from a short, cold search of one slot."""
    found: dict[float, list[Slot]] = {}
    for _ in _steps(search, budget, _QUENCH, _COLD, covering=False):
        if (now := score(search.state)) not in found and now > sorted([0, 0, 0, *found])[-_KEPT]:
            found[now] = [search.snapshot(0)]
    return [found[best] for best in sorted(found)[-_KEPT:]]


def shrink(search: Search, budget: Budget, incumbent: Incumbent) -> list[list[Slot]]:
    """The last few complete covers, each shorter than the one before.

    A link's value rises while it waits for a slot, so that in time it may push out others that are easier to place.
    """
    state = search.state
    slots = np.arange(len(state.worth))
    found: deque[list[Slot]] = deque(maxlen=_KEPT)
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
            done += search.step(slots, _COVERING, budget.after(done))
            state.value[:] = np.where(state.value > 0, 1 + _MEMORY * (state.value - 1), 0)


def _coolings(search: Search, budget: Budget, covering: bool) -> Iterator[int]:
    for share in _COOLING_SHARES if search.quick else (1.0,):
        done = 0
        for done in _steps(search, budget.share(share), _HOT, _COLD, covering=covering):
            yield done
        budget = budget.after(done)


def _steps(search: Search, budget: Budget, hot: float, cold: float, *, covering: bool) -> Iterator[int]:
    """Cool from hot to cold over the budget, and after each step give the iterations done."""
    slots, unit = np.arange(len(search.state.worth)), _typical_value(search.state)
    done, seconds = 0, budget.seconds_left
    while not budget.spent(done):
        through = budget.share_used(done, seconds)
        # The last steps of a short budget must be cold too.
        part = budget.after(done).share(0.5) if done or hot > _QUENCH else budget
        done += search.step(slots, Pace(unit * hot * (cold / hot) ** through, keep_all=covering), part)
        yield done


def _typical_value(state: Assignment) -> float:
    value = state.value[state.value > 0]
    return float(value.max() * np.sqrt(np.mean((value / value.max()) ** 2)))
