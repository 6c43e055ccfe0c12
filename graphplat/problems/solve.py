"""One solve from end to end: check, search, bound, set powers, audit."""

from __future__ import annotations

import math
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

from threadpoolctl import threadpool_limits

from graphplat import progress
from graphplat.compiled import working_time_s
from graphplat.conflict.edges import Edges
from graphplat.errors import GraphplatError, InputError, unknown_name
from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.options import SolveOptions
from graphplat.methods.powers.polish import polished
from graphplat.methods.registry import build_method
from graphplat.model.audit.sinr import audit
from graphplat.model.audit.verdict import Audit, AuditError
from graphplat.model.network import Network
from graphplat.model.plan import GOALS, MAXIMISED_GOALS, Plan, relative_gap, with_ends
from graphplat.model.tolerances import OPTIMAL_GAP, TOLERANCE_DB
from graphplat.problems.fractional import fractional
from graphplat.problems.outcome import Outcome
from graphplat.problems.routing.route import route
from graphplat.problems.schedule import schedule
from graphplat.problems.select import select
from graphplat.problems.start import Start
from graphplat.problems.transmissions import transmission_table
from graphplat.problems.viability import hopeless_links

if TYPE_CHECKING:
    import pandas as pd

COMMON_POWER_RANGE_DB = 40.0
COMMON_TOP_POWER_DBM = 50.0
_SAME_SUM = 1e-11  # above the error of a sum, and the rounding that bounds add for it


def default_time_limit_s(link_count: int) -> float:
    """5 s for 400 links, about 30 s for 10,000 and 100 s for 100,000."""
    return round(max(2.0, 5.0 * (link_count / 400) ** 0.55), 1)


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
    started = working_time_s()
    goal = checked_goal(problem, goal, requests)
    if network.link_count == 0:
        raise InputError("The network has no links to plan.")
    if problem == "schedule" and network.radio.rates is not None:
        network = network.with_radio(rates=None)
    candidates = Candidates.of(network)
    skipped = hopeless_links(candidates, skip=options.skip_infeasible)
    check_start(options, start)
    earlier = None if start is None else Start.of(start, candidates, problem)
    if start is not None and options.power == "oblivious" and options.tau is None:
        options = replace(options, tau=start.settings.get("tau"))
    stored = edges() if edges is not None and options.method == "graph" else None
    time_limit_s = options.time_limit
    if time_limit_s is None and options.iterations is None:
        time_limit_s = default_time_limit_s(network.link_count)

    stop = stop or threading.Event()
    # The matrices are small and the solve has threads of its own, which BLAS threads would only fight with.
    with interrupt_sets(stop), threadpool_limits(1, user_api="blas"):
        budget = Budget.starting_now(time_limit_s, options.iterations, stop)
        with progress.stage(f"Solving by {options.method}"):
            method = build_method(candidates, options, stored)
            match problem:
                case "select":
                    outcome = select(candidates, method, budget, earlier)
                case "schedule":
                    outcome = schedule(candidates, method, budget, goal, earlier)
                case "fractional":
                    outcome = fractional(candidates, method, budget, earlier)
                case _:
                    outcome = route(candidates, method, budget, requests, goal, earlier)
        stopped_by = _stopped_by(outcome, budget, options)
        with progress.stage("Setting powers"):
            slots = polished(candidates, outcome.slots, adjust=options.power == "control", keep=outcome.margin)
        table = transmission_table(candidates, slots, outcome.durations)
        with progress.stage("Auditing"):
            verdict = audit(network, table, goal=goal, requests=requests, flows=outcome.flows, excused=skipped)
    _require_feasible(verdict, options)
    warn_about_hardware(verdict, table)
    return Plan(
        problem=problem,
        goal=goal,
        method=options.method,
        transmissions=with_ends(table.assign(sinr_db=verdict.sinr_db), network),
        objective=float(outcome.objective),
        bound=_checked_bound(outcome, goal),
        bound_reason=outcome.bound.reason,
        bound_links=outcome.bound.links,
        bound_node=outcome.bound.node,
        feasible=verdict.feasible,
        worst_margin_db=verdict.worst_margin_db,
        power_range_db=verdict.power_range_db,
        seconds=working_time_s() - started,
        radio=network.radio,
        assumed=network.assumed,
        settings={
            "power": options.power,
            "seed": int(options.seed),
            "iterations": None if options.iterations is None else int(options.iterations),
            "time_limit_s": None if time_limit_s is None else float(time_limit_s),
            "stopped_by": stopped_by,
            **method.settings,
            **({"start": start.run} if start is not None and start.run else {}),
        },
        skipped_links=skipped,
        requests=requests,
        flows=outcome.flows,
        network=network.name,
    )


def checked_goal(problem: str, goal: str | None, requests: object | None) -> str:
    if problem not in GOALS:
        raise unknown_name("problem", problem, GOALS)
    if goal is not None and goal not in GOALS[problem]:
        raise InputError(f"{problem} takes --objective {' or '.join(GOALS[problem])}, not {goal!r}.")
    if (problem == "route") != (requests is not None):
        raise InputError("route needs --requests." if requests is None else f"{problem} takes no requests.")
    return goal or GOALS[problem][0]


def check_start(options: SolveOptions, start: object | None) -> None:
    if start is not None and options.method != "sinr":
        raise InputError(f"--start needs --method sinr: {options.method} builds each plan from nothing.")


@contextmanager
def interrupt_sets(stop: threading.Event) -> Iterator[None]:
    """The first Ctrl-C sets `stop`; a second one interrupts as usual. A program's own handler is left alone."""
    in_main = threading.current_thread() is threading.main_thread()
    if not in_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return

    def on_interrupt(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        stop.set()

    signal.signal(signal.SIGINT, on_interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def _stopped_by(outcome: Outcome, budget: Budget, options: SolveOptions) -> str:
    if relative_gap(outcome.objective, outcome.bound.value) <= OPTIMAL_GAP:
        return "bound"
    if budget.stopped:
        return "interrupt"
    if budget.spent():
        return "time limit"
    return "iterations" if options.iterations is not None and options.method == "sinr" else "method"


def _checked_bound(outcome: Outcome, goal: str) -> float:
    """Two sums of the same weights can differ in the last digits. A plan that beats its bound by more is a defect."""
    objective, bound = float(outcome.objective), float(outcome.bound.value)
    beaten = objective > bound if goal in MAXIMISED_GOALS else objective < bound
    gap = relative_gap(objective, bound)
    if math.isnan(bound) or (beaten and not gap <= OPTIMAL_GAP):
        raise GraphplatError(
            f"The plan's {objective:.9g} beats its bound of {bound:.9g} ({outcome.bound.reason}), "
            "which is a defect in graphplat."
        )
    return objective if beaten or gap <= _SAME_SUM else bound


def _require_feasible(verdict: Audit, options: SolveOptions) -> None:
    if verdict.feasible:
        return
    if options.gamma is None:
        raise AuditError("The plan failed its audit, which is a defect in graphplat.", verdict)
    raise AuditError(
        f"At γ = {options.gamma:g} the plan fails its audit. Try a larger --gamma, or none to have it searched.",
        verdict,
    )


def warn_about_hardware(verdict: Audit, table: pd.DataFrame) -> None:
    if verdict.power_range_db > COMMON_POWER_RANGE_DB + TOLERANCE_DB:
        progress.warn(
            f"Powers span {verdict.power_range_db:.0f} dB, and common radios manage about {COMMON_POWER_RANGE_DB:.0f}. "
            "Give --min-power-dbm and --max-power-dbm for a plan that yours can use."
        )
    if (top_dbm := table["power_dbm"].max()) > COMMON_TOP_POWER_DBM:
        progress.warn(f"The highest power is {top_dbm:.0f} dBm, beyond common radios. --max-power-dbm limits it.")
