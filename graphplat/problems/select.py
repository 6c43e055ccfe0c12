"""Selection: the heaviest set of links that can transmit at once."""

from __future__ import annotations

import math

import numpy as np

from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.interface import Incumbent, Method, Slot, slot_weight
from graphplat.problems.alongside import alongside
from graphplat.problems.bounds import weight_bound
from graphplat.problems.outcome import Outcome
from graphplat.problems.start import Start


def select(candidates: Candidates, method: Method, budget: Budget, start: Start | None = None) -> Outcome:
    weight = candidates.network.weight
    incumbent = Incumbent(objective=0.0, bound=math.inf)

    def search(budget: Budget) -> Slot:
        starts = start.repaired(candidates, method) if start else []
        best = method.heavy_sets(weight, budget, once=True, incumbent=incumbent, starts=starts)[0]
        incumbent.objective = slot_weight(candidates, best, weight)
        return best

    best, bound = alongside(
        search, lambda budget: weight_bound(candidates, weight, budget, incumbent=incumbent), incumbent, budget
    )
    return Outcome([best], np.ones(1), incumbent.objective, bound)
