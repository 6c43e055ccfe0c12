"""Auditing a plan from a solve, or anyone's table of transmissions."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from typing import Any, NamedTuple, Unpack

import numpy as np
import pandas as pd

from graphplat.api.files import check_outputs
from graphplat.api.keywords import (
    AuditKeywords,
    TableKeywords,
    TextKeywords,
    check_keywords,
    check_number,
    given,
    radio_changes,
    read_options,
)
from graphplat.api.sources import as_network, under_radio
from graphplat.api.table_options import network_options
from graphplat.errors import InputError, unknown_name
from graphplat.formats.bytes.in_use import one_command
from graphplat.formats.radios.settings import with_changes
from graphplat.formats.reading import FilePath, Source
from graphplat.formats.side_tables import read_flows, read_plan, read_requests
from graphplat.formats.spectrum import read_spectrum
from graphplat.formats.writers.files import write_table
from graphplat.model.assignment.traffic import Traffic
from graphplat.model.assignment.tuning import Tuning, always_on, deployed_table, new_links, on_frequencies
from graphplat.model.audit.always_on import audit_assignment
from graphplat.model.audit.sinr import audit as python_audit
from graphplat.model.audit.verdict import Audit
from graphplat.model.fading.outages import always_on_outages, slotted_outages
from graphplat.model.fading.records import Fading
from graphplat.model.network import Network
from graphplat.model.plan import ASSIGN_GOALS, GOALS, Plan
from graphplat.terrain.renewal import with_terrain

PROBLEMS = {**{problem: goals[0] for problem, goals in GOALS.items()}, "assign": ASSIGN_GOALS[0]}  # with a goal each
_MOST_SKIPPED_DB = 0.1  # what skipped paths of terrain may take off a SINR, on a narrower or a lower band


class Engine(NamedTuple):
    """Its audit of a plan in slots, and that of radios that are always on."""

    slotted: Callable[..., Audit]
    always_on: Callable[..., Audit]


_PYTHON = Engine(python_audit, audit_assignment)


@one_command()
def audit(network: Network | Source, plan: Plan | Source | None = None, **keywords: Unpack[AuditKeywords]) -> Audit:
    """Recompute every SINR of a plan, which needs only the columns slot, link and power_dbm.

    A Plan is judged under its own radio and its problem's rules. For a table, `problem` adds such rules.
    With `deployed=True` and no plan, the links' own frequencies and powers are judged, with every radio always on.
    With `rates`, an always-on audit has `traffic` too, for `scale` times each link's demand.
    `fading="rayleigh"` and `shadowing_db` add the outage of each transmission.
    """
    check = Check(keywords, has_plan=plan is not None)
    return check.judge(as_network(network, {**keywords, "plan": plan, "requests": None}), plan)


def always_on_network(network: Network, changes: Mapping[str, Any]) -> Network:
    return always_on(with_changes(network, changes, tuned_later=True))


def with_given_frequencies(network: Network, changes: Mapping[str, Any], *, given_later: bool) -> Network:
    """For links as they are loaded. Frequencies are `given_later` by a spectrum or a plan's table."""
    if given_later:
        network = on_frequencies(network)
    if "frequency_mhz" in changes and "frequency_mhz" in network.links:  # then no link is new
        network = network.with_columns(frequency_mhz=network.frequency_mhz)
    return network


def _exact_verdict(network: Network, judge: Callable[[Network], Audit]) -> tuple[Network, Audit]:
    """A link that only just fails is judged again, with every path of terrain into it that was skipped."""
    verdict = judge(network)
    doubtful = [
        network.link_row[fault.link]
        for fault in verdict.faults
        if fault.link is not None and fault.sinr_db is not None and fault.threshold_db is not None
        if fault.threshold_db - fault.sinr_db <= _MOST_SKIPPED_DB
    ]
    if doubtful and (traced := with_terrain(network, exact=doubtful)) is not network:
        return traced, judge(traced)
    return network, verdict


def cell_names(keywords: Mapping[str, Any]) -> tuple[str, ...]:
    """Those to lock: one name, or several."""
    lock = keywords.get("lock")
    return () if lock is None else (lock,) if isinstance(lock, str) else tuple(map(str, np.atleast_1d(lock)))


def checked_scale(keywords: Mapping[str, Any]) -> float:
    if (scale := keywords.get("scale")) is None:
        return 1.0
    check_number("--scale", scale, positive=True)
    return float(scale)


def require_rates(network: Network, keywords: Mapping[str, Any]) -> None:
    for name in ("scale", "cells"):
        if keywords.get(name) is not None and network.radio.rates is None:
            raise InputError(f"--{name} is about traffic, and so needs --rates.")


class CellsFile:
    """Where the cells' traffic is to be written, if anywhere."""

    def __init__(self, path: FilePath | None) -> None:
        check_outputs([(path, "table")])
        self._path = path

    def write(self, traffic: Traffic | None) -> None:
        if self._path is not None and traffic is not None:
            table = pd.DataFrame(map(asdict, traffic.cells)).astype({"channel": "Int64"})
            write_table(table, self._path, "cells")


class Check:
    """An audit whose options have passed every check that needs no network."""

    def __init__(self, keywords: Mapping[str, Any], has_plan: bool = True) -> None:
        check_keywords(keywords, AuditKeywords)
        problem = keywords.get("problem")
        if problem is not None and problem not in PROBLEMS:
            raise unknown_name("problem", problem, PROBLEMS)
        if bool(keywords.get("deployed")) == has_plan:
            raise InputError("Give either a run, or a network with --plan FILE or with --deployed.")
        if not has_plan or keywords.get("spectrum") is not None:
            if problem not in (None, "assign"):
                raise InputError(f"--deployed and --spectrum are for radios that are always on, and not for {problem}.")
            problem = "assign"
        self._goal = None if problem is None else PROBLEMS[problem]
        self._fading = Fading(**given(keywords, Fading))
        for name in ("samples", "seed"):
            if keywords.get(name) is not None and keywords.get("shadowing_db") is None:
                raise InputError(f"Only shadowing is sampled, so --{name} needs --shadowing-db.")
        self._fades = keywords.get("fading") is not None or keywords.get("shadowing_db") is not None
        self._cells_file, self._scale = CellsFile(keywords.get("cells")), checked_scale(keywords)
        self._radio = radio_changes(keywords)
        self._keywords, self._reading = keywords, read_options(keywords, TextKeywords, TableKeywords)
        spectrum = keywords.get("spectrum")
        network_options(keywords, plan="plan" if has_plan else None, requests=None)
        self._spectrum = None if spectrum is None else read_spectrum(spectrum, self._reading, shared=has_plan)

    def judge(self, network: Network, plan: Plan | Source | None, engine: Engine = _PYTHON) -> Audit:
        rules: dict[str, Any] = {}
        if plan is None:
            return self._judge_always_on(network, None, engine)
        if isinstance(plan, Plan):
            network, transmissions = under_radio(network, plan.radio), plan.transmissions
            rules = {"goal": plan.goal, "requests": plan.requests, "flows": plan.flows, "excused": plan.skipped_links}
        else:
            transmissions = read_plan(plan, network, self._reading, assignment=self._goal in ASSIGN_GOALS)
            if "frequency_mhz" in transmissions and transmissions["slot"].nunique() == 1:
                rules["goal"] = PROBLEMS["assign"]
        if self._goal is not None:
            rules["goal"] = self._goal
        if rules.get("goal") in ASSIGN_GOALS:
            return self._judge_always_on(network, plan if isinstance(plan, Plan) else transmissions, engine)
        for name in ("lock", "scale", "cells"):
            if self._keywords.get(name) is not None:
                raise InputError(f"--{name} is for radios that are always on, and this plan has slots.")
        for name, read in (("requests", read_requests), ("flows", read_flows)):
            if self._keywords.get(name) is not None:
                rules[name] = read(self._keywords[name], network, read_options(self._keywords, TextKeywords))
        if rules.get("requests") is not None and rules.get("flows") is None:
            raise InputError("Requests are checked against the paths that serve them, so --requests needs --flows.")
        network = with_changes(network, self._radio)
        network, verdict = _exact_verdict(network, lambda one: engine.slotted(one, transmissions, **rules))
        verdict = replace(verdict, radio=network.radio, assumed=network.assumed)
        if not self._fades:
            return verdict
        return replace(verdict, fading=slotted_outages(network, transmissions, self._fading, rules.get("goal")))

    def _judge_always_on(self, network: Network, plan: Plan | pd.DataFrame | None, engine: Engine) -> Audit:
        if any(self._keywords.get(name) is not None for name in ("requests", "flows")):
            raise InputError("--requests and --flows are for a plan in slots, and here every radio is always on.")
        network = always_on_network(network, self._radio)
        rules: dict[str, Any] = plan.rules if isinstance(plan, Plan) else {}
        if self._spectrum is not None:
            rules["spectrum"] = self._spectrum
        if self._keywords.get("scale") is not None:
            rules["scale"] = self._scale
        if lock := cell_names(self._keywords):
            rules["lock"] = (*(rules.get("lock") or ()), *lock)
        if isinstance(plan, Plan):
            table = plan.transmissions
            if "rates" in self._radio:  # its rates were those of another table
                table = table.drop(columns="rate")
        else:
            given_later = self._spectrum is not None or (plan is not None and "frequency_mhz" in plan)
            network = with_given_frequencies(network, self._radio, given_later=given_later)
            table = deployed_table(network) if plan is None else plan
            rules["excused"] = tuple(network.link_ids[new_links(network)]) if plan is None else ()
        require_rates(network, self._keywords)
        network, verdict = _exact_verdict(network, lambda one: engine.always_on(one, table, **rules))
        self._cells_file.write(verdict.traffic)
        if not self._fades:
            return verdict
        rows = Tuning.of(network, table, rules.get("spectrum"))
        return replace(verdict, fading=always_on_outages(network, rows, self._fading))
