"""Which radios each link can send and receive with. A radio serves one transmission in a slot."""

from __future__ import annotations

from collections import Counter
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from graphplat.model.arrays import Flags, Ints
from graphplat.model.equipment import Equipment

if TYPE_CHECKING:
    from graphplat.model.network import Network


class Stations(NamedTuple):
    """A station is the radios that a link's end can choose from: all of its node's, or one dedicated radio."""

    sender: Ints  # by link
    receiver: Ints
    node: Ints  # by station
    size: Ints
    first_antenna: Ints  # the number, at its node, of its first radio


class Pools(NamedTuple):
    """A pool is a run of a station's radios that have the same channels, and so need only be counted."""

    first: Ints  # by station: where its pools begin
    size: Ints  # by pool
    first_antenna: Ints
    channels: Flags | None  # pools × channels; None where each station is one pool


def node_stations(network: Network) -> Stations:
    nodes = np.arange(network.node_count)
    return Stations(network.sender, network.receiver, nodes, network.antennas, np.ones_like(nodes))


def dedicated_stations(network: Network, equipment: Equipment) -> Stations:
    """An end has its hop's own radio, unless it names one. A hop that is not named pairs opposite links in order."""
    seen: Counter[tuple[int, int]] = Counter()
    station: dict[tuple[int, object], int] = {}
    ends = np.empty((2, network.link_count), dtype=np.int64)
    for link, pair in enumerate(zip(network.sender.tolist(), network.receiver.tolist(), strict=True)):
        seen[pair] += 1
        hop = (equipment.hop[link],) if equipment.hop[link] is not None else (*sorted(pair), seen[pair])
        for end, name in enumerate((equipment.sender.radio[link], equipment.receiver.radio[link])):
            ends[end, link] = station.setdefault((pair[end], hop if name is None else name), len(station))
    node = np.array([node for node, _ in station], dtype=np.int64)
    order, number = np.argsort(node, kind="stable"), np.empty_like(node)
    number[order] = 1 + np.arange(len(node)) - np.searchsorted(node[order], node[order])
    return Stations(ends[0], ends[1], node, np.ones_like(node), number)


def pools_of(network: Network) -> Pools:
    stations = network.stations
    if network.antenna_channels is None or network.radio.dedicated_radios:
        return Pools(np.arange(len(stations.size) + 1), stations.size, stations.first_antenna, None)
    first, size, first_antenna, channels = [0], [], [], []
    for node, lists in enumerate(network.antenna_channels):
        runs = [(np.isin(network.channels, own), len(list(run))) for own, run in groupby(lists)]
        number = 1
        for flags, count in runs or [(network.node_channels[node], stations.size[node])]:
            size.append(count)
            first_antenna.append(number)
            channels.append(flags)
            number += count
        first.append(len(size))
    return Pools(np.array(first), np.array(size), np.array(first_antenna), np.array(channels))
