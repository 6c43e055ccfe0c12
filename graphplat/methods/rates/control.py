"""The default search under a utility or a fine table: levels first, and then the powers on the function itself."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.interface import Incumbent, Slot, slot_weight
from graphplat.methods.options import SolveOptions
from graphplat.methods.rates.delivery import delivered
from graphplat.methods.rates.powers import PowerSearch
from graphplat.methods.rates.rounding import rounded_to_levels
from graphplat.methods.sinr.method import SinrMethod
from graphplat.model.arrays import Floats
from graphplat.model.link_rates import rate_ladders

_FINE_TABLE_LEVELS = 16  # with more, moves of one level at a time are too small to get anywhere
_LADDER_SHARE, _POWERS_SHARE, _ROUNDING_SHARE = 0.15, 0.4, 0.7  # each of the time that is left
_PRICING_ITERATIONS = 2


def suits_rate_control(candidates: Candidates, options: SolveOptions) -> bool:
    network, table = candidates.network, candidates.network.radio.rates
    if table is None or options.power != "control" or not (network.power_limited and network.noisy):
        return False
    if table.is_curve:
        return True
    ladders, _ = rate_ladders(network, table)
    return len(ladders) == 1 and len(ladders[0]) > _FINE_TABLE_LEVELS and PowerSearch.fits(candidates)


class RateControl(SinrMethod):
    def heavy_sets(
        self,
        weight: Floats,
        budget: Budget,
        *,
        once: bool,
        incumbent: Incumbent | None = None,
        starts: Sequence[Slot] = (),
    ) -> list[Slot]:
        candidates = self._candidates

        def worth(slot: Slot) -> float:
            return slot_weight(candidates, slot, weight)

        if candidates.network.utility is None:
            if incumbent is not None and not budget.spent():
                begun = max(starts, key=worth, default=None)
                smooth = self._powers.best(weight, begun, budget.share(_POWERS_SHARE), once=once)
                rounded = rounded_to_levels(candidates, smooth, weight, budget.share(_ROUNDING_SHARE), self._rng)
                starts = [rounded, *starts]
            return super().heavy_sets(weight, budget, once=once, incumbent=incumbent, starts=starts)

        # Beyond the reach of the powers' search, the levels choose the links.
        share = _LADDER_SHARE if incumbent is not None and PowerSearch.fits(candidates) else 1 - _LADDER_SHARE
        levels = [Slot(slot.members, slot.power_mw) for slot in starts]
        found = super().heavy_sets(weight, budget.share(share), once=once, incumbent=incumbent, starts=levels)
        found = sorted((delivered(candidates, slot) for slot in (*found, *starts)), key=worth, reverse=True)
        if incumbent is None:
            budget = Budget(budget.deadline_s, _PRICING_ITERATIONS * (budget.iterations or 1), budget.stops)
        elif worth(found[0]) >= incumbent.bound * (1 - 1e-7):
            return found
        climbed = self._powers.best(weight, found[0], budget, once=once)
        return sorted([delivered(candidates, climbed), *found], key=worth, reverse=True)

    @cached_property
    def _powers(self) -> PowerSearch:
        return PowerSearch(self._candidates, self._rng)
