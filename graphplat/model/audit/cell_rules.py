"""The rules of an assignment that need no physics: one channel for each cell, and both halves of a pair."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from graphplat.model.arrays import Flags, Floats, Ints, groups
from graphplat.model.assignment.cells import Cells
from graphplat.model.assignment.spectrum import SAME_MHZ, Spectrum
from graphplat.model.assignment.tuning import Tuning
from graphplat.model.audit import faults
from graphplat.model.audit.rows import link_rows
from graphplat.model.audit.rules import powers_out_of_range
from graphplat.model.audit.verdict import Fault
from graphplat.model.decibels import to_db
from graphplat.model.network import Network
from graphplat.model.tolerances import RELATIVE_TOLERANCE


class RowFaults(NamedTuple):
    """The wording of faults that either engine has found in these rows."""

    network: Network
    cells: Cells
    rows: Tuning

    def cell(self, row: int) -> int:
        return int(self.cells.of_link[self.rows.link[row]])

    def split_cell(self, like: int, unlike: int) -> Fault:
        return faults.split_cell(self.cells.names[self.cell(like)], self._tuned_as(like), self._tuned_as(unlike))

    def half_pair(self, row: int) -> Fault:
        link = self.network.link_ids[self.rows.link[row]]
        return faults.half_pair(self.cells.names[self.cell(row)], link, float(self.rows.frequency_mhz[row]))

    def outside_spectrum(self, spectrum: Spectrum, row: int) -> Fault:
        return faults.outside_spectrum(*self._tuned_as(row), spectrum.name)

    def _tuned_as(self, row: int) -> tuple[str, str]:
        rows = self.rows
        parts = [f"channel {rows.channel[row]:.0f}"] * (not np.isnan(rows.channel[row]))
        if not np.isnan(rows.frequency_mhz[row]):
            parts.append(f"{rows.frequency_mhz[row]:.10g} MHz, {rows.bandwidth_mhz[row]:g} MHz wide")
        return self.network.link_ids[rows.link[row]], " at ".join(parts)


def needed_db(network: Network, rows: Tuning) -> Floats:
    """Each row's threshold with the margin. A stated rate must hold too."""
    return np.fmax(to_db(rows.beta), rate_levels_db(network, rows)) + network.radio.margin_db


def cell_faults(
    network: Network, cells: Cells, rows: Tuning, spectrum: Spectrum | None, excused: Sequence[str]
) -> Iterator[Fault]:
    yield from _tuning_faults(cells, rows, spectrum, RowFaults(network, cells, rows))
    yield from _channel_faults(network, rows)
    for row in powers_out_of_range(network, rows.link, rows.power_dbm):
        yield faults.power_out_of_range(None, network, rows.link[row], float(rows.power_dbm[row]))
    yield from unknown_rates(network, rows)
    times = np.bincount(rows.link, minlength=network.link_count)
    for link in np.flatnonzero(times > 1):
        yield faults.assigned_twice(network.link_ids[link], int(times[link]))
    times[link_rows(network, list(excused))] = 1
    for link in np.flatnonzero(times == 0):
        yield faults.unserved(network.link_ids[link], 0.0, 1.0)


def unknown_rates(network: Network, rows: Tuning) -> Iterator[Fault]:
    if network.radio.rates is not None:
        ladders, ladder = network.ladders(network.radio.rates)
        for row in np.flatnonzero(np.isnan(rate_levels_db(network, rows)) & _states_rate(rows)):
            rates = ladders[ladder[rows.link[row]]][:, 1].tolist()
            yield faults.unknown_rate(None, network.link_ids[rows.link[row]], rows.rate[row], rates)


def _states_rate(rows: Tuning) -> Flags:
    """A rate of 0 claims nothing, and a plan that was made with no rate table has 1 throughout."""
    return ~np.isnan(rows.rate) & (rows.rate != 0) & (rows.rate != 1).any()


def rate_levels_db(network: Network, rows: Tuning) -> Floats:
    """NaN where the link has no such rate, or none is stated."""
    level_db = np.full(len(rows.link), np.nan)
    ladders, ladder = network.ladders(network.radio.rates)
    for entries in groups(ladder[rows.link]):
        sinr_db, rate = ladders[ladder[rows.link[entries[0]]]].T
        matches = np.abs(rows.rate[entries, None] - rate) <= RELATIVE_TOLERANCE * rate
        level_db[entries] = np.where(matches.any(axis=1), sinr_db[matches.argmax(axis=1)], np.nan)
    return np.where(_states_rate(rows), level_db, np.nan)


def _tuning_faults(cells: Cells, rows: Tuning, spectrum: Spectrum | None, worded: RowFaults) -> Iterator[Fault]:
    """With no spectrum, a channel is a pair if any cell sends on two frequencies of it."""
    side, whole, pairs = cells.side[rows.link], [], set()
    for entries in groups(cells.of_link[rows.link]):
        first, back = entries[0], entries[side[entries] != side[entries[0]]]
        lead = np.where(side[entries] == side[first], first, back[0] if len(back) else first)
        if (unlike := _differ(rows.channel, entries, first)).any():
            yield worded.split_cell(first, entries[unlike][0])
        elif (unlike := _differ(rows.frequency_mhz, entries, lead) | _differ(rows.bandwidth_mhz, entries, lead)).any():
            yield worded.split_cell(lead[unlike][0], entries[unlike][0])
        elif _differ(rows.frequency_mhz, back, first).any():
            pairs.add(float(rows.channel[first]))
        elif len(back) or not cells.two_sided[worded.cell(first)]:
            whole.append(first)
    for first in whole:
        if spectrum.paired if spectrum else float(rows.channel[first]) in pairs:
            yield worded.half_pair(first)
    if spectrum is not None:
        known = spectrum.matches(rows.channel, rows.frequency_mhz, rows.bandwidth_mhz).any(axis=1)
        yield from (worded.outside_spectrum(spectrum, row) for row in np.flatnonzero(~known).tolist())


def _differ(column: Floats, entries: Ints, others: Ints) -> Flags:
    return np.abs(column[entries] - column[others]) > SAME_MHZ


def _channel_faults(network: Network, rows: Tuning) -> Iterator[Fault]:
    if network.own_channels is None:
        return
    for row in np.flatnonzero(~np.isnan(rows.channel)):
        link, channel = rows.link[row], int(rows.channel[row])
        for node in (network.sender[link], network.receiver[link]):
            if channel not in (network.own_channels[node] or (channel,)):
                yield faults.channel_missing(None, network.link_ids[link], network.node_ids[node], channel)
