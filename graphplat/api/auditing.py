"""Auditing a plan from a solve, or anyone's table of transmissions."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, Unpack

from graphplat.api.keywords import (
    AuditKeywords,
    TableKeywords,
    TextKeywords,
    check_keywords,
    radio_changes,
    read_options,
)
from graphplat.api.sources import as_network, under_radio
from graphplat.errors import InputError, unknown_name
from graphplat.formats.radios.settings import with_changes
from graphplat.formats.reading import Source
from graphplat.formats.side_tables import read_flows, read_plan, read_requests
from graphplat.model.audit.sinr import audit as python_audit
from graphplat.model.audit.verdict import Audit
from graphplat.model.network import Network
from graphplat.model.plan import GOALS, Plan


def audit(network: Network | Source, plan: Plan | Source, **keywords: Unpack[AuditKeywords]) -> Audit:
    """Recompute every SINR of a plan, which needs only the columns slot, link and power_dbm.

    A Plan is judged under its own radio and its problem's rules. For a table, `problem` adds such rules.
    """
    return Check(keywords).judge(as_network(network, keywords), plan)


class Check:
    """An audit whose options have passed every check that needs no network."""

    def __init__(self, keywords: Mapping[str, Any]) -> None:
        check_keywords(keywords, AuditKeywords)
        problem = keywords.get("problem")
        if problem is not None and problem not in GOALS:
            raise unknown_name("problem", problem, GOALS)
        self._goal = None if problem is None else GOALS[problem][0]
        self._radio = radio_changes(keywords)
        self._keywords = keywords

    def judge(self, network: Network, plan: Plan | Source, engine: Callable[..., Audit] = python_audit) -> Audit:
        rules: dict[str, Any] = {}
        if isinstance(plan, Plan):
            network, transmissions = under_radio(network, plan.radio), plan.transmissions
            rules = {"goal": plan.goal, "requests": plan.requests, "flows": plan.flows, "excused": plan.skipped_links}
        else:
            transmissions = read_plan(plan, network, read_options(self._keywords, TextKeywords, TableKeywords))
        if self._goal is not None:
            rules["goal"] = self._goal
        for name, read in (("requests", read_requests), ("flows", read_flows)):
            if self._keywords.get(name) is not None:
                rules[name] = read(self._keywords[name], network, read_options(self._keywords, TextKeywords))
        if rules.get("requests") is not None and rules.get("flows") is None:
            raise InputError("Requests are checked against the paths that serve them, so --requests needs --flows.")
        return engine(with_changes(network, self._radio), transmissions, **rules)
