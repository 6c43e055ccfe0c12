"""Powers at which a layout of the conflict graph holds in the physical model.

Most layouts of a search fail, and mostly at the links that failed the one before. Those are checked first, at
every τ at once, so that few layouts need a check of all their links.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from graphplat.compiled import bare_kernel
from graphplat.conflict.function import default_tau
from graphplat.methods.candidates import Candidates
from graphplat.methods.graph.gamma_search import Layout, Powered
from graphplat.methods.options import SolveOptions
from graphplat.methods.powers.control import least_powers_mw
from graphplat.methods.powers.oblivious import fixed_powers_mw, interference_room
from graphplat.model.arrays import Floats, Ints, groups
from graphplat.model.propagation.kernels import KernelForm, link_gain
from graphplat.model.tolerances import EXACT_AUDIT_SIZE, FULL_LOAD

_TAUS = np.arange(21) / 20
_MOST_LAST_FAILED = 12
_TOLERANCE_DB = 0.3


class _Sending(NamedTuple):
    """A layout's transmissions, sorted by colour. A load is what a link needs over what it gets: above 1, it fails."""

    row: Ints  # of `power_mw`
    start: Ints  # of those that share its slot and channel
    stop: Ints
    room: Floats
    link: Ints
    channel: Ints
    need: Floats
    power_mw: Floats  # links at a level and a need × values of τ
    form: KernelForm
    noise_mw: Floats


class PowerSearch:
    """For layouts of the candidates in `among`."""

    def __init__(self, candidates: Candidates, among: Ints, options: SolveOptions) -> None:
        self._candidates, self._control = candidates, options.power == "control"
        fixed_tau = 0.0 if options.power == "uniform" else options.tau
        self._taus = (
            np.r_[round(default_tau(candidates.network.radio), 4), _TAUS] if fixed_tau is None else np.r_[fixed_tau]
        )
        # A link's candidates on channels that are alike have the same powers, and fail together.
        link, need, beta = candidates.link[among], candidates.need[among], candidates.beta[among]
        is_new = np.r_[True, (link[1:] != link[:-1]) | (need[1:] != need[:-1]) | (beta[1:] != beta[:-1])]
        self._row = np.full(len(candidates), -1)
        self._row[among] = np.cumsum(is_new) - 1
        self._power_mw = np.empty((is_new.sum(), len(self._taus)))
        for column, tau in enumerate(self._taus):
            self._power_mw[:, column] = fixed_powers_mw(candidates, tau, among[is_new])
        self._last_failed = np.empty(0, dtype=np.int64)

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
        return Powered(layout, self._power_mw[self._row[layout.members], column], tau)

    def _controlled(self, layout: Layout) -> Powered | None:
        power_mw = np.empty(len(layout.members))
        for rows in groups(layout.colour):
            least_mw = least_powers_mw(self._candidates, layout.members[rows])
            if least_mw is None:
                return None
            power_mw[rows] = least_mw
        return Powered(layout, power_mw, None)

    def _best_column(self, layout: Layout, give_up_above: float) -> tuple[int, float]:
        """A τ and its worst load. The load holds for every link unless it is above 1."""
        sending = self._sending(layout)
        worst, worst_row = np.zeros(len(self._taus)), np.full(len(self._taus), -1)
        large = sending.stop - sending.start > EXACT_AUDIT_SIZE
        starts = np.flatnonzero(large & (sending.start == np.arange(len(large))))
        # The shortest link of a group rules out a high τ, and the longest a low one.
        rows = np.r_[np.flatnonzero(np.isin(sending.row, self._last_failed)), starts, sending.stop[starts] - 1]
        _raise_loads(
            sending, np.r_[rows, np.flatnonzero(~large)], give_up_above, worst, worst_row, np.empty_like(worst)
        )
        column, checked = int(np.argmin(worst)), False
        while worst[column] <= FULL_LOAD and not checked:
            checked = all(self._holds(sending, int(start), column, worst, worst_row) for start in starts)
            column = column if checked else int(np.argmin(worst))
        failing = sending.row[worst_row[np.argsort(worst, kind="stable")]] if len(large) else sending.row
        self._last_failed = np.array(
            [*dict.fromkeys([*failing[:4], *self._last_failed])][:_MOST_LAST_FAILED], dtype=np.int64
        )
        return column, float(worst[column])

    def _holds(self, sending: _Sending, start: int, column: int, worst: Floats, worst_row: Ints) -> bool:
        """Check one large group at one τ by an upper bound, and the links that this leaves in doubt exactly."""
        rows = slice(start, sending.stop[start])
        power_mw, link = sending.power_mw[sending.row[rows], column], sending.link[rows]
        own, propagation = np.arange(len(link)), self._candidates.network.propagation
        heard_mw = propagation.received_mw(link, power_mw, link, own, sending.channel[start], _TOLERANCE_DB)
        load = sending.need[rows] * (sending.room[rows] * heard_mw + sending.noise_mw[rows]) / power_mw
        doubtful = np.flatnonzero(~(load <= FULL_LOAD))
        doubtful = doubtful[np.argsort(-load[doubtful], kind="stable")]
        _raise_loads(sending, start + doubtful[:_MOST_LAST_FAILED], np.inf, worst, worst_row, np.empty_like(worst))
        if len(doubtful) > _MOST_LAST_FAILED:
            worst[column] = max(worst[column], np.nan_to_num(load[doubtful[_MOST_LAST_FAILED]], nan=np.inf))
        return bool(worst[column] <= FULL_LOAD)

    def _sending(self, layout: Layout) -> _Sending:
        order = np.argsort(layout.colour, kind="stable")
        members, colour, candidates = layout.members[order], layout.colour[order], self._candidates
        sizes = np.bincount(colour)
        stop, size = np.cumsum(sizes)[colour], sizes[colour]
        return _Sending(
            row=self._row[members],
            start=stop - size,
            stop=stop,
            room=interference_room(candidates.network, size),
            link=candidates.link[members],
            channel=candidates.channel[members],
            need=candidates.need[members],
            power_mw=self._power_mw,
            form=candidates.network.propagation.kernel_form,
            noise_mw=candidates.noise_mw[members],
        )


@bare_kernel
def _raise_loads(
    sending: _Sending, rows: Ints, give_up_above: float, worst: Floats, worst_row: Ints, heard_mw: Floats
) -> None:
    """Raise each τ's worst load to the exact loads of these rows, and stop once every τ has failed."""
    for row in rows:
        for column in range(len(worst)):
            heard_mw[column] = 0.0
        for other in range(sending.start[row], sending.stop[row]):
            if other != row:
                gain = link_gain(sending.form, sending.link[other], sending.link[row], sending.channel[row])
                for column in range(len(worst)):
                    heard_mw[column] += gain * sending.power_mw[sending.row[other], column]
        all_fail = True
        for column in range(len(worst)):
            load = sending.need[row] * (sending.room[row] * heard_mw[column] + sending.noise_mw[row])
            load /= sending.power_mw[sending.row[row], column]
            if not load <= worst[column]:
                worst[column], worst_row[column] = np.inf if np.isnan(load) else load, row
            all_fail &= worst[column] > give_up_above
        if all_fail:
            return
