"""Where each node is drawn."""

from __future__ import annotations

import numpy as np

from graphplat.model.arrays import Floats
from graphplat.model.network import Network

LAID_OUT = "This network has distances but no positions, so it is laid out to fit them and is not to scale."
_MOST_LANDMARKS = 300


def positions_m(network: Network) -> Floats:
    """nodes × (x, y), seen from above. A node with no link may be NaN."""
    if network.space.points_m is not None:
        return network.space.points_m[:, :2]
    return _laid_out_m(network)


def _laid_out_m(network: Network) -> Floats:
    """Landmark multidimensional scaling (de Silva and Tenenbaum), which is exact for distances in a plane."""
    linked = np.union1d(network.sender, network.receiver)
    landmarks = linked[:: -(-len(linked) // _MOST_LANDMARKS)]
    distance_m = network.space.distance_m(linked[:, None], landmarks)
    reachable = np.isfinite(distance_m)
    squared = np.where(reachable, distance_m, 2 * distance_m[reachable].max()) ** 2
    among = squared[np.searchsorted(linked, landmarks)]
    centring = np.eye(len(landmarks)) - 1 / len(landmarks)
    variance, axes = np.linalg.eigh(-0.25 * centring @ (among + among.T) @ centring)
    variance, axes = variance[:-3:-1], axes[:, :-3:-1]
    # Nodes on one line leave the second axis with nothing but rounding error.
    spread = np.sqrt(np.where(variance > 1e-9 * variance[0], variance, np.inf))
    points_m = np.full((network.node_count, 2), np.nan)
    points_m[linked] = -0.5 * (squared - among.mean(axis=0)) @ (axes / spread)
    return points_m
