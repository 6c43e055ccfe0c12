"""What a problem hands back, before it is audited and becomes a plan."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from graphplat.methods.interface import Slot
from graphplat.model.arrays import Floats
from graphplat.model.plan import Bound
from graphplat.model.tolerances import OPTIMAL_GAP

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Outcome:
    slots: list[Slot]
    durations: Floats
    objective: float
    bound: Bound
    flows: pd.DataFrame | None = None
    margin: float = 1.0  # a factor on every threshold that the slots were arranged to keep
    objective_if_scaled: Callable[[float], float] | None = None  # were every flow multiplied by a factor

    def with_flows_scaled(self, factor: float) -> Outcome:
        """A bound that was met stays so: the factor then differs from 1 by rounding alone."""
        assert self.flows is not None and self.objective_if_scaled is not None
        objective, met = self.objective_if_scaled(factor), self.objective == self.bound.value
        bound = replace(self.bound, value=objective) if met and abs(factor - 1) <= OPTIMAL_GAP else self.bound
        return replace(
            self, flows=self.flows.assign(flow=self.flows["flow"] * factor), objective=objective, bound=bound
        )
