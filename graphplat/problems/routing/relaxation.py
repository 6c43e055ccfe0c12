"""Routing with no slots at all, only inequalities that every schedule obeys. It gives a bound, and good first paths.

minimise length    subject to    Σ coefficient × load ≤ limit × length    for every node, clique and cut
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
from scipy import sparse

from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.exact.effort import Effort
from graphplat.model.arrays import Floats
from graphplat.problems.bounds.cuts import Row, Separator
from graphplat.problems.bounds.tiles import Tile, tiles
from graphplat.problems.column_generation.master import Column, Mixture, Traffic, matrix_of
from graphplat.problems.highs import Program, packed

_MOST_TILES = 24  # each keeps dense matrices
_PATH_ROUNDS = 3  # between two rounds of cuts


def relaxed_routes(candidates: Candidates, traffic: Traffic, budget: Budget) -> tuple[float, Mixture]:
    """A length that no schedule for the traffic can beat, and the paths that the relaxation would use."""
    effort = Effort.within(budget, candidates.network.link_count)
    relaxation = _Relaxation(candidates, traffic)
    paths_pay = False
    while not effort.spent and (relaxation.cut(effort) or paths_pay):
        paths_pay = all(relaxation.solve(effort) for _ in range(_PATH_ROUNDS))
    return relaxation.bound, relaxation.routes


class _Relaxation:
    """The rows are the traffic's own, then the inequalities. The columns are the length, then the paths."""

    def __init__(self, candidates: Candidates, traffic: Traffic) -> None:
        network = candidates.network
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

    def solve(self, effort: Effort) -> bool:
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
        # A blend of the inequalities is one too, so no slot earns more than 1 at these prices.
        prices = blend / blend.sum() @ self._cuts
        self._smoothed += 0.3 * (prices - self._smoothed)
        for tried in (0.5 * (prices + self._smoothed), prices):
            cost, paths = self._traffic.cheapest(tried)
            self.bound = max(self.bound, cost * (1 - 1e-12))
            gains = np.r_[prices * blend.sum(), duals[: self._own_rows]] @ matrix_of(paths, len(self._traffic.floor))
            if paying := [path for path, gain in zip(paths, gains, strict=True) if gain > 1e-6 * self._length]:
                self._add_paths(paying)
                return True
        return False

    def cut(self, effort: Effort) -> bool:
        """Add inequalities that the routes break, the cheapest kinds first. Returns whether there were any."""
        load = self._traffic.load(self.routes)
        found = [self._nodes[np.flatnonzero(self._nodes @ load > self._length * (1 + 1e-6))]]
        for separate in (Separator.cliques, Separator.clusters) if self._length > 0 else ():
            if sum(cuts.shape[0] for cuts in found) < 5:
                found += self._separated(separate, load / self._length, effort)
        cuts = sparse.vstack(found, format="csr")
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
