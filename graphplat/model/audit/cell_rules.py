"""The rules of an assignment that need no physics: one channel for each cell, and both halves of a pair."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from graphplat.model.arrays import Floats, Ints, groups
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


def needed_db(network: Network, rows: Tuning) -> Floats:
    """Each row's threshold with the margin. A stated rate must hold too."""
    return np.fmax(to_db(rows.beta), _rate_levels_db(network, rows)) + network.radio.margin_db


def cell_faults(
    network: Network, cells: Cells, rows: Tuning, spectrum: Spectrum | None, excused: Sequence[str]
) -> Iterator[Fault]:
    ids = network.link_ids[rows.link]
    yield from _tuning_faults(network, cells, rows, spectrum)
    yield from _channel_faults(network, rows, spectrum)
    for row in powers_out_of_range(network.radio, rows.power_dbm):
        yield faults.power_out_of_range(None, ids[row], float(rows.power_dbm[row]), network.radio)
    if network.radio.rates is not None:
        ladders, ladder = network.ladders(network.radio.rates)
        for row in np.flatnonzero(np.isnan(_rate_levels_db(network, rows)) & _states_rate(rows)):
            yield faults.unknown_rate(None, ids[row], rows.rate[row], ladders[ladder[rows.link[row]]][:, 1].tolist())
    times = np.bincount(rows.link, minlength=network.link_count)
    for link in np.flatnonzero(times > 1):
        yield faults.assigned_twice(network.link_ids[link], int(times[link]))
    times[link_rows(network, list(excused))] = 1
    for link in np.flatnonzero(times == 0):
        yield faults.unserved(network.link_ids[link], 0.0, 1.0)


def _states_rate(rows: Tuning) -> np.ndarray:
    """A rate of 0 claims nothing, and a plan that was made with no rate table has 1 throughout."""
    return ~np.isnan(rows.rate) & (rows.rate != 0) & (rows.rate != 1).any()


def _rate_levels_db(network: Network, rows: Tuning) -> Floats:
    """NaN where the link has no such rate, or none is stated."""
    level_db = np.full(len(rows.link), np.nan)
    ladders, ladder = network.ladders(network.radio.rates)
    for entries in groups(ladder[rows.link]):
        sinr_db, rate = ladders[ladder[rows.link[entries[0]]]].T
        matches = np.abs(rows.rate[entries, None] - rate) <= RELATIVE_TOLERANCE * rate
        level_db[entries] = np.where(matches.any(axis=1), sinr_db[matches.argmax(axis=1)], np.nan)
    return np.where(_states_rate(rows), level_db, np.nan)


def _tuning_faults(network: Network, cells: Cells, rows: Tuning, spectrum: Spectrum | None) -> Iterator[Fault]:
    """With no spectrum, a channel is a pair if any cell sends on two frequencies of it."""
    frequency_mhz, side = rows.frequency_mhz, cells.side[rows.link]
    whole, pairs = [], set()
    for entries in groups(cells.of_link[rows.link]):
        cell, first = cells.of_link[rows.link[entries[0]]], entries[0]
        back = entries[side[entries] != side[first]]
        ways = (entries[side[entries] == side[first]], back)
        odd = [
            *_unlike(entries, rows.channel),
            *(row for way in ways for row in _unlike(way, frequency_mhz, rows.bandwidth_mhz)),
        ]
        if odd:
            like = first if len(_unlike(entries, rows.channel)) or side[odd[0]] == side[first] else back[0]
            yield faults.split_cell(cells.names[cell], *(_tuned_as(network, rows, row) for row in (like, odd[0])))
        elif len(back) and abs(frequency_mhz[back[0]] - frequency_mhz[first]) > SAME_MHZ:
            pairs.add(float(rows.channel[first]))
        elif len(back) or not cells.two_sided[cell]:
            whole.append((cell, first))
    for cell, first in whole:
        if spectrum.paired if spectrum else float(rows.channel[first]) in pairs:
            yield faults.half_pair(cells.names[cell], network.link_ids[rows.link[first]], float(frequency_mhz[first]))


def _unlike(entries: Ints, *columns: Floats) -> Ints:
    """Those that differ from the first."""
    return entries[np.any([np.abs(column[entries] - column[entries[:1]]) > SAME_MHZ for column in columns], axis=0)]


def _tuned_as(network: Network, rows: Tuning, row: int) -> tuple[str, str]:
    parts = [f"channel {rows.channel[row]:.0f}"] * (not np.isnan(rows.channel[row]))
    if not np.isnan(rows.frequency_mhz[row]):
        parts.append(f"{rows.frequency_mhz[row]:.10g} MHz, {rows.bandwidth_mhz[row]:g} MHz wide")
    return network.link_ids[rows.link[row]], " at ".join(parts)


def _channel_faults(network: Network, rows: Tuning, spectrum: Spectrum | None) -> Iterator[Fault]:
    if spectrum is not None:
        known = spectrum.matches(rows.channel, rows.frequency_mhz, rows.bandwidth_mhz).any(axis=1)
        for row in np.flatnonzero(~known).tolist():
            yield faults.outside_spectrum(*_tuned_as(network, rows, row), spectrum.name)
    if network.own_channels is None:
        return
    for row in np.flatnonzero(~np.isnan(rows.channel)):
        link, channel = rows.link[row], int(rows.channel[row])
        for node in (network.sender[link], network.receiver[link]):
            if channel not in (network.own_channels[node] or (channel,)):
                yield faults.channel_missing(None, network.link_ids[link], network.node_ids[node], channel)
