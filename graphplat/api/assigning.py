"""A channel and a power for every radio, with no database."""

from __future__ import annotations

from collections.abc import Mapping
from numbers import Integral
from typing import Any, Unpack

from graphplat import progress
from graphplat.api.auditing import CellsFile, always_on_network, cell_names, checked_scale, require_rates
from graphplat.api.keywords import (
    AssignKeywords,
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
from graphplat.errors import InputError, unknown_name
from graphplat.formats.bytes.in_use import one_command
from graphplat.formats.reading import Source
from graphplat.formats.spectrum import read_spectrum
from graphplat.methods.options import ASSIGN_METHODS, SolveOptions
from graphplat.model.assignment.spectrum import Spectrum
from graphplat.model.assignment.tuning import on_frequencies
from graphplat.model.network import Network
from graphplat.model.plan import ASSIGN_GOALS, Plan
from graphplat.problems.assign import solve
from graphplat.problems.assign.task import AssignOptions
from graphplat.problems.solving import check_start


@one_command()
def assign(
    network: Network | Source,
    spectrum: Spectrum | Source | None = None,
    *,
    objective: str | None = None,
    **keywords: Unpack[AssignKeywords],
) -> Plan:
    """One channel for each cell and a power for each link, with every radio always on.

    The `objective` is the widest worst `margin` (the default) or the fewest `channels`; or, with `rates`, the most
    `traffic` served or the most `headroom`. Only with a plan to `start` from may the spectrum be left out.
    """
    task = AssignTask(spectrum, objective, keywords)
    plan = task.solve(as_network(network, {**keywords, "spectrum": spectrum}))
    task.cells_file.write(plan.traffic)
    return plan


class AssignTask:
    """An assignment whose options have passed every check that needs no network."""

    def __init__(self, spectrum: Spectrum | Source | None, objective: str | None, keywords: Mapping[str, Any]) -> None:
        check_keywords(keywords, AssignKeywords)
        self.start, self.cells_file = keywords.get("start"), CellsFile(keywords.get("cells"))
        if spectrum is None and self.start is None:
            raise InputError("assign needs --spectrum.")
        if objective not in (None, *ASSIGN_GOALS):
            raise InputError(f"assign takes --objective {' or '.join(ASSIGN_GOALS)}, not {objective!r}.")
        network_options(keywords, spectrum=spectrum)
        search = given(keywords, SolveOptions)
        if search.get("method", SolveOptions.method) not in ASSIGN_METHODS:
            raise unknown_name("method of assign", str(search["method"]), ASSIGN_METHODS)
        self._search, self._radio = SolveOptions(**search), radio_changes(keywords)
        check_start(self._search, self.start)
        max_changes = keywords.get("max_changes")
        if max_changes is not None and not (isinstance(max_changes, Integral) and int(max_changes) >= 0):
            raise InputError(f"--max-changes must be a whole number, 0 or more, not {max_changes!r}.")
        self._rules: dict[str, Any] = {
            "max_changes": max_changes,
            "lock": cell_names(keywords),
            "scale": checked_scale(keywords),
        }
        reading = read_options(keywords, TextKeywords, TableKeywords)
        self._spectrum = None if spectrum is None else read_spectrum(spectrum, reading)
        self._objective, self._keywords = objective, keywords
        for name in (
            sorted(self._radio.keys() & {"channels", "antennas", "frequency_mhz"}) if self.start is None else ()
        ):
            progress.warn(
                f"--{name.replace('_', '-')} changes nothing: each hop has its own radios, tuned from --spectrum."
            )

    def solve(self, network: Network) -> Plan:
        if self.start is None:
            return self._solved(network, None)
        if not isinstance(self.start, Plan):
            raise InputError(f"start takes a Plan, or with a database the id of a run, not {self.start!r}.")
        if self.start.problem != "assign":
            name = self.start.run or "The plan to start from"
            raise InputError(f"{name} was made by {self.start.problem}, and assign can only start from an assignment.")
        anew = {
            **self._keywords,
            "spectrum": self._spectrum,
            "objective": self._objective,
            "start": None,
            "cells": None,
        }
        anew |= dict.fromkeys(TableKeywords.__annotations__) | self._radio
        keywords = inherited(self.start, "assign", anew | {"beta_db": None}, network.radio.given)
        return AssignTask(keywords.pop("spectrum"), keywords.pop("objective"), keywords)._solved(network, self.start)

    def _solved(self, network: Network, start: Plan | None) -> Plan:
        assert self._spectrum is not None
        network = on_frequencies(always_on_network(network, self._radio))
        require_rates(network, self._keywords)
        options = AssignOptions(self._spectrum, self._objective or ASSIGN_GOALS[0], self._search, **self._rules)
        return recorded(solve.assign(network, options, self._keywords.get("stop"), start), self._keywords)
