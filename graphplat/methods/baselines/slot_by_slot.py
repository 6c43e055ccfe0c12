"""The algorithms that the paper compares itself with. Each fills one slot at a time, from candidates in some order."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from graphplat import progress
from graphplat.errors import InputError, NoPlanError
from graphplat.methods.baselines.greedy import GreedyFiller
from graphplat.methods.baselines.kesselheim import KesselheimFiller
from graphplat.methods.baselines.open_slot import OFFERS_AT_ONCE
from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.interface import Incumbent, Slot
from graphplat.methods.options import SolveOptions
from graphplat.methods.powers.oblivious import lowest_rate
from graphplat.model.arrays import Floats, Ints, groups


class _SlotBySlot:
    """Offers candidates by length ÷ worth for a heavy set, and from the longest for a cover, which is first-fit."""

    def __init__(self, candidates: Candidates, filler: GreedyFiller | KesselheimFiller, **settings: Any) -> None:
        self._candidates, self._filler, self.settings = candidates, filler, settings

    def heavy_sets(
        self,
        weight: Floats,
        budget: Budget,
        *,
        once: bool,
        incumbent: Incumbent | None = None,
        starts: Sequence[Slot] = (),
    ) -> list[Slot]:
        worth = weight[self._candidates.link] * self._candidates.rate
        with progress.stage("Offering links in turn"):
            return self._heavy_sets(self._by_length_per_worth(np.flatnonzero(worth > 0), worth), worth, budget, once)

    def cover(self, budget: Budget, *, urgency: Floats | None = None, incumbent: Incumbent | None = None) -> list[Slot]:
        link, waiting = self._candidates.link, lowest_rate(self._candidates)
        if urgency is None:
            waiting = waiting[np.argsort(-self._candidates.effective_length_m[waiting], kind="stable")]
        else:
            waiting = self._by_length_per_worth(waiting, urgency[link])
        slots: list[Slot] = []
        served = np.zeros(self._candidates.network.link_count, dtype=bool)
        with progress.stage("Offering links in turn", total=len(served)) as stage:
            parts = [waiting]
            while parts:
                waiting = parts.pop()
                waiting = waiting[~served[link[waiting]]]
                if len(waiting) > OFFERS_AT_ONCE and budget.seconds_left <= 0:
                    # Out of time: small parts take linear time in all, and thinly spread ones still fill their slots.
                    count = math.ceil(len(waiting) / OFFERS_AT_ONCE)
                    parts += [waiting[part::count] for part in range(count)]
                elif len(waiting):
                    slots.append(self._next_slot(waiting, urgency, budget))
                    served[link[slots[-1].members]] = True
                    stage.done += len(slots[-1].members)
                    parts.append(waiting)
        return slots if urgency is None else sorted(slots, key=lambda slot: -urgency[link[slot.members]].sum())

    def _heavy_sets(self, offers: Ints, worth: Floats, budget: Budget, once: bool) -> list[Slot]:
        return [self._filler.fill(offers, budget, once=once)]

    def _next_slot(self, waiting: Ints, urgency: Floats | None, budget: Budget) -> Slot:
        slot = self._filler.fill(waiting, budget, once=True)
        if len(slot.members) == 0:
            link_id = self._candidates.network.link_ids[self._candidates.link[waiting[0]]]
            raise NoPlanError(f"The power that link {link_id!r} needs is beyond the range of floating point.")
        return slot

    def _by_length_per_worth(self, among: Ints, worth: Floats) -> Ints:
        with np.errstate(divide="ignore", over="ignore"):
            return among[np.argsort(self._candidates.effective_length_m[among] / worth[among], kind="stable")]


class GreedyMethod(_SlotBySlot):
    """Exact checks of every threshold."""

    def __init__(self, candidates: Candidates, options: SolveOptions) -> None:
        filler = GreedyFiller(candidates, options)
        super().__init__(candidates, filler, **({} if options.power == "control" else {"tau": filler.tau}))

    def heavy_set_up_to(self, level: int, weight: Floats, budget: Budget, *, once: bool) -> Slot:
        """With no link above this level of its rates."""
        worth = weight[self._candidates.link] * self._candidates.rate
        offers = np.flatnonzero((worth > 0) & (self._candidates.level <= level))
        return self._filler.fill(self._by_length_per_worth(offers, worth), budget, once=once)


class KesselheimMethod(_SlotBySlot):
    """Kesselheim's condition and powers."""

    def __init__(self, candidates: Candidates, options: SolveOptions) -> None:
        if len(lowest_rate(candidates)) < len(candidates):
            raise InputError(
                "--method kesselheim does not apply to rate control: its condition has one threshold for all links. "
                "Leave out --rates, or use --method sinr, graph or greedy."
            )
        super().__init__(candidates, KesselheimFiller(candidates))


class WeightClassesMethod(GreedyMethod):
    """Splits the links into classes within a factor of 2 in worth, fills a slot from each alone, and keeps the best."""

    def cover(self, budget: Budget, *, urgency: Floats | None = None, incumbent: Incumbent | None = None) -> list[Slot]:
        raise InputError(
            "--method weight-classes applies to select only: it picks one set from links of like weight, and this "
            "problem needs slots for them all. Use --method sinr, graph or greedy."
        )

    def _heavy_sets(self, offers: Ints, worth: Floats, budget: Budget, once: bool) -> list[Slot]:
        offers = offers[np.argsort(self._candidates.effective_length_m[offers], kind="stable")]
        weight_class = np.floor(np.log2(worth[offers].max(initial=1e-300)) - np.log2(worth[offers])).astype(np.int64)
        classes = [offers[rows] for rows in groups(weight_class)] or [offers]
        slots = [self._filler.fill(members, budget, once=once) for members in classes]
        return sorted(slots, key=lambda slot: -worth[slot.members].sum())
