"""What every solve has around its search: a budget, Ctrl-C, and the checks that turn a result into a plan."""

from __future__ import annotations

import math
import signal
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from threadpoolctl import threadpool_limits

from graphplat import progress
from graphplat.compiled import working_time_s
from graphplat.errors import GraphplatError, InputError
from graphplat.methods.budget import Budget
from graphplat.methods.options import SolveOptions
from graphplat.model.audit.verdict import Audit, AuditError
from graphplat.model.network import Network
from graphplat.model.objectives import OBJECTIVES
from graphplat.model.plan import Bound, Plan, gap_of, is_optimal
from graphplat.model.tolerances import OPTIMAL_GAP, TOLERANCE_DB

if TYPE_CHECKING:
    import pandas as pd

COMMON_POWER_RANGE_DB = 40.0
COMMON_TOP_POWER_DBM = 50.0
_SAME_SUM = 1e-11  # above the error of a sum, and the rounding that bounds add for it


def default_time_limit_s(link_count: int) -> float:
    """5 s for 400 links, about 30 s for 10,000 and 100 s for 100,000."""
    return round(max(2.0, 5.0 * (link_count / 400) ** 0.55), 1)


class Solving:
    """One solve, timed from its construction. Setting `stop`, or Ctrl-C, ends its search with the best plan so far."""

    def __init__(self, network: Network, options: SolveOptions, stop: threading.Event | None = None) -> None:
        if network.link_count == 0:
            raise InputError("The network has no links to plan.")
        self._options, self._stop, self._started_s = options, stop or threading.Event(), working_time_s()
        self._time_limit_s = options.time_limit
        if options.time_limit is None and options.iterations is None:
            self._time_limit_s = default_time_limit_s(network.link_count)

    def budget(self) -> Budget:
        """The whole time limit, beginning now."""
        return Budget.starting_now(self._time_limit_s, self._options.iterations, self._stop)

    @contextmanager
    def running(self) -> Iterator[None]:
        """The matrices are small and the solve has threads of its own, which BLAS threads would only fight with."""
        with interrupt_sets(self._stop), threadpool_limits(1, user_api="blas"):
            yield

    def plan(
        self,
        network: Network,
        goal: str,
        transmissions: pd.DataFrame,
        verdict: Audit,
        objective: float,
        bound: Bound,
        *,
        cut_short: bool,
        settings: Mapping[str, Any],
        **more: Any,
    ) -> Plan:
        """Raises unless the audit passed and the bound holds. `more` are other fields of the plan.

        `cut_short` is whether the search would have gone on with more budget.
        """
        self._require_feasible(verdict)
        _warn_about_hardware(verdict, transmissions)
        if network.radio.hopping:  # a TSCH stack takes offsets from 0
            transmissions = transmissions.assign(channel_offset=network.channels.searchsorted(transmissions["channel"]))
        objective, options = float(objective), self._options
        value = _checked_bound(goal, objective, bound)
        return Plan(
            problem=OBJECTIVES[goal].problem,
            goal=goal,
            method=options.method_name,
            transmissions=transmissions,
            objective=objective,
            bound=value,
            bound_reason=bound.reason,
            bound_links=bound.links,
            bound_node=bound.node,
            feasible=verdict.feasible,
            worst_margin_db=verdict.worst_margin_db,
            power_range_db=verdict.power_range_db,
            seconds=working_time_s() - self._started_s,
            radio=network.radio,
            assumed=network.assumed,
            network=network.name,
            settings={
                "power": options.power,
                "seed": int(options.seed),
                "iterations": None if options.iterations is None else int(options.iterations),
                "time_limit_s": None if self._time_limit_s is None else float(self._time_limit_s),
                "stopped_by": "bound" if is_optimal(goal, objective, value) else self._stopped_by(cut_short),
                **settings,
            },
            **more,
        )

    def _stopped_by(self, cut_short: bool) -> str:
        if self._stop.is_set():
            return "interrupt"
        if not cut_short:
            return "method"
        out_of_time = self._time_limit_s is not None and working_time_s() - self._started_s >= self._time_limit_s
        return "time limit" if out_of_time or self._options.iterations is None else "iterations"

    def _require_feasible(self, verdict: Audit) -> None:
        if verdict.feasible:
            return
        if (gamma := self._options.gamma) is None:
            raise AuditError("The plan failed its audit, which is a defect in graphplat.", verdict)
        raise AuditError(
            f"At γ = {gamma:g} the plan fails its audit. Try a larger --gamma, or none to have it searched.", verdict
        )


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


def _checked_bound(goal: str, objective: float, bound: Bound) -> float:
    """Two sums of the same weights can differ in the last digits. A plan that beats its bound by more is a defect."""
    kind, value = OBJECTIVES[goal], float(bound.value)
    beaten, gap = objective > value if kind.maximised else objective < value, gap_of(goal, objective, value)
    if math.isnan(value) or (beaten and not gap <= (TOLERANCE_DB if kind.in_db else OPTIMAL_GAP)):
        raise GraphplatError(
            f"The plan's {objective:.9g} beats its bound of {value:.9g} ({bound.reason}), "
            "which is a defect in graphplat."
        )
    return objective if beaten or gap <= _SAME_SUM else value


def _warn_about_hardware(verdict: Audit, table: pd.DataFrame) -> None:
    if verdict.power_range_db > COMMON_POWER_RANGE_DB + TOLERANCE_DB:
        progress.warn(
            f"Powers span {verdict.power_range_db:.0f} dB, and common radios manage about {COMMON_POWER_RANGE_DB:.0f}. "
            "Give --min-power-dbm and --max-power-dbm for a plan that yours can use."
        )
    if (top_dbm := table["power_dbm"].max()) > COMMON_TOP_POWER_DBM:
        progress.warn(f"The highest power is {top_dbm:.0f} dBm, beyond common radios. --max-power-dbm limits it.")


def check_start(options: SolveOptions, start: object | None) -> None:
    if start is not None and options.method != "sinr":
        raise InputError(f"--start needs --method sinr: {options.method_name} builds each plan from nothing.")
