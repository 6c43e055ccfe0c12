"""The solver of the objectives `traffic` and `headroom`: a first plan, annealing, and a bound beside it."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from graphplat import progress
from graphplat.compiled import in_threads, working_time_s
from graphplat.machine import thread_count
from graphplat.methods.assign.couplings import strongest_couplings
from graphplat.methods.assign.graph import by_colouring
from graphplat.methods.assign.greedy import loaded_tunings
from graphplat.methods.assign.instance import OUT
from graphplat.methods.assign.powers.assignment import with_best_powers
from graphplat.methods.assign.traffic.annealing import HOT, WARM, Annealing, Loading, better
from graphplat.methods.assign.traffic.demand import demand_of
from graphplat.methods.assign.traffic.hearing import Hearing
from graphplat.methods.budget import Budget
from graphplat.model.decibels import from_db
from graphplat.model.tolerances import TOLERANCE_DB
from graphplat.problems.assign.clusters import ClusterBound
from graphplat.problems.assign.margins import setting_from
from graphplat.problems.assign.planning import Planner
from graphplat.problems.assign.shortfall import no_plan
from graphplat.problems.assign.table import Setting
from graphplat.problems.assign.task import ADVICE_SHARE, Solved, Task

MOST_BALANCED_LINKS = 8000  # beyond these, the matrices of a last balance of powers would pass a gigabyte
_FIRST_RUN, _LONGEST_RUN = 30, 20_000  # retunings of each cell. Several runs do better than a longer one
_FEW_CELLS = 50
_FINISHING = 2.0  # the last moves and the audit take about this many times as long as the first plan


def most_traffic(task: Task, budget: Budget) -> Solved:
    return _TrafficSolver(task, budget, for_headroom=False).solved()


def most_headroom(task: Task, budget: Budget) -> Solved:
    return _TrafficSolver(task, budget, for_headroom=True).solved()


class _TrafficSolver:
    def __init__(self, task: Task, budget: Budget, for_headroom: bool) -> None:
        self._task, self._instance, self._budget, self._for_headroom = task, task.instance, budget, for_headroom
        self._demand = demand_of(task.limits.network, task.instance, task.options.scale)
        self._hearing, self._method = Hearing(task.instance), task.options.search.method
        self._rng = np.random.default_rng(task.options.search.seed)
        self._annealing = Annealing(task.instance, self._demand, self._hearing, self._rng)
        self._first_heat = HOT if task.start is None else WARM  # which keeps the shape of a plan
        self._gamma_db: float | None = None

    def solved(self) -> Solved:
        task, searching, started_s = self._task, self._method == "sinr", working_time_s()
        best = self._first_plan()
        reserve_s = min(_FINISHING * (working_time_s() - started_s), self._budget.seconds_left / 2)
        self._budget = replace(self._budget, deadline_s=self._budget.deadline_s - reserve_s)
        bound = self._new_bound(self._for_headroom)
        if searching:
            best = self._annealing.improved(best, self._for_headroom, self._first_heat, self._short_run(), bound.is_met)
        if best.rateless:
            feasible = self._any_plan()
            best = self._placed(feasible)
            if best.rateless:  # a radio's links need powers of their own
                return Solved(feasible, task.bound(bound.value, *bound.reason(task.cells)), False)
        if searching:
            best = self._searched(best, bound)
            # Once all is served, more headroom keeps it so.
            if not self._for_headroom and best.headroom >= 1:
                best = self._searched(best, self._new_bound(for_headroom=True))
        else:
            bound.tighten(best, self._budget.share(0.5))
        best = self._annealing.settled(best, self._for_headroom or best.headroom >= 1, retuning=searching)
        setting = self._with_slack(best)
        return Solved(setting, task.bound(bound.value, *bound.reason(task.cells)), searching, self._gamma_db)

    def _with_slack(self, best: Loading) -> Setting:
        """The search leaves many links just above their rates' thresholds. Other powers lift them at the same rates."""
        instance, found = self._instance, Setting(best.tuning, best.power_mw)
        if len(instance.row) > MOST_BALANCED_LINKS:
            return found
        at_these_rates = replace(instance, threshold=np.broadcast_to(best.sinr[:, None], instance.threshold.shape))
        share = best.power_mw / instance.top_mw[np.arange(len(best.sinr)), instance.bands(best.tuning)]
        with progress.stage("Setting powers"):
            lifted = with_best_powers(at_these_rates, best.tuning, share, floor_db=0.0)
        return setting_from(instance, lifted) if lifted.margin_db >= -TOLERANCE_DB / 4 else found

    def _new_bound(self, for_headroom: bool) -> ClusterBound:
        return ClusterBound(self._instance, self._demand, self._hearing.conflict, for_headroom)

    def _first_plan(self) -> Loading:
        """The best of the method's own, the network as loaded and the plan to start from."""
        instance, halves = self._instance, self._instance.with_halves()
        tuning, unknown_mw = np.full(instance.cell_count, OUT), np.full(len(instance.row), np.nan)
        if self._method == "graph":
            coloured, self._gamma_db = by_colouring(
                halves, strongest_couplings(instance), None, self._budget.share(0.3)
            )
            tuning = coloured.tuning
        starts = [self._task.start] if self._task.start else []
        if instance.is_live.any():
            starts.append(Setting(loaded_tunings(instance), from_db(self._task.limits.loaded_dbm[instance.row])))
        plans = [self._placed(start) for start in (*starts, Setting(tuning, unknown_mw))]
        best = max(plans, key=lambda one: one.rank(self._for_headroom))
        return self._annealing.with_rates(best, self._for_headroom)

    def _placed(self, start: Setting) -> Loading:
        instance = self._instance
        halves = instance.with_halves(start.tuning if instance.permits(start.tuning) else None)
        return self._annealing.placed(halves.legal_part(start.tuning), start.power_mw, self._for_headroom, halves)

    def _any_plan(self) -> Setting:
        """The search for margin is the better at giving every link its lowest rate, and at proving that none can."""
        task = self._task
        planner = Planner(self._instance, task.margin_db, task.options.search, self._budget.share(0.7))
        outcome = planner.any_plan()
        if outcome.best.margin_db < planner.required_db:
            raise no_plan(planner, task.cells, outcome, task.margin_db, task.new_budget().share(ADVICE_SHARE))
        return setting_from(self._instance, outcome.best)

    def _short_run(self) -> Budget:
        budget = self._budget.share(0.06)
        return replace(budget, iterations=budget.capped(_FIRST_RUN * self._instance.cell_count))

    def _searched(self, best: Loading, bound: ClusterBound) -> Loading:
        """A small network is first searched whole. Then the annealing and the bound run side by side, if they can."""
        best = self._with_exact(best, bound, self._budget.share(0.3))
        if bound.is_met(best):
            return best
        first, budget = best, self._budget

        def anneal() -> Loading:
            return self._runs(self._annealing, first, bound, budget)

        def tighten() -> Loading:
            """Runs on few cells differ by a per cent or two, so a second is worth more than a longer bound."""
            if self._instance.cell_count > _FEW_CELLS:
                bound.tighten(first, budget)
                return first
            bound.tighten(first, budget.share(0.2))
            second = Annealing(self._instance, self._demand, Hearing(self._instance), self._rng.spawn(1)[0])
            return self._runs(second, first, bound, budget)

        with progress.stage("Annealing"):
            if thread_count() > 1 and budget.deadline_s < math.inf:
                one, other = in_threads(lambda job: job(), (anneal, tighten))
                best = better(one, other, bound.for_headroom)
            else:
                best = self._runs(self._annealing, best, bound, budget.share(0.85))
                bound.tighten(best, budget.share(0.8))
        return self._with_exact(best, bound, budget)

    def _runs(self, annealing: Annealing, best: Loading, bound: ClusterBound, budget: Budget) -> Loading:
        longest, heat = _LONGEST_RUN * self._instance.cell_count, self._first_heat
        while not budget.spent() and not bound.is_met(best):
            run = replace(budget, iterations=budget.capped(longest))
            best = annealing.improved(best, bound.for_headroom, heat, run, bound.is_met)
            bound.note(best)
            budget, heat = budget.after(longest), HOT
        return best

    def _with_exact(self, best: Loading, bound: ClusterBound, budget: Budget) -> Loading:
        found = bound.search_whole(best, budget)
        return best if found is None else better(best, self._placed(Setting(*found)), bound.for_headroom)
