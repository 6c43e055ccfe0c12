"""The most value in one slot, for tiles whose rates make too many long rows for the simplex method.

The program is that of `packing`. It is solved roughly, by proximal steps with Hildreth's method, which is quick enough
to follow a semidefinite cut while that moves. Any duals give a limit by weak duality, so nothing rests on convergence.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from graphplat.compiled import vector_kernel
from graphplat.methods.exact.effort import Effort
from graphplat.model.arrays import Floats, Ints
from graphplat.problems.bounds.cuts import Row, Separator
from graphplat.problems.bounds.semidefinite.cut import Pace, SemidefiniteCut
from graphplat.problems.bounds.semidefinite.vectors import RANK
from graphplat.problems.bounds.tiles import Tile
from graphplat.problems.highs import packed


class _Steps(NamedTuple):
    sweeps: int  # over the rows
    stride: float  # how far a candidate moves from the centre, for a reduced value as large as its value
    drift: float  # how far the centre follows, in each sweep


_SOLVE = _Steps(sweeps=40, stride=0.3, drift=0.3)
_SETTLE = _Steps(sweeps=250, stride=0.3, drift=0.3)
_FOLLOW = _Steps(sweeps=2, stride=0.4, drift=0.01)  # the cut can only keep up with a point that moves slowly
_PACE = Pace(steps=24, first_step=0.2, last_step=0.2, growth=0.15)
_COOLING, _LEAST_STEP = 0.93, 0.06
_FIRST_LINKS = 200
_LIFT = 0.02  # of the value is spread over all candidates, so that the cut covers those that the point could move to
_ROUNDS_PER_LIMIT = 4
_LEAST_CLIQUE_GAIN = 0.02  # in a round, as a share of the limit
_MOST_GROUPS = RANK // 2  # a slot that falls into more is beyond the vectors, and clusters gain more
_CUTTING_SHARE = 0.95  # the rest is for the last limit
_SWEEPS_PER_REVIEW = 5  # of the rows whose dual is 0
_DAMPING = 0.1  # the part of a row's curvature that its unused candidates add, since a step may bring them into use
_LEAST_VALUE = 1e-12  # of the highest; strides are divided by values
_ENTRIES_PER_UNIT = 600_000


class _Rows(NamedTuple):
    """In compressed form. The first is the semidefinite cut, which has an entry for every candidate."""

    first: Ints
    column: Ints
    entry: Floats
    limit: Floats


def falling_limits(tile: Tile, value: Floats, effort: Effort) -> Iterator[float]:
    """From cliques, and then from the semidefinite cut if a slot's links hinder one another widely, or clusters."""
    unit = float(value.max())
    packing, separator = _Packing(tile, np.maximum(value / unit, _LEAST_VALUE)), Separator(tile)
    limit, own = packing.solve(_SOLVE, effort), effort.share(_CUTTING_SHARE)
    while not own.spent and packing.add(separator.cliques(packing.point, own)):
        before, limit = limit, packing.solve(_SOLVE, own)
        yield limit * unit
        if 0 <= before - limit < _LEAST_CLIQUE_GAIN * limit:
            break
    point = packing.point
    # How many groups the slot falls into, if each candidate hinders just those of its own.
    groups = point.sum() ** 2 / (point @ (tile.coupling @ point.astype(np.float32)) + point @ point + 1e-30)
    if groups < _MOST_GROUPS:
        for limit in packing.follow(separator, own):
            yield limit * unit
    while not own.spent:
        rows = separator.cliques(packing.point, own) + separator.clusters(packing.point, own)
        if not packing.add(rows) and separator.exhausted:
            break
        yield packing.solve(_SOLVE, own) * unit
    yield packing.solve(_SETTLE, effort) * unit


class _Packing:
    """A variable counts the uses of a candidate. The rows are the cut, the pools, the choices, and then other cuts."""

    def __init__(self, tile: Tile, value: Floats) -> None:
        self._tile, self._value, count = tile, value, len(value)
        pools, size = tile.pools
        # The candidates of one choice have `most` uses between them.
        choice = np.unique(tile.link, return_inverse=True)[1] if tile.once else np.arange(count)
        self._choice_first = np.unique(choice, return_index=True)[1]
        self._most = 1.0 if tile.once else float(tile.copies)
        choices = sparse.csr_array((np.ones(count), (choice, np.arange(count))))
        limit = np.r_[tile.copies, size, np.full(choices.shape[0], self._most)]
        self._choice_rows = slice(1 + len(size), len(limit))
        self._duals, self._centre = np.zeros(len(limit)), np.zeros(count)
        self._set_rows(np.zeros(count), sparse.vstack([pools, choices], format="csr"), limit)

    @property
    def point(self) -> Floats:
        return self._centre / self._tile.copies

    def add(self, rows: list[Row]) -> bool:
        """In place of the cuts that have no dual. Returns whether there were any."""
        if rows:
            members, coefficients, limits = zip(*rows, strict=True)
            kept = (self._duals > 0) | (np.arange(len(self._duals)) < self._choice_rows.stop)
            self._duals = np.r_[self._duals[kept], np.zeros(len(rows))]
            matrix = sparse.vstack([self._matrix[kept[1:]], packed(members, coefficients, len(self._value))], "csr")
            self._set_rows(self._cut, matrix, np.r_[self._rows.limit[kept], np.array(limits) * self._tile.copies])
        return bool(rows)

    def solve(self, steps: _Steps, effort: Effort) -> float:
        self._move(steps, effort)
        duals = self._duals.copy()
        duals[self._choice_rows] = 0  # the best duals for these are known: the most that each choice has left
        left = np.maximum.reduceat(self._reduced(duals), self._choice_first)
        return float(duals @ self._rows.limit + self._most * left.clip(0).sum())

    def follow(self, separator: Separator, effort: Effort) -> Iterator[float]:
        """Let the semidefinite cut and the point answer each other. The cut is proven when this yields or ends."""
        cut, pace = SemidefiniteCut(self._tile, self._value, self.point, _FIRST_LINKS), _PACE

        def answer(coefficients: Floats) -> Floats:
            self._cut[:] = coefficients
            uses = self._move(_FOLLOW, effort)
            return (uses + _LIFT * (uses @ self._value) / len(uses) / self._value) / self._tile.copies

        while not effort.spent:
            for _ in range(_ROUNDS_PER_LIMIT):
                if not effort.spent:
                    cut.round(answer, pace, effort)
                step = max(pace.first_step * _COOLING, _LEAST_STEP)
                pace = pace._replace(first_step=step, last_step=step)
            self._cut[:] = cut.proven(effort)
            if effort.spent:
                return
            following = self._duals.copy(), self._centre.copy()
            yield self.solve(_SOLVE, effort)
            self._duals, self._centre = following
            self.add(separator.cliques(self.point, effort))

    def _set_rows(self, cut: Floats, matrix: sparse.csr_array, limit: Floats) -> None:
        first, column = np.r_[0, matrix.indptr + len(cut)], np.r_[np.arange(len(cut)), matrix.indices]
        self._rows = _Rows(first.astype(np.uint32), column.astype(np.uint32), np.r_[cut, matrix.data], limit)
        self._cut, self._matrix = self._rows.entry[: len(cut)], matrix

    def _reduced(self, duals: Floats) -> Floats:
        return self._value - duals[0] * self._cut - duals[1:] @ self._matrix

    def _move(self, steps: _Steps, effort: Effort) -> Floats:
        stride = steps.stride / self._value
        uses = self._centre + stride * self._reduced(self._duals)
        work = _sweep(self._rows, self._duals, self._centre, uses, stride, steps)
        effort.charge(0.1 + (work + self._matrix.nnz) / _ENTRIES_PER_UNIT)
        return uses.clip(0)


@vector_kernel
def _sweep(rows: _Rows, duals: Floats, centre: Floats, uses: Floats, stride: Floats, steps: _Steps) -> int:
    """`uses` is centre + stride × reduced value throughout, and counts as 0 where it is less. Returns the work done."""
    work = 0
    for sweep in range(steps.sweeps):
        for row in range(len(duals)):
            if duals[row] == 0 and sweep % _SWEEPS_PER_REVIEW:
                continue
            excess, curvature = -rows.limit[row], 1e-30
            for k in range(rows.first[row], rows.first[row + 1]):
                c, entry = rows.column[k], rows.entry[k]
                excess += entry * max(uses[c], 0.0)
                curvature += entry * entry * stride[c] * (1 + _DAMPING if uses[c] > 0 else _DAMPING)
                work += 1
            change = max(excess / curvature, -duals[row])
            if change != 0:
                duals[row] += change
                for k in range(rows.first[row], rows.first[row + 1]):
                    uses[rows.column[k]] -= change * rows.entry[k] * stride[rows.column[k]]
        for c in range(len(uses)):
            shift = steps.drift * (max(uses[c], 0.0) - centre[c])
            centre[c] += shift
            uses[c] += shift
    return work
