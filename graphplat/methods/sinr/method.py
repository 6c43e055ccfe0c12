"""The `sinr` method: which local search serves which question, and from what it starts."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from graphplat import progress
from graphplat.conflict.function import delta
from graphplat.methods.baselines.slot_by_slot import GreedyMethod
from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.exact.slots import ExactSlots
from graphplat.methods.graph.method import GraphMethod
from graphplat.methods.interface import Incumbent, Method, Slot, TimeSharing, completion_time, slot_weight
from graphplat.methods.options import SolveOptions
from graphplat.methods.powers.oblivious import fixed_powers_mw, lowest_rate
from graphplat.methods.sinr import moves
from graphplat.methods.sinr.annealing import cool, quench, shrink
from graphplat.methods.sinr.assignment import empty_assignment
from graphplat.methods.sinr.full_sums import GREEDY_SHARE, FullSums
from graphplat.methods.sinr.ladders import Ladders
from graphplat.methods.sinr.power_iteration.first_fit import FirstFit
from graphplat.methods.sinr.power_iteration.neighbours import Neighbours
from graphplat.methods.sinr.power_iteration.search import IterationSearch
from graphplat.methods.sinr.power_iteration.sharing import SlotBySlot
from graphplat.methods.sinr.reinsertion import covers
from graphplat.methods.sinr.reinsertion.gains import Gains
from graphplat.methods.sinr.reinsertion.selection import heaviest_slot
from graphplat.methods.sinr.reinsertion.sharing import EqualSlots
from graphplat.methods.sinr.repair import kept_whole
from graphplat.methods.sinr.schur.search import SchurSearch
from graphplat.methods.sinr.search import Search
from graphplat.model.arrays import Floats
from graphplat.model.tolerances import EXACT_AUDIT_SIZE, OPTIMAL_GAP

_MOST_ASSIGNMENT_ENTRIES = 32_000_000  # groups × links, at about 40 bytes each
_MOST_WINDOW_LINKS = 2000  # windows keep every pair's gain
_MOST_WINDOW_MEMBERS = 600  # opening a window takes the cube of this
_MOST_INVERTED_MEMBERS = 800  # of one group: an insertion costs the square of this
_MOST_SHARED_MEMBERS = 500  # on average, in the groups of a cover; time sharing needs dozens of such groups
_REINSERTION_SHARE = 0.85  # of the time for one slot, where annealing then goes on from its best
_SHARE_BEFORE_SCHUR = 0.3  # of the time for a schedule: reinsertion has stalled by then
_RATE_CAPS = 4  # starting points, each with its own highest level
_LARGE = 5000  # links, from which a baseline may not take all the time it wants
_BASELINE_SHARE = 0.15  # of the time, which it then gets: the search gains more from the rest


class SinrMethod:
    def __init__(self, candidates: Candidates, options: SolveOptions) -> None:
        self._candidates, self._options = candidates, options
        self._rng = np.random.default_rng(options.seed)
        self._tau: float | None = None
        self._warned = False
        self._exact = ExactSlots(candidates)
        network, greedy = candidates.network, replace(options, method="greedy")
        self._full_sums = None
        if network.link_count > _LARGE and network.propagation.points_m is None:
            # Each pass of greedy's power control would take every pair four times more.
            self._full_sums = FullSums(candidates)
            greedy = replace(greedy, power="oblivious") if options.power == "control" else greedy
        self._greedy = GreedyMethod(candidates, greedy)
        self._baselines: list[Method] = [self._greedy]
        # With no metric to index, the graph takes every pair for every δ that it tries.
        if delta(network.radio) is not None if network.propagation.metric else network.link_count <= _MOST_WINDOW_LINKS:
            self._baselines.insert(0, GraphMethod(candidates, replace(options, method="graph")))

    @property
    def settings(self) -> dict[str, Any]:
        return {} if self._tau is None else {"tau": self._tau}

    def heavy_sets(
        self,
        weight: Floats,
        budget: Budget,
        *,
        once: bool,
        incumbent: Incumbent | None = None,
        starts: Sequence[Slot] = (),
    ) -> list[Slot]:
        value = weight[self._candidates.link] * self._candidates.rate

        def worth(slot: Slot) -> float:
            return slot_weight(self._candidates, slot, weight)

        if self._options.power == "control" and (best := self._exact.heaviest(value, budget, once=once)) is not None:
            return sorted([best, *starts], key=worth, reverse=True)
        found = list(starts)
        if not found:
            baselines = self._baselines if incumbent else self._baselines[-1:]
            found = [each.heavy_sets(weight, self._share(budget), once=once)[0] for each in baselines]
            self._follow(baselines[int(np.argmax([worth(slot) for slot in found]))])
            found += self._at_lower_rates(weight, budget, once) if incumbent else []
        start = max(found, key=worth)
        if incumbent:
            incumbent.objective = worth(start)
        budget = self._search_budget([start], budget)
        idle = (
            budget.spent()
            or not value.any()
            or (incumbent and incumbent.objective >= incumbent.bound * (1 - OPTIMAL_GAP))
        )
        if incumbent and once and not idle and self._reinserts_for_weight and self._gains:
            part = budget.share(_REINSERTION_SHARE)
            start = max(
                start, heaviest_slot(self._gains, self._all_rates, weight, part, incumbent, self._rng), key=worth
            )
            budget = budget.after(part.iterations or 0)
            idle = incumbent.objective >= incumbent.bound * (1 - OPTIMAL_GAP)
        search = None if idle else self._begun(value, np.ones(1), [start], once=once)
        if search is None:
            return [start]
        if incumbent is None:
            improved = [slot for plan in quench(search, budget) for slot in search.last_feasible([plan]) or ()]
        else:
            improved = search.last_feasible(cool(search, budget, incumbent, lambda score: score)) or []
        return sorted([*improved, start], key=worth, reverse=True)

    def cover(
        self,
        budget: Budget,
        *,
        urgency: Floats | None = None,
        incumbent: Incumbent | None = None,
        start: Sequence[Slot] = (),
    ) -> list[Slot]:
        def cost(cover: list[Slot]) -> float:
            return len(cover) if urgency is None else completion_time(self._candidates, cover, urgency)

        incumbent = incumbent or Incumbent(math.inf, 0.0)
        # With a generator of its own, `fractional` finds the same whole slots as `schedule`.
        rng, start = np.random.default_rng(self._options.seed), [slot for slot in start if len(slot.members)]
        unaided = urgency is None and not start and self._options.power == "control" and self._all_in_one_group
        if unaided and self._gains:
            return self._fewest_slots(self._gains, [], budget, incumbent, rng)
        if start:
            first = self._completed(start, budget)
        else:
            found = [each.cover(self._share(budget), urgency=urgency) for each in self._baselines]
            winner = int(np.argmin([cost(cover) for cover in found]))
            self._follow(self._baselines[winner])
            first = start = found[winner]
        incumbent.objective, budget = cost(first), self._search_budget(first, budget)
        idle = budget.spent() or len(first) <= 1 or incumbent.objective <= incumbent.bound * (1 + OPTIMAL_GAP)
        if idle and len(first) == len(start):
            return first
        if urgency is None and _largest_group(self._candidates, start) <= _MOST_INVERTED_MEMBERS and self._gains:
            return min(first, self._fewest_slots(self._gains, start, budget, incumbent, rng), key=len)
        if urgency is None:
            return self._shrunk(first, budget, incumbent)
        return min(first, self._earlier(first, urgency, budget, incumbent) or first, key=cost)

    def repaired(self, slot: Slot) -> Slot:
        self._follow(self._baselines[-1])
        if (whole := kept_whole(self._candidates, slot, self._fixed_mw)) is not None:
            return whole
        members = slot.members[np.argsort(-self._candidates.network.weight[self._candidates.link[slot.members]])]
        return self._first_fit.filled(members) if self._first_fit else Slot(members[:0], np.empty(0))

    def with_margin(self, cover: list[Slot], budget: Budget) -> tuple[list[Slot], float]:
        if _largest_group(self._candidates, cover) > _MOST_INVERTED_MEMBERS or self._gains is None:
            return cover, 1.0
        return covers.with_margin(self._gains, self._lowest_rates, cover, budget, self._rng)

    def time_sharing(self, cover: list[Slot]) -> TimeSharing | None:
        groups = len(cover) * len(self._candidates.network.channels)
        if sum(len(slot.members) for slot in cover) <= _MOST_SHARED_MEMBERS * groups and self._gains:
            return EqualSlots(self._gains, self._all_rates, self._rng)
        if not self._search_budget(cover, Budget()).spent() and self._neighbours and self._first_fit:
            return SlotBySlot(self._candidates, self._neighbours, self._first_fit)
        return None

    def _at_lower_rates(self, weight: Floats, budget: Budget, once: bool) -> list[Slot]:
        """Many slow links may outweigh a few fast ones, and no local move leads from the one to the other."""
        top = int(self._candidates.level.max(initial=0)) if self._candidates.network.link_count <= _LARGE else 0
        levels = np.unique(np.linspace(0, top, _RATE_CAPS, endpoint=False).astype(int))[:top]
        return [
            self._greedy.heavy_set_up_to(level, weight, budget, once=once) for level in levels if not budget.spent()
        ]

    def _fewest_slots(
        self, gains: Gains, start: Sequence[Slot], budget: Budget, incumbent: Incumbent, rng: np.random.Generator
    ) -> list[Slot]:
        """Reinsertion is the quicker search, but Schur complements pack the last slot or two better."""
        if not self._schur_applies:
            return covers.fewest_slots(gains, self._lowest_rates, start, budget, incumbent, rng)
        part = budget.share(_SHARE_BEFORE_SCHUR)
        cover = covers.fewest_slots(gains, self._lowest_rates, start, part, incumbent, rng)
        budget = budget.after(part.iterations or 0)
        if budget.spent() or len(cover) <= incumbent.enough_slots:
            return cover
        if _largest_group(self._candidates, cover) > _MOST_WINDOW_MEMBERS:
            return min(cover, covers.fewest_slots(gains, self._lowest_rates, cover, budget, incumbent, rng), key=len)
        return self._shrunk(cover, budget, incumbent)

    def _shrunk(self, cover: list[Slot], budget: Budget, incumbent: Incumbent) -> list[Slot]:
        search = self._begun(self._cover_value(1.0), np.ones(len(cover)), cover)
        return (search.last_feasible(shrink(search, budget, incumbent)) if search else None) or cover

    def _completed(self, slots: Sequence[Slot], budget: Budget) -> list[Slot]:
        """The links that these lack follow in slots of their own, cut from a greedy cover."""
        link, missing = self._candidates.link, self._candidates.best_rate > 0
        for slot in slots:
            missing[link[slot.members]] = False
        cover = self._baselines[-1].cover(self._share(budget)) if missing.any() else []
        parts = [(slot, missing[link[slot.members]]) for slot in cover]
        return [*slots, *(Slot(slot.members[own], slot.power_mw[own]) for slot, own in parts if own.any())]

    def _earlier(self, start: list[Slot], urgency: Floats, budget: Budget, incumbent: Incumbent) -> list[Slot] | None:
        """A link in slot t of T scores urgency × (T + 1 − t), so the highest score is the lowest completion time."""
        # Every link needs some value, to be given a slot at all.
        urgency = np.maximum(urgency, 1e-12 * (urgency.max() or 1.0))
        count = len(start) + 1
        ceiling = (count + 1) * urgency[self._candidates.best_rate > 0].sum()
        search = self._begun(self._cover_value(urgency[self._candidates.link]), np.arange(count, 0.0, -1), start)
        if search is None:
            return None
        return search.last_feasible(cool(search, budget, incumbent, lambda score: ceiling - score, covering=True))

    def _cover_value(self, value: Floats | float) -> Floats:
        wanted = np.zeros(len(self._candidates))
        wanted[lowest_rate(self._candidates)] = 1.0
        return wanted * value

    def _share(self, budget: Budget) -> Budget:
        share = GREEDY_SHARE if self._full_sums else _BASELINE_SHARE
        return budget if self._candidates.network.link_count <= _LARGE else budget.share(share)

    def _search_budget(self, slots: Sequence[Slot], budget: Budget) -> Budget:
        return self._full_sums.search_budget(slots, budget) if self._full_sums else budget

    def _follow(self, baseline: Method) -> None:
        """Oblivious power keeps the τ of the first plan that the search starts from."""
        if self._tau is None and self._options.power == "oblivious":
            self._tau = baseline.settings.get("tau", self._baselines[-1].settings["tau"])

    def _begun(self, value: Floats, worth: Floats, slots: list[Slot], *, once: bool = True) -> Search | None:
        network = self._candidates.network
        members = _largest_group(self._candidates, slots)
        search: Search | None = None
        if len(worth) * len(network.channels) * network.link_count <= _MOST_ASSIGNMENT_ENTRIES:
            search = self._schur if self._schur_applies and members <= _MOST_WINDOW_MEMBERS else self._iteration
        if search is not None:
            moves.seed_kernels(int(self._rng.integers(2**32)))
            search.begin(empty_assignment(self._candidates, value, worth, once=once), slots)
        elif not self._warned:
            self._warned = True
            progress.warn("The network is too dense for the sinr search, so the plan comes from graph or greedy.")
        return search

    @property
    def _all_in_one_group(self) -> bool:
        """If a group of the reinsertion search could hold every link, it needs no baseline to fall back on."""
        return self._candidates.network.link_count <= EXACT_AUDIT_SIZE

    @property
    def _schur_applies(self) -> bool:
        network = self._candidates.network
        free = self._options.power == "control" and not network.power_limited
        return free and network.link_count <= _MOST_WINDOW_LINKS and network.propagation.channels_alike

    @property
    def _reinserts_for_weight(self) -> bool:
        """Under limits it beats power iteration, and with free powers it loses to Schur complements."""
        network = self._candidates.network
        limited = self._options.power == "control" and network.power_limited
        return limited and self._all_in_one_group and (network.radio.rates is None or len(network.channels) == 1)

    @cached_property
    def _gains(self) -> Gains | None:
        return Gains.of(self._candidates)

    @cached_property
    def _lowest_rates(self) -> Ladders:
        return Ladders.of(self._candidates, lowest_rate(self._candidates), self._fixed_mw)

    @cached_property
    def _all_rates(self) -> Ladders:
        return Ladders.of(self._candidates, np.arange(len(self._candidates)), self._fixed_mw)

    @cached_property
    def _fixed_mw(self) -> Floats | None:
        return None if self._options.power == "control" else fixed_powers_mw(self._candidates, self._tau or 0.0)

    @cached_property
    def _schur(self) -> Search:
        return SchurSearch(self._candidates, self._rng)

    @cached_property
    def _neighbours(self) -> Neighbours | None:
        return Neighbours.of(self._candidates)

    @cached_property
    def _iteration(self) -> Search | None:
        near = self._neighbours
        return None if near is None else IterationSearch(self._candidates, self._rng, near, self._fixed_mw)

    @cached_property
    def _first_fit(self) -> FirstFit | None:
        near = self._neighbours
        return None if near is None else FirstFit(self._candidates, self._rng, near, self._fixed_mw)


def _largest_group(candidates: Candidates, slots: Sequence[Slot]) -> int:
    return max(np.bincount(candidates.channel[slot.members], minlength=1).max() for slot in slots)
