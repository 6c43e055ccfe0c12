"""The node of a row that gives a position but no id."""

from __future__ import annotations

import numpy as np

from graphplat.model.arrays import Flags, Floats, Ints
from graphplat.model.network import distinct_rows


def identify(
    node: Ints, position: Floats, declared: Flags, links: int, slack: float, notes: list[str]
) -> tuple[Ints, int]:
    """Each row's node or -1, and the count of nodes. The last rows are the `links`' senders, and then their receivers.

    Such a row is its own node in a node table, and elsewhere the first node at its place, whatever its height.
    `position` is mended to match.
    """
    node, placed, count = node.copy(), ~np.isnan(position[:, 0]), int(node.max(initial=-1)) + 1
    own = np.flatnonzero(placed & declared & (node < 0))
    node[own] = count + np.arange(len(own))
    count += len(own)
    known, loose = np.flatnonzero(placed & (node >= 0)), np.flatnonzero(placed & (node < 0))
    if not len(loose):
        return node, count
    _snap(position, loose, known, slack)
    rows = np.concatenate([known, loose])
    first, place = distinct_rows(position[rows, :2])
    if not np.nan_to_num(position[loose, 2]).any():
        position[loose, 2] = np.nan  # a line drawn on the ground takes the heights of the points that it meets
    else:
        height_m = np.nan_to_num(position[rows, 2])
        storeys = _has_storeys(node, rows, place, np.nan_to_num(position[:, 2]), links)[place]
        if storeys.any():
            first, place = distinct_rows(np.column_stack([place, np.where(storeys, height_m, 0)]))
        several = np.isfinite(position[rows, 2]) & (height_m != height_m[first[place]]) & (node[rows[first[place]]] < 0)
        if masts := len(np.unique(place[several])):
            notes.append(
                f"Places where link ends differ only in height, each read as one node with its antennas at those "
                f"heights: {masts:,}."
            )
    node_at = node[rows[first]]
    new = node_at < 0
    node_at[new] = count + np.arange(new.sum())
    node[loose] = node_at[place[-len(loose) :]]
    return node, count + int(new.sum())


def _snap(position: Floats, loose: Ints, known: Ints, slack: float) -> None:
    """Two layers in different coordinate systems agree only to the last digits."""
    if len(known):
        from scipy.spatial import KDTree

        gap, nearest = KDTree(position[known, :2]).query(position[loose, :2], p=np.inf, distance_upper_bound=slack)
        near = np.isfinite(gap)
        position[loose[near], :2] = position[known[nearest[near]], :2]


def _has_storeys(node: Ints, rows: Ints, place: Ints, height_m: Floats, links: int) -> Flags:
    """For each place, whether heights tell its nodes apart: it has several listed nodes, or a link runs up it."""
    place_of = np.full(len(node), -1)
    place_of[rows] = place
    storeys = np.zeros(place.max() + 1, dtype=bool)
    (sender, receiver), (sender_m, receiver_m) = (
        values[len(node) - 2 * links :].reshape(2, -1) for values in (place_of, height_m)
    )
    storeys[sender[(sender == receiver) & (sender >= 0) & (sender_m != receiver_m)]] = True
    named = rows[node[rows] >= 0]
    one_each = named[np.unique(node[named], return_index=True)[1]]
    return storeys | (np.bincount(place_of[one_each], minlength=len(storeys)) > 1)
