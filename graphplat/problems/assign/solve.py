"""One assignment from end to end: check, plan, bound, audit."""

from __future__ import annotations

import math
import threading
from dataclasses import dataclass
from numbers import Integral

import numpy as np
import pandas as pd

from graphplat import progress
from graphplat.compiled import working_time_s
from graphplat.errors import GraphplatError, InputError
from graphplat.methods.assign.instance import Instance
from graphplat.methods.budget import Budget
from graphplat.methods.options import SolveOptions
from graphplat.model.assignment.cells import Cells, cells_of
from graphplat.model.assignment.spectrum import Spectrum
from graphplat.model.audit.always_on import audit_assignment
from graphplat.model.audit.verdict import AuditError
from graphplat.model.decibels import to_db
from graphplat.model.network import Network
from graphplat.model.plan import ASSIGN_GOALS, BAND_COLUMNS, END_COLUMNS, PLAN_COLUMNS, Plan, is_optimal, with_ends
from graphplat.model.radio import DEFAULT_TOP_POWER_DBM
from graphplat.model.tolerances import TOLERANCE_DB
from graphplat.problems.assign.planning import Outcome, Planner
from graphplat.problems.assign.reasons import channel_reason, margin_reason
from graphplat.problems.assign.shortfall import hopeless_links, no_plan, require_enough_changes
from graphplat.problems.assign.table import allowed_rates, assignment_table, retunings
from graphplat.problems.solving import default_time_limit_s, interrupt_sets, warn_about_hardware

_ADVICE_SHARE = 0.5  # of the time limit, to look for what would do when no plan does


@dataclass(frozen=True)
class AssignOptions:
    spectrum: Spectrum
    goal: str
    max_changes: int | None
    search: SolveOptions

    def __post_init__(self) -> None:
        if self.goal not in ASSIGN_GOALS:
            raise InputError(f"assign takes --objective {' or '.join(ASSIGN_GOALS)}, not {self.goal!r}.")
        if self.max_changes is not None and not (isinstance(self.max_changes, Integral) and self.max_changes >= 0):
            raise InputError(f"--max-changes must be a whole number, 0 or more, not {self.max_changes!r}.")


def assign(network: Network, options: AssignOptions, stop: threading.Event | None = None) -> Plan:
    """An audited plan for a network with dedicated radios. `stop`, or Ctrl-C, ends it with the best plan so far."""
    started_s, search, stop = working_time_s(), options.search, stop or threading.Event()
    if network.link_count == 0:
        raise InputError("The network has no links to plan.")
    time_limit_s = search.time_limit
    if time_limit_s is None and search.iterations is None:
        time_limit_s = default_time_limit_s(network.link_count)
    budget = Budget.starting_now(time_limit_s, search.iterations, stop)
    network = _with_ceiling(network)
    instance, cells = _viable(network, options)
    margin_db = network.radio.margin_db
    with interrupt_sets(stop), progress.stage(f"Assigning by {search.method}"):
        planner = Planner(instance, margin_db, search, budget)
        outcome = planner.widest_margin() if options.goal == "margin" else planner.fewest_channels()
        if outcome.best.margin_db < planner.required_db:
            more = Budget.starting_now(time_limit_s and _ADVICE_SHARE * time_limit_s, search.iterations, stop)
            raise no_plan(planner, cells, outcome, margin_db, more)
    table = assignment_table(network, options.spectrum, instance, outcome.best, _top_dbm(network, outcome))
    skipped = tuple(np.delete(network.link_ids, instance.row))
    verdict = audit_assignment(network, table, spectrum=options.spectrum, excused=skipped)
    if not verdict.feasible:
        raise AuditError("The plan failed its audit, which is a defect in graphplat.", verdict)
    warn_about_hardware(verdict, table)
    table = table.assign(sinr_db=verdict.sinr_db, rate=allowed_rates(network, table, verdict.sinr_db))
    proof = outcome.prover.proof
    objective, bound = _checked(options.goal, table, verdict.worst_margin_db, proof.value)
    stopped_by = "method" if not outcome.timed_out else "iterations" if time_limit_s is None else "time limit"
    return Plan(
        problem="assign",
        goal=options.goal,
        method=search.method,
        transmissions=with_ends(table, network)[[*PLAN_COLUMNS, *END_COLUMNS, *BAND_COLUMNS]],
        objective=objective,
        bound=bound,
        bound_reason=margin_reason(instance, cells, proof)
        if options.goal == "margin"
        else channel_reason(instance, cells, proof, margin_db),
        bound_links=tuple(network.link_ids[np.sort(instance.row[np.isin(instance.cell, proof.cells)])]),
        feasible=True,
        worst_margin_db=verdict.worst_margin_db,
        power_range_db=verdict.power_range_db,
        radio=network.radio,
        assumed=network.assumed,
        settings={
            "power": "control",
            "seed": int(search.seed),
            "iterations": None if search.iterations is None else int(search.iterations),
            "time_limit_s": None if time_limit_s is None else float(time_limit_s),
            "stopped_by": "bound"
            if is_optimal(options.goal, objective, bound)
            else "interrupt"
            if stop.is_set()
            else stopped_by,
            **({} if planner.gamma_db is None else {"gamma_db": planner.gamma_db}),
            "max_changes": None if options.max_changes is None else int(options.max_changes),
            "cells": len(cells),
            "live_cells": int(instance.is_live.sum()),
            "spectrum": options.spectrum.to_dict(),
            **retunings(network, options.spectrum, instance, cells, outcome.best.tuning),
        },
        skipped_links=skipped,
        network=network.name,
        seconds=working_time_s() - started_s,
    )


def _with_ceiling(network: Network) -> Network:
    """Against noise more power always gives more margin, so there must be a highest."""
    radio = network.radio
    if radio.max_power_dbm is not None or radio.noise_dbm is None:
        return network
    top_dbm = np.fmax.reduce(network.stated["power_dbm"], initial=np.nan)
    top_dbm = max(
        DEFAULT_TOP_POWER_DBM if np.isnan(top_dbm) else float(top_dbm),
        -math.inf if radio.min_power_dbm is None else radio.min_power_dbm,
    )
    progress.warn(f"With noise the powers need a limit, so they are held to {top_dbm:g} dBm. --max-power-dbm sets it.")
    return network.with_radio(max_power_dbm=top_dbm)


def _viable(network: Network, options: AssignOptions) -> tuple[Instance, Cells]:
    """With no highest power there is no noise either, and then only ratios count."""
    if network.radio.max_power_dbm is None:
        network = network.with_radio(min_power_dbm=None, max_power_dbm=DEFAULT_TOP_POWER_DBM)
    cells, links = cells_of(network), np.arange(network.link_count)
    instance = Instance.of(network, cells, options.spectrum, links, options.max_changes)
    if len(hopeless := hopeless_links(network, instance, cells, skip=options.search.skip_infeasible)):
        links = np.delete(links, hopeless)
        cells = cells.among(links)
        instance = Instance.of(network, cells, options.spectrum, links, options.max_changes)
    if options.max_changes is not None and not instance.is_live.any():
        progress.warn("No link has a loaded frequency or channel, so --max-changes limits nothing.")
    require_enough_changes(instance, cells)
    return instance, cells


def _top_dbm(network: Network, outcome: Outcome) -> float:
    radio = network.radio
    if radio.max_power_dbm is not None:
        return radio.max_power_dbm
    least_dbm = -math.inf if radio.min_power_dbm is None else radio.min_power_dbm
    return max(DEFAULT_TOP_POWER_DBM, least_dbm - float(to_db(outcome.best.power.min())))


def _checked(goal: str, table: pd.DataFrame, margin_db: float, bound: float) -> tuple[float, float]:
    """The objective as the audit found it, and the bound, which it must not beat."""
    objective = margin_db if goal == "margin" else float(table["channel"].nunique())
    if objective > bound + TOLERANCE_DB if goal == "margin" else objective < bound:
        raise GraphplatError(
            f"The plan's {objective:.9g} beats its bound of {bound:.9g}, which is a defect in graphplat."
        )
    return objective, float(max(objective, bound) if goal == "margin" else bound)
