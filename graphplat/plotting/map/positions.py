"""Where each node is drawn."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from graphplat.model.arrays import Floats, Ints
from graphplat.model.network import Network

_MOST_LANDMARKS = 300
# A loss this much higher is drawn ten times as far. It is more than real paths show, so near nodes stay apart.
_DECADE_DB = 60.0
_NOMINAL_HOP_M = 100.0  # losses give no scale, and a map needs one
_MOST_RELAXED = 400  # nodes; a step of stress majorisation looks at every pair
_RELAXING_STEPS = 150


def positions_m(network: Network) -> Floats:
    """nodes × (x, y), seen from above. A node with no link may be NaN."""
    if network.space.points_m is not None:
        return network.space.points_m[:, :2]
    linked = np.union1d(network.sender, network.receiver)
    landmarks = np.arange(0, len(linked), -(-len(linked) // _MOST_LANDMARKS))
    points_m = np.full((network.node_count, 2), np.nan)
    if network.space.has_distances:
        points_m[linked] = _scaled(_finite(network.space.distance_m(linked[:, None], linked[landmarks])), landmarks)
    elif len(linked) > _MOST_RELAXED:
        points_m[linked] = _scaled(_finite(_loss_distances_m(network, linked[landmarks])[linked]), landmarks)
    else:
        distance_m = _finite(_loss_distances_m(network, linked)[linked], apart=1.1)
        points_m[linked] = _relaxed(_scaled(distance_m[:, landmarks], landmarks), distance_m)
    return points_m


def layout_caveat(network: Network) -> str | None:
    if network.space.points_m is not None:
        return None
    if network.space.has_distances:
        return "This network has distances but no positions, so it is laid out to fit them and is not to scale."
    return "This network has no positions. Nodes that hear each other well are drawn close, and nothing is to scale."


def _loss_distances_m(network: Network, landmarks: Ints) -> Floats:
    """nodes × landmarks, along the shortest chain of measured pairs, as in Isomap. A pair has its mean loss."""
    gains, nodes = network.radio.gains, network.node_count
    assert gains is not None
    named, at_ends = (
        (network.link_ids, (network.sender, network.receiver)) if gains.by_link else (network.node_ids, None)
    )
    rows = np.array([pd.Index(named).get_indexer(ids) for ids in (gains.sender, gains.receiver)])
    known = (rows >= 0).all(axis=0)
    ends = np.sort(rows if at_ends is None else [end[row] for end, row in zip(at_ends, rows, strict=True)], axis=0)[
        :, known
    ]
    pairs, pair = np.unique(ends[0] * nodes + ends[1], return_inverse=True)
    loss_db = np.bincount(pair, gains.loss_db[known]) / np.bincount(pair)
    hop_m = _NOMINAL_HOP_M * 10 ** ((loss_db - np.median(loss_db)) / _DECADE_DB)
    return dijkstra(coo_array((hop_m, np.divmod(pairs, nodes)), (nodes, nodes)), False, landmarks).T


def _finite(distance_m: Floats, apart: float = 2.0) -> Floats:
    """Parts with no distance between them are put `apart` times the longest one from each other."""
    known = np.isfinite(distance_m)
    return np.where(known, distance_m, apart * (distance_m[known].max() or _NOMINAL_HOP_M))


def _scaled(distance_m: Floats, landmarks: Ints) -> Floats:
    """Landmark multidimensional scaling (de Silva and Tenenbaum), which is exact for distances in a plane."""
    squared = distance_m**2
    among = squared[landmarks]
    centring = np.eye(len(landmarks)) - 1 / len(landmarks)
    variance, axes = np.linalg.eigh(-0.25 * centring @ (among + among.T) @ centring)
    variance, axes = variance[:-3:-1], axes[:, :-3:-1]
    # Nodes on one line leave the second axis with nothing but rounding error.
    spread = np.sqrt(np.where(variance > 1e-9 * variance[0], variance, np.inf))
    return -0.5 * (squared - among.mean(axis=0)) @ (axes / spread)


def _relaxed(points_m: Floats, distance_m: Floats) -> Floats:
    """Stress majorisation (Gansner, Koren and North). Scaling alone puts a hub's clients on top of each other."""
    weight = np.divide(1.0, distance_m**2, out=np.zeros_like(distance_m), where=distance_m > 0)
    inverse_laplacian = np.linalg.pinv(np.diag(weight.sum(axis=1)) - weight, hermitian=True)
    # Points that coincide would feel the same pull, and never part.
    points = (points_m + np.random.default_rng(0).normal(0, 0.01 * _NOMINAL_HOP_M, points_m.shape)) @ [1, 1j]
    for _ in range(_RELAXING_STEPS):
        step = points[:, None] - points
        points = inverse_laplacian @ (weight * distance_m * step / abs(step).clip(min=1e-9)).sum(axis=1)
    return np.c_[points.real, points.imag]
