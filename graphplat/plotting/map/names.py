"""The names of a few nodes, each on the side that its links leave free."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from graphplat.model.arrays import Floats, Ints
from graphplat.model.network import Network
from graphplat.plotting.map.drawing import Name

_MOST_NAMED = 25
_SIDES = np.array([1j, -1j, 1, -1, 1 + 1j, -1 + 1j, 1 - 1j, -1 - 1j])  # the first wins a tie


def node_names(network: Network, nodes: Ints, nodes_m: Floats) -> Iterator[Name]:
    """One for each of `nodes`, or none if they are too many to read."""
    if len(nodes) > _MOST_NAMED:
        return
    points = nodes_m @ [1, 1j]
    for node in nodes:
        peers = np.r_[network.receiver[network.sender == node], network.sender[network.receiver == node]]
        clearance_rad = abs(np.angle((points[peers, None] - points[node]) / _SIDES)).min(axis=0, initial=np.pi / 2)
        side = _SIDES[clearance_rad.argmax()]
        yield Name(network.node_ids[node], int(side.real), int(side.imag))
