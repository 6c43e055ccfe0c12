"""The rules of an assignment that need no physics: one channel for each cell, and both halves of a pair."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from graphplat.model.arrays import Flags, Floats, Ints, groups
from graphplat.model.assignment.airtime import ladders_of
from graphplat.model.assignment.cells import Cells
from graphplat.model.assignment.spectrum import SAME_MHZ, Spectrum
from graphplat.model.assignment.tuning import Tuning
from graphplat.model.audit import faults
from graphplat.model.audit.assigned import Assigned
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
        parts = [] if np.isnan(rows.channel[row]) else [f"channel {rows.channel[row]:.0f}"]
        if not np.isnan(rows.frequency_mhz[row]):
            parts.append(f"{rows.frequency_mhz[row]:.10g} MHz, {rows.bandwidth_mhz[row]:g} MHz wide")
        return self.network.link_ids[rows.link[row]], " at ".join(parts)


def needed_db(network: Network, rows: Tuning, least_sinr: Floats) -> Floats:
    """Each row's threshold with the margin. A stated rate must hold too."""
    return np.fmax(to_db(least_sinr), rate_levels_db(network, rows)) + network.radio.margin_db


def cell_faults(plan: Assigned) -> Iterator[Fault]:
    network, rows = plan.network, plan.rows
    yield from _tuning_faults(plan, RowFaults(network, plan.cells, rows))
    yield from _channel_faults(network, rows, plan.stays)
    for row in powers_out_of_range(network, rows.link, rows.power_dbm):
        yield faults.power_out_of_range(None, network, rows.link[row], float(rows.power_dbm[row]))
    for limit in plan.ranges:
        value = getattr(rows, limit.column)
        yield from (
            plan.beyond(limit, row) for row in np.flatnonzero((value < limit.low) | (value > limit.high)).tolist()
        )
    if plan.sites is not None:
        yield from plan.mixed_halves(network.node_ids[plan.sites.mixed(plan.half)].tolist())
    yield from unknown_rates(network, rows)
    times = np.bincount(rows.link, minlength=network.link_count)
    for link in np.flatnonzero(times > 1):
        yield faults.assigned_twice(network.link_ids[link], int(times[link]))
    times[link_rows(network, list(plan.excused))] = 1
    for link in np.flatnonzero(times == 0):
        yield faults.unserved(network.link_ids[link], 0.0, 1.0)


def unknown_rates(network: Network, rows: Tuning) -> Iterator[Fault]:
    if network.radio.rates is not None:
        ladders = ladders_of(network, rows.link, rows.bandwidth_mhz)
        for row in np.flatnonzero(np.isnan(rate_levels_db(network, rows)) & _states_rate(rows)):
            rates = ladders.rate[ladders.ladder[row]].tolist()
            yield faults.unknown_rate(None, network.link_ids[rows.link[row]], rows.rate[row], rates)


def _states_rate(rows: Tuning) -> Flags:
    """A rate of 0 claims nothing, and a plan that was made with no rate table has 1 throughout."""
    return ~np.isnan(rows.rate) & (rows.rate != 0) & (rows.rate != 1).any()


def rate_levels_db(network: Network, rows: Tuning) -> Floats:
    """NaN where the link has no such rate, or none is stated."""
    ladders = ladders_of(network, rows.link, rows.bandwidth_mhz)
    rate = ladders.rate[ladders.ladder]
    matches = (np.abs(rows.rate[:, None] - rate) <= RELATIVE_TOLERANCE * rate) & _states_rate(rows)[:, None]
    return np.where(matches.any(axis=1), to_db(ladders.sinr[ladders.ladder, matches.argmax(axis=1)]), np.nan)


def _tuning_faults(plan: Assigned, worded: RowFaults) -> Iterator[Fault]:
    """With no spectrum, a channel is a pair if any cell sends on two frequencies of it."""
    cells, rows, spectrum = plan.cells, plan.rows, plan.spectrum
    side, whole, pairs = cells.side[rows.link], [], set()
    for entries in groups(cells.of_link[rows.link]):
        first, back = entries[0], entries[side[entries] != side[entries[0]]]
        lead = np.where(side[entries] == side[first], first, back[0] if len(back) else first)
        if (unlike := _differ(rows.channel, entries, first)).any():
            yield worded.split_cell(first, entries[unlike][0])
        elif (unlike := _differ(rows.frequency_mhz, entries, lead) | _differ(rows.bandwidth_mhz, entries, lead)).any():
            yield worded.split_cell(lead[unlike][0], entries[unlike][0])
        elif plan.stays[first]:
            continue
        elif _differ(rows.frequency_mhz, back, first).any():
            pairs.add(float(rows.channel[first]))
        elif len(back) or not cells.two_sided[worded.cell(first)]:
            whole.append(first)
    for first in whole:
        if spectrum.paired if spectrum else float(rows.channel[first]) in pairs:
            yield worded.half_pair(first)
    if spectrum is not None:
        known = spectrum.matches(rows.channel, rows.frequency_mhz, rows.bandwidth_mhz).any(axis=1)
        yield from (worded.outside_spectrum(spectrum, row) for row in np.flatnonzero(~known & ~plan.stays).tolist())


def _differ(column: Floats, entries: Ints, others: Ints) -> Flags:
    return np.abs(column[entries] - column[others]) > SAME_MHZ


def _channel_faults(network: Network, rows: Tuning, stays: Flags) -> Iterator[Fault]:
    if network.own_channels is None:
        return
    for row in np.flatnonzero(~np.isnan(rows.channel) & ~stays):
        link, channel = rows.link[row], int(rows.channel[row])
        for node in (network.sender[link], network.receiver[link]):
            if channel not in (network.own_channels[node] or (channel,)):
                yield faults.channel_missing(None, network.link_ids[link], network.node_ids[node], channel)
