"""Scheduling: one slot for every link, with few slots or with early completion."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from graphplat.compiled import working_time_s
from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.interface import Incumbent, Method, Rearranging, Slot, completion_time, slot_weight
from graphplat.model.plan import Bound
from graphplat.problems.alongside import alongside
from graphplat.problems.bounds import completion_bound, slots_bound
from graphplat.problems.outcome import Outcome
from graphplat.problems.start import Start

# What a plan that has met its bound may spend on margin. The second is for a solve without a clock.
_MARGIN_S, _MARGIN_ITERATIONS = 1.0, 1000


def schedule(candidates: Candidates, method: Method, budget: Budget, goal: str, start: Start | None = None) -> Outcome:
    weight = candidates.network.weight
    urgency = weight if goal == "completion" else None
    incumbent = Incumbent(objective=math.inf, bound=0.0)

    def search(budget: Budget) -> list[Slot]:
        if start and isinstance(method, Rearranging):
            slots = method.cover(budget, urgency=urgency, incumbent=incumbent, start=start.repaired(candidates, method))
        else:
            slots = method.cover(budget, urgency=urgency, incumbent=incumbent)
        incumbent.objective = len(slots) if urgency is None else completion_time(candidates, slots, urgency)
        return slots

    def prove(budget: Budget) -> Bound:
        if urgency is None:
            return slots_bound(candidates, budget, incumbent=incumbent)
        return completion_bound(candidates, urgency, budget, incumbent=incumbent)

    started_s, margin = working_time_s(), 1.0
    slots, bound = alongside(search, prove, incumbent, budget)
    if urgency is None and len(slots) <= bound.value and isinstance(method, Rearranging):
        slots, margin = method.with_margin(slots, _spare(budget, working_time_s() - started_s))
    # Heaviest first is the best order of given slots for completion, and costs the other goal nothing.
    slots = sorted(slots, key=lambda slot: -slot_weight(candidates, slot, weight))
    return Outcome(slots, np.ones(len(slots)), incumbent.objective, bound, margin=margin)


def _spare(budget: Budget, taken_s: float) -> Budget:
    """As long again as the plan took, or a little more, within the limit."""
    if budget.deadline_s == math.inf:
        return replace(budget, iterations=min(budget.iterations or 0, _MARGIN_ITERATIONS))
    return replace(budget, deadline_s=min(budget.deadline_s, working_time_s() + max(taken_s, _MARGIN_S)))
