"""What is simulated: the traffic, the policy that serves it, and what limits the two."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from graphplat import progress
from graphplat.errors import NoPlanError
from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.options import OwnFunction, SolveOptions
from graphplat.model.assignment.airtime import airtime_groups, frame_share
from graphplat.model.assignment.cells import cells_of
from graphplat.model.assignment.tuning import Tuning
from graphplat.model.audit.always_on import audit_assignment
from graphplat.model.audit.rows import Rows
from graphplat.model.audit.rules import hardware_faults
from graphplat.model.audit.sinr import audit
from graphplat.model.audit.verdict import Fault
from graphplat.model.fading.outages import always_on_outages
from graphplat.model.fading.records import Fading
from graphplat.model.network import Network
from graphplat.model.plan import ASSIGN_GOALS, Plan
from graphplat.model.simulation import OWN_POLICY, REPLAY
from graphplat.problems.viability import hopeless_links
from graphplat.simulation.limits import Limits, airtime_limit, frame_limit, proven_limits
from graphplat.simulation.policies.base import Policy
from graphplat.simulation.policies.by_weight import LongestQueue, MaxWeight
from graphplat.simulation.policies.own import UserPolicy
from graphplat.simulation.policies.replay import Frame, SharedAirtime
from graphplat.simulation.reception import Transmissions
from graphplat.simulation.traffic import Traffic, along_paths, any_path, single_hop


class Scenario(NamedTuple):
    policy: str
    traffic: Traffic
    new_policy: Callable[[], Policy]
    limits: Callable[[Budget], Limits]


def by_queues(
    network: Network, policy: str | OwnFunction, search: SolveOptions, fading: Fading, requests: pd.DataFrame | None
) -> Scenario:
    candidates = Candidates.of(network)
    skipped = hopeless_links(candidates, skip=search.skip_infeasible)
    traffic = single_hop(network, skipped) if requests is None else any_path(network, candidates.best_rate, requests)
    build: Callable[..., Policy] = (
        partial(UserPolicy, policy) if callable(policy) else MaxWeight if policy == "max-weight" else LongestQueue
    )
    return Scenario(
        OWN_POLICY if callable(policy) else policy,
        traffic,
        partial(build, candidates, search, fading=fading.fades),
        partial(proven_limits, candidates, traffic, search.seed),
    )


def replayed(network: Network, plan: Plan, fading: Fading) -> Scenario:
    """For an assignment, the network must have its radios always on."""
    if plan.flows is None or plan.requests is None:
        traffic = single_hop(network, plan.skipped_links)
    else:
        traffic = along_paths(network, plan.requests, plan.flows)
    new_policy, limits = (_cells if plan.goal in ASSIGN_GOALS else _frame)(network, plan, traffic, fading)
    if limits.highest.value == 0:
        progress.warn(f"No scale above 0 is stable: {limits.highest.reason}.")
    return Scenario(REPLAY, traffic, new_policy, lambda _: limits)


def _frame(network: Network, plan: Plan, traffic: Traffic, _: Fading) -> tuple[Callable[[], Policy], Limits]:
    rows = Rows.of(network, plan.transmissions, plan.goal)
    _refuse(next(hardware_faults(network, rows), None))
    frame = Frame(network, rows, traffic)
    limit = frame_limit(network, traffic, frame.service)
    # Over one hop, a link whose every turn holds is a single queue with a known service.
    known = traffic.requests is None and audit(network, plan.transmissions).feasible
    return lambda: frame, Limits(limit, limit.value if known else 0.0)


def _cells(network: Network, plan: Plan, traffic: Traffic, fading: Fading) -> tuple[Callable[[], Policy], Limits]:
    faults = audit_assignment(network, plan.transmissions, **plan.rules).faults
    _refuse(next((fault for fault in faults if fault.kind not in ("below_threshold", "unserved")), None))
    rows, cells = Tuning.of(network, plan.transmissions, plan.spectrum), cells_of(network)
    if fading.fades:
        outage = always_on_outages(network, rows, fading).outage
    else:
        outage = pd.Index(network.link_ids[rows.link]).isin([fault.link for fault in faults]).astype(float)
    rate = np.where(np.isnan(rows.rate), 1.0, rows.rate) * frame_share(network.radio, rows.phase)
    sound, group = np.ones(len(rows.link), dtype=bool), airtime_groups(cells, rows)
    sent = Transmissions(rows.link, np.zeros_like(rows.link), rows.power_dbm, rows.beta, rate, sound)
    service = np.bincount(rows.link, rate * (1 - outage), network.link_count).astype(float)
    limit = airtime_limit(network, cells, rows.link, group, traffic.demand, service)
    return partial(SharedAirtime, group, sent, outage), Limits(limit, limit.value)


def _refuse(fault: Fault | None) -> None:
    if fault is not None:
        raise NoPlanError(f"The radios cannot send this plan. {fault.message}")
