"""Cells: the links that shared radios join, such as a hop, or a sector with its clients."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from graphplat.model.arrays import Flags, Floats, Ints, Texts, groups
from graphplat.model.network import Network
from graphplat.model.transceivers import dedicated_stations

# A link's role, as `EIRP_LIMITS` has them: from a sector, to one, or neither. A sector reaches several nodes.
DOWN, UP, HOP = range(3)


@dataclass(frozen=True, eq=False)
class Cells:
    """Cells are numbered in the order of their first links. A radio is one of the network's dedicated stations."""

    of_link: Ints
    sending_radio: Ints  # by link
    receiving_radio: Ints
    side: Ints  # by link: 0 if it sends the way that its cell's first link does, and 1 if it sends back
    role: Ints  # by link
    two_sided: Flags  # by cell: false where radios form a ring of odd length, which no pair of frequencies can serve
    names: Texts

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def links(self) -> list[Ints]:
        return groups(self.of_link)

    def shared(self, values: Floats) -> Floats:
        """Each NaN takes the first value of its cell's links that send the same way, or else of any of them."""
        column = pd.Series(values)
        for key in (2 * self.of_link + self.side, self.of_link):
            column = column.fillna(column.groupby(key).transform("first"))
        return column.to_numpy()

    def among(self, links: Ints) -> Cells:
        """For `Network.subset`. Its own cells could differ, since hops that are not named pair links in order."""
        kept, of_link = np.unique(self.of_link[links], return_inverse=True)
        ends = self.sending_radio[links], self.receiving_radio[links]
        return Cells(of_link, *ends, self.side[links], self.role[links], self.two_sided[kept], self.names[kept])


def cells_of(network: Network) -> Cells:
    stations = dedicated_stations(network)
    sender, receiver, radios = stations.sender, stations.receiver, len(stations.node)
    of_link = pd.factorize(components(sender, receiver, radios)[sender])[0]
    first = np.unique(of_link, return_index=True)[1]
    # Each radio stands once for either side, and a link joins opposite sides. An odd ring joins a radio to itself.
    label = components(np.r_[sender, sender + radios], np.r_[receiver + radios, receiver], 2 * radios)
    side = (label[sender] != label[sender[first]][of_link]).astype(np.int64)
    two_sided = label[sender[first]] != label[sender[first] + radios]
    reach = np.unique(np.r_[sender, receiver] * network.node_count + np.r_[network.receiver, network.sender])
    is_sector = np.bincount(reach // network.node_count) > 1
    role = np.select([is_sector[sender], is_sector[receiver]], [DOWN, UP], HOP)
    return Cells(of_link, sender, receiver, side, role, two_sided, _names(network, of_link, first, sender, receiver))


def components(first: Ints, second: Ints, count: int) -> Ints:
    return connected_components(coo_array((np.ones(len(first)), (first, second)), (count, count)), directed=False)[1]


def _names(network: Network, of_link: Ints, first: Ints, sender: Ints, receiver: Ints) -> Texts:
    """A sector by its node and radio, a hop by its name or else by its nodes. A first link tells equal names apart."""
    hops, nodes = network.links["hop"], network.node_ids
    names = [hops[link] or f"{nodes[network.sender[link]]}–{nodes[network.receiver[link]]}" for link in first.tolist()]
    peers = np.bincount(np.unique(np.sort(np.c_[sender, receiver], axis=1), axis=0).ravel())
    most = np.where(network.links.states("hop")[first], 1, 0)
    for radio, node, end in ((sender, network.sender, "sender"), (receiver, network.receiver, "receiver")):
        named = network.links[f"{end}_radio"]
        for link in np.flatnonzero(pd.notna(named)):
            if peers[radio[link]] > most[cell := of_link[link]]:
                most[cell], names[cell] = (
                    peers[radio[link]],
                    f"{nodes[node[link]]}/{named[link]}",
                )
    times = Counter(names)
    ids = network.link_ids[first]
    return np.array(
        [name if times[name] == 1 else f"{name} ({link})" for name, link in zip(names, ids, strict=True)], object
    )
