"""How maps and pages name a result."""

from __future__ import annotations

from typing import Protocol

from graphplat.model import simulation
from graphplat.model.objectives import OBJECTIVES
from graphplat.model.plan import describe, objective_in_words


def caption(goal: str, objective: float, bound: float) -> str:
    """Such as "34 slots, optimal" or "Total flow 2.5, optimal"."""
    return _named(goal, describe(goal, objective, bound))


def objective_caption(goal: str, objective: float) -> str:
    return _named(goal, objective_in_words(goal, objective))


def _named(goal: str, result: str) -> str:
    kind = OBJECTIVES[goal]
    if kind.counts:
        return result
    return f"{kind.caption} = {result}" if kind.logarithmic else f"{kind.caption} {result}"


class Simulated(simulation.Summary, Protocol):
    """A simulation, or its summary."""

    @property
    def policy(self) -> str: ...
    @property
    def method(self) -> str | None: ...
    @property
    def run(self) -> str | None: ...


def policy_name(simulated: Simulated) -> str:
    if simulated.policy == simulation.REPLAY:
        return f"replay of {simulated.run or 'a plan'}"
    return f"{simulated.policy} by {simulated.method}" if simulated.method else simulated.policy


def simulation_caption(simulated: Simulated) -> str:
    return simulation.describe(simulated)
