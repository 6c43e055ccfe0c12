"""The `sinr` method: which local search serves which question. docs/methods.md shows what each one adds.

- Few slots: reinsertion, and then annealing where Schur complements serve.
- Slots for a linear program: reinsertion, on many slots of equal length.
- A heavy set: exact search where that is quick, and else annealing. Under power limits, reinsertion comes first.
- Early completion: annealing.

Reinsertion keeps every pair's gain. Beyond its reach, annealing by power iteration takes its place.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from graphplat import progress
from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.exact.slots import ExactSlots
from graphplat.methods.interface import Incumbent, Slot, TimeSharing, completion_time, slot_weight
from graphplat.methods.options import SolveOptions
from graphplat.methods.powers.oblivious import lowest_rate
from graphplat.methods.sinr import moves
from graphplat.methods.sinr.annealing import cool, quench, shrink
from graphplat.methods.sinr.assignment import empty_assignment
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
from graphplat.methods.sinr.starts import Starts
from graphplat.model.arrays import Floats
from graphplat.model.tolerances import EXACT_AUDIT_SIZE, OPTIMAL_GAP

_MOST_ASSIGNMENT_ENTRIES = 32_000_000  # groups × links, at about 40 bytes each
_MOST_WINDOW_LINKS = 2000  # windows keep every pair's gain
_MOST_WINDOW_MEMBERS = 600  # opening a window takes the cube of this
_MOST_RATED_WINDOW_MEMBERS = 120  # of a selection with rates: beyond it, power iteration finds more in the same time
_MOST_INVERTED_MEMBERS = 800  # of one group: an insertion costs the square of this
_MOST_SHARED_MEMBERS = 500  # on average, in the groups of a cover; time sharing needs dozens of such groups
_REINSERTION_SHARE = 0.85  # of the time for one slot, where annealing then goes on from its best
_SHARE_BEFORE_SCHUR = 0.3  # of the time for a schedule: reinsertion has stalled by then


class SinrMethod:
    def __init__(self, candidates: Candidates, options: SolveOptions) -> None:
        self._candidates, self._options = candidates, options
        self._rng = np.random.default_rng(options.seed)
        self._warned = False
        self._exact, self._starts = ExactSlots(candidates), Starts(candidates, options)

    @property
    def settings(self) -> dict[str, Any]:
        return {} if self._starts.tau is None else {"tau": self._starts.tau}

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
        start = self._starts.heavy_set(weight, budget, starts, once=once, thorough=incumbent is not None)
        budget = self._starts.search_budget([start], budget)
        if incumbent:
            incumbent.objective = worth(start)

        def is_over() -> bool:
            met = incumbent is not None and incumbent.objective >= incumbent.bound * (1 - OPTIMAL_GAP)
            return met or budget.spent() or not value.any()

        if incumbent and once and not is_over() and self._reinserts_for_weight and self._gains:
            part = budget.share(_REINSERTION_SHARE)
            found = heaviest_slot(self._gains, self._all_rates, weight, part, incumbent, self._rng)
            start, budget = max(start, found, key=worth), budget.after(part.iterations or 0)
        window = _MOST_RATED_WINDOW_MEMBERS if incumbent and self._candidates.level.any() else _MOST_WINDOW_MEMBERS
        search = None if is_over() else self._annealing(value, np.ones(1), [start], once=once, window=window)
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
        needs_no_start = urgency is None and not start and self._options.power == "control" and self._all_in_one_group
        if needs_no_start and self._gains:
            return self._fewest_slots(self._gains, [], budget, incumbent, rng)
        if start:
            first = self._starts.completed(start, budget)
        else:
            first = start = self._starts.cover(budget, urgency, cost)
        incumbent.objective, budget = cost(first), self._starts.search_budget(first, budget)
        idle = budget.spent() or len(first) <= 1 or incumbent.objective <= incumbent.bound * (1 + OPTIMAL_GAP)
        if idle and len(first) == len(start):
            return first
        if urgency is None and _largest_group(self._candidates, start) <= _MOST_INVERTED_MEMBERS and self._gains:
            return min(first, self._fewest_slots(self._gains, start, budget, incumbent, rng), key=len)
        if urgency is None:
            return self._shrunk(first, budget, incumbent)
        return min(first, self._earlier(first, urgency, budget, incumbent) or first, key=cost)

    def repaired(self, slot: Slot) -> Slot:
        if (whole := kept_whole(self._candidates, slot, self._starts.fixed_mw)) is not None:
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
        if not self._starts.search_budget(cover, Budget()).spent() and self._neighbours and self._first_fit:
            return SlotBySlot(self._candidates, self._neighbours, self._first_fit)
        return None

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
        search = self._annealing(self._cover_value(1.0), np.ones(len(cover)), cover)
        return (search.last_feasible(shrink(search, budget, incumbent)) if search else None) or cover

    def _earlier(self, start: list[Slot], urgency: Floats, budget: Budget, incumbent: Incumbent) -> list[Slot] | None:
        """A link in slot t of T scores urgency × (T + 1 − t), so the highest score is the lowest completion time."""
        # Every link needs some value, to be given a slot at all.
        urgency = np.maximum(urgency, 1e-12 * (urgency.max() or 1.0))
        count = len(start) + 1
        ceiling = (count + 1) * urgency[self._candidates.best_rate > 0].sum()
        search = self._annealing(self._cover_value(urgency[self._candidates.link]), np.arange(count, 0.0, -1), start)
        if search is None:
            return None
        return search.last_feasible(cool(search, budget, incumbent, lambda score: ceiling - score, covering=True))

    def _cover_value(self, value: Floats | float) -> Floats:
        wanted = np.zeros(len(self._candidates))
        wanted[lowest_rate(self._candidates)] = 1.0
        return wanted * value

    def _annealing(
        self, value: Floats, worth: Floats, slots: list[Slot], *, once: bool = True, window: int = _MOST_WINDOW_MEMBERS
    ) -> Search | None:
        """`window` is the most members in a group for which Schur complements serve."""
        network = self._candidates.network
        members = _largest_group(self._candidates, slots)
        search: Search | None = None
        if len(worth) * len(network.channels) * network.link_count <= _MOST_ASSIGNMENT_ENTRIES:
            search = self._schur if self._schur_applies and members <= window else self._iteration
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
        return Ladders.of(self._candidates, lowest_rate(self._candidates), self._starts.fixed_mw)

    @cached_property
    def _all_rates(self) -> Ladders:
        return Ladders.of(self._candidates, np.arange(len(self._candidates)), self._starts.fixed_mw)

    @cached_property
    def _schur(self) -> Search:
        return SchurSearch(self._candidates, self._rng)

    @cached_property
    def _neighbours(self) -> Neighbours | None:
        return Neighbours.of(self._candidates)

    @cached_property
    def _iteration(self) -> Search | None:
        near = self._neighbours
        return None if near is None else IterationSearch(self._candidates, self._rng, near, self._starts.fixed_mw)

    @cached_property
    def _first_fit(self) -> FirstFit | None:
        near = self._neighbours
        return None if near is None else FirstFit(self._candidates, self._rng, near, self._starts.fixed_mw)


def _largest_group(candidates: Candidates, slots: Sequence[Slot]) -> int:
    return max(np.bincount(candidates.channel[slot.members], minlength=1).max() for slot in slots)
