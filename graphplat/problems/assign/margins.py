"""The solvers of the objectives `margin` and `channels`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from graphplat.methods.assign.instance import Instance
from graphplat.methods.assign.powers.assignment import Assignment
from graphplat.methods.budget import Budget
from graphplat.model.decibels import to_db
from graphplat.problems.assign.planning import Outcome, Planner
from graphplat.problems.assign.reasons import channel_reason, margin_reason
from graphplat.problems.assign.shortfall import no_plan
from graphplat.problems.assign.table import Setting
from graphplat.problems.assign.task import ADVICE_SHARE, Solved, Task


def widest_margin(task: Task, budget: Budget) -> Solved:
    """Margins are over the links' own thresholds. If that plan leaves a link with no rate, over its lowest rate's."""
    instance = task.instance
    planner, outcome = _planned(task, replace(instance, threshold=instance.margin_from), Planner.widest_margin, budget)
    best, proof = outcome.best, outcome.prover.proof
    lowest_rate_db = to_db(instance.threshold / instance.margin_from)[
        np.arange(len(best.power)), instance.bands(best.tuning)
    ]
    if (best.link_margin_db - lowest_rate_db).min() < planner.required_db:
        best = _planned(task, instance, Planner.widest_margin, task.new_budget())[1].best
    bound = task.bound(proof.value, margin_reason(instance, task.cells, proof), proof.cells)
    return Solved(setting_from(instance, best), bound, outcome.timed_out, planner.gamma_db)


def fewest_channels(task: Task, budget: Budget) -> Solved:
    planner, outcome = _planned(task, task.instance, Planner.fewest_channels, budget)
    proof = outcome.prover.proof
    bound = task.bound(proof.value, channel_reason(task.instance, task.cells, proof, task.margin_db), proof.cells)
    return Solved(setting_from(task.instance, outcome.best), bound, outcome.timed_out, planner.gamma_db)


def setting_from(instance: Instance, best: Assignment) -> Setting:
    return Setting(best.tuning, best.power * instance.top_mw[np.arange(len(best.power)), instance.bands(best.tuning)])


def _planned(
    task: Task, instance: Instance, plan: Callable[[Planner], Outcome], budget: Budget
) -> tuple[Planner, Outcome]:
    planner = Planner(instance, task.margin_db, task.options.search, budget, task.start and task.start.tuning)
    outcome = plan(planner)
    if outcome.best.margin_db < planner.required_db:
        raise no_plan(planner, task.cells, outcome, task.margin_db, task.new_budget().share(ADVICE_SHARE))
    return planner, outcome
