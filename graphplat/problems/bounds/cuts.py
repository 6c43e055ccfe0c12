"""Inequalities that every feasible set of a tile obeys, and that a given point does not."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from graphplat.methods.exact.effort import Effort
from graphplat.methods.exact.subproblem import first_fit
from graphplat.model.arrays import Floats, Ints
from graphplat.problems.bounds.cliques import heavy_cliques
from graphplat.problems.bounds.hull import Hull
from graphplat.problems.bounds.tiles import Tile, cluster

_LEAST_BREACH = 1e-3
_FIRST_CLUSTER, _LARGEST_CLUSTER = 10, 40
_MOST_CHECKED = 800  # the largest set that is factorised whole


class Row(NamedTuple):
    """Σ coefficient × use ≤ limit, over some positions in the tile."""

    members: Ints
    coefficients: Floats
    limit: float


class Separator:
    """Tries cliques, then clusters, which it makes larger whenever the small ones stop yielding."""

    def __init__(self, tile: Tile) -> None:
        self._tile, self._rng, self._size = tile, np.random.default_rng(0), float(_FIRST_CLUSTER)

    @property
    def exhausted(self) -> bool:
        return self._size >= _LARGEST_CLUSTER

    def cliques(self, point: Floats, effort: Effort) -> list[Row]:
        found = heavy_cliques(self._tile.clashes, point, point, 1 + 10 * _LEAST_BREACH)
        effort.charge(0.1 + len(point) ** 2 / 500_000)
        return [Row(members, np.ones(len(members)), 1.0) for members in found]

    def clusters(self, point: Floats, effort: Effort) -> list[Row]:
        used = np.flatnonzero(point > 1e-6)
        share, coupling = point[used], self._tile.coupling[used[:, None], used]
        crowding, visits, rows = share * (coupling @ share), np.zeros(len(used)), []
        tries = min(len(used), 20 + len(used) // 30)
        for _ in range(tries):
            if effort.spent:
                break
            seed = int(np.argmax(crowding * self._rng.random(len(used)) / (1 + 4 * visits) ** 2))
            priority = share * self._rng.uniform(0.5, 1, len(used))
            near = cluster(coupling, share, priority, np.array([seed]), int(self._size))
            visits[seed] += 1
            if (row := self._hull_cut(used[near], point, effort)) is not None:
                visits[near] += row.coefficients
                rows.append(self._lifted(row))
        if len(rows) <= tries / 5:
            self._size = min(self._size * (1.15 if rows else 1.5), _LARGEST_CLUSTER)
        return rows

    def infeasible_set(self, chosen: Ints, effort: Effort) -> list[Row]:
        """A minimal infeasible set among the chosen, if they hold one and are not too many to check."""
        if len(chosen) > _MOST_CHECKED or (misfit := self._first_misfit(chosen, effort)) is None:
            return []
        ones, size = np.ones(len(chosen)), 2
        coupling = self._tile.coupling[chosen[:, None], chosen]
        members = chosen[cluster(coupling, ones, ones, np.array([misfit]), len(chosen))]
        while size < len(members) and self._first_misfit(members[:size], effort) is None:
            size += 1 + size // 2
        members = members[:size]
        for position in reversed(range(len(members))):
            if not effort.spent and self._first_misfit(rest := np.delete(members, position), effort) is not None:
                members = rest
        return [self._lifted(Row(members, np.ones(len(members)), len(members) - 1.0))]

    def _first_misfit(self, members: Ints, effort: Effort) -> int | None:
        taken = np.full(len(members), -1)
        count = first_fit(self._tile.part(members), np.arange(len(members)), taken)
        effort.charge(0.02 + len(members) ** 3 / 1e7)
        return None if count == len(members) else int(np.argmax(np.r_[taken[:count] != np.arange(count), True]))

    def _hull_cut(self, members: Ints, point: Floats, effort: Effort) -> Row | None:
        size, point = len(members), point[members]
        hull = Hull(*self._tile.choices(members), self._rng)
        effort.charge(0.2)
        for _ in range(4):
            prices = hull.approach(point, 15 + size * size // 4, effort)
            if prices.max() < 2 * _LEAST_BREACH:
                return None
            prices /= prices.max()
            prices[prices < 3 * _LEAST_BREACH] = 0
            if prices @ point > hull.best_known(prices) + _LEAST_BREACH:
                limit = hull.prove(prices, effort.share(1, most_units=20))
                if prices @ point > limit + _LEAST_BREACH:
                    return Row(members, prices, limit)
        return None

    def _lifted(self, row: Row) -> Row:
        lifted: Floats = np.zeros(len(self._tile.members))
        lifted[row.members] = row.coefficients
        lifted = self._tile.lifted(lifted)
        return Row(np.flatnonzero(lifted), lifted[lifted > 0], row.limit)
