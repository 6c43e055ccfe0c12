"""A plan from elsewhere: audited by its problem's rules, and given its objective and a bound."""

from __future__ import annotations

import threading
from dataclasses import replace

import numpy as np
import pandas as pd

from graphplat import progress
from graphplat.errors import InputError, counted
from graphplat.methods.candidates import Candidates
from graphplat.methods.options import SolveOptions
from graphplat.methods.registry import build_method
from graphplat.model.audit.rows import Rows, link_rows, numbers
from graphplat.model.audit.sinr import audit
from graphplat.model.audit.verdict import AuditError
from graphplat.model.decibels import to_db
from graphplat.model.link_rates import rates_at
from graphplat.model.network import Network
from graphplat.model.objectives import OBJECTIVES
from graphplat.model.plan import PLAN_COLUMNS, Plan, with_ends
from graphplat.model.tolerances import OPTIMAL_GAP
from graphplat.problems.solve import searched
from graphplat.problems.solving import Solving
from graphplat.problems.viability import check_memory, hopeless_links

_PAIR = ["source", "target"]


def imported(
    network: Network,
    goal: str,
    table: pd.DataFrame,
    options: SolveOptions,
    *,
    requests: pd.DataFrame | None = None,
    flows: pd.DataFrame | None = None,
    stop: threading.Event | None = None,
) -> Plan:
    """Raises AuditError if the plan fails. The `options` are those of the search that comes with the bound."""
    problem, solving = OBJECTIVES[goal].problem, Solving(network, options, stop)
    if problem == "schedule":
        network = network.with_radio(rates=None)
    check_memory(network)
    candidates = Candidates.of(network, round_up=True)
    # Only a schedule owes every link something.
    skipped = hopeless_links(candidates, skip=options.skip_infeasible or problem in ("select", "route"))
    if network.radio.rates is not None:
        table = _with_rates(network, table)
    if network.utility is not None:
        network = network.with_radio(rates=network.utility.sampled_at(to_db(table["beta"].dropna().to_numpy())))
    verdict = audit(network, table, goal=goal, requests=requests, flows=flows, excused=skipped)
    if not verdict.feasible:
        found = counted(len(verdict.faults), "fault")
        raise AuditError(f"The audit found {found}, so the plan is not imported. {verdict.faults[0].message}", verdict)
    table = _completed(network, Rows.of(network, table, goal)).assign(sinr_db=verdict.sinr_db)
    table = table.sort_values("slot", kind="stable", ignore_index=True)
    objective = _objective(network, goal, table, requests, flows)
    with solving.running(), progress.stage("Bounding the optimum"):
        budget = solving.budget()
        bound = searched(candidates, build_method(candidates, options), budget, goal, requests).bound
    if OBJECTIVES[goal].logarithmic and requests is not None:
        met = bound.value - objective <= OPTIMAL_GAP * requests["weight"].sum()
        bound = replace(bound, value=objective) if met else bound
    return solving.plan(
        network,
        goal,
        with_ends(table, network),
        verdict,
        objective,
        bound,
        cut_short=budget.spent(),
        settings={"power": "own", "imported": True},
        skipped_links=skipped,
        requests=requests,
        flows=flows,
    )


def _with_rates(network: Network, table: pd.DataFrame) -> pd.DataFrame:
    """Each transmission takes the rate that its SINR delivers, unless it claims more, which the audit then refutes."""
    link, stated = link_rows(network, table["link"].tolist()), numbers(table, "rate")
    sinr_db = audit(network, table.assign(rate=np.nan)).sinr_db
    rate, beta = rates_at(network, link, sinr_db - network.radio.margin_db)
    rises = (rate > 0) & ~(stated > rate)
    return table.assign(rate=np.where(rises, rate, stated), beta=np.where(rises, beta, numbers(table, "beta")))


def _completed(network: Network, rows: Rows) -> pd.DataFrame:
    """With every column, and with slots that count from 1 in their own order."""
    columns = {name: getattr(rows, name) for name in PLAN_COLUMNS if name != "sinr_db"}
    slot = np.unique(rows.slot, return_inverse=True)[1] + 1
    return pd.DataFrame(columns | {"slot": slot, "link": network.link_ids[rows.link]})


def _objective(
    network: Network, goal: str, table: pd.DataFrame, requests: pd.DataFrame | None, flows: pd.DataFrame | None
) -> float:
    if requests is not None and flows is not None:
        return _routed(goal, requests, flows)
    if goal == "slots":
        return float(table["slot"].nunique())
    if goal == "length":
        return float(table.groupby("slot")["duration"].first().sum())
    by_link = table.groupby("link")["slot"].min() if goal == "completion" else table.groupby("link")["rate"].sum()
    return float(network.weight[link_rows(network, by_link.index.tolist())] @ by_link.to_numpy())


def _routed(goal: str, requests: pd.DataFrame, flows: pd.DataFrame) -> float:
    """Requests between the same two nodes share those nodes' flow in the way that suits the goal."""
    carried = flows.groupby(_PAIR)["flow"].sum()
    flow = carried.reindex(pd.MultiIndex.from_frame(requests[_PAIR]), fill_value=0.0).to_numpy()
    column = "demand" if goal == "fair" else "weight"
    amount, pairs = requests[column].to_numpy(), requests.groupby(_PAIR)[column]
    if goal == "total":
        return float(flow @ (pairs.transform("max") / pairs.transform("size")))
    wanted = amount > 0
    share = flow[wanted] / pairs.transform("sum").to_numpy()[wanted]
    if goal == "fair":
        return float(share.min(initial=np.inf))
    if not share.all():
        source, target = requests[_PAIR][wanted].iloc[share.argmin()]
        raise InputError(f"No flow serves {source} → {target}, so the sum of logarithms has no value.")
    return float(amount[wanted] @ np.log(share * amount[wanted]))
