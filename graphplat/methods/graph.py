"""The paper's method: local ratio and first-fit in the conflict graph, with γ and τ searched."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from graphplat.conflict.adjacency import required_delta
from graphplat.conflict.edges import Edges
from graphplat.errors import NoPlanError
from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.graph_layouts import LayoutMaker
from graphplat.methods.graph_powers import PowerSearch
from graphplat.methods.graph_search import FIRST_STEP, STEPS_PER_DOUBLING, GammaSearch, Layout, Powered
from graphplat.methods.interface import Race, Slot
from graphplat.methods.oblivious import lowest_rate
from graphplat.methods.options import SolveOptions
from graphplat.model.arrays import Floats, Ints

_SCANNED_CANDIDATES = 20_000  # on each side of the bisected γ, over all of its steps
_REPEAT_STRIDE = 2


class _Solver:
    """Layouts, their powers and the last γ, for one choice of candidates."""

    def __init__(self, candidates: Candidates, among: Ints, options: SolveOptions, edges: Edges | None) -> None:
        self.layouts = LayoutMaker(candidates, among, edges)
        self._powers = PowerSearch(self.layouts.vertices, options)
        self._gamma = options.gamma
        self._reach = min(STEPS_PER_DOUBLING, _SCANNED_CANDIDATES // len(among))
        self._last_step: int | None = None

    def solve(self, lay_out: Callable[[float], Layout], budget: Budget, *, resume: bool = False) -> list[Powered]:
        """The plans found, the best first. To `resume` is to search only near the γ of the last search."""
        if self._gamma is not None:
            return [self._powers.nearest(lay_out(self._gamma))]
        search = GammaSearch(lay_out, self._powers.feasible, budget)
        if resume and self._last_step is not None:
            search.run(self._last_step, _REPEAT_STRIDE, min(self._reach, _REPEAT_STRIDE))
        else:
            search.run(FIRST_STEP, STEPS_PER_DOUBLING, self._reach)
        if not search.found:
            raise NoPlanError("No γ gives a plan: the lengths or thresholds are beyond the range of floating point.")
        self._last_step = search.best_step
        return search.found[::-1]


class GraphMethod:
    """`edges` must have been found under the α, β and δ of the candidates' network."""

    def __init__(self, candidates: Candidates, options: SolveOptions, edges: Edges | None = None) -> None:
        self._delta = required_delta(candidates.network.radio)
        self._candidates, self._options, self._edges = candidates, options, edges
        self._used: dict[str, set[float]] = {"gamma": set(), "tau": set()}

    @property
    def settings(self) -> dict[str, Any]:
        """γ and τ, or their ranges where answers differed in them, as the columns of a linear program do."""
        settings: dict[str, Any] = {"delta": self._delta}
        for name, values in self._used.items():
            if len(values) == 1:
                settings[name] = min(values)
            elif values:
                settings[f"{name}_range"] = [min(values), max(values)]
        return settings

    def heavy_sets(
        self, weight: Floats, budget: Budget, *, once: bool, race: Race | None = None, starts: Sequence[Slot] = ()
    ) -> list[Slot]:
        if not (weight[self._candidates.link] > 0).any():
            return [Slot(np.empty(0, dtype=np.int64), np.empty(0))]
        solver = self._every_rate
        found = solver.solve(solver.layouts.heavy_set(weight, once=once), budget, resume=True)
        self._note(found[0])
        return [solver.layouts.slots(powered)[0] for powered in found]

    def cover(self, budget: Budget, *, urgency: Floats | None = None, race: Race | None = None) -> list[Slot]:
        if len(self._candidates) == 0:
            return []
        solver = self._lowest_rate
        share = budget if urgency is None else budget.share(0.5)
        best = solver.solve(partial(solver.layouts.colouring, urgency=urgency, budget=budget), share)[0]
        if urgency is not None and budget.seconds_left > 0:
            peeled = solver.solve(partial(solver.layouts.peeling, urgency=urgency, budget=budget), budget)[0]
            best = min(best, peeled, key=lambda powered: (not powered.holds, powered.layout.cost))
        self._note(best)
        return solver.layouts.slots(best)

    def _note(self, powered: Powered) -> None:
        self._used["gamma"].add(powered.layout.gamma)
        if powered.tau is not None:
            self._used["tau"].add(powered.tau)

    @cached_property
    def _every_rate(self) -> _Solver:
        return _Solver(self._candidates, _top_levels(self._candidates), self._options, self._edges)

    @cached_property
    def _lowest_rate(self) -> _Solver:
        among = lowest_rate(self._candidates)
        if len(among) == len(self._candidates):
            return self._every_rate
        return _Solver(self._candidates, among, self._options, self._edges)


def _top_levels(candidates: Candidates) -> Ints:
    """The paper keeps each link's best ⌈log₂ 2n⌉ doubling rates, since the rest carry little of the weight."""
    network, link, beta = candidates.network, candidates.link, candidates.beta
    if network.radio.rates is None or not network.radio.rates.top_levels_only:
        return np.arange(len(candidates))
    level = np.cumsum(np.r_[True, (link[1:] != link[:-1]) | (beta[1:] != beta[:-1])])
    return np.flatnonzero(level[candidates.first[link + 1] - 1] - level < math.ceil(math.log2(2 * network.link_count)))
