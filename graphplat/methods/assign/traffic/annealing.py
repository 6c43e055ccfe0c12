"""Simulated annealing over tunings and powers: `state` has its invariant, and `moves` its moves.

For traffic it raises what is served. For headroom it lowers the sum of a high power of the loads, which the highest
dominate. A link with no rate costs more in every round that ends with one.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from graphplat.methods.assign.instance import OUT, Instance
from graphplat.methods.assign.traffic.demand import GROUPS, Demand, alone
from graphplat.methods.assign.traffic.hearing import Hearing
from graphplat.methods.assign.traffic.moves import KEPT, Choices, anneal
from graphplat.methods.assign.traffic.state import FAINTEST, RANDOM, SPARE_CHANGES, Goal, Layout, empty_state
from graphplat.methods.budget import Budget
from graphplat.model.arrays import Floats, Ints
from graphplat.model.decibels import from_db
from graphplat.model.tolerances import TOLERANCE_DB

# Temperatures and costs are in what a cell serves on average, or for headroom in the term of the highest load.
HOT, WARM, _COOL, _COLD = 0.15, 0.03, 0.01, 0.001
_HEADROOM_UNIT = 4.0
_RATELESS_COST, _COST_GROWTH, _HIGHEST_COST = 0.02, 1.3, 1e6
_CHANGE_COST = 0.5  # in temperatures
_TIE_BREAK = 1e-6  # of the loads, against what is served
_KEEPING = 0.05  # what a change must gain in the end, in terms of the highest load
_ROUNDS, _FIRST_ROUND, _LONGEST_ROUND_S = 100, 50, 0.2
_POWERS_FOR_A_LINK = 0.25  # tried after each retuning, for each link of an average cell
_EXACT_FROM, _CHEAP_PAIRS = 0.7, 2000  # gains are made exact from this share of a run on, or if that is cheap
_FAINTEST_POWER = 1e-6  # as a share of the highest, where no lowest is stated
_SETTLING_ROUNDS, _SETTLING_CELLS = 4, 200  # and more rounds, until it has visited this many cells
_RANKED_LOADS = 64
_AIMING = 0.6
_MORE_POWERS = 6  # times as many, once the rates are no longer blurred
_FAR_FIELD_GUARD = 1.05  # on the lowest rate's threshold, since the far field moves between its sums
_POWER_HEAT = 0.25  # of the temperature, for a move of powers that takes all links of a cell
_INSISTING_FROM, _SHARP_FROM = 0.5, 0.85  # shares of a run: when a link with no rate gets dearer, and blurring ends
_FIRST_BLUR_DB, _LAST_BLUR_DB = 5.0, 2.0


class Loading(NamedTuple):
    """Tunings and powers, with what they carry."""

    tuning: Ints
    power_mw: Floats  # by link
    sinr: Floats  # by link: what its rate needs, with the margin. 0 where it has none
    served: Floats  # by cell
    load: Floats  # by cell: its highest

    @property
    def rateless(self) -> int:
        return int(np.sum(self.sinr == 0))

    @property
    def headroom(self) -> float:
        return 1 / self.load.max() if self.load.any() else math.inf

    def objective(self, for_headroom: bool) -> float:
        return self.headroom if for_headroom else float(self.served.sum())

    def rank(self, for_headroom: bool) -> tuple[float, ...]:
        """Links with no rate, the objective, and the highest loads: higher is better.

        Figures are rounded, so that the order of a sum breaks no tie.
        """
        figures = (self.objective(for_headroom), *np.sort(-self.load)[:_RANKED_LOADS])
        return -self.rateless, *(float(f"{figure:.11g}") for figure in figures)


class Annealing:
    def __init__(self, instance: Instance, demand: Demand, hearing: Hearing, rng: np.random.Generator) -> None:
        self._instance, self._hearing, self._rng = instance, hearing, rng
        self._demand = demand.eased(from_db(-TOLERANCE_DB / 2))
        self._alone, self._first = alone(instance, self._demand), hearing.sender_first[:-1]
        self._guarded = self._demand._replace(sinr=self._demand.sinr.copy())
        if hearing.has_far_field:
            lowest = self._guarded.sinr[:, 1:2] * _FAR_FIELD_GUARD
            np.maximum(self._guarded.sinr[:, 1:], lowest, out=self._guarded.sinr[:, 1:])
        self._layout = _layout(instance, hearing)
        cells, links, senders = instance.cell_count, len(instance.row), len(self._first)
        self._state = empty_state(cells, senders, len(hearing.unit), links, len(instance.band))
        self._state.counts[RANDOM] = rng.integers(1 << 62)
        log_step, top_mw = math.log(instance.power_step), np.maximum.reduceat(instance.top_mw, self._first)
        least_mw = np.maximum(np.maximum.reduceat(instance.least_mw, self._first), _FAINTEST_POWER * top_mw)
        if log_step:
            least_mw = np.exp(np.ceil(np.log(least_mw) / log_step - 1e-9) * log_step)
        self._choices = Choices(
            allowed=np.zeros(instance.allowed.shape, bool),
            is_change=np.ascontiguousarray(instance.is_change & instance.can_keep[:, None]),
            at_most=np.zeros(instance.allowed.shape),
            neighbours=hearing.neighbours(),
            least_mw=np.ascontiguousarray(np.minimum(least_mw, top_mw)),
            top_mw=np.ascontiguousarray(top_mw),
            heat=_POWER_HEAT * np.diff(hearing.sender_first) / np.diff(instance.cell_first)[instance.cell[self._first]],
            log_step=log_step,
            kept=np.zeros((KEPT, senders)),
        )
        self._served_unit = float(self._alone.served.max(axis=1).clip(min=0).mean()) or 1.0
        self._usual_load = float(np.nan_to_num(self._alone.load.min(axis=1), posinf=1).max()) or 1.0
        self._powers = math.ceil(_POWERS_FOR_A_LINK * links / cells)

    def placed(self, tuning: Ints, power_mw: Floats, for_headroom: bool, halves: Instance) -> Loading:
        """Cells that are OUT take their best tuning at full power, the fullest first. A power of NaN is the highest."""
        self._start(tuning, power_mw, halves)
        order = np.argsort(-self._alone.load.min(axis=1), kind="stable")
        self._round(self._goal(for_headroom, 0.0), order[tuning[order] == OUT], 0)
        return self._loading()

    def improved(
        self, best: Loading, for_headroom: bool, heat: float, budget: Budget, enough: Callable[[Loading], bool]
    ) -> Loading:
        """One run from `best`, that cools from `heat` over the budget. An iteration is a retuning."""
        self._start(best.tuning, best.power_mw, self._instance.with_halves(best.tuning))
        seconds, done, cost, cells = budget.seconds_left, 0, _RATELESS_COST, self._instance.cell_count
        largest = math.ceil(budget.iterations / _ROUNDS) if budget.iterations else math.inf
        # Under a deadline rounds begin small, or the first could take all the time at the highest temperature.
        size = int(min(largest, _FIRST_ROUND) if seconds < math.inf or largest == math.inf else largest)
        usual_load = best.load.max()
        while not budget.spent(done) and not enough(best):
            # Rounds are sized by the wall clock, since the budget's stands still while another thread compiles.
            used, started_s = budget.share_used(done, seconds), time.monotonic()
            log_heat = np.interp(used, (0, _SHARP_FROM, 1), np.log((heat, _COOL, _COLD)))
            goal = self._goal(for_headroom, math.exp(log_heat), cost, usual_load)
            demand, powers = self._guarded, _MORE_POWERS * self._powers
            if used < _SHARP_FROM:
                blur_db = _FIRST_BLUR_DB + (_LAST_BLUR_DB - _FIRST_BLUR_DB) * used / _SHARP_FROM
                demand, powers, goal = demand.blurred(blur_db), self._powers, goal._replace(aiming=0.0)
            self._round(goal, self._rng.integers(cells, size=size), powers, demand)
            done += size
            if seconds < math.inf:
                wanted_s = min(seconds / _ROUNDS, _LONGEST_ROUND_S)
                size = int(np.clip(size * wanted_s / max(time.monotonic() - started_s, 1e-6), 20, 2 * size))
                size = int(min(size, largest))
            if used > _INSISTING_FROM and not self._state.level.all():
                cost = min(cost * _COST_GROWTH, _HIGHEST_COST)
            usual_load = min(usual_load, self._state.load.max())
            if self._hearing.make_exact(self._sends_on, math.inf if used > _EXACT_FROM else _CHEAP_PAIRS):
                best = better(best, self._loading(), for_headroom)
        return best if enough(best) else better(best, self.with_rates(self._loading(), for_headroom), for_headroom)

    def with_rates(self, found: Loading, for_headroom: bool) -> Loading:
        """A run on a large network leaves some links with no rate, and a few greedy rounds usually mend them all."""
        return self.settled(found, for_headroom, retuning=True) if found.rateless else found

    def settled(self, best: Loading, for_headroom: bool, retuning: bool) -> Loading:
        """Only moves that gain: on the objective, or on the loads below the highest, or by taking back a change."""
        self._start(best.tuning, best.power_mw, self._instance.with_halves(best.tuning))
        cells, rounds = self._instance.cell_count, _SETTLING_ROUNDS + _SETTLING_CELLS // self._instance.cell_count
        for turn in range(rounds):
            weight = 1.0 if for_headroom else _TIE_BREAK * self._served_unit
            goal = self._goal(for_headroom, 0.0, _HIGHEST_COST, best.load.max())
            highest_load = best.load.max() * (1 + 1e-12) if for_headroom and not best.rateless else math.inf
            goal = goal._replace(
                load_weight=weight, squarings=2, highest_load=highest_load, change_cost=_KEEPING * weight
            )
            order = self._rng.permutation(cells) if retuning and turn < rounds - 2 else np.full(cells, OUT)
            self._round(goal, order, _MORE_POWERS * self._powers, self._guarded)
            found = self._loading()
            if found.rank(for_headroom)[:2] >= best.rank(for_headroom)[:2]:
                best = found
        return best

    @property
    def _sends_on(self) -> Ints:
        return self._instance.bands(self._state.tuning)[self._first]

    def _start(self, tuning: Ints, power_mw: Floats, halves: Instance) -> None:
        instance, state, choices = self._instance, self._state, self._choices
        closes = halves.choices & np.isfinite(self._alone.load)
        choices.allowed[:] = np.where((closes & ~choices.is_change).any(axis=1, keepdims=True), closes, halves.choices)
        placed = np.flatnonzero(tuning != OUT)
        choices.allowed[placed, tuning[placed]] = True
        state.tuning[:], band = tuning, instance.bands(tuning)[self._first]
        state.sends_on[:] = np.where(band == OUT, len(instance.band), band)
        power_mw = np.maximum.reduceat(np.nan_to_num(power_mw, nan=choices.top_mw.max()), self._first)
        if choices.log_step:
            power_mw = np.exp(np.round(np.log(power_mw) / choices.log_step) * choices.log_step)
        senders = np.arange(len(band))
        state.power_mw[:] = np.clip(power_mw, choices.least_mw[senders, band], choices.top_mw[senders, band])
        spare = instance.max_changes - instance.forced_changes
        state.counts[SPARE_CHANGES] = spare - choices.is_change[placed, tuning[placed]].sum()

    def _goal(
        self, for_headroom: bool, heat: float, rateless_cost: float = _HIGHEST_COST, usual_load: float = 0.0
    ) -> Goal:
        unit = _HEADROOM_UNIT if for_headroom else self._served_unit
        return Goal(
            served_weight=0.0 if for_headroom else 1.0,
            load_weight=1.0 if for_headroom else _TIE_BREAK * unit,
            usual_load=float(usual_load) or self._usual_load,
            squarings=4 if for_headroom else 0,
            highest_load=math.inf,
            rateless_cost=rateless_cost * unit,
            change_cost=_CHANGE_COST * heat * unit,
            temperature=heat * unit,
            aiming=_AIMING,
        )

    def _round(self, goal: Goal, cells: Ints, powers: int, demand: Demand | None = None) -> None:
        self._state.level[:] = 1
        far = self._hearing.far_field(self._sends_on, self._state.power_mw)
        self._layout.far[:] = np.maximum(far, FAINTEST)
        served, load = np.maximum(self._alone.served, 0.0), np.nan_to_num(self._alone.load, posinf=0.0)
        at_most = goal.served_weight * served - goal.load_weight * (load / goal.usual_load) ** 2**goal.squarings
        self._choices.at_most[:] = at_most
        anneal(self._layout, demand or self._demand, self._choices, goal, self._state, cells, powers)

    def _loading(self) -> Loading:
        """The present state under exact gains."""
        instance, state = self._instance, self._state
        self._hearing.make_exact(self._sends_on)
        self._round(self._goal(False, 0.0), np.empty(0, np.int64), 0)
        links, band = np.arange(len(instance.row)), instance.bands(state.tuning)
        return Loading(
            tuning=state.tuning.copy(),
            power_mw=np.minimum(state.power_mw[self._hearing.link_sender], instance.top_mw[links, band]),
            sinr=self._demand.sinr[self._demand.ladder[links, band], state.level],
            served=(state.asked / np.maximum(state.load, 1)).reshape(-1, GROUPS).sum(axis=1),
            load=state.load.reshape(-1, GROUPS).max(axis=1),
        )


def better(best: Loading, found: Loading, for_headroom: bool) -> Loading:
    return found if found.rank(for_headroom) > best.rank(for_headroom) else best


def _layout(instance: Instance, hearing: Hearing) -> Layout:
    cells, receivers = np.arange(instance.cell_count + 1), np.arange(len(hearing.unit) + 1)
    by_receiver = np.argsort(hearing.link_receiver, kind="stable")
    overlap = np.pad(instance.overlap * hearing.tilt[:, None], ((0, 0), (0, 1), (0, 1)))
    return Layout(
        cell_links=instance.cell_first,
        cell_senders=np.searchsorted(instance.cell[hearing.sender_first[:-1]], cells),
        cell_receivers=np.searchsorted(instance.cell[hearing.receiver_link], cells),
        sender_links=hearing.sender_first,
        link_cell=instance.cell,
        receiver_first=np.searchsorted(hearing.link_receiver[by_receiver], receivers).astype(np.uint32),
        receiver_links=by_receiver.astype(np.uint32),
        link_sender=hearing.link_sender,
        link_receiver=hearing.link_receiver,
        out_first=hearing.out_first.astype(np.uint32),
        out_receiver=hearing.out_receiver,
        out_gain=hearing.out_gain,
        in_first=hearing.in_first.astype(np.uint32),
        in_sender=hearing.in_sender,
        in_gain=hearing.in_gain,
        overlap=np.ascontiguousarray(overlap),
        overlap_into=np.ascontiguousarray(overlap.transpose(0, 2, 1)),
        band_of=instance.band_of,
        own_gain=np.ascontiguousarray(instance.own_gain / hearing.unit[hearing.link_receiver, None]),
        link_top_mw=np.ascontiguousarray(instance.top_mw),
        far=np.zeros((len(hearing.unit), len(instance.band))),
    )
