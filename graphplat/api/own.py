"""A researcher's own plans and methods, with no database."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any, Unpack

import numpy as np

from graphplat.api.keywords import (
    ImportKeywords,
    TableKeywords,
    TextKeywords,
    check_keywords,
    given,
    radio_changes,
    read_options,
)
from graphplat.api.repeating import recorded
from graphplat.api.sources import as_network
from graphplat.api.table_options import network_options
from graphplat.errors import InputError, unknown_name
from graphplat.formats.radios.settings import with_changes
from graphplat.formats.reading import Source
from graphplat.formats.side_tables import read_flows, read_plan, read_requests
from graphplat.machine import require_memory
from graphplat.methods import own
from graphplat.methods.candidates import Candidates
from graphplat.methods.options import SolveOptions
from graphplat.model.arrays import Floats
from graphplat.model.decibels import from_db
from graphplat.model.network import Network
from graphplat.model.plan import GOALS, Plan
from graphplat.problems.imported import imported
from graphplat.problems.solve import checked_goal

IMPORTED = "imported"
_LONGEST_NAME = 100
_candidates_of = lru_cache(maxsize=1)(partial(Candidates.of, round_up=True))  # a method asks many times


def import_plan(
    network: Network | Source, plan: Plan | Source, problem: str | None = None, **keywords: Unpack[ImportKeywords]
) -> Plan:
    """A plan from elsewhere, audited by the rules of `problem`, with its objective and a bound.

    It needs only the columns slot, link and power_dbm, and for `route` its `requests` and `flows`.
    """
    return Import(plan, problem, keywords).run(as_network(network, {**keywords, "plan": plan, "requests": None}))


def can_share(network: Network, links: Iterable[str | Mapping[str, Any]]) -> bool:
    """Whether the links have the radios to share a slot, and some powers serve them all.

    Each link is an id or a dictionary, as a method returns them.
    """
    return own.can_share(_candidates_of(_checked(network)), links)


def gain_matrix(network: Network, channel: int | None = None) -> Floats:
    """Received over sent power: row j, column i is from the sender of link j to the receiver of link i."""
    links, channels = np.arange(_checked(network).link_count), network.channels.tolist()
    if channel is not None and channel not in channels:
        raise unknown_name("channel", str(channel), map(str, channels))
    require_memory(16 * len(links) ** 2, f"The gains of {len(links):,} links", "Take a part with network.subset.")
    position = 0 if channel is None else channels.index(channel)
    return network.propagation.gain(links[:, None], links, position) / from_db(network.radio.ref_loss_db)


class Import:
    """An import whose options have passed every check that needs no network."""

    def __init__(self, plan: Plan | Source, problem: str | None, keywords: Mapping[str, Any]) -> None:
        check_keywords(keywords, ImportKeywords)
        keywords = given(keywords, ImportKeywords)
        if isinstance(plan, Plan):
            of_plan = {"objective": plan.goal, "requests": plan.requests, "flows": plan.flows}
            keywords = plan.radio.keywords | (of_plan if problem in (None, plan.problem) else {}) | keywords
            plan, problem = plan.transmissions, problem or plan.problem
        if problem not in GOALS:
            hint = " To check an assignment, use `audit --plan`." if problem == "assign" else ""
            raise InputError(f"import needs --problem {', '.join(GOALS)}, not {problem!r}.{hint}")
        self.problem, self._plan = problem, plan
        self._name: Any = keywords.pop("method", IMPORTED)
        self._goal = checked_goal(problem, keywords.get("objective"), keywords.get("requests"))
        if (keywords.get("flows") is None) == (problem == "route"):
            raise InputError("--problem route needs --requests and --flows, and no other problem takes them.")
        if not (isinstance(self._name, str) and self._name.isprintable() and 0 < len(self._name) <= _LONGEST_NAME):
            raise InputError(f"--method takes a name of 1 to {_LONGEST_NAME} characters, not {self._name!r}.")
        network_options(keywords, plan=plan, requests=None)
        self._keywords: Mapping[str, Any] = keywords
        self._radio = radio_changes(keywords)
        self._options = SolveOptions(**given(keywords, SolveOptions))

    def run(self, network: Network) -> Plan:
        keywords, network = self._keywords, with_changes(network, self._radio)
        table = read_plan(self._plan, network, read_options(keywords, TextKeywords, TableKeywords))
        routed = {
            name: read(keywords[name], network, read_options(keywords, TextKeywords))
            for name, read in (("requests", read_requests), ("flows", read_flows))
            if keywords.get(name) is not None
        }
        plan = imported(network, self._goal, table, self._options, stop=keywords.get("stop"), **routed)
        return recorded(replace(plan, method=self._name), keywords)


def _checked(network: Network) -> Network:
    if not isinstance(network, Network):
        raise InputError(f"This takes a Network, such as read_network returns, not a {type(network).__name__}.")
    return network
