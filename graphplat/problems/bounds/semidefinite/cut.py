"""The search for the semidefinite cut that a moving point breaks the most.

The vectors have too few dimensions for every link, and cost the square of their number. So they belong to a core, which
each round takes in the links that it hinders most, and lets go of those whose coefficients come to nothing.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from graphplat.methods.exact.effort import Effort
from graphplat.model.arrays import Flags, Floats
from graphplat.problems.bounds.semidefinite.pair_cost import PairCosts
from graphplat.problems.bounds.semidefinite.vectors import Vectors
from graphplat.problems.bounds.tiles import Tile

_LEAST_NEWCOMERS = 8
_RETURN_PRIORITY = 0.7  # what is left of a link's priority each time that it has been taken in
_NEGLIGIBLE = 0.005  # of the core's typical coefficient for each unit of size
_FIRST_COEFFICIENT = 0.01  # of a candidate of middling size, as a guess until the core has its own
_NEWCOMER_HEIGHT = 0.2  # of the typical one
# The gain from a height grows with that height. This share of the typical height is added to it, so that a newcomer can
# prove itself before the links that came first crowd it out.
_FIRST_BOOST, _LAST_BOOST, _BOOST_DECAY = 0.3, 0.07, 0.95
_LEAST_MASS = 0.25  # of a candidate that the point does not use, as a share of its link's time spread evenly
_LEAST_GIVEN = 0.3  # of the mean; so much is spread over a link that the point does not use
_MOST_PUSH = 2.0  # in steps
_STEPPING_SHARE = 0.92  # the rest is for the proof
_SMOOTHING = 0.05  # the weight of the latest point in the running mean


class Pace(NamedTuple):
    """How one round goes."""

    steps: int
    first_step: float  # as a share of a height
    last_step: float
    growth: float  # newcomers, as a share of the core


class SemidefiniteCut:
    """`size` is what a candidate gives, such as its rate. `point` is the time that each is first thought to be on."""

    def __init__(self, tile: Tile, size: Floats, point: Floats, first_links: int) -> None:
        self._tile, self._size, self._first_links = tile, size / np.median(size), first_links
        self._link = np.unique(tile.link, return_inverse=True)[1]
        self._count = np.bincount(self._link)
        self._vectors, self._point = Vectors(PairCosts.of(tile)), point.copy()
        self._boost, self._priority = np.zeros(len(size)), np.ones(len(self._count))
        self._typical = _FIRST_COEFFICIENT
        self._contribution = self._spread() * (tile.coupling @ self._spread().astype(np.float32))

    def round(self, answer: Callable[[Floats], Floats], pace: Pace, effort: Effort) -> None:
        """`answer` gives the point that suits some coefficients, which are not proven."""
        vectors, coefficients = self._vectors, np.zeros(len(self._size))
        self._take_in(pace.growth, effort)
        members = vectors.members
        size, least_mass = self._size[members], _LEAST_MASS * self._spread()[members]
        for done in effort.share(_STEPPING_SHARE).paced(pace.steps):
            height, step = vectors.height, pace.first_step * (pace.last_step / pace.first_step) ** done
            coefficients[members] = height**2
            point = answer(coefficients)
            self._point += _SMOOTHING * (point - self._point)
            if (earned := point[members] * height**2).any():
                self._typical = float(earned @ (height**2 / size) / earned.sum())
            self._boost += (1 - _BOOST_DECAY) * (_LAST_BOOST - self._boost)
            mass = self._point[members] + least_mass
            boosted = height + self._boost[members] * np.sqrt(self._typical * size)
            vectors.step(step * np.minimum(point[members] / mass, _MOST_PUSH) * boosted, mass, effort)
        self._contribution = self._point * coefficients
        worthwhile = self._by_link(self._contribution) > _NEGLIGIBLE * self._typical * self._by_link(
            self._point * self._size
        )
        vectors.keep(worthwhile[self._link[members]])

    def proven(self, effort: Effort) -> Floats:
        """Coefficients for the tile that add up to at most 1 over every feasible set."""
        vectors, coefficients = self._vectors, np.zeros(len(self._size))
        importance = (self._point + _LEAST_MASS * self._spread())[vectors.members] * vectors.height
        coefficients[vectors.members] = vectors.proven(np.argsort(-importance, kind="stable"), effort)
        return self._tile.lifted(coefficients)

    def _take_in(self, growth: float, effort: Effort) -> None:
        inside: Flags = np.bincount(self._link[self._vectors.members], minlength=len(self._count)) > 0
        hindered = self._by_link(
            self._tile.coupling @ (self._contribution / (self._contribution.max() or 1.0)).astype(np.float32)
        )
        priority = (hindered / self._count + 1e-12) * np.sqrt(self._by_link(self._spread())) * self._priority
        wanted = _LEAST_NEWCOMERS + int(growth * inside.sum()) if inside.any() else self._first_links
        outside = np.flatnonzero(~inside)
        links = outside[np.argsort(-priority[outside], kind="stable")[:wanted]]
        self._priority[links] *= _RETURN_PRIORITY
        new = np.flatnonzero(np.isin(self._link, links))
        self._boost[new] = _FIRST_BOOST
        self._vectors.add(new, _NEWCOMER_HEIGHT * np.sqrt(self._typical * self._size[new]))
        effort.charge(0.3 + len(self._size) ** 2 / 4_000_000)

    def _spread(self) -> Floats:
        """The point, if each link gave as much by all of its candidates alike. It is above 0 everywhere."""
        given = self._by_link(self._point * self._size)
        return ((given + _LEAST_GIVEN * given.mean()) / self._count)[self._link] / self._size

    def _by_link(self, values: Floats) -> Floats:
        return np.bincount(self._link, values).astype(float, copy=False)
