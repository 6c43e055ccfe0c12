"""Scheduling: one slot for every link, with few slots or with early completion."""

from __future__ import annotations

import math

import numpy as np

from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.interface import Incumbent, Method, Slot, completion_time, slot_weight
from graphplat.model.plan import Bound
from graphplat.problems.alongside import alongside
from graphplat.problems.bounds import completion_bound, slots_bound
from graphplat.problems.outcome import Outcome


def schedule(candidates: Candidates, method: Method, budget: Budget, goal: str) -> Outcome:
    weight = candidates.network.weight
    urgency = weight if goal == "completion" else None
    incumbent = Incumbent(objective=math.inf, bound=0.0)

    def search(budget: Budget) -> list[Slot]:
        slots = method.cover(budget, urgency=urgency, incumbent=incumbent)
        incumbent.objective = len(slots) if urgency is None else completion_time(candidates, slots, urgency)
        # Heaviest first is the best order of given slots for completion, and costs the other goal nothing.
        return sorted(slots, key=lambda slot: -slot_weight(candidates, slot, weight))

    def prove(budget: Budget) -> Bound:
        if urgency is None:
            return slots_bound(candidates, budget, incumbent=incumbent)
        return completion_bound(candidates, urgency, budget, incumbent=incumbent)

    slots, bound = alongside(search, prove, incumbent, budget)
    return Outcome(slots, np.ones(len(slots)), incumbent.objective, bound)
