"""An assignment together with a way to track its interference."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.interface import Slot
from graphplat.methods.sinr.assignment import Assignment, assign_all, members_of
from graphplat.methods.sinr.moves import Pace
from graphplat.model.arrays import Ints


class Search(ABC):
    """Between calls, every slot of the assignment is feasible."""

    state: Assignment
    quick = True  # a step takes a fraction of a second

    def __init__(self, candidates: Candidates, rng: np.random.Generator) -> None:
        self.candidates = candidates
        self.rng = rng

    @abstractmethod
    def begin(self, state: Assignment, slots: Sequence[Slot]) -> None:
        """Take an empty assignment and fill it with these slots, as far as they fit."""

    @abstractmethod
    def step(self, slots: Ints, pace: Pace, budget: Budget) -> int:
        """Make a stretch of moves in these slots. Returns how many iterations it counts for."""

    def clear(self, slot: int) -> None:
        assign_all(self.state, slot, self.members(slot), -1)

    @abstractmethod
    def snapshot(self, slot: int) -> Slot:
        """A slot as it stands. Its powers may be left for `finish` to find."""

    @abstractmethod
    def finish(self, snapshot: Slot) -> Slot | None:
        """The slot with checked powers, or None if rounding misled the search."""

    def members(self, slot: int) -> Ints:
        return members_of(self.state.held[self.groups_of(np.array([slot]))])

    def waiting_links(self) -> Ints:
        """The links that are worth something and are in no slot."""
        waiting = np.zeros(len(self.state.copies), dtype=bool)
        waiting[self.state.link[self.state.value > 0]] = True
        return np.flatnonzero(waiting & (self.state.copies == 0))

    def in_first_fit_order(self, pool: Ints) -> Ints:
        """Heavy and short first for one slot; long first for several, as in first-fit colouring."""
        size_m = self.candidates.effective_length_m[pool]
        priority = self.state.value[pool] / np.sqrt(size_m) if len(self.state.worth) == 1 else size_m
        return pool[np.argsort(-priority, kind="stable")]

    def groups_of(self, slots: Ints) -> Ints:
        return (slots[:, None] * self.state.channels + np.arange(self.state.channels)).ravel()

    def last_feasible(self, plans: list[list[Slot]]) -> list[Slot] | None:
        """The last of these plans whose snapshots all hold, finished."""
        for plan in reversed(plans):
            slots = [self.finish(snapshot) for snapshot in plan if len(snapshot.members)]
            if all(slots):
                return [slot for slot in slots if slot]
        return None
