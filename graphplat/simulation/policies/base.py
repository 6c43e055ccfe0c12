"""What every policy offers, and how a set of candidates becomes transmissions."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, Generic, TypeVar

import numpy as np

from graphplat.methods.candidates import Candidates
from graphplat.methods.interface import Slot
from graphplat.methods.powers.polish import polished
from graphplat.model.arrays import Flags, Floats, Ints
from graphplat.model.audit.rules import powers_out_of_range
from graphplat.model.decibels import to_db
from graphplat.simulation.reception import Transmissions

Value = TypeVar("Value")

_SMALL_KEY = 32  # numbers; longer keys seldom come again
MOST_REMEMBERED = 20_000


class Policy(ABC):
    # Why it is stable at every scale that `Limits.carried` names, if that is known. A clause.
    proof: str | None = None

    def __init__(self, **settings: Any) -> None:
        self.settings = settings  # what it chose for itself, such as gamma and tau

    @abstractmethod
    def choose(self, weight: Floats) -> Transmissions:
        """Called once for each slot. `weight` is by link: its queue's length, or its back-pressure."""

    def falls_short(self, scale: float, success: Floats, deficit: float) -> bool:
        """Whether growing queues cannot be put down to waiting for their turn.

        `success` is the share of each link's transmissions that got through, and `deficit` the recent `queues.deficit`.
        """
        return deficit > 0


class Memo(Generic[Value]):
    """On a small network the same queues and the same sets come again and again."""

    def __init__(self, most: int = MOST_REMEMBERED) -> None:
        self._most = most
        self._known: dict[bytes, Value] = {}

    def get(self, key: Floats | Ints | Flags, compute: Callable[[], Value]) -> Value:
        if len(key) > _SMALL_KEY:
            return compute()
        if (name := key.tobytes()) not in self._known:
            if len(self._known) >= self._most:
                self._known.clear()
            self._known[name] = compute()
        return self._known[name]


def with_real_powers(candidates: Candidates, slot: Slot, *, adjust: bool) -> Transmissions:
    """With the powers that a plan would give. To `adjust` them buys margin, which only fading can use."""
    return transmissions_of(candidates, slot.members, to_db(polished(candidates, [slot], adjust=adjust)[0].power_mw))


def transmissions_of(candidates: Candidates, members: Ints, power_dbm: Floats) -> Transmissions:
    """Where a pool has too few radios, all that use it fail."""
    link, channel = candidates.link[members], candidates.channel[members]
    pools = candidates.sender_pool[members], candidates.receiver_pool[members]
    crowded = np.bincount(np.concatenate(pools), minlength=len(candidates.pool_size)) > candidates.pool_size
    sound = ~crowded[pools[0]] & ~crowded[pools[1]]
    sound[powers_out_of_range(candidates.network, link, power_dbm)] = False
    return Transmissions(link, channel, power_dbm, candidates.beta[members], candidates.rate[members], sound)
