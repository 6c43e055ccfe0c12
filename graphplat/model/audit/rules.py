"""The rules of a plan that need no physics: its hardware, its timing, and what it must serve."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import SupportsIndex

import numpy as np
import pandas as pd

from graphplat.model.arrays import Floats, Ints, groups
from graphplat.model.audit import faults
from graphplat.model.audit.rows import Rows, channel_positions, end_nodes, end_stations, labels, link_rows
from graphplat.model.audit.verdict import Fault
from graphplat.model.network import Network
from graphplat.model.plan import GOALS
from graphplat.model.tolerances import RELATIVE_TOLERANCE, TOLERANCE_DB


def hardware_faults(network: Network, rows: Rows) -> Iterator[Fault]:
    """Antennas, channels, powers and rates that the radios do not have, or not that many times."""
    radio, node_ids = network.radio, network.node_ids

    def named(entry: SupportsIndex) -> tuple[int, str]:
        return int(rows.slot[entry]), network.link_ids[rows.link[entry]]

    node = end_nodes(network, rows.link)
    antenna = np.column_stack([rows.sender_antenna, rows.receiver_antenna]).ravel()
    is_duplex = network.stations.duplex_receiver[end_stations(network, rows.link)].astype(np.int64)
    for ends in _repeats(np.repeat(rows.slot, 2), node, antenna, is_duplex):
        end, links = ends[0], network.link_ids[rows.link[ends // 2]].tolist()
        yield faults.antenna_shared(int(rows.slot[end // 2]), node_ids[node[end]], int(antenna[end]), links)
    for end in np.flatnonzero((antenna < 1) | (antenna > network.antennas[node])):
        has = int(network.antennas[node[end]])
        yield faults.antenna_missing(*named(end // 2), node_ids[node[end]], int(antenna[end]), has)

    column = channel_positions(network, rows.channel)
    has_channel = network.node_channels[node.reshape(-1, 2), column[:, None]]
    has_channel &= (network.channels[column] == rows.channel)[:, None]
    for entry in np.flatnonzero(~(has_channel[:, 0] & has_channel[:, 1])):
        lacking = node[2 * entry + has_channel[entry].argmin()]
        yield faults.channel_missing(*named(entry), node_ids[lacking], int(rows.channel[entry]))
    for end in np.flatnonzero(has_channel.ravel()) if network.antenna_channels and not radio.dedicated_radios else ():
        lists, channel = (network.antenna_channels or ())[node[end]], int(rows.channel[end // 2])
        if 1 <= antenna[end] <= len(lists) and channel not in lists[antenna[end] - 1]:
            yield faults.channel_missing(*named(end // 2), node_ids[node[end]], channel, int(antenna[end]))
    for entries in _repeats(rows.slot, rows.link, rows.channel):
        yield faults.repeated_link(*named(entries[0]), int(rows.channel[entries[0]]), len(entries))

    for entry in powers_out_of_range(network, rows.link, rows.power_dbm):
        yield faults.power_out_of_range(int(rows.slot[entry]), network, rows.link[entry], float(rows.power_dbm[entry]))
    for row, rates in rows.unknown_rates.items():
        yield faults.unknown_rate(*named(row), float(rows.rate[row]), rates)


def powers_out_of_range(network: Network, link: Ints, power_dbm: Floats) -> Ints:
    in_range = np.isfinite(power_dbm) & (power_dbm >= network.min_power_dbm[link] - TOLERANCE_DB)
    return np.flatnonzero(~(in_range & (power_dbm <= network.max_power_dbm[link] + TOLERANCE_DB)))


def timing_faults(network: Network, rows: Rows, goal: str | None, routed: bool) -> Iterator[Fault]:
    """Each slot has one duration. A selection is one slot with each link once, and routed flow has a length of 1."""
    slots = groups(rows.slot)
    length = 0.0
    for entries in slots:
        durations = np.unique(rows.duration[entries])
        length += durations[-1]
        if len(durations) > 1 or not 0 <= durations[0] < np.inf:
            yield faults.bad_duration(int(rows.slot[entries[0]]), durations.tolist())
    if routed and length > 1 + RELATIVE_TOLERANCE:
        yield faults.too_long(float(length))
    if goal in GOALS["select"]:
        if len(slots) > 1:
            yield faults.too_many_slots(len(slots))
        for entries in _repeats(rows.slot, rows.link):
            if (channels := len(set(rows.channel[entries]))) > 1:
                link = network.link_ids[rows.link[entries[0]]]
                yield faults.selected_twice(int(rows.slot[entries[0]]), link, channels)


def service_faults(network: Network, rows: Rows, goal: str | None, excused: Sequence[str]) -> Iterator[Fault]:
    """A schedule gives every link a whole slot, and a fractional one gives it its demand."""
    owed: Floats = np.ones(network.link_count)
    if goal in GOALS["fractional"]:
        owed = network.demand.copy()
    elif goal in GOALS["select"]:
        owed = network.weight.copy()
    owed[link_rows(network, list(excused))] = 0.0
    if goal in GOALS["schedule"] + GOALS["fractional"]:
        served = _capacity(network, rows) if goal in GOALS["fractional"] else _longest_slot(network, rows)
        for link in np.flatnonzero(~(served >= owed * (1 - RELATIVE_TOLERANCE))):
            yield faults.unserved(network.link_ids[link], float(served[link]), float(owed[link]))
    elif len(rows.link) == 0 and owed.any():
        yield faults.empty_plan()


def flow_faults(network: Network, rows: Rows, flows: pd.DataFrame, requests: pd.DataFrame | None) -> Iterator[Fault]:
    """Flow is conserved when every path leads from its source to its target. No link carries more than it serves."""
    asked = None if requests is None else set(_node_pairs(requests))
    load = np.zeros(network.link_count)
    for (source, target), flow, links in zip(_node_pairs(flows), flows["flow"], flows["links"], strict=True):
        path = link_rows(network, links.split() if isinstance(links, str) else list(links))
        if asked is not None and (source, target) not in asked:
            yield faults.unrequested_flow(source, target)
        if 0 <= flow < np.inf:
            np.add.at(load, path, flow)
        else:
            yield faults.bad_flow(source, target, flow)
        reached = [source, *network.node_ids[network.receiver[path]]]
        continued = [*network.node_ids[network.sender[path]], target]
        if reached != continued:
            step = next(step for step, node in enumerate(reached) if node != continued[step])
            link_id = network.link_ids[path[step]] if step < len(path) else None
            yield faults.broken_path(source, target, reached[step], link_id)
    capacity = _capacity(network, rows)
    for link in np.flatnonzero(~(load * (1 - RELATIVE_TOLERANCE) <= capacity)):
        yield faults.over_capacity(network.link_ids[link], float(load[link]), float(capacity[link]))


def _node_pairs(table: pd.DataFrame) -> list[tuple[str, str]]:
    return list(zip(map(str, table["source"]), map(str, table["target"]), strict=True))


def _capacity(network: Network, rows: Rows) -> Floats:
    with np.errstate(invalid="ignore", over="ignore"):
        return np.bincount(rows.link, rows.duration * rows.rate, minlength=network.link_count).astype(float)


def _longest_slot(network: Network, rows: Rows) -> Floats:
    longest = np.zeros(network.link_count)
    np.fmax.at(longest, rows.link, rows.duration)
    return longest


def _repeats(*columns: Ints) -> list[Ints]:
    """The positions of each combination of values that occurs more than once."""
    label = labels(*columns)
    ordered = np.sort(label)
    repeated = np.flatnonzero(np.isin(label, ordered[1:][ordered[1:] == ordered[:-1]]))
    return [repeated[group] for group in groups(label[repeated])]
