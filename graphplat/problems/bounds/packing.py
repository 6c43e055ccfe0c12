"""The most value that a tile's links can carry, as a linear program tightened by cuts and by branching.

Every limit is worked out from the duals by weak duality, so it holds whatever the solver's tolerances or status.
"""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from graphplat.methods.exact.effort import Effort
from graphplat.model.arrays import Floats, groups
from graphplat.problems.bounds.cuts import Row, Separator
from graphplat.problems.bounds.tiles import Tile
from graphplat.problems.highs import Program, packed

_IDLE_ROUNDS = 6  # a cut that has been slack for so long is dropped
_NODES_PER_ROUND = 25

# The branches taken, each as a position in the tile with its least and most uses.
Branches = tuple[tuple[int, float, float], ...]


class Relaxed(NamedTuple):
    """For any number of slots, no plan carries more than base + slots × per_slot."""

    base: float
    per_slot: float
    uses: Floats
    solved: bool

    def limit(self, slots: int = 1) -> float:
        return self.base + slots * self.per_slot


class Packing:
    """A variable counts the uses of one of the tile's candidates, over all channels and slots."""

    def __init__(self, tile: Tile, value: Floats) -> None:
        self._tile, self._separator = tile, Separator(tile)
        self._unit = float(value.max())
        self._value, self._slots = value / self._unit, 1
        self._lower, self._upper = np.zeros(len(value)), np.full(len(value), 1.0 if tile.once else tile.copies)
        self._most_uses = self._upper.copy()
        self._program = Program()
        self._program.add_columns(-self._value, self._upper)
        self._matrix = sparse.csr_array((0, len(value)))
        self._base, self._per_slot, self._idle = np.zeros(0), np.zeros(0), np.zeros(0)
        subproblem, position = tile.subproblem, np.tile(np.arange(len(value)), 2)
        at_node = zip(groups(np.r_[subproblem.sender, subproblem.receiver]), subproblem.antennas, strict=True)
        self._add([Row(position[ends], np.ones(len(ends)), most) for ends, most in at_node if len(ends) > 1], 0, 1)
        if tile.once:
            self._add([Row(own, np.ones(len(own)), 1.0) for own in groups(tile.link) if len(own) > 1], 1, 0)
        else:
            self._upper = self._most_uses = self._upper.clip(
                0, subproblem.antennas[[subproblem.sender, subproblem.receiver]].min(axis=0)
            )
            self._program.set_limits(self._lower, self._upper)
        self._idle[:] = -np.inf

    def cut(self, slots: int, effort: Effort, clique_effort: Effort) -> Iterator[Relaxed]:
        """Solve and add cuts, round by round. Cliques gain the most for their cost, so they may go on for longer."""
        if slots != self._slots:
            self._slots = slots
            self._program.set_floors(-(self._base + slots * self._per_slot))
        while True:
            yield (relaxed := self._solve(clique_effort))
            if clique_effort.spent or not relaxed.solved:
                return
            rows = self._separator.cliques(self._point(relaxed), clique_effort)
            if len(rows) < 10:
                if effort.spent or (self._separator.exhausted and not rows):
                    return
                rows += self._separator.clusters(self._point(relaxed), effort)
            self._add_cuts(rows, relaxed)

    def branch(self, limit: float, effort: Effort) -> Iterator[float]:
        """Falling limits for one slot, from best-first branch and cut. Ends early when its solution is feasible."""
        order = itertools.count()
        leaves: list[tuple[float, int, Branches]] = [(-limit, next(order), ())]
        for visit in itertools.count(1):
            yield -leaves[0][0]
            if effort.spent:
                return
            inherited, _, branches = heapq.heappop(leaves)
            relaxed = self._solve_under(branches, effort)
            key = max(inherited, -relaxed.limit())
            if not relaxed.solved:
                if self._breaks_a_row() and leaves:
                    continue
                return
            if leaves and key > leaves[0][0]:
                heapq.heappush(leaves, (key, next(order), branches))
                continue
            uses, rows = relaxed.uses, []
            fraction = np.abs(uses - uses.round())
            whole = fraction.max() < 1e-6
            if whole or visit % _NODES_PER_ROUND == 0:
                rows = self._separator.cliques(self._point(relaxed), effort)
                rows += self._separator.clusters(self._point(relaxed), effort)
            if whole and not rows and self._tile.copies == 1:
                rows = self._separator.infeasible_set(np.flatnonzero(uses > 0.5), effort)
            if rows:
                self._add_cuts(rows, relaxed)
                heapq.heappush(leaves, (key, next(order), branches))
            elif whole:
                yield -key
                return
            else:
                pick = int(np.argmax(np.where(fraction < 1e-6, -1, fraction * self._value)))
                fewer, more = np.floor(uses[pick]), np.ceil(uses[pick])
                for side in ((pick, self._lower[pick], fewer), (pick, more, self._upper[pick])):
                    heapq.heappush(leaves, (key, next(order), (*branches, side)))

    def _solve_under(self, branches: Branches, effort: Effort) -> Relaxed:
        self._lower, self._upper = np.zeros_like(self._lower), self._most_uses.copy()
        for position, least, most in branches:
            self._lower[position], self._upper[position] = least, most
        self._program.set_limits(self._lower, self._upper)
        return self._solve(effort)

    def _solve(self, effort: Effort) -> Relaxed:
        uses, duals, solved, pivots = self._program.solve(effort.budget)
        effort.charge(0.5 + (10 + pivots) * self._matrix.nnz / 150_000)
        left = self._value - duals @ self._matrix
        base = duals @ self._base + left @ np.where(left > 0, self._upper, self._lower)
        return Relaxed(float(base) * self._unit, float(duals @ self._per_slot) * self._unit, uses, solved)

    def _breaks_a_row(self) -> bool:
        """No coefficient is negative, so a leaf has no solution exactly when its least uses are already too many."""
        return bool((self._matrix @ self._lower > self._base + self._per_slot + 1e-9).any())

    def _point(self, relaxed: Relaxed) -> Floats:
        """The mean of the feasible sets that the solution would have to consist of."""
        return relaxed.uses / (self._slots * self._tile.copies)

    def _add_cuts(self, rows: list[Row], relaxed: Relaxed) -> None:
        slack = self._matrix @ relaxed.uses < self._base + self._slots * self._per_slot - 1e-6
        self._idle = np.where(slack, self._idle + 1, np.minimum(self._idle, 0))
        if (stale := self._idle >= _IDLE_ROUNDS).sum() > 100:
            self._program.drop_rows(stale)
            self._matrix, self._idle = self._matrix[~stale], self._idle[~stale]
            self._base, self._per_slot = self._base[~stale], self._per_slot[~stale]
        self._add(rows, 0, self._tile.copies)

    def _add(self, rows: list[Row], base: int, per_slot: int) -> None:
        """Each row's limit is taken `base` times in all, and `per_slot` times for every slot."""
        if not rows:
            return
        members, coefficients, limits = zip(*rows, strict=True)
        matrix, limit = packed(members, coefficients, len(self._value)), np.array(limits, dtype=float)
        self._program.add_rows(-limit * (base + self._slots * per_slot), -matrix)
        self._matrix = sparse.vstack([self._matrix, matrix], format="csr")
        self._base, self._per_slot = np.r_[self._base, limit * base], np.r_[self._per_slot, limit * per_slot]
        self._idle = np.r_[self._idle, np.zeros(len(rows))]
