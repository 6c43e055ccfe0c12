"""Routing with no slots at all, only inequalities that every schedule obeys. It gives a bound, and good first paths.

minimise length    subject to    Σ coefficient × load ≤ limit × length    for every node, clique and cut
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
from scipy import sparse

from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.exact.effort import Effort
from graphplat.methods.interface import Incumbent
from graphplat.model.arrays import Floats
from graphplat.model.plan import Bound
from graphplat.model.tolerances import OPTIMAL_GAP
from graphplat.problems.bounds.cuts import Row, Separator
from graphplat.problems.bounds.semidefinite.prices import FEW_LINKS, LinkPrices
from graphplat.problems.bounds.tiles import Tile, around, tiles
from graphplat.problems.column_generation.master import Column, Mixture, Traffic, matrix_of
from graphplat.problems.highs import Program, packed

_MOST_TILES = 24  # each keeps dense matrices
_PATH_ROUNDS = 3  # between two rounds of cuts
_FIRST_SHARE, _SEMIDEFINITE_SHARE = 0.15, 0.9
_PATIENCE, _LEAST_GAIN = 5, 0.005  # semidefinite cuts end when so many rounds gain less than this share
_NEGLIGIBLE = 1e-4  # of a cut's highest price; smaller ones would only slow the simplex method
_REROUTED_SHARE = 0.1  # of the load, each time that the prices are answered
_SHARPNESS = 8  # paths that compete for one row share it by cost to the power of minus this


def relaxed_routes(candidates: Candidates, traffic: Traffic, budget: Budget) -> tuple[float, Mixture]:
    """A length that no schedule for the traffic can beat, and the paths that the relaxation would use."""
    relaxation = _Relaxation(candidates, traffic, Incumbent(math.inf, 0.0))
    relaxation.tighten(Effort.within(budget, candidates.network.link_count))
    return relaxation.bound, relaxation.routes


def routing_bound(candidates: Candidates, traffic: Traffic, budget: Budget, *, incumbent: Incumbent) -> Bound:
    """The same length, taken further by semidefinite cuts."""
    relaxation = _Relaxation(candidates, traffic, incumbent)
    effort = Effort.within(
        budget, candidates.network.link_count, lambda: relaxation.bound >= incumbent.objective * (1 - OPTIMAL_GAP / 2)
    )
    relaxation.tighten(effort.share(_FIRST_SHARE))
    if np.count_nonzero(candidates.best_rate) > FEW_LINKS and not effort.spent:
        relaxation.add_semidefinite_cuts(effort.share(_SEMIDEFINITE_SHARE))
    relaxation.tighten(effort)
    return Bound(relaxation.bound, "every choice of paths overloads some links that hinder one another")


class _Relaxation:
    """The rows are the traffic's own, then the inequalities. The columns are the length, then the paths."""

    def __init__(self, candidates: Candidates, traffic: Traffic, incumbent: Incumbent) -> None:
        network, self._incumbent = candidates.network, incumbent
        self._candidates, self._traffic, self._links = candidates, traffic, network.link_count
        self._own_rows = len(traffic.floor) - self._links
        self._program = Program()
        self._program.add_rows(traffic.floor[self._links :])
        self._program.add_columns(np.ones(1))
        self._cuts = sparse.csr_array((0, self._links))  # scaled to a limit of 1
        self._paths: list[Column] = []
        self._time = sparse.csc_array((self._links, 0))
        self._smoothed, self._length = np.zeros(self._links), 0.0
        ends, size = np.r_[network.stations.sender, network.stations.receiver], network.stations.size
        entries = (1 / size[ends], (ends, np.tile(np.arange(self._links), 2)))
        self._nodes = sparse.csr_array(entries, shape=(len(size), self._links))
        self._add_paths(traffic.cheapest(np.ones(self._links))[1])
        self.bound, self.routes = 0.0, [(path, 1.0) for path in self._paths]

    def tighten(self, effort: Effort) -> None:
        paths_pay = False
        while not effort.spent and (self._cut(effort) or paths_pay):
            paths_pay = all(self._solve(effort) for _ in range(_PATH_ROUNDS))

    def add_semidefinite_cuts(self, effort: Effort) -> None:
        """Around the link that costs most. The cut is made for a load that drifts to where it is cheap."""
        candidates, load = self._candidates, self._traffic.load(self.routes)
        near = around(candidates, np.flatnonzero(candidates.best_rate > 0), int(np.argmax(load * self._smoothed)))
        if not load[near].any():
            return

        def reroute(prices: Floats) -> Floats:
            load[:] += _REROUTED_SHARE * (self._cheap_load(prices, effort) - load)
            return load

        search, lengths = LinkPrices(Tile.of(candidates, near, once=False), load, reroute), [0.0] * _PATIENCE
        while not effort.spent:
            prices = search.improved(effort)
            self._paths_at(prices)
            self._add_cuts(sparse.csr_array(np.where(prices > _NEGLIGIBLE * prices.max(), prices, 0.0)[None]))
            while self._solve(effort) and not effort.spent:
                pass
            load[:] = (load + self._traffic.load(self.routes)) / 2
            lengths.append(max(lengths[-1], float(prices @ load)))
            if lengths[-1] <= lengths[-1 - _PATIENCE] * (1 + _LEAST_GAIN):
                return

    def _cheap_load(self, prices: Floats, effort: Effort) -> Floats:
        paths = self._traffic.cheapest(prices)[1]
        effort.charge(1 + len(paths) / 20)
        row = np.array([path.rows[-1] for path in paths]) - self._links
        cost = 1e-30 - prices @ matrix_of(paths, len(self._traffic.floor))[: self._links]
        least = np.full(self._own_rows, np.inf)
        np.minimum.at(least, row, cost)
        return self._traffic.load(list(zip(paths, (least[row] / cost) ** _SHARPNESS, strict=True)))

    def _paths_at(self, prices: Floats) -> list[Column]:
        """No slot earns more than 1 at these prices, so the cost of the cheapest paths is a bound."""
        cost, paths = self._traffic.cheapest(prices)
        self.bound = max(self.bound, cost * (1 - 1e-12))
        self._incumbent.bound = max(self._incumbent.bound, self.bound)
        return paths

    def _solve(self, effort: Effort) -> bool:
        """Returns whether it then found paths that pay."""
        values, duals, solved, pivots = self._program.solve(effort.budget)
        effort.charge(2 + self._links / 500 + self._time.shape[1] / 50 + pivots / 10)
        if not solved:
            return False
        self._length = values[0]
        self.routes = [(path, value) for path, value in zip(self._paths, values[1:], strict=True) if value > 1e-9]
        blend = duals[self._own_rows :]
        if not blend.any():
            return False
        # A blend of the inequalities is one too.
        prices = blend / blend.sum() @ self._cuts
        self._smoothed += 0.3 * (prices - self._smoothed)
        for tried in (0.5 * (prices + self._smoothed), prices):
            paths = self._paths_at(tried)
            gains = np.r_[prices * blend.sum(), duals[: self._own_rows]] @ matrix_of(paths, len(self._traffic.floor))
            if paying := [path for path, gain in zip(paths, gains, strict=True) if gain > 1e-6 * self._length]:
                self._add_paths(paying)
                return True
        return False

    def _cut(self, effort: Effort) -> bool:
        """Add inequalities that the routes break, the cheapest kinds first. Returns whether there were any."""
        load = self._traffic.load(self.routes)
        found = [self._nodes[np.flatnonzero(self._nodes @ load > self._length * (1 + 1e-6))]]
        for separate in (Separator.cliques, Separator.clusters) if self._length > 0 else ():
            if sum(cuts.shape[0] for cuts in found) < 5:
                found += self._separated(separate, load / self._length, effort)
        return self._add_cuts(sparse.vstack(found, format="csr"))

    def _add_cuts(self, cuts: sparse.csr_array) -> bool:
        if count := cuts.shape[0]:
            self._program.add_rows(np.zeros(count), sparse.hstack([np.ones((count, 1)), -cuts @ self._time]))
            self._cuts = sparse.vstack([self._cuts, cuts], format="csr")
        return count > 0

    def _separated(
        self, separate: Callable[[Separator, Floats, Effort], list[Row]], share: Floats, effort: Effort
    ) -> Iterator[sparse.csr_array]:
        for tile, separator in self._separators:
            point = share[tile.link] / tile.copies
            if point.sum() > 1 and not effort.spent and (rows := separate(separator, point, effort)):
                links = [tile.link[row.members] for row in rows]
                yield packed(links, [row.coefficients / (row.limit * tile.copies) for row in rows], self._links)

    @cached_property
    def _separators(self) -> list[tuple[Tile, Separator]]:
        """For the tiles that carry the most."""
        load, candidates = self._traffic.load(self.routes), self._candidates
        groups = sorted(tiles(candidates, np.flatnonzero(candidates.best_rate > 0)), key=lambda part: -load[part].sum())
        busiest = [Tile.of_links(candidates, part) for part in groups[:_MOST_TILES]]
        return [(tile, Separator(tile)) for tile in busiest]

    def _add_paths(self, paths: list[Column]) -> None:
        matrix = matrix_of(paths, len(self._traffic.floor))
        time = -matrix[: self._links]
        entries = sparse.vstack([matrix[self._links :], -self._cuts @ time])
        self._program.add_columns(np.zeros(len(paths)), entries=entries)
        self._paths += paths
        self._time = sparse.hstack([self._time, time], format="csc")
