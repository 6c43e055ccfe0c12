"""The order of work: a first plan, a search, a bound, fewer changes, and lifting the links beyond the worst."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from graphplat import progress
from graphplat.compiled import working_time_s
from graphplat.methods.assign.couplings import strongest_couplings
from graphplat.methods.assign.exact.subproblem import Subproblem
from graphplat.methods.assign.graph import by_colouring
from graphplat.methods.assign.greedy import greedy_channels, greedy_margin, loaded_tunings
from graphplat.methods.assign.instance import EXTREME_DB, Instance
from graphplat.methods.assign.powers.assignment import Assignment, with_best_powers
from graphplat.methods.assign.search.channels import Reduction
from graphplat.methods.assign.search.local import LocalSearch
from graphplat.methods.assign.search.margin import BETTER_DB, MarginSearch
from graphplat.methods.budget import Budget
from graphplat.methods.options import SolveOptions
from graphplat.model.arrays import Ints
from graphplat.model.decibels import from_db
from graphplat.model.plan import OPTIMAL_GAP_DB
from graphplat.model.tolerances import TOLERANCE_DB
from graphplat.problems.assign.bounds import ChannelProver, MarginProver, Prover
from graphplat.problems.assign.cores import is_small

# What the worst margin may lose, where the plan is proven optimal and where it is not.
_PROVEN_MARGIN_TRADED_FOR_LIFTING_DB, _MARGIN_TRADED_FOR_LIFTING_DB = 5e-4, 0.01
_MARGIN_TRADED_FOR_FEWER_CHANGES_DB = 0.8 * OPTIMAL_GAP_DB
_CLOSE_DB = 0.02  # to the bound, where the search ends
_CHANGE_COST = 0.02  # of a change that only lifts: the squared load of a link 8.5 dB above the worst
_LIFTING_PASSES = 4
_FEW_MOVES = 40  # which are each tried with exact gains
_FINISHING_EVALUATIONS = 9  # the last powers and the audit take about as long as this many quick ones
_MANY_CELLS = 1000
_EXACT_WORK = 50_000_000


class Outcome(NamedTuple):
    """If `best` misses the required margin, the prover is that of the widest margin."""

    best: Assignment
    prover: Prover
    timed_out: bool


class Planner:
    """For the objectives `margin` and `channels`.

    A small network is first searched exhaustively from a plan that needs no kernel, which is often all that it takes.
    """

    def __init__(
        self, instance: Instance, required_db: float, options: SolveOptions, budget: Budget, start: Ints | None = None
    ) -> None:
        self.instance, self.couplings, self._start = instance, strongest_couplings(instance), start
        self.required_db = required_db - TOLERANCE_DB / 2  # a plan may just meet it
        self.gamma_db: float | None = None
        self._budget, self._method, self._searching = budget, options.method, options.method == "sinr"
        # A core of a few dozen cells says less about a larger network, whose search needs the time more.
        self._proving = 0.25 if instance.cell_count <= _MANY_CELLS else 0.1
        self.rng, self._halves = np.random.default_rng(options.seed), instance.with_halves()
        self.search = LocalSearch(self._halves, self.couplings)

    def widest_margin(self) -> Outcome:
        prover = self._widest(self._first_plan(None), EXTREME_DB)
        timed_out = self._searching and not prover.closed and prover.proof.value - prover.best.margin_db > _CLOSE_DB
        best = prover.best
        prover.shrink(self._budget.share(0.2))
        if best.margin_db < self.required_db:
            return Outcome(best, prover, timed_out)
        traded_db = _PROVEN_MARGIN_TRADED_FOR_LIFTING_DB if prover.closed else _MARGIN_TRADED_FOR_LIFTING_DB
        best = self._fewest_changes(best, self._below(best, _MARGIN_TRADED_FOR_FEWER_CHANGES_DB), None)
        return Outcome(self._lifted(self.instance, best, self._below(best, traded_db)), prover, timed_out)

    def any_plan(self) -> Outcome:
        """It stops at the first with the required margin."""
        prover = self._widest(self._first_plan(None), self.required_db)
        if prover.best.margin_db < self.required_db:
            prover.shrink(self._budget.share(0.2))
        return Outcome(prover.best, prover, not prover.closed)

    def fewest_channels(self) -> Outcome:
        instance, best = self.instance, self._first_plan(self.required_db)
        if best.margin_db < self.required_db:
            outcome = self.any_plan()
            if (best := outcome.best).margin_db < self.required_db:
                return outcome
        prover = ChannelProver(instance, self.couplings, best, self._searching, self.required_db)
        reduction = self.reduction(self.required_db)
        prover.tighten(reduction.short_for, self._budget.share(0.15), passes=2)
        for share in (0.4, 0.7) if self._searching else ():
            prover.best = reduction.fewest_channels(prover.best, int(prover.proof.value), self._budget.share(share))
            prover.tighten(reduction.short_for, self._budget.share(self._proving))
        prover.shrink(self._budget.share(0.2))
        best = self._fewest_changes(prover.best, self.required_db, len(instance.channels(prover.best.tuning)))
        # Every plan with the margin is as good as another, so only the cells that had no channel may move for more.
        kept = np.arange(len(instance.tuning_channel)) == best.tuning[:, None]
        settled = instance.on_channels(instance.channels(best.tuning))
        settled = replace(settled, allowed=np.where(instance.is_live[:, None], kept, settled.allowed))
        floor_db = self._below(best, _MARGIN_TRADED_FOR_LIFTING_DB)
        return Outcome(self._lifted(settled, best, floor_db), prover, self._searching and not prover.closed)

    def reduction(self, target_db: float) -> Reduction:
        return Reduction(self.instance, self.search, target_db, self.rng)

    def _below(self, best: Assignment, traded_db: float) -> float:
        return max(min(best.margin_db, EXTREME_DB) - traded_db, self.required_db + TOLERANCE_DB / 2)

    def _first_plan(self, required_db: float | None) -> Assignment:
        """The best of the method's own, the loaded channels and the plan to start from."""
        instance, small = self.instance, is_small(self.instance)
        if self._method == "graph":
            best, self.gamma_db = by_colouring(self._halves, self.couplings, required_db, self._budget.share(0.6))
        elif self._searching and small:
            best = by_colouring(self._halves, self.couplings, required_db, self._budget.share(0.1))[0]
        elif required_db is None:
            best = self._greedy_margin()
        else:
            best = greedy_channels(self.search, required_db)
        started_s = working_time_s()
        best = with_best_powers(instance, best.tuning, best.power, thorough=small)
        reserve_s = min(_FINISHING_EVALUATIONS * (working_time_s() - started_s), self._budget.seconds_left / 2)
        self._budget = replace(self._budget, deadline_s=self._budget.deadline_s - reserve_s)
        for tuning in (loaded_tunings(instance), self._start):
            if tuning is not None and instance.permits(tuning):
                given = with_best_powers(instance, tuning, thorough=small)
                if required_db is None:
                    as_good = given.margin_db > best.margin_db - BETTER_DB
                else:
                    fewer = len(instance.channels(tuning)) <= len(instance.channels(best.tuning))
                    as_good = given.margin_db >= required_db and (fewer or best.margin_db < required_db)
                best = given if as_good else best
        return best

    def _greedy_margin(self) -> Assignment:
        start = loaded_tunings(self._halves) if self._start is None else self._halves.legal_part(self._start)
        return greedy_margin(self.search, start, self._budget.share(0.3 if self._searching else 0.6))

    def _widest(self, best: Assignment, enough_db: float) -> MarginProver:
        prover, small = MarginProver(self.instance, self.couplings, best, self._searching), is_small(self.instance)
        search = MarginSearch(self.instance, self.search, prover.best, self.rng)
        with progress.stage("Widening the margin") as stage:
            if (small or not self._searching) and prover.best.margin_db < enough_db:
                prover.tighten(search.short_for, self._budget.share(0.25), passes=3)
            if small and self._searching and not prover.closed and prover.best.margin_db < enough_db:
                prover.best = max(prover.best, self._greedy_margin(), key=lambda one: one.margin_db)
            for share in (0.4, 0.75) if self._searching else ():
                stage.detail = f"{prover.best.margin_db:.2f} dB"
                if prover.closed or prover.best.margin_db >= enough_db:
                    break
                search.best = prover.best
                prover.best = search.run(min(enough_db, prover.proof.value - _CLOSE_DB), self._budget.share(share))
                if prover.best.margin_db < enough_db:
                    prover.tighten(search.short_for, self._budget.share(self._proving))
        return prover

    def _fewest_changes(self, best: Assignment, target_db: float, channels: int | None) -> Assignment:
        """Exhaustively in a small network, where the plan may move to other channels, as long as they are no more."""
        instance = self.instance
        if not self._searching or instance.changes(best.tuning) == instance.forced_changes:
            return best
        budget = self._budget.share(0.6)
        if is_small(instance):
            whole, exact = Subproblem(instance, np.arange(len(instance.row))), budget.share(0.6)
            while changes := instance.changes(best.tuning):
                answer = whole.ask(target_db, _EXACT_WORK, exact, channels, changes - 1)
                if answer.impossible:
                    return best
                if answer.tuning is None:
                    break
                if (found := with_best_powers(instance, answer.tuning, thorough=True)).margin_db < target_db:
                    break
                best = found
        allowed = instance if channels is None else instance.on_channels(instance.channels(best.tuning))
        return self.reduction(target_db).fewest_changes(allowed, best, budget)

    def _lifted(self, instance: Instance, best: Assignment, floor_db: float) -> Assignment:
        with progress.stage("Lifting the next worst"):
            lifted = with_best_powers(instance, best.tuning, best.power, thorough=True, floor_db=floor_db)
            best = lifted if lifted.margin_db >= min(floor_db, best.margin_db) - TOLERANCE_DB / 4 else best
            instance = instance.with_halves(best.tuning)
            if not self._searching:
                return best
            # At the limit of changes, only the cells that have changed and the new ones can move.
            free = instance.is_change[np.arange(instance.cell_count), best.tuning] | ~instance.is_live
            moves = np.argwhere(instance.choices & free[:, None])
            if (
                instance.changes(best.tuning) == instance.max_changes
                and is_small(instance)
                and len(moves) <= _FEW_MOVES
            ):
                return _best_of_moves(instance, best, moves, floor_db)
            search = LocalSearch(instance, self.couplings)
            for _ in range(_LIFTING_PASSES):
                if self._budget.seconds_left <= 0 or best.margin_db >= EXTREME_DB:
                    break
                weakest = np.argsort(np.minimum.reduceat(best.link_margin_db, instance.cell_first[:-1]), kind="stable")
                if not search.lift(best, floor_db, _CHANGE_COST, weakest):
                    break
                power = search.state.power[instance.radio]
                found = with_best_powers(instance, search.tuning, power, thorough=True, floor_db=floor_db)
                if found.margin_db < floor_db:
                    break
                best = found
        return best


def _best_of_moves(instance: Instance, best: Assignment, moves: Ints, floor_db: float) -> Assignment:
    """Each move is a cell and a tuning. One is kept if it lowers the sum of squared loads."""

    def squared_loads(plan: Assignment) -> float:
        return float(np.sum(from_db(-2 * plan.link_margin_db)))

    for cell, tuning in moves.tolist():
        if tuning != best.tuning[cell]:
            moved = np.where(np.arange(instance.cell_count) == cell, tuning, best.tuning)
            found = with_best_powers(instance, moved, thorough=True, floor_db=floor_db)
            if found.margin_db >= floor_db and squared_loads(found) < squared_loads(best):
                best = found
    return best
