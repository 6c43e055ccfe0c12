"""What every method offers, and all that a problem may ask of one."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

import numpy as np

from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.model.arrays import Floats, Ints
from graphplat.model.tolerances import OPTIMAL_GAP


@dataclass(frozen=True, eq=False)
class Slot:
    """Candidates that can share the air, with powers at which they do.

    No pool is used more often than it has radios, and no link twice on one channel. Where the network is not
    `power_limited`, only the ratios of the powers on a channel count, and they meet every threshold with some room.
    """

    members: Ints
    power_mw: Floats
    rate: Floats | None = None  # under a utility, what the powers earn. They are then real ones, and final

    def rates(self, candidates: Candidates) -> Floats:
        return candidates.rate[self.members] if self.rate is None else self.rate


def slot_weight(candidates: Candidates, slot: Slot, weight: Floats) -> float:
    """Weight × rate, summed over a slot. `weight` is by link."""
    return float(weight[candidates.link[slot.members]] @ slot.rates(candidates))


def completion_time(candidates: Candidates, slots: list[Slot], urgency: Floats) -> float:
    """Urgency × slot number, summed over a cover whose slots run in their best order: the most urgent first."""
    totals = sorted((urgency[candidates.link[slot.members]].sum() for slot in slots), reverse=True)
    return float(np.arange(1, len(slots) + 1) @ totals)


@dataclass
class Incumbent:
    """The best objective and the best bound so far. A search and a bound write to it, each from its own thread."""

    objective: float
    bound: float

    @property
    def enough_slots(self) -> int:
        """As few whole slots as the bound allows."""
        return max(1, math.ceil(self.bound - OPTIMAL_GAP))


class Method(Protocol):
    """Built from candidates and options. Even with a spent budget it returns a valid answer, if a poor one."""

    @property
    def settings(self) -> dict[str, Any]:
        """What it chose for itself, such as gamma and tau."""

    def heavy_sets(
        self,
        weight: Floats,
        budget: Budget,
        *,
        once: bool,
        incumbent: Incumbent | None = None,
        starts: Sequence[Slot] = (),
    ) -> list[Slot]:
        """Feasible sets of high total weight × rate, the heaviest first. `weight` is by link, and may hold zeros.

        With `once`, a link is on one channel at most. The sets after the first are by-products, which column
        generation can use. `starts` are earlier answers of this method that it may begin from. A call
        with no `incumbent` is one of many, and should be quick rather than thorough.
        """

    def cover(self, budget: Budget, *, urgency: Floats | None = None, incumbent: Incumbent | None = None) -> list[Slot]:
        """Few slots that hold, once and at its lowest rate, every link that has a candidate.

        With `urgency` (by link), the sum of urgency × slot number is kept low instead.
        """


class TimeSharing(Protocol):
    """Many slots at once, for the linear programs. A load is by link, in time at its best rate."""

    quick: bool  # the network is small enough for many rounds of the linear program

    def shortened(self, load: Floats, budget: Budget) -> tuple[list[Slot], Floats]:
        """Slots that serve a load, and their durations. Each call tries for less time than the last."""

    def varied(
        self, slots: Sequence[Slot], durations: Floats, load: Floats, prices: Floats, budget: Budget
    ) -> list[Slot]:
        """Slots near those of a schedule, which may shorten it. `prices` are on the links' time."""


@runtime_checkable
class Rearranging(Protocol):
    """What a method can do besides, if it searches all slots of a plan together."""

    def repaired(self, slot: Slot) -> Slot:
        """As many of its members as can share the air. It may come from a plan under other settings."""

    def cover(
        self,
        budget: Budget,
        *,
        urgency: Floats | None = None,
        incumbent: Incumbent | None = None,
        start: Sequence[Slot] = (),
    ) -> list[Slot]:
        """As for any method, but from slots that hold each link once at most."""

    def with_margin(self, cover: list[Slot], budget: Budget) -> tuple[list[Slot], float]:
        """The same links in no more slots, and the factor by which they all exceed their thresholds."""

    def time_sharing(self, cover: list[Slot]) -> TimeSharing | None:
        """None where the network is beyond it. The cover shows how many links a slot holds."""
