"""The four problems, with no database. Each returns an audited plan with a bound."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, Unpack

from graphplat.api.keywords import (
    RouteKeywords,
    SolveKeywords,
    TableKeywords,
    TextKeywords,
    check_keywords,
    given,
    radio_changes,
    read_options,
)
from graphplat.api.repeating import inherited, recorded
from graphplat.api.sources import as_network
from graphplat.api.table_options import network_options
from graphplat.conflict.edges import Edges
from graphplat.errors import InputError
from graphplat.formats.radios.settings import with_changes
from graphplat.formats.reading import Source
from graphplat.methods.options import SolveOptions
from graphplat.model.network import Network
from graphplat.model.plan import Plan
from graphplat.model.radio import FIXED, OPTIONS
from graphplat.problems.solve import checked_goal, solve
from graphplat.problems.solving import check_start


def select(network: Network | Source, **keywords: Unpack[SolveKeywords]) -> Plan:
    """The heaviest set of links that can transmit at once."""
    return Task("select", keywords).solve(as_network(network, keywords))


def schedule(network: Network | Source, *, objective: str | None = None, **keywords: Unpack[SolveKeywords]) -> Plan:
    """Every link in a slot: the fewest `slots` (the default), or the least weighted `completion` time."""
    return Task("schedule", keywords, objective).solve(as_network(network, keywords))


def fractional(network: Network | Source, **keywords: Unpack[SolveKeywords]) -> Plan:
    """The shortest schedule, with slots of any duration, that serves each link's demand."""
    return Task("fractional", keywords).solve(as_network(network, keywords))


def route(
    network: Network | Source,
    requests: Source | None = None,
    *,
    objective: str | None = None,
    **keywords: Unpack[RouteKeywords],
) -> Plan:
    """Paths and a schedule of length 1 for the requests, which only a `start` can stand in for.

    The objective is the most `total` flow (the default), the largest `fair` share, or `proportional` fairness.
    """
    return Task("route", keywords, objective, requests).solve(as_network(network, {**keywords, "requests": requests}))


class Task:
    """A solve whose options have passed every check that needs no network."""

    def __init__(
        self, problem: str, keywords: Mapping[str, Any], objective: str | None = None, requests: Source | None = None
    ) -> None:
        self.start = keywords.get("start")
        checked_goal(problem, objective, self.start if problem == "route" and requests is None else requests)
        check_keywords(keywords, RouteKeywords if problem == "route" else SolveKeywords)
        if problem == "schedule" and keywords.get("rates") is not None:
            raise InputError("schedule gives each link one slot, so it takes no --rates. Use fractional for that.")
        network_options(keywords, requests=requests)
        self.radio = radio_changes(keywords)
        # With the radio's files read.
        self.keywords = {name: value for name, value in keywords.items() if name not in OPTIONS} | self.radio
        self._problem, self._objective, self._requests = problem, objective, requests
        self._options = SolveOptions(**given(keywords, SolveOptions))
        self._reading = read_options(keywords, TextKeywords, TableKeywords)
        check_start(self._options, self.start)

    def solve(self, network: Network, edges: Callable[[], Edges | None] | None = None) -> Plan:
        for name in self.radio:
            if OPTIONS[name].group == FIXED:
                raise InputError(f"{name} is for radios that are always on: give it to assign, not {self._problem}.")
        if self.start is None:
            return self._solved(network, edges)
        if not isinstance(self.start, Plan):
            raise InputError(f"start takes a Plan, or with a database the id of a run, not {self.start!r}.")
        anew = self.keywords | {"objective": self._objective, "requests": self._requests, "start": self.start}
        keywords = inherited(self.start, self._problem, anew, network.radio.given)
        objective, requests = keywords.pop("objective", None), keywords.pop("requests", None)
        return Task(self._problem, keywords, objective, requests)._solved(network, edges)

    def _solved(self, network: Network, edges: Callable[[], Edges | None] | None) -> Plan:
        requests = None
        if self._requests is not None:
            from graphplat.formats.side_tables import read_requests

            requests = read_requests(self._requests, network, self._reading)
        plan = solve(
            with_changes(network, self.radio),
            self._problem,
            self._options,
            goal=self._objective,
            requests=requests,
            edges=edges,
            stop=self.keywords.get("stop"),
            start=self.start,
        )
        return recorded(plan, self.keywords)
