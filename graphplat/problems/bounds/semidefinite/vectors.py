"""Vectors that prove an inequality for every feasible set, as those of Lovász's ϑ do for the independent sets.

Give each candidate a `height` t, a vector z, a `slack` q > 0 and a `weight` w > 0. With A the coupling at the prices
(w·q)², let every pair that does not clash have

    t·t′ + z·z′ ≤ A·q·q′.

Then the coefficients 2·w·t − w²·(t² + |z|² + q²) add up to at most 1 over any feasible set; docs/bounds.md has the
proof. On the unit sphere the best weight is t, and the coefficient is t².

The search is position-based dynamics on that sphere: push the heights up, then project onto each pair's constraint in
turn. It keeps them only roughly. `proven` alone is exact, and is valid for any vectors at all.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from graphplat.compiled import kernel, vector_kernel
from graphplat.methods.exact.effort import Effort
from graphplat.model.arrays import Flags, Floats, Ints
from graphplat.problems.bounds.semidefinite.pair_cost import PairCosts, priced_coupling

RANK = 64  # about as many candidates that do not hinder one another can all have a coefficient
_MOMENTUM = 0.7  # from 0.85 up the projections feed an oscillation
_SKIN = 0.015  # pairs this near to their constraint, as a cosine, are watched until the next listing
_STEPS_PER_LISTING = 6
_FIRST_SPREAD = 0.3  # of a newcomer's height, in each coordinate
_LEAST_HEIGHT, _LEAST_SLACK = 1e-4, 1e-2  # both grow in proportion to themselves, and so could not leave 0
_LEAST_SQUARE = np.float32(1e-8)
_PRODUCT_ERROR = 1e-5  # of |z|·|z′|; a sum of RANK terms in single precision errs by less than 4e-6
_ROUNDING = 1e-9
_BLOCK_ROWS = 192  # a block of products stays in the processor's cache
_LISTED_PER_UNIT, _PROJECTED_PER_UNIT = 300_000, 60_000


class _Points(NamedTuple):
    """A row for each member."""

    member: Ints  # its row of the coupling
    vector: Floats  # the height, then z
    slack: Floats
    square: Floats  # of the vector's length
    root_price: Floats  # weight × slack


class _Pairs(NamedTuple):
    """Member c is watched against those from first[c] up to first[c + 1]."""

    first: Ints
    other: Ints
    coupling: Floats


class Vectors:
    """For a changing subset of the candidates that have these costs."""

    def __init__(self, costs: PairCosts) -> None:
        self._costs, self._rng = costs, np.random.default_rng(0)
        self.members = np.zeros(0, dtype=np.int64)
        self._place = np.zeros((0, RANK + 1), dtype=np.float32)  # the vector, then the slack
        self._velocity = self._place.copy()
        room = len(costs.row) ** 2 // 2 + 1  # only the part that is written takes memory
        self._pairs = _Pairs(
            np.zeros(len(costs.row) + 1, dtype=np.int64), np.empty(room, np.uint32), np.empty(room, np.float32)
        )
        self._steps = 0

    @property
    def height(self) -> Floats:
        return self._place[:, 0].astype(float)

    def add(self, members: Ints, height: Floats) -> None:
        place = self._rng.normal(size=(len(members), RANK + 1)) * _FIRST_SPREAD * height[:, None]
        place[:, 0], place[:, -1] = height, 1.0
        self.members, self._steps = np.r_[self.members, members], 0
        self._place = np.vstack([self._place, place.astype(np.float32)])
        self._velocity = np.vstack([self._velocity, np.zeros(place.shape, dtype=np.float32)])

    def keep(self, wanted: Flags) -> None:
        self.members, self._place, self._velocity = self.members[wanted], self._place[wanted], self._velocity[wanted]
        self._steps = 0

    def step(self, push: Floats, mass: Floats, effort: Effort) -> None:
        """Raise the heights by `push`. Of a pair that then breaks its constraint, the lighter gives way more."""
        place = self._place + _MOMENTUM * self._velocity
        place[:, 0] += push
        points = self._points(place, self._place[:, 0])
        if self._steps % _STEPS_PER_LISTING == 0:
            reach = np.sqrt(points.square * _SKIN)
            for start in range(0, len(place), _BLOCK_ROWS):
                products = points.vector[start : start + _BLOCK_ROWS] @ points.vector[: start + _BLOCK_ROWS].T
                _list_pairs(points, self._costs, products, start, reach, self._pairs)
            effort.charge(len(place) ** 2 / 2 / _LISTED_PER_UNIT)
        _project(points, self._pairs, (mass.mean() / mass).astype(np.float32))
        place[:, :-1], place[:, -1] = points.vector, points.slack
        place[:, 0] = np.maximum(place[:, 0], _LEAST_HEIGHT)
        place /= np.sqrt(np.einsum("ck,ck->c", place, place))[:, None]
        self._place, self._velocity, self._steps = place, place - self._place, self._steps + 1
        effort.charge(0.15 + len(place) / 2000 + self._pairs.first[len(place)] / _PROJECTED_PER_UNIT)

    def proven(self, order: Ints, effort: Effort) -> Floats:
        """The members' coefficients. In this order each takes what height the others leave it, and then again."""
        sound = np.asarray(np.isfinite(self._place).all(axis=1))
        place = np.where(sound[:, None], self._place, np.float32(0))
        wanted, height = np.maximum(place[:, 0].astype(float), _LEAST_HEIGHT), np.zeros(len(place))
        place[:, 0] = 0
        square = np.einsum("ck,ck->c", place[:, :-1], place[:, :-1], dtype=float)
        error = np.sqrt(square * _PRODUCT_ERROR)
        square += np.maximum(place[:, -1], _LEAST_SLACK).astype(float) ** 2
        for stretch in (1, 2):
            expected = np.where(height > 0, height, wanted)
            weight = expected / (expected**2 + square)
            points, most = self._points(place, weight), stretch * wanted
            if self._costs.limited:  # which ties the costs to these weights, and more would then earn less
                most = np.minimum(most, 1 / weight)
            for start in range(0, len(order), _BLOCK_ROWS):
                rows = order[start : start + _BLOCK_ROWS]
                _fit_heights(points, self._costs, points.vector[rows] @ points.vector.T, rows, error, most, height)
        effort.charge(0.1 + 2 * len(place) ** 2 / _LISTED_PER_UNIT)
        if not self._costs.limited:
            weight = height / (height**2 + square)
        return np.maximum(2 * weight * height * (1 - _ROUNDING) - weight**2 * (height**2 + square), 0)

    def _points(self, place: Floats, weight: Floats) -> _Points:
        vector, slack = np.ascontiguousarray(place[:, :-1]), np.maximum(place[:, -1], _LEAST_SLACK)
        square = np.maximum(np.einsum("ck,ck->c", vector, vector), _LEAST_SQUARE)
        return _Points(self.members.astype(np.uint32), vector, slack, square, weight.astype(float) * slack)


@kernel
def _list_pairs(points: _Points, costs: PairCosts, products: Floats, start: int, reach: Floats, pairs: _Pairs) -> None:
    count = np.uint64(pairs.first[start])
    for row in range(len(products)):
        c = start + row
        member, slack, own_reach, first = points.member[c], points.slack[c], reach[c], count
        for e in range(c):
            strength = costs.least[member, points.member[e]]
            pairs.other[count], pairs.coupling[count] = e, strength
            near = products[row, e] + own_reach * reach[e] > strength * slack * points.slack[e]
            count += np.uint64(near & (strength < 1))
        if costs.limited:
            listed, count = count, first
            for e in pairs.other[first:listed]:
                strength = priced_coupling(costs, member, points.member[e], points.root_price[c] / points.root_price[e])
                pairs.other[count], pairs.coupling[count] = e, strength
                count += np.uint64(products[row, e] + own_reach * reach[e] > strength * slack * points.slack[e])
        pairs.first[c + 1] = count


@vector_kernel
def _project(points: _Points, pairs: _Pairs, lightness: Floats) -> None:
    vector, slack, square = points.vector, points.slack, points.square
    for c in range(len(slack)):
        for pair in range(pairs.first[c], pairs.first[c + 1]):
            e, product = pairs.other[pair], np.float32(0)
            for k in range(RANK):
                product += vector[c, k] * vector[e, k]
            from_c, from_e = pairs.coupling[pair] * slack[c], pairs.coupling[pair] * slack[e]
            excess = product - from_c * slack[e]
            if excess > 0:
                excess /= lightness[c] * (square[e] + from_e * from_e) + lightness[e] * (square[c] + from_c * from_c)
                by_c, by_e = excess * lightness[c], excess * lightness[e]
                for k in range(RANK):
                    vector[c, k], vector[e, k] = vector[c, k] - by_c * vector[e, k], vector[e, k] - by_e * vector[c, k]
                slack[c], slack[e] = slack[c] + by_c * from_e, slack[e] + by_e * from_c
                # A stale length would make the next projection overshoot.
                square[c], square[e] = (
                    max(square[c] + by_c * (by_c * square[e] - product - product), _LEAST_SQUARE),
                    max(square[e] + by_e * (by_e * square[c] - product - product), _LEAST_SQUARE),
                )


@kernel
def _fit_heights(
    points: _Points, costs: PairCosts, products: Floats, rows: Ints, error: Floats, most: Floats, height: Floats
) -> None:
    """A member of height 0 is left out of the proof, and so binds no other."""
    for row in range(len(rows)):
        c = rows[row]
        member, slack, allowed, height[c] = points.member[c], np.float64(points.slack[c]), most[c], 0.0
        for e in range(len(height)):
            strength, taken = costs.least[member, points.member[e]], products[row, e] + error[c] * error[e]
            room = slack * points.slack[e] * strength - taken
            if (room < allowed * height[e]) & (strength < 1) & (height[e] > 0):
                if costs.limited:
                    ratio = points.root_price[c] / points.root_price[e]
                    room = slack * points.slack[e] * priced_coupling(costs, member, points.member[e], ratio) - taken
                allowed = min(allowed, room / height[e])
        height[c] = max(allowed, 0.0)
