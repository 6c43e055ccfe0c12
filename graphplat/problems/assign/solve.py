"""One assignment from end to end: check, plan, bound, audit."""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from graphplat import progress
from graphplat.errors import InputError, NoPlanError, counted
from graphplat.machine import require_memory, thread_count
from graphplat.methods.assign.couplings import MOST_GAINS, RADIOS_HEARD
from graphplat.methods.assign.instance import Instance
from graphplat.methods.assign.traffic.hearing import NEAR_SENDERS
from graphplat.methods.budget import Budget
from graphplat.model.assignment.cells import cells_of
from graphplat.model.assignment.limits import Limits
from graphplat.model.audit.always_on import audit_assignment
from graphplat.model.audit.verdict import Audit
from graphplat.model.network import Network
from graphplat.model.objectives import OBJECTIVES
from graphplat.model.plan import Plan
from graphplat.model.radio import DEFAULT_TOP_POWER_DBM
from graphplat.problems.assign.margins import fewest_channels, widest_margin
from graphplat.problems.assign.obstacles import limits_in_the_way
from graphplat.problems.assign.table import assignment_table, retunings, setting_of
from graphplat.problems.assign.task import ADVICE_SHARE, AssignOptions, Solved, Task
from graphplat.problems.assign.traffic import MOST_BALANCED_LINKS, most_headroom, most_traffic
from graphplat.problems.solving import Solving

_BYTES_FOR_A_BAND = 200  # of each link, while the instance is built and searched
_WAY_OUT = "Assign one area or one band at a time, with the transmitters around it in --outside."


class _Solver(NamedTuple):
    solve: Callable[[Task, Budget], Solved]
    objective: Callable[[Audit, pd.DataFrame], float]  # as the audit found it, with the rows that are in the spectrum


_SOLVERS = {
    "margin": _Solver(widest_margin, lambda verdict, _: verdict.worst_margin_db),
    "channels": _Solver(fewest_channels, lambda _, rows: rows["channel"].nunique()),
    "traffic": _Solver(most_traffic, lambda verdict, _: verdict.traffic.served if verdict.traffic else 0.0),
    "headroom": _Solver(most_headroom, lambda verdict, _: verdict.traffic.headroom if verdict.traffic else 0.0),
}


def assign(
    network: Network, options: AssignOptions, stop: threading.Event | None = None, start: Plan | None = None
) -> Plan:
    """An audited plan for a network with dedicated radios. `stop`, or Ctrl-C, ends it with the best plan so far."""
    solving, solver, spectrum = Solving(network, options.search, stop), _SOLVERS[options.goal], options.spectrum
    if OBJECTIVES[options.goal].needs_rates and network.radio.rates is None:
        raise InputError(
            f"--objective {options.goal} needs --rates: a table of sinr_db,rate, or a preset such as 802.11ac."
        )
    work, bands = f"Assigning {counted(network.link_count, 'link')}", len(spectrum.frequency_mhz)
    require_memory(
        network.link_count * bands * (3 if network.radio.synchronised else 1) * _BYTES_FOR_A_BAND, work, _WAY_OUT
    )
    budget, limited = solving.budget(), _with_highest_power(network)
    limits = Limits(limited, cells_of(network), spectrum, options.lock)
    if options.max_changes is not None and not limits.is_live.any():
        progress.warn("No link has a loaded frequency or channel, so --max-changes limits nothing.")
    with solving.running(), progress.stage(f"Assigning by {options.search.method}"):
        try:
            task = Task.of(limits, options, solving.budget, options.keeps_widths)
            require_memory(_search_bytes(task.instance, options.goal), work, _WAY_OUT)
            task = replace(task, start=None if start is None else setting_of(start, limits, task.instance))
            solved = solver.solve(task, budget)
        except NoPlanError as error:
            in_the_way = limits_in_the_way(limits, options, solving.budget().share(ADVICE_SHARE))
            raise NoPlanError(f"{error} {in_the_way}".rstrip()) from None
    ceiling = () if limited is network else (f"power up to {limited.max_power_dbm[0]:.4g} dBm",)
    instance, network = task.instance, limited if network.noisy else network
    table, skipped = (
        assignment_table(limits, instance, solved.setting),
        tuple(np.delete(network.link_ids, instance.row)),
    )
    rules = {"lock": list(options.lock), "scale": options.scale}
    verdict = audit_assignment(network, table, spectrum=spectrum, excused=skipped, **rules)
    table["sinr_db"] = verdict.sinr_db
    if verdict.traffic is not None:
        table = table.assign(rate=verdict.rate, load=verdict.load)
    settings = {
        **({"start": start.run} if start is not None and start.run else {}),
        **({} if solved.gamma_db is None else {"gamma_db": solved.gamma_db}),
        "max_changes": None if options.max_changes is None else int(options.max_changes),
        "cells": instance.cell_count,
        "live_cells": int(np.sum(instance.is_live | instance.stays)),
        "spectrum": spectrum.to_dict(),
        **rules,
        **retunings(limits, instance, task.cells, solved.setting),
        "staying": list(verdict.staying),
        "mixed_sites": list(verdict.mixed_sites),
        **({} if verdict.traffic is None else {"traffic": verdict.traffic.to_dict()}),
    }
    objective = solver.objective(verdict, table[~limits.stays[np.sort(instance.row)]])
    plan = solving.plan(
        network,
        options.goal,
        table,
        verdict,
        objective,
        solved.bound,
        cut_short=solved.cut_short,
        settings=settings,
        skipped_links=skipped,
    )
    return replace(plan, assumed=(*verdict.assumed, *ceiling, *limits.assumed))


def _with_highest_power(network: Network) -> Network:
    """More power always gives more margin against noise, so there must be a highest."""
    if np.isfinite(network.max_power_dbm).all():
        return network
    top_dbm = np.fmax.reduce(network.links["power_dbm"], initial=np.nan if network.noisy else DEFAULT_TOP_POWER_DBM)
    top_dbm = max(DEFAULT_TOP_POWER_DBM if np.isnan(top_dbm) else top_dbm, network.min_power_dbm.max())
    return network.with_radio(max_power_dbm=float(top_dbm))


def _search_bytes(instance: Instance, goal: str) -> float:
    links, radios = len(instance.row), len(instance.radio_first) - 1
    # Setting powers takes two matrices for the links whose bands overlap, even through other bands.
    groups = instance.halves if goal == "channels" else instance.band_group.max() + 1
    balancing = 16.0 * min(groups, thread_count()) * (links / groups) ** 2
    if OBJECTIVES[goal].needs_rates:
        hearing = 5.0 * radios * len(np.unique(instance.receiving_radio)) + 100.0 * links * min(NEAR_SENDERS, radios)
        return hearing + (balancing if links <= MOST_BALANCED_LINKS else 0.0)
    couplings = links * min(RADIOS_HEARD, radios)
    return 50.0 * couplings + 8.0 * min(couplings * len(np.unique(instance.gain_band)), MOST_GAINS) + balancing
