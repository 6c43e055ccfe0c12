"""What a problem hands back, before it is audited and becomes a plan."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from graphplat.methods.interface import Slot
from graphplat.model.arrays import Floats
from graphplat.model.plan import Bound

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
