"""What is to be simulated, and for how long."""

from __future__ import annotations

from dataclasses import dataclass
from math import inf
from numbers import Integral, Real

from graphplat.errors import InputError, unknown_name
from graphplat.methods.options import OwnFunction
from graphplat.model.simulation import POLICIES

MOST_SLOTS = 100_000_000  # hours, even on one link
# With no --slots, a run is sized by the network, and doubles while it cannot tell.
_FIRST_LINK_SLOTS = 2_000_000
_FEWEST_FIRST_SLOTS, _MOST_FIRST_SLOTS = 500, 10_000
_DOUBLINGS = 3


@dataclass(frozen=True, kw_only=True)
class SimulationOptions:
    policy: str | OwnFunction = POLICIES[0]
    scale: float = 1.0
    slots: int | None = None
    find_capacity: bool = False

    def __post_init__(self) -> None:
        if not callable(self.policy) and self.policy not in POLICIES:
            raise unknown_name("policy", str(self.policy), POLICIES)
        if not (isinstance(self.scale, Real) and 0 <= self.scale < inf):
            raise InputError(f"--scale must be a number, 0 or more, not {self.scale!r}.")
        if self.slots is not None and not (isinstance(self.slots, Integral) and 1 <= self.slots <= MOST_SLOTS):
            raise InputError(f"--slots must be a whole number from 1 to {MOST_SLOTS:,}, not {self.slots!r}.")

    def lengths(self, link_count: int) -> list[int]:
        """The slots after which a run ends, if by then its stability is known."""
        if self.slots is not None:
            return [int(self.slots)]
        first = min(max(_FIRST_LINK_SLOTS // link_count, _FEWEST_FIRST_SLOTS), _MOST_FIRST_SLOTS)
        return [first << doublings for doublings in range(_DOUBLINGS + 1)]
