"""Fractional scheduling: the shortest schedule that serves every link's demand."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.interface import Method
from graphplat.model.arrays import Floats
from graphplat.model.plan import Bound
from graphplat.problems.bounds import length_bound
from graphplat.problems.column_generation.master import Column, Mixture, trimmed
from graphplat.problems.column_generation.shortest import Task, shortest_schedule
from graphplat.problems.outcome import Outcome
from graphplat.problems.start import Start


@dataclass(frozen=True, eq=False)
class _Demands:
    floor: Floats

    def cheapest(self, prices: Floats) -> tuple[float, list[Column]]:
        return float(prices @ self.floor), []

    def load(self, mixture: Mixture) -> Floats:
        return self.floor


def fractional(candidates: Candidates, method: Method, budget: Budget, start: Start | None = None) -> Outcome:
    best_rate = candidates.best_rate
    load = np.divide(candidates.network.demand, best_rate, np.zeros(len(best_rate)), where=best_rate > 0)
    if (unit := float(load.max())) == 0:
        return Outcome([], np.zeros(0), 0.0, Bound(0.0, "no link has any demand"))
    task = Task(
        candidates,
        _Demands(load / unit),
        routes=[],
        prove=lambda budget, incumbent: length_bound(candidates, load / unit, budget, incumbent=incumbent),
        worded=lambda length: f"length {length * unit:.4g}",
    )
    schedule, bound = shortest_schedule(task, method, budget, start)
    slots, durations = trimmed(candidates, schedule)
    return Outcome(slots, durations * unit, float(durations.sum() * unit), replace(bound, value=bound.value * unit))
