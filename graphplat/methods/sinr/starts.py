"""The plans that a search starts from, and how much of the time it can then use."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from graphplat.compiled import working_time_s
from graphplat.conflict.function import delta
from graphplat.machine import thread_count
from graphplat.methods.baselines.slot_by_slot import GreedyMethod
from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.graph.method import GraphMethod
from graphplat.methods.interface import Method, Slot, slot_weight
from graphplat.methods.options import SolveOptions
from graphplat.methods.powers.oblivious import fixed_powers_mw
from graphplat.model.arrays import Floats

_LARGE = 5000  # links, from which a baseline may not take all the time it wants
_BASELINE_SHARE = 0.15  # of the time, which it then gets: the search gains more from the rest
_MOST_UNINDEXED_LINKS = 2000  # with no metric to index, the graph takes every pair for every δ that it tries
_RATE_CAPS = 4  # starting sets, each with its own highest level
# Where a large network's gains have no far field, every sum takes every pair.
_GREEDY_SHARE = 0.7  # of the time, since what greedy leaves unfinished costs many slots
_SEARCH_SHARE = 0.75  # of what is then left; the rest is for the last step, the powers and the audit
_MOST_STEP_PAIRS = 60_000_000  # a step sums its groups several times, and cannot be cut short
_PROBED_PAIRS = 500_000


class Starts:
    """From `greedy` and `graph`. Oblivious power keeps the τ of the first plan that is chosen."""

    def __init__(self, candidates: Candidates, options: SolveOptions) -> None:
        network, self._candidates, self._power = candidates.network, candidates, options.power
        self._large = network.link_count > _LARGE
        self._full_sums = self._large and network.propagation.points_m is None
        self._neighbours_found = False
        self.tau: float | None = None
        # With full sums, each pass of greedy's power control would take every pair four times more.
        power = "oblivious" if self._full_sums and options.power == "control" else options.power
        self._greedy = GreedyMethod(candidates, replace(options, method="greedy", power=power))
        has_graph = network.link_count <= _MOST_UNINDEXED_LINKS
        if network.propagation.metric:
            has_graph = delta(network.radio) is not None
        self._graph: list[Method] = [GraphMethod(candidates, replace(options, method="graph"))] if has_graph else []

    def heavy_set(self, weight: Floats, budget: Budget, known: Sequence[Slot], *, once: bool, thorough: bool) -> Slot:
        """The heaviest of those that are `known`, or else of the baselines' sets."""
        found: list[tuple[Slot, Method]] = [(slot, self._greedy) for slot in known]
        if not known:
            # Greedy's start is soon made up for, but not where it has chosen rates or τ, or time is short for the size.
            plain = self._power == "control" and not (self._large or self._candidates.level.any())
            graph = self._graph if thorough and not plain else []
            for method in (*graph, self._greedy):
                found.append((method.heavy_sets(weight, self._share(budget), once=once)[0], method))
        if thorough:
            found += [(slot, self._greedy) for slot in self._at_lower_rates(weight, budget, once)]
        best, method = max(found, key=lambda pair: slot_weight(self._candidates, pair[0], weight))
        self._take_tau(method)
        return best

    def cover(self, budget: Budget, urgency: Floats | None, cost: Callable[[list[Slot]], float]) -> list[Slot]:
        found = [
            (method.cover(self._share(budget), urgency=urgency), method) for method in (*self._graph, self._greedy)
        ]
        best, method = min(found, key=lambda pair: cost(pair[0]))
        self._take_tau(method)
        return best

    def completed(self, slots: Sequence[Slot], budget: Budget) -> list[Slot]:
        """The links that these lack follow in slots of their own, cut from a greedy cover."""
        link, missing = self._candidates.link, self._candidates.best_rate > 0
        for slot in slots:
            missing[link[slot.members]] = False
        cover = self._greedy.cover(self._share(budget)) if missing.any() else []
        parts = [(slot, missing[link[slot.members]]) for slot in cover]
        return [*slots, *(Slot(slot.members[own], slot.power_mw[own]) for slot, own in parts if own.any())]

    @cached_property
    def fixed_mw(self) -> Floats | None:
        """By candidate, unless powers are controlled."""
        self._take_tau(self._greedy)
        return None if self._power == "control" else fixed_powers_mw(self._candidates, self.tau or 0.0)

    def search_budget(self, slots: Sequence[Slot], budget: Budget) -> Budget:
        """For a search that starts from these slots. It has no time if it could not take a few steps."""
        if not self._full_sums:
            return budget
        pairs = sum(int((np.bincount(self._candidates.channel[slot.members]) ** 2).sum()) for slot in slots)
        budget = budget.share(_SEARCH_SHARE) if budget.iterations is None else budget
        if pairs > _MOST_STEP_PAIRS or (not self._neighbours_found and self._every_pair_s > budget.seconds_left / 2):
            return Budget.starting_now(0.0, 0)
        self._neighbours_found = True
        return budget

    def _at_lower_rates(self, weight: Floats, budget: Budget, once: bool) -> list[Slot]:
        """Many slow links may outweigh a few fast ones, and no local move leads from the one to the other."""
        top = 0 if self._large else int(self._candidates.level.max(initial=0))
        levels = np.unique(np.linspace(0, top, _RATE_CAPS, endpoint=False).astype(int))[:top]
        return [
            self._greedy.heavy_set_up_to(level, weight, budget, once=once) for level in levels if not budget.spent()
        ]

    def _share(self, budget: Budget) -> Budget:
        return budget.share(_GREEDY_SHARE if self._full_sums else _BASELINE_SHARE) if self._large else budget

    def _take_tau(self, method: Method) -> None:
        if self.tau is None and self._power == "oblivious":
            self.tau = method.settings.get("tau", self._greedy.settings["tau"])

    @cached_property
    def _every_pair_s(self) -> float:
        """About the time that finding the neighbours takes."""
        network = self._candidates.network
        links = np.arange(network.link_count)
        sample = links[:: 1 + len(links) ** 2 // _PROBED_PAIRS]
        started_s = working_time_s()
        network.propagation.distance_m(links, sample[:, None])
        return (working_time_s() - started_s) * len(links) / len(sample) / thread_count()
