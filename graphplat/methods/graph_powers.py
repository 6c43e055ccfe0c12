"""Powers at which a layout of the conflict graph holds in the physical model.

Most layouts of a search fail, and mostly at the links that failed the one before. Those suspects are checked first, at
every τ at once, so that few layouts need a check of all their links.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from graphplat.compiled import bare_kernel
from graphplat.conflict.function import default_tau
from graphplat.methods.candidates import Candidates
from graphplat.methods.graph_search import Layout, Powered
from graphplat.methods.oblivious import fixed_powers_mw, interference_room, noise_to_beat_mw
from graphplat.methods.options import SolveOptions
from graphplat.methods.powers import least_powers_mw
from graphplat.model.arrays import Floats, Ints, groups
from graphplat.model.gain import distance_m, path_gain
from graphplat.model.interference import received_mw
from graphplat.model.space import Geometry
from graphplat.model.tolerances import EXACT_AUDIT_SIZE, FULL_LOAD

_TAUS = np.arange(21) / 20
_SUSPECTS = 12
_TOLERANCE_DB = 0.3


class _Air(NamedTuple):
    """A layout's transmissions, sorted by colour. A load is what a link needs over what it gets: above 1, it fails."""

    vertex: Ints
    start: Ints  # of those that share its slot and channel
    stop: Ints
    room: Floats
    sender: Ints
    receiver: Ints
    need: Floats
    power_mw: Floats  # vertices × values of τ
    geometry: Geometry
    alpha: float
    noise_mw: float


class PowerSearch:
    """For layouts of these vertices, which are candidates on one channel."""

    def __init__(self, vertices: Candidates, options: SolveOptions) -> None:
        self._vertices, self._control = vertices, options.power == "control"
        fixed_tau = 0.0 if options.power == "uniform" else options.tau
        self._taus = (
            np.r_[round(default_tau(vertices.network.radio), 4), _TAUS] if fixed_tau is None else np.r_[fixed_tau]
        )
        self._power_mw = np.empty((len(vertices), len(self._taus)))
        for column, tau in enumerate(self._taus):
            self._power_mw[:, column] = fixed_powers_mw(vertices, tau)
        self._suspects = np.empty(0, dtype=np.int64)

    def feasible(self, layout: Layout) -> Powered | None:
        """The τ with the best margin, if one holds; failing that, power control if it is allowed."""
        column, load = self._best_column(layout, give_up_above=FULL_LOAD)
        if load <= FULL_LOAD:
            return self._oblivious(layout, column)
        return self._controlled(layout) if self._control else None

    def nearest(self, layout: Layout) -> Powered:
        """Feasible powers, or else the ones that come closest, so that the audit can show which links fail."""
        if powered := self.feasible(layout):
            return powered
        return replace(self._oblivious(layout, self._best_column(layout, give_up_above=np.inf)[0]), holds=False)

    def _oblivious(self, layout: Layout, column: int) -> Powered:
        tau = None if self._control else float(self._taus[column])
        return Powered(layout, self._power_mw[layout.vertex, column], tau)

    def _controlled(self, layout: Layout) -> Powered | None:
        power_mw = np.empty(len(layout.vertex))
        for rows in groups(layout.colour):
            least_mw = least_powers_mw(self._vertices, layout.vertex[rows])
            if least_mw is None:
                return None
            power_mw[rows] = least_mw
        return Powered(layout, power_mw, None)

    def _best_column(self, layout: Layout, give_up_above: float) -> tuple[int, float]:
        """A τ and its worst load. The load holds for every link unless it is above 1."""
        air = self._air(layout)
        worst, culprit = np.zeros(len(self._taus)), np.full(len(self._taus), -1)
        large = air.stop - air.start > EXACT_AUDIT_SIZE
        starts = np.flatnonzero(large & (air.start == np.arange(len(large))))
        # The shortest link of a group rules out a high τ, and the longest a low one.
        rows = np.r_[np.flatnonzero(np.isin(air.vertex, self._suspects)), starts, air.stop[starts] - 1]
        _raise_loads(air, np.r_[rows, np.flatnonzero(~large)], give_up_above, worst, culprit, np.empty_like(worst))
        column, checked = int(np.argmin(worst)), False
        while worst[column] <= FULL_LOAD and not checked:
            checked = all(self._holds(air, int(start), column, worst, culprit) for start in starts)
            column = column if checked else int(np.argmin(worst))
        blamed = air.vertex[culprit[np.argsort(worst, kind="stable")]] if len(large) else air.vertex
        self._suspects = np.array([*dict.fromkeys([*blamed[:4], *self._suspects])][:_SUSPECTS], dtype=np.int64)
        return column, float(worst[column])

    def _holds(self, air: _Air, start: int, column: int, worst: Floats, culprit: Ints) -> bool:
        """Check one large group at one τ by an upper bound, and the links that this leaves in doubt exactly."""
        rows = slice(start, air.stop[start])
        power_mw, space = air.power_mw[air.vertex[rows], column], self._vertices.network.space
        own = np.arange(len(power_mw))
        heard_mw = received_mw(
            space, air.alpha, air.sender[rows], power_mw, air.receiver[rows], own, tolerance_db=_TOLERANCE_DB
        )
        load = air.need[rows] * (air.room[rows] * heard_mw + air.noise_mw) / power_mw
        doubtful = np.flatnonzero(~(load <= FULL_LOAD))
        doubtful = doubtful[np.argsort(-load[doubtful], kind="stable")]
        _raise_loads(air, start + doubtful[:_SUSPECTS], np.inf, worst, culprit, np.empty_like(worst))
        if len(doubtful) > _SUSPECTS:
            worst[column] = max(worst[column], np.nan_to_num(load[doubtful[_SUSPECTS]], nan=np.inf))
        return bool(worst[column] <= FULL_LOAD)

    def _air(self, layout: Layout) -> _Air:
        order = np.argsort(layout.colour, kind="stable")
        vertex, colour, vertices = layout.vertex[order], layout.colour[order], self._vertices
        sizes = np.bincount(colour)
        stop, size, radio = np.cumsum(sizes)[colour], sizes[colour], vertices.network.radio
        return _Air(
            vertex=vertex,
            start=stop - size,
            stop=stop,
            room=interference_room(radio, size),
            sender=vertices.sender[vertex],
            receiver=vertices.receiver[vertex],
            need=vertices.need[vertex],
            power_mw=self._power_mw,
            geometry=vertices.network.space.geometry,
            alpha=radio.alpha,
            noise_mw=noise_to_beat_mw(radio),
        )


@bare_kernel
def _raise_loads(air: _Air, rows: Ints, give_up_above: float, worst: Floats, culprit: Ints, heard_mw: Floats) -> None:
    """Raise each τ's worst load to the exact loads of these rows, and stop once every τ is past hope."""
    for row in rows:
        for column in range(len(worst)):
            heard_mw[column] = 0.0
        for other in range(air.start[row], air.stop[row]):
            if other != row:
                gain = path_gain(distance_m(air.geometry, air.sender[other], air.receiver[row]), air.alpha)
                for column in range(len(worst)):
                    heard_mw[column] += gain * air.power_mw[air.vertex[other], column]
        hopeless = True
        for column in range(len(worst)):
            load = air.need[row] * (air.room[row] * heard_mw[column] + air.noise_mw)
            load /= air.power_mw[air.vertex[row], column]
            if not load <= worst[column]:
                worst[column], culprit[column] = np.inf if np.isnan(load) else load, row
            hopeless &= worst[column] > give_up_above
        if hopeless:
            return
