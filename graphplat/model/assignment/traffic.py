"""What radios that are always on carry of their demand."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass
from typing import Any


@dataclass(frozen=True, kw_only=True)
class CellLoad:
    cell: str
    channel: int | None  # None where no spectrum numbers its frequency
    bandwidth_mhz: float
    asked: float
    served: float
    load: float  # the highest, of its links that share a frequency and a phase


@dataclass(frozen=True, kw_only=True)
class Traffic:
    """In the unit of the rates."""

    asked: float
    served: float
    cells: tuple[CellLoad, ...]  # the fullest first

    @property
    def headroom(self) -> float:
        """The factor by which all demand could grow."""
        highest = max((cell.load for cell in self.cells), default=0.0)
        return 1 / highest if highest else math.inf

    def to_dict(self) -> dict[str, Any]:
        return {"asked": self.asked, "served": self.served, "cells": [asdict(cell) for cell in self.cells]}

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> Traffic:
        return cls(**{**values, "cells": tuple(CellLoad(**cell) for cell in values["cells"])})
