"""What the search can afford on a large network whose gains have no far field, so that every sum takes every pair."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from graphplat.compiled import thread_count, working_time_s
from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.interface import Slot

GREEDY_SHARE = 0.7  # of the time: greedy takes every pair too, and what it leaves unfinished costs many slots
_SEARCH_SHARE = 0.75  # of what is then left; the rest is for the last step, the powers and the audit
_MOST_STEP_PAIRS = 60_000_000  # a step sums its groups several times, and cannot be cut short
_PROBED_PAIRS = 500_000


class FullSums:
    def __init__(self, candidates: Candidates) -> None:
        self._candidates = candidates
        self._neighbours_paid = False

    def search_budget(self, slots: Sequence[Slot], budget: Budget) -> Budget:
        """For a search that starts from these slots. It has no time if it could not take a few steps."""
        pairs = sum(int((np.bincount(self._candidates.channel[slot.members]) ** 2).sum()) for slot in slots)
        budget = budget.share(_SEARCH_SHARE) if budget.iterations is None else budget
        if pairs > _MOST_STEP_PAIRS or (not self._neighbours_paid and self._every_pair_s > budget.seconds_left / 2):
            return Budget.starting_now(0.0, 0)
        self._neighbours_paid = True
        return budget

    @cached_property
    def _every_pair_s(self) -> float:
        """About the time that finding the neighbours takes."""
        network = self._candidates.network
        links = np.arange(network.link_count)
        sample = links[:: 1 + len(links) ** 2 // _PROBED_PAIRS]
        started_s = working_time_s()
        network.propagation.distance_m(links, sample[:, None])
        return (working_time_s() - started_s) * len(links) / len(sample) / thread_count()
