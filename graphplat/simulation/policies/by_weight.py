"""The policies that look at the queues: max-weight by any method, and longest-queue."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from graphplat.methods.baselines.greedy import GreedyFiller
from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.exact.effort import Effort
from graphplat.methods.exact.enumeration import Enumeration
from graphplat.methods.exact.heaviest import MOST_CANDIDATES, heaviest
from graphplat.methods.exact.subproblem import Subproblem
from graphplat.methods.interface import Slot
from graphplat.methods.options import SolveOptions
from graphplat.methods.powers.control import least_powers_mw
from graphplat.methods.registry import build_method
from graphplat.methods.sinr.online import online_search
from graphplat.model.arrays import Floats
from graphplat.model.tolerances import SEARCH_ROOM
from graphplat.simulation.policies.base import Memo, Policy, with_real_powers
from graphplat.simulation.reception import SILENCE, Transmissions

_ITERATIONS = 1  # of the search in each slot, which goes on from the slot before
_MOST_EXACT_LINKS = 20
_MOST_EXACT_UNITS = 5  # of effort in one slot; once that is not enough, the local search takes over


class _ByWeight(Policy):
    def __init__(self, candidates: Candidates, options: SolveOptions, *, fading: bool) -> None:
        super().__init__()
        self._candidates, self._adjust = candidates, fading and options.power == "control"
        self._by_members: Memo[Transmissions] = Memo()

    def _sent(self, slot: Slot, weight: Floats) -> Transmissions:
        """A link with nothing to send stays silent."""
        busy = weight[self._candidates.link[slot.members]] > 0
        slot = Slot(slot.members[busy], slot.power_mw[busy])
        if len(slot.members) == 0:
            return SILENCE
        return self._by_members.get(slot.members, lambda: with_real_powers(self._candidates, slot, adjust=self._adjust))


class MaxWeight(_ByWeight):
    """The set with the highest weight × rate that the method finds. `sinr` finds the best on a small network."""

    def __init__(self, candidates: Candidates, options: SolveOptions, *, fading: bool) -> None:
        super().__init__(candidates, options, fading=fading)
        self._method, self._by_weight = build_method(candidates, options), Memo[Transmissions]()
        searching = options.method == "sinr" and not isinstance(self._method, Enumeration)
        self._search = online_search(candidates, options) if searching else None
        small = candidates.network.link_count <= _MOST_EXACT_LINKS and len(candidates) <= MOST_CANDIDATES
        self._exact: Subproblem | None = None
        if searching and small and options.power == "control":
            self._exact = Subproblem.among(candidates, np.arange(len(candidates)), once=False, ease=SEARCH_ROOM)
        self._least_mw = Memo[Floats | None]()
        self._iterations = _ITERATIONS if options.iterations is None else options.iterations
        if self._exact is not None or isinstance(self._method, Enumeration):
            self.proof = "max-weight is stable below that, since it found the heaviest set in every slot"
        self.settings = {"iterations": int(self._iterations), **self._method.settings}

    def choose(self, weight: Floats) -> Transmissions:
        if not weight.any():
            return SILENCE
        if self._search is not None and self._exact is None:
            return self._sent(self._search.heavier(weight, self._iterations), weight)
        return self._by_weight.get(weight, lambda: self._sent(self._heaviest(weight), weight))

    def _heaviest(self, weight: Floats) -> Slot:
        if self._exact is not None:
            value = weight[self._candidates.link] * self._candidates.rate
            found = heaviest(self._exact, value, Effort(Budget(), _MOST_EXACT_UNITS))
            members, self._exact = np.sort(found.members), self._exact if found.exact else None
            power_mw = self._least_mw.get(members, lambda: least_powers_mw(self._candidates, members))
            if found.exact and power_mw is not None:
                return Slot(members, power_mw)
            self.proof = None
        if self._search is not None:
            return self._search.heavier(weight, self._iterations)
        heaviest_found = self._method.heavy_sets(weight, Budget(iterations=self._iterations), once=False)[0]
        self.settings |= self._method.settings
        return heaviest_found


class LongestQueue(_ByWeight):
    """Links join in order of weight × rate, each if the set still holds with it. Ties are broken at random."""

    def __init__(self, candidates: Candidates, options: SolveOptions, *, fading: bool) -> None:
        super().__init__(candidates, options, fading=fading)
        self._search = online_search(candidates, options)
        self._filler = GreedyFiller(candidates, replace(options, method="greedy"))

    def choose(self, weight: Floats) -> Transmissions:
        if not weight.any():
            return SILENCE
        if self._search is not None:
            return self._sent(self._search.greedy(weight), weight)
        value = weight[self._candidates.link] * self._candidates.rate
        offers = np.argsort(-value, kind="stable")[: np.count_nonzero(value)]
        return self._sent(self._filler.fill(offers, Budget(), once=False), weight)
