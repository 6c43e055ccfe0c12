"""One simulation from end to end: check, set up, run one trial or a search, and report."""

from __future__ import annotations

import threading
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from graphplat import progress
from graphplat.compiled import working_time_s
from graphplat.errors import InputError, counted
from graphplat.methods.budget import Budget
from graphplat.methods.options import SolveOptions
from graphplat.model.fading.records import Fading
from graphplat.model.network import Network
from graphplat.model.plan import Bound, Plan
from graphplat.model.simulation import OWN_POLICY, Simulation
from graphplat.problems.solving import interrupt_sets
from graphplat.problems.viability import check_memory
from graphplat.simulation.capacity import search_capacity
from graphplat.simulation.delays import bin_count
from graphplat.simulation.limits import Limits
from graphplat.simulation.options import SimulationOptions
from graphplat.simulation.reception import Receivers
from graphplat.simulation.results import figures, tables
from graphplat.simulation.scenarios import Scenario, by_queues, replayed
from graphplat.simulation.trial import Setup, Trial

_BYTES_PER_QUEUE = 1200  # its counts and its trend, beside the bins of its delays
_MOST_ITERATIONS = 1000  # about a second, during which Ctrl-C has to wait
# Of the search for the limits: counts, and not times, so that a simulation repeats exactly. A single run spends less.
_LIMIT_ITERATIONS, _LIMIT_LINK_ITERATIONS = 1000, 10_000


@dataclass(frozen=True)
class Settings:
    simulation: SimulationOptions
    search: SolveOptions  # its iterations are for each slot, and its time limit for the whole
    fading: Fading

    def __post_init__(self) -> None:
        if (iterations := self.search.iterations or 0) > _MOST_ITERATIONS:
            raise InputError(
                f"--iterations counts for each slot, and is at most {_MOST_ITERATIONS:,}, not {iterations:,}."
            )


def simulate(
    network: Network,
    settings: Settings,
    *,
    plan: Plan | None = None,
    requests: pd.DataFrame | None = None,
    stop: threading.Event | None = None,
) -> Simulation:
    """Setting `stop`, or Ctrl-C, ends it with what has been simulated. The time limit begins after the set-up."""
    started, options, search, stop = working_time_s(), settings.simulation, settings.search, stop or threading.Event()
    if network.link_count == 0:
        raise InputError("The network has no links to simulate.")
    lengths = options.lengths(network.link_count)
    check_memory(network, 8 * bin_count(lengths[-1]) + _BYTES_PER_QUEUE)
    with interrupt_sets(stop), threadpool_limits(1, user_api="blas"):
        with progress.stage("Setting up the queues"), progress.abandoned_on(stop):
            scenario = _scenario(network, settings, plan, requests)
            policy = scenario.new_policy()
        set_up_s, budget = working_time_s() - started, Budget.starting_now(search.time_limit, None, stop)
        setup = Setup(
            network=network,
            traffic=scenario.traffic,
            receivers=Receivers(network, settings.fading),
            policy=policy,
            limits=cache(lambda: _limits(scenario, network, settings, budget)),
            lengths=lengths,
            seed=search.seed,
        )
        if options.find_capacity:
            trial, cut_short, capacity = _with_capacity(setup, budget)
        else:
            trial = Trial(setup, float(options.scale)).run(budget, until_level=True)
            cut_short, capacity = trial.cut_short, {}
    found = figures(trial)
    if found["failed"] and not settings.fading.fades:
        progress.warn(f"{found['failed']:,} of {counted(found['transmissions'], 'transmission')} failed the check.")
    return Simulation(
        policy=scenario.policy,
        method=search.method_name if scenario.policy == "max-weight" else None,
        interrupted=cut_short and stop.is_set(),
        seconds=working_time_s() - started,
        set_up_seconds=set_up_s,
        settings={
            "seed": int(search.seed),
            "fading": settings.fading.fading,
            "shadowing_db": float(settings.fading.shadowing_db) or None,
            "power": search.power if plan is None else None,
            "stopped_by": "slots" if not cut_short else "interrupt" if stop.is_set() else "time limit",
            **trial.policy.settings,
        },
        radio=network.radio,
        assumed=network.assumed,
        network=network.name,
        run=None if plan is None else plan.run,
        **found,
        **tables(trial),
        **capacity,
    )


def _scenario(network: Network, settings: Settings, plan: Plan | None, requests: pd.DataFrame | None) -> Scenario:
    if plan is None:
        scenario = by_queues(network, settings.simulation.policy, settings.search, settings.fading, requests)
    else:
        scenario = replayed(network, plan, settings.fading)
    if settings.simulation.find_capacity and not scenario.traffic.demand.any():
        raise InputError("Every demand is 0, so every scale is stable and there is no capacity to find.")
    return scenario


def _limits(scenario: Scenario, network: Network, settings: Settings, budget: Budget) -> Limits:
    if settings.simulation.find_capacity:
        return scenario.limits(replace(budget.share(0.5), iterations=_LIMIT_ITERATIONS))
    # A user's policy may send sets that hold only by the luck of the fades, which the bound does not count on.
    if budget.spent() or (scenario.policy == OWN_POLICY and settings.fading.fades):
        return Limits(Bound(np.inf, "none is proven"))
    iterations = min(_LIMIT_ITERATIONS, _LIMIT_LINK_ITERATIONS // network.link_count)
    return scenario.limits(replace(budget.share(0.5), iterations=iterations))


def _with_capacity(setup: Setup, budget: Budget) -> tuple[Trial, bool, dict[str, Any]]:
    search, limit = search_capacity(setup, budget), setup.limits().highest
    trials = pd.DataFrame(search.rows).astype({"mean_delay_slots": float})
    trials["stable"] = np.array([row["stable"] for row in search.rows], dtype=object)
    found = {
        "capacity": search.capacity,
        "capacity_low": search.low,
        "capacity_high": search.high,
        "capacity_limit": limit.value,
        "limit_reason": limit.reason,
        "trials": trials,
    }
    return search.shown, search.cut_short, found
