"""Which limit leaves no plan: each is lifted in turn, and a plan is looked for without it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from graphplat import progress
from graphplat.errors import GraphplatError
from graphplat.methods.budget import Budget
from graphplat.model.assignment.limits import Limits
from graphplat.model.assignment.spectrum import Channel
from graphplat.model.columns import COLUMNS
from graphplat.problems.assign.planning import Planner
from graphplat.problems.assign.task import AssignOptions, Task

_MORE_POWER_DB = 30.0


class _Lifted(NamedTuple):
    name: str
    limits: Limits
    keep_widths: bool


def limits_in_the_way(limits: Limits, options: AssignOptions, budget: Budget) -> str:
    """A sentence, or nothing. It names a limit only if a plan was found without it."""
    options = replace(options, search=replace(options.search, method="sinr", skip_infeasible=False))
    lifted = list(_each_lifted(limits, options.keeps_widths))
    with progress.stage("Looking for the limit in the way"):
        found = [
            one.name
            for left, one in zip(range(len(lifted), 0, -1), lifted, strict=True)
            if _has_plan(one, options, budget.share(1 / left))
        ]
    return f"There is a plan without {', or without '.join(found)}." if found else ""


def _has_plan(lifted: _Lifted, options: AssignOptions, budget: Budget) -> bool:
    if budget.seconds_left <= 0:
        return False
    try:
        task = Task.of(lifted.limits, options, lambda: budget, lifted.keep_widths)
    except GraphplatError:
        return False
    planner = Planner(task.instance, task.margin_db, options.search, budget)
    return planner.any_plan().best.margin_db >= planner.required_db


def _each_lifted(limits: Limits, keep_widths: bool) -> Iterator[_Lifted]:
    """Those that are in force."""
    network, spectrum, radio = limits.network, limits.spectrum, limits.network.radio
    assert spectrum is not None

    def without(name: str, settings: Mapping[str, object], **columns: object) -> _Lifted:
        changed = network.with_columns(**columns).with_radio(**settings)
        return _Lifted(name, Limits(changed, limits.cells, spectrum, limits.lock), keep_widths)

    if np.isfinite(spectrum.max_eirp_dbm).any():
        bands = (Channel(one.number, one.frequency_mhz, one.bandwidth_mhz, one.return_mhz) for one in spectrum.channels)
        free = replace(spectrum, channels=tuple(bands))
        yield _Lifted(
            f"the EIRP limits of {spectrum.name}", Limits(network, limits.cells, free, limits.lock), keep_widths
        )
    if limits.lock or "locked" in network.links:
        yield _Lifted("the locks", Limits(network.with_columns(locked=None), limits.cells, spectrum), keep_widths)
    if spectrum.paired and not radio.mix_halves:
        yield without("the rule of one half at each site, which --mix-halves lifts", {"mix_halves": True})
    if not (limits.tunable | limits.channel_locked[:, None]).all():
        yield without(
            "the radios' tuning ranges (min_frequency_mhz, max_frequency_mhz and max_bandwidth_mhz)",
            {},
            min_frequency_mhz=COLUMNS["min_frequency_mhz"].low,
            max_frequency_mhz=COLUMNS["max_frequency_mhz"].high,
            max_bandwidth_mhz=None,
        )
    if keep_widths and limits.is_live.any() and len(set(spectrum.bandwidth_mhz)) > 1:
        yield _Lifted("the loaded widths, which only --objective traffic and headroom change", limits, False)
    if radio.power_step_db:
        yield without("the whole steps of --power-step-db", {"power_step_db": None})
    if radio.outside is not None:
        yield without(f"the transmitters of {radio.outside.name}", {"outside": None})
    if np.isfinite(network.min_power_dbm).any():
        yield without("the radios' lowest powers (min_power_dbm)", {"min_power_dbm": None}, min_power_dbm=None)
    if network.noisy or radio.outside is not None:
        higher = {"max_power_dbm": float(network.max_power_dbm.max()) + _MORE_POWER_DB}
        yield without("the radios' highest powers (max_power_dbm)", higher, max_power_dbm=None)
