"""The paper's method: local ratio and first-fit in the conflict graph, with γ and τ searched."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from graphplat.conflict.adjacency import required_delta
from graphplat.conflict.edges import Edges
from graphplat.conflict.function import delta
from graphplat.errors import NoPlanError
from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.graph.gamma_search import FIRST_STEP, STEPS_PER_DOUBLING, GammaSearch, Layout, Powered
from graphplat.methods.graph.layouts import LayoutMaker
from graphplat.methods.graph.tau_search import PowerSearch
from graphplat.methods.interface import Incumbent, Slot
from graphplat.methods.options import SolveOptions
from graphplat.methods.powers.oblivious import lowest_rate
from graphplat.methods.rates.ladder import is_doubling_level
from graphplat.model.arrays import Floats, Ints

_SCANNED_CANDIDATES = 20_000  # on each side of the bisected γ, over all of its steps
_REPEAT_STRIDE = 2
_SEARCHED_DELTAS = (0.5, 1.0, 0.0)  # where the theory gives none; the first is as far as can be from both ends


class _Solver:
    """Layouts, their powers and the last γ, for one choice of candidates."""

    def __init__(self, candidates: Candidates, among: Ints, options: SolveOptions, layouts: LayoutMaker) -> None:
        self.layouts, self._powers = layouts, PowerSearch(candidates, among, options)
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
        network = candidates.network
        searched = network.propagation.metric is None and delta(network.radio) is None
        self._deltas = _SEARCHED_DELTAS if searched else (required_delta(network),)
        self._candidates, self._options, self._edges = candidates, options, None if searched else edges
        self._solvers: dict[tuple[bytes, float], _Solver] = {}
        self._used: dict[str, set[float]] = {"gamma": set(), "tau": set()}

    @property
    def settings(self) -> dict[str, Any]:
        """γ and τ, or their ranges where answers differed in them, as the columns of a linear program do."""
        settings: dict[str, Any] = {"delta": self._deltas[0]}
        for name, values in self._used.items():
            if len(values) == 1:
                settings[name] = min(values)
            elif values:
                settings[f"{name}_range"] = [min(values), max(values)]
        return settings

    def heavy_sets(
        self,
        weight: Floats,
        budget: Budget,
        *,
        once: bool,
        incumbent: Incumbent | None = None,
        starts: Sequence[Slot] = (),
    ) -> list[Slot]:
        if not (weight[self._candidates.link] > 0).any():
            return [Slot(np.empty(0, dtype=np.int64), np.empty(0))]

        def search(solver: _Solver, budget: Budget) -> list[Powered]:
            return solver.solve(solver.layouts.heavy_set(weight, once=once), budget, resume=True)

        layouts, found = self._at_best_delta(self._every_rate, search, budget)
        return [layouts.slots(powered)[0] for powered in found]

    def cover(self, budget: Budget, *, urgency: Floats | None = None, incumbent: Incumbent | None = None) -> list[Slot]:
        if len(self._candidates) == 0:
            return []

        def search(solver: _Solver, budget: Budget) -> list[Powered]:
            share = budget if urgency is None else budget.share(0.5)
            found = solver.solve(partial(solver.layouts.colouring, urgency=urgency, budget=budget), share)[:1]
            if urgency is not None and budget.seconds_left > 0:
                found += solver.solve(partial(solver.layouts.peeling, urgency=urgency, budget=budget), budget)[:1]
            return sorted(found, key=_shortcoming)

        layouts, found = self._at_best_delta(lowest_rate(self._candidates), search, budget)
        return layouts.slots(found[0])

    def _at_best_delta(
        self, among: Ints, search: Callable[[_Solver, Budget], list[Powered]], budget: Budget
    ) -> tuple[LayoutMaker, list[Powered]]:
        """The first search settles δ for the later ones."""
        tried: dict[float, tuple[LayoutMaker, list[Powered]]] = {}
        for exponent in self._deltas:
            if not tried or budget.seconds_left > 0:
                solver = self._solver(among, exponent)
                tried[exponent] = solver.layouts, search(solver, budget)
        self._deltas = (min(tried, key=lambda exponent: _shortcoming(tried[exponent][1][0])),)
        layouts, found = tried[self._deltas[0]]
        self._used["gamma"].add(found[0].layout.gamma)
        if found[0].tau is not None:
            self._used["tau"].add(found[0].tau)
        return layouts, found

    def _solver(self, among: Ints, exponent: float) -> _Solver:
        """Every rate and the lowest alone share one where they are the same candidates."""
        key = (among.tobytes(), exponent)
        if key not in self._solvers:
            layouts = LayoutMaker(self._candidates, among, exponent, self._edges)
            self._solvers[key] = _Solver(self._candidates, among, self._options, layouts)
        return self._solvers[key]

    @cached_property
    def _every_rate(self) -> Ints:
        return _top_levels(self._candidates)


def _shortcoming(powered: Powered) -> tuple[bool, float]:
    return not powered.holds, powered.layout.cost


def _top_levels(candidates: Candidates) -> Ints:
    """The paper keeps each link's best ⌈log₂ 2n⌉ doubling rates, since the rest carry little of the weight."""
    network, link, beta = candidates.network, candidates.link, candidates.beta
    if network.utility is not None:
        return np.flatnonzero(is_doubling_level(network, network.utility, link, beta, candidates.best_rate))
    if network.radio.rates is None or not network.radio.rates.top_levels_only:
        return np.arange(len(candidates))
    level = np.cumsum(np.r_[True, (link[1:] != link[:-1]) | (beta[1:] != beta[:-1])])
    return np.flatnonzero(level[candidates.first[link + 1] - 1] - level < math.ceil(math.log2(2 * network.link_count)))
