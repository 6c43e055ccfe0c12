"""How maps and pages name a result."""

from __future__ import annotations

from typing import Protocol

from graphplat.model import simulation
from graphplat.model.plan import describe

GOAL_NAMES = {
    "slots": "Slots",
    "completion": "Weighted completion time",
    "weight": "Selected weight",
    "length": "Schedule length",
    "total": "Total flow",
    "fair": "Fair share",
    "margin": "Worst margin",
    "channels": "Channels",
}


def caption(goal: str, objective: float, bound: float) -> str:
    """Such as "34 slots, optimal" or "Total flow 2.5, optimal"."""
    result = describe(goal, objective, bound)
    return result if goal in ("slots", "channels") else f"{GOAL_NAMES[goal]} {result}"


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
