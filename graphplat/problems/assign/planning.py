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
from graphplat.methods.assign.powers.assignment import Assignment, judged
from graphplat.methods.assign.search.channels import Reduction
from graphplat.methods.assign.search.margin import BETTER_DB, MarginSearch
from graphplat.methods.assign.search.state import OUT
from graphplat.methods.assign.search.tracker import Tracker
from graphplat.methods.budget import Budget
from graphplat.methods.options import SolveOptions
from graphplat.model.plan import OPTIMAL_GAP_DB
from graphplat.model.tolerances import TOLERANCE_DB
from graphplat.problems.assign.bounds import ChannelProver, MarginProver, Prover
from graphplat.problems.assign.cores import is_small

# What the worst margin gives up to lift the other links: where the plan is proven optimal, and where it is not.
_PROVEN_GIVES_DB, _GIVES_DB = 5e-4, 0.01
_KEEPING_GIVES_DB = 0.8 * OPTIMAL_GAP_DB  # and what it gives up to leave more cells as they are
_CLOSE_DB = 0.02  # to the bound, where the search ends
_CHANGE_COST = 0.02  # of a change that only lifts: the squared load of a link 8.5 dB above the worst
_LIFTING_PASSES = 4
_FINISHING_JUDGEMENTS = 9  # the last powers and the audit take about as long as this many quick ones
_MANY_CELLS = 1000
_EXACT_WORK = 50_000_000


class Outcome(NamedTuple):
    """If `best` misses the required margin, the prover is that of the widest margin."""

    best: Assignment
    prover: Prover
    timed_out: bool


class Planner:
    def __init__(self, instance: Instance, required_db: float, options: SolveOptions, budget: Budget) -> None:
        self.instance, self.couplings = instance, strongest_couplings(instance)
        self.required_db = required_db - TOLERANCE_DB / 2  # a plan may just meet it
        self.gamma_db: float | None = None
        self._budget, self._method, self._searching = budget, options.method, options.method == "sinr"
        # A core of a few dozen cells says less about a larger network, whose search needs the time more.
        self._proving = 0.25 if instance.cell_count <= _MANY_CELLS else 0.1
        self.rng, self.tracker = np.random.default_rng(options.seed), Tracker(instance, self.couplings)

    def widest_margin(self) -> Outcome:
        prover = self._widest(self._first_plan(None), EXTREME_DB)
        timed_out = self._searching and not prover.closed and prover.proof.value - prover.best.margin_db > _CLOSE_DB
        best = prover.best
        prover.shrink(self._budget.share(0.2))
        if best.margin_db < self.required_db:
            return Outcome(best, prover, timed_out)
        gives_db = _PROVEN_GIVES_DB if prover.closed else _GIVES_DB
        best = self._fewest_changes(self.instance, best, self._below(best, _KEEPING_GIVES_DB), None)
        floor_db = self._below(best, gives_db)
        return Outcome(self._lifted(self.instance, best, floor_db), prover, timed_out)

    def fewest_channels(self) -> Outcome:
        instance, best = self.instance, self._first_plan(self.required_db)
        if best.margin_db < self.required_db:
            widest = self._widest(max(best, self._first_plan(None), key=lambda one: one.margin_db), self.required_db)
            if (best := widest.best).margin_db < self.required_db:
                widest.shrink(self._budget.share(0.2))
                return Outcome(best, widest, not widest.closed)
        prover = ChannelProver(instance, self.couplings, best, self._searching, self.required_db)
        reduction = Reduction(self.tracker, self.required_db, self.rng)
        prover.tighten(reduction.short_for, self._budget.share(0.15), passes=2)
        for share in (0.4, 0.7) * self._searching:
            prover.best = reduction.fewest_channels(prover.best, int(prover.proof.value), self._budget.share(share))
            prover.tighten(reduction.short_for, self._budget.share(self._proving))
        prover.shrink(self._budget.share(0.2))
        count = len(instance.channels(prover.best.tuning))
        best = self._fewest_changes(instance, prover.best, self.required_db, count)
        # Every plan with the margin is as good as another, so only the cells that had no channel may move for more.
        kept = np.arange(len(instance.overlap)) == best.tuning[:, None]
        settled = instance.on_channels(instance.channels(best.tuning))
        settled = replace(settled, allowed=np.where(instance.is_live[:, None], kept, settled.allowed))
        floor_db = self._below(best, _GIVES_DB)
        return Outcome(self._lifted(settled, best, floor_db), prover, self._searching and not prover.closed)

    def _below(self, best: Assignment, gives_db: float) -> float:
        return max(min(best.margin_db, EXTREME_DB) - gives_db, self.required_db + TOLERANCE_DB / 2)

    def _first_plan(self, required_db: float | None) -> Assignment:
        instance = self.instance
        if self._method == "graph":
            best, self.gamma_db = by_colouring(instance, self.couplings, required_db, self._budget.share(0.6))
        elif required_db is None:
            best = greedy_margin(self.tracker, self._budget.share(0.3 if self._searching else 0.6))
        else:
            best = greedy_channels(self.tracker, required_db)
        started_s = working_time_s()
        best = judged(instance, best.tuning, best.power, thorough=is_small(instance))
        reserve_s = min(_FINISHING_JUDGEMENTS * (working_time_s() - started_s), self._budget.seconds_left / 2)
        self._budget = replace(self._budget, deadline_s=self._budget.deadline_s - reserve_s)
        if (loaded := loaded_tunings(instance)).min() == OUT:
            return best
        as_loaded = judged(instance, loaded, thorough=is_small(instance))
        if required_db is None:
            return as_loaded if as_loaded.margin_db > best.margin_db - BETTER_DB else best
        fewer = best.margin_db < required_db or len(instance.channels(loaded)) <= len(instance.channels(best.tuning))
        return as_loaded if as_loaded.margin_db >= required_db and fewer else best

    def _widest(self, best: Assignment, enough_db: float) -> MarginProver:
        prover = MarginProver(self.instance, self.couplings, best, self._searching)
        search = MarginSearch(self.tracker, prover.best, self.rng)
        with progress.stage("Widening the margin") as stage:
            if is_small(self.instance) or not self._searching:
                prover.tighten(search.short_for, self._budget.share(0.25), passes=3)
            for share in (0.4, 0.75) * self._searching:
                stage.detail = f"{prover.best.margin_db:.2f} dB"
                if prover.closed or prover.best.margin_db >= enough_db:
                    break
                search.best = prover.best
                prover.best = search.run(min(enough_db, prover.proof.value - _CLOSE_DB), self._budget.share(share))
                if prover.best.margin_db < enough_db:
                    prover.tighten(search.short_for, self._budget.share(self._proving))
        return prover

    def _fewest_changes(
        self, instance: Instance, best: Assignment, target_db: float, channels: int | None
    ) -> Assignment:
        """Exhaustively in a small network, where the plan may move to other channels, as long as they are no more."""
        if not self._searching or instance.changes(best.tuning) == instance.forced_changes:
            return best
        budget = self._budget.share(0.6)
        if is_small(instance):
            whole, exact = Subproblem(instance, np.arange(len(instance.row))), budget.share(0.6)
            while changes := instance.changes(best.tuning):
                answer = whole.ask(target_db, _EXACT_WORK, exact, channels, changes - 1)
                if answer.impossible:
                    return best
                if (
                    answer.tuning is None
                    or (found := judged(instance, answer.tuning, thorough=True)).margin_db < target_db
                ):
                    break
                best = found
        allowed = instance if channels is None else instance.on_channels(instance.channels(best.tuning))
        return Reduction(self.tracker, target_db, self.rng).fewest_changes(allowed, best, budget)

    def _lifted(self, instance: Instance, best: Assignment, floor_db: float) -> Assignment:
        with progress.stage("Lifting the next worst"):
            best = judged(instance, best.tuning, best.power, thorough=True, floor_db=floor_db)
            tracker = Tracker(instance, self.couplings)
            for _ in range(_LIFTING_PASSES * self._searching):
                if self._budget.seconds_left <= 0 or best.margin_db >= EXTREME_DB:
                    break
                weakest = np.argsort(np.minimum.reduceat(best.link_margin_db, instance.cell_first[:-1]), kind="stable")
                if not tracker.retuned(best, floor_db, _CHANGE_COST, weakest):
                    break
                found = judged(
                    instance, tracker.tuning, tracker.state.power[instance.radio], thorough=True, floor_db=floor_db
                )
                if found.margin_db < floor_db:
                    break
                best = found
        return best
