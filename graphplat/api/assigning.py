"""A channel and a power for every radio, with no database."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Unpack

from graphplat import progress
from graphplat.api.auditing import always_on_network
from graphplat.api.keywords import (
    AssignKeywords,
    TableKeywords,
    TextKeywords,
    check_keywords,
    given,
    radio_changes,
    read_options,
)
from graphplat.api.repeating import recorded
from graphplat.api.sources import as_network
from graphplat.api.table_options import check_table_options
from graphplat.errors import InputError, unknown_name
from graphplat.formats.reading import Source
from graphplat.formats.spectrum import read_spectrum
from graphplat.methods.options import ASSIGN_METHODS, SolveOptions
from graphplat.model.assignment.spectrum import Spectrum
from graphplat.model.network import Network
from graphplat.model.plan import Plan
from graphplat.problems.assign import solve


def assign(
    network: Network | Source,
    spectrum: Spectrum | Source,
    *,
    objective: str = "margin",
    **keywords: Unpack[AssignKeywords],
) -> Plan:
    """One channel for each cell, with every radio always on: the widest worst `margin`, or the fewest `channels`."""
    return AssignTask(spectrum, objective, keywords).solve(as_network(network, keywords))


class AssignTask:
    """An assignment whose options have passed every check that needs no network."""

    def __init__(self, spectrum: Spectrum | Source | None, objective: str, keywords: Mapping[str, Any]) -> None:
        check_keywords(keywords, AssignKeywords)
        if spectrum is None:
            raise InputError("assign needs --spectrum.")
        check_table_options(keywords, spectrum=spectrum)
        search = given(keywords, SolveOptions)
        if search.get("method", SolveOptions.method) not in ASSIGN_METHODS:
            raise unknown_name("method of assign", str(search["method"]), ASSIGN_METHODS)
        self._keywords = keywords
        self._radio, self._stop = radio_changes(keywords), keywords.get("stop")
        channels = read_spectrum(spectrum, read_options(keywords, TextKeywords, TableKeywords))
        self._options = solve.AssignOptions(channels, objective, keywords.get("max_changes"), SolveOptions(**search))
        for name in sorted(self._radio.keys() & {"channels", "antennas", "frequency_mhz"}):
            progress.warn(
                f"--{name.replace('_', '-')} changes nothing: each hop has its own radios, tuned from --spectrum."
            )

    def solve(self, network: Network) -> Plan:
        plan = solve.assign(always_on_network(network, self._radio), self._options, self._stop)
        return recorded(plan, self._keywords)
