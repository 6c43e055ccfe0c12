"""One solve from end to end: check, search, bound, set powers, audit."""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from graphplat import progress
from graphplat.conflict.edges import Edges
from graphplat.errors import InputError, unknown_name
from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.interface import Method
from graphplat.methods.options import SolveOptions
from graphplat.methods.powers.polish import polished
from graphplat.methods.rates.delivery import delivered
from graphplat.methods.registry import build_method
from graphplat.model.audit.sinr import audit
from graphplat.model.decibels import to_db
from graphplat.model.network import Network
from graphplat.model.objectives import OBJECTIVES
from graphplat.model.plan import GOALS, Plan, with_ends
from graphplat.problems.earnings import with_delivered_rates
from graphplat.problems.fractional import fractional
from graphplat.problems.outcome import Outcome
from graphplat.problems.routing.route import route
from graphplat.problems.schedule import schedule
from graphplat.problems.select import select
from graphplat.problems.solving import Solving, check_start
from graphplat.problems.start import Start
from graphplat.problems.transmissions import transmission_table
from graphplat.problems.viability import check_memory, hopeless_links

if TYPE_CHECKING:
    import pandas as pd


def solve(
    network: Network,
    problem: str,
    options: SolveOptions,
    *,
    goal: str | None = None,
    requests: pd.DataFrame | None = None,
    edges: Callable[[], Edges | None] | None = None,
    stop: threading.Event | None = None,
    start: Plan | None = None,
) -> Plan:
    """An audited plan. Setting `stop`, or Ctrl-C, ends the search with the best plan so far.

    `start` is a plan to improve, or to repair for this network and its settings.
    """
    goal = checked_goal(problem, goal, requests)
    solving = Solving(network, options, stop)
    if problem == "schedule" and network.radio.rates is not None:
        network = network.with_radio(rates=None)
    check_memory(network)
    candidates = Candidates.of(network, round_up=True)
    skipped = hopeless_links(candidates, skip=options.skip_infeasible)
    check_start(options, start)
    earlier = None if start is None else Start.of(start, candidates, problem)
    if start is not None and options.power == "oblivious" and options.tau is None:
        options = replace(options, tau=start.settings.get("tau"))
    stored = edges() if edges is not None and options.method == "graph" else None
    with solving.running():
        budget = solving.budget()
        with progress.stage(f"Solving by {options.method_name}"):
            method = build_method(candidates, options, stored)
            outcome = searched(candidates, method, budget, goal, requests, earlier)
        cut_short = budget.spent() or (options.iterations is not None and options.method == "sinr")
        with progress.stage("Setting powers"):
            if network.utility is None:
                adjust = method.settings.get("power", options.power) == "control"
                slots = polished(candidates, outcome.slots, adjust=adjust, keep=outcome.margin)
            else:
                slots = [delivered(candidates, slot) for slot in outcome.slots]
        table = transmission_table(candidates, slots, outcome.durations)
        with progress.stage("Auditing"):
            if network.radio.rates is not None:
                sinr_db = audit(network, table.assign(rate=np.nan)).sinr_db
                table, outcome = with_delivered_rates(network, problem, table, sinr_db, outcome)
            if network.utility is not None:
                network = network.with_radio(rates=network.utility.sampled_at(to_db(table["beta"].to_numpy())))
            verdict = audit(network, table, goal=goal, requests=requests, flows=outcome.flows, excused=skipped)
    return solving.plan(
        network,
        goal,
        with_ends(table.assign(sinr_db=verdict.sinr_db), network),
        verdict,
        outcome.objective,
        outcome.bound,
        cut_short=cut_short,
        settings={**method.settings, **({"start": start.run} if start is not None and start.run else {})},
        skipped_links=skipped,
        requests=requests,
        flows=outcome.flows,
    )


def searched(
    candidates: Candidates,
    method: Method,
    budget: Budget,
    goal: str,
    requests: pd.DataFrame | None,
    start: Start | None = None,
) -> Outcome:
    """The method's best slots, and the bound."""
    match OBJECTIVES[goal].problem:
        case "select":
            return select(candidates, method, budget, start)
        case "schedule":
            return schedule(candidates, method, budget, goal, start)
        case "fractional":
            return fractional(candidates, method, budget, start)
        case _:
            return route(candidates, method, budget, requests, goal, start)


def checked_goal(problem: str, goal: str | None, requests: object | None) -> str:
    if problem not in GOALS:
        raise unknown_name("problem", problem, GOALS)
    if goal is not None and goal not in GOALS[problem]:
        raise InputError(f"{problem} takes --objective {' or '.join(GOALS[problem])}, not {goal!r}.")
    if (problem == "route") != (requests is not None):
        raise InputError("route needs --requests." if requests is None else f"{problem} takes no requests.")
    return goal or GOALS[problem][0]
