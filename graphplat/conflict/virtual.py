"""Virtual links: one for each sender antenna, receiver antenna and channel that a link could use."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from graphplat.model.arrays import Ints, spans
from graphplat.model.network import Network


class VirtualLinks(NamedTuple):
    """Columns, sorted by link and channel."""

    link: Ints  # its row
    sender_antenna: Ints  # from 1
    receiver_antenna: Ints
    channel: Ints  # its number


def virtual_link_count(network: Network) -> int:
    """With one channel, and one antenna to choose from at each end, the links stand for themselves: 0."""
    if _is_plain(network):
        return 0
    sending, receiving = _antenna_counts(network)
    return int((sending * receiving * network.link_channels).sum())


def virtual_links(network: Network) -> VirtualLinks:
    """As many rows as `virtual_link_count` says."""
    link, channel = np.nonzero(network.link_channels & (not _is_plain(network)))
    sending, receiving = (counts[link, channel] for counts in _antenna_counts(network))
    copies = sending * receiving
    link, channel = np.repeat(link, copies), np.repeat(channel, copies)
    nth = np.divmod(spans(np.zeros_like(copies), copies), np.repeat(receiving, copies))
    sender, receiver = (
        _antenna(network, end[link], channel, n) for end, n in zip(network.stations[:2], nth, strict=True)
    )
    return VirtualLinks(link, sender, receiver, network.channels[channel])


def _is_plain(network: Network) -> bool:
    return len(network.channels) <= 1 and bool((network.stations.size == 1).all())


def _antenna_counts(network: Network) -> list[Ints]:
    """links × channels: how many of the sender's antennas have the channel, and how many of the receiver's."""
    pools, shape = network.pools, network.link_channels.shape
    counts = pools.size[:, None]
    if pools.channels is not None:
        counts = np.add.reduceat(counts * pools.channels, pools.first[:-1])
    return [np.broadcast_to(counts[station], shape) for station in network.stations[:2]]


def _antenna(network: Network, station: Ints, channel: Ints, nth: Ints) -> Ints:
    """The number of each station's nth antenna among those that have the channel."""
    pools, pool = network.pools, network.pools.first[station]
    while (
        pools.channels is not None and (past := nth >= (held := pools.size[pool] * pools.channels[pool, channel])).any()
    ):
        pool, nth = pool + past, nth - held * past
    return pools.first_antenna[pool] + nth
