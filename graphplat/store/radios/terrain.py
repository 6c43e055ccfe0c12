"""Terrain as cypher/formulas/terrain_db.cypher reads it: the paths between transmissions that share a slot."""

from __future__ import annotations

from typing import Any

import numpy as np

from graphplat.machine import require_memory
from graphplat.model.arrays import Floats, Ints, groups
from graphplat.model.network import Network
from graphplat.model.terrain import UNLISTED

# Of a sender's site and a receiver's. A run with more keeps no paths for queries, which would take many minutes.
MOST_STORED_PAIRS = 250_000
_BYTES_PER_PAIR = 250  # as Python's lists and the driver's message


def terrain_inputs(network: Network, links: Ints, slot: Ints, *, for_run: bool) -> tuple[dict[str, Any], Floats]:
    """The run's lists, and by transmission: its column and its row in its slot's table, and both antennas' points."""
    terrain, (space, *ends) = network.terrain, network.ends
    assert terrain is not None and space.points_m is not None
    places, sites, pairs = np.zeros((len(links), 2)), [], 0
    for rows in groups(slot):
        (senders, column), (receivers, row) = (
            np.unique(end, return_inverse=True) for end in network.sites[links[rows]].T
        )
        places[rows] = np.c_[column, pairs + row * len(senders)]
        sites.append((receivers[:, None], senders))
        pairs += len(senders) * len(receivers)
    sent = np.column_stack([places, *(space.points_m[end[links]] for end in ends)])
    if not sites or (for_run and pairs > MOST_STORED_PAIRS):
        return {}, sent
    require_memory(pairs * _BYTES_PER_PAIR, f"Sending {pairs:,} paths to Cypher", "Use --engine python.")
    path = np.concatenate([terrain.path_rows(*pair).ravel() for pair in sites])
    used = np.unique(path[path != UNLISTED])
    at = np.where(path == UNLISTED, -1, np.searchsorted(used, path) * terrain.geometry.shape[1])
    return {"graphplat_path_at": at.tolist(), "graphplat_geometry": terrain.geometry[used].ravel().tolist()}, sent
