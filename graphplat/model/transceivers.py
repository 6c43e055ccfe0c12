"""Which radios each link can send and receive with. A radio serves one transmission in a slot."""

from __future__ import annotations

from collections import Counter
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from graphplat.model.arrays import Flags, Ints
from graphplat.model.tolerances import TOUCHING_MHZ

if TYPE_CHECKING:
    from graphplat.model.network import Network


class Stations(NamedTuple):
    """A station is the radios that a link's end can choose from: all of its node's, or one dedicated radio.

    A duplex radio sends and receives at once, so it is two stations with one antenna number.
    """

    sender: Ints  # by link
    receiver: Ints
    node: Ints  # by station
    size: Ints
    first_antenna: Ints  # the number, at its node, of its first radio
    duplex_receiver: Flags  # whether it is the receiving one of such a two


class Pools(NamedTuple):
    """A pool is a run of a station's radios that have the same channels, and so need only be counted."""

    first: Ints  # by station: where its pools begin
    size: Ints  # by pool
    first_antenna: Ints
    channels: Flags | None  # pools × channels; None where each station is one pool


def stations_of(network: Network) -> Stations:
    if network.radio.dedicated_radios:
        whole = dedicated_stations(network)
    else:
        nodes = np.arange(network.node_count)
        whole = Stations(network.sender, network.receiver, nodes, network.antennas, np.ones_like(nodes), nodes < 0)
    if not network.has_bands:
        return whole
    duplex = _is_duplex(network, whole)
    twin = len(duplex) + np.cumsum(duplex) - 1
    receiver = np.where(duplex[whole.receiver], twin[whole.receiver], whole.receiver)
    node, size, first_antenna = (np.r_[one, one[duplex]] for one in (whole.node, whole.size, whole.first_antenna))
    return Stations(whole.sender, receiver, node, size, first_antenna, np.arange(len(node)) >= len(duplex))


def _is_duplex(network: Network, stations: Stations) -> Flags:
    """By station: whether it sends and receives, and on no bands that overlap.

    Where links name no radios, a node with several peers may be one radio that changes channel, so it is not.
    """
    import pandas as pd

    bands = {"centre_mhz": network.frequency_mhz, "width_mhz": network.bandwidth_mhz}
    sent, heard = (pd.DataFrame({"station": end, **bands}).drop_duplicates() for end in stations[:2])
    pairs = sent.merge(heard, on="station")
    gap_mhz = (pairs["centre_mhz_x"] - pairs["centre_mhz_y"]).abs() - (pairs["width_mhz_x"] + pairs["width_mhz_y"]) / 2
    duplex = np.zeros(len(stations.node), dtype=bool)
    duplex[pairs["station"]] = True
    duplex[pairs["station"][~(gap_mhz >= -TOUCHING_MHZ)]] = False
    if not network.radio.dedicated_radios:
        hops = np.unique(np.sort(np.c_[network.sender, network.receiver], axis=1), axis=0)
        duplex &= np.bincount(hops.ravel(), minlength=len(duplex)) == 1
    return duplex


def dedicated_stations(network: Network) -> Stations:
    """An end has its hop's own radio, unless it names one. A hop that is not named pairs opposite links in order."""
    hops, sender_radios, receiver_radios = (network.links[name] for name in ("hop", "sender_radio", "receiver_radio"))
    seen: Counter[tuple[int, int]] = Counter()
    station: dict[tuple[int, object], int] = {}
    ends = np.empty((2, network.link_count), dtype=np.int64)
    for link, pair in enumerate(zip(network.sender.tolist(), network.receiver.tolist(), strict=True)):
        seen[pair] += 1
        hop = (hops[link],) if hops[link] is not None else (*sorted(pair), seen[pair])
        for end, name in enumerate((sender_radios[link], receiver_radios[link])):
            ends[end, link] = station.setdefault((pair[end], hop if name is None else name), len(station))
    node = np.array([node for node, _ in station], dtype=np.int64)
    order, number = np.argsort(node, kind="stable"), np.empty_like(node)
    number[order] = 1 + np.arange(len(node)) - np.searchsorted(node[order], node[order])
    return Stations(ends[0], ends[1], node, np.ones_like(node), number, node < 0)


def pools_of(network: Network) -> Pools:
    stations = network.stations
    if network.antenna_channels is None or network.radio.dedicated_radios:
        return Pools(np.arange(len(stations.size) + 1), stations.size, stations.first_antenna, None)
    first, size, first_antenna, channels = [0], [], [], []
    for node in stations.node.tolist():
        lists = network.antenna_channels[node]
        runs = [(np.isin(network.channels, own), len(list(run))) for own, run in groupby(lists)]
        number = 1
        for flags, count in runs or [(network.node_channels[node], stations.size[node])]:
            size.append(count)
            first_antenna.append(number)
            channels.append(flags)
            number += count
        first.append(len(size))
    return Pools(np.array(first), np.array(size), np.array(first_antenna), np.array(channels))
