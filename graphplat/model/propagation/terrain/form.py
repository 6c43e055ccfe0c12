"""Terrain as `link_gain` takes it: a sparse table of the geometry between sites."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from graphplat.compiled import inner_kernel
from graphplat.model.arrays import Floats, Ints
from graphplat.model.propagation.itu.p526 import GEOMETRY_COLUMNS, diffraction_db

if TYPE_CHECKING:
    from graphplat.model.network import Network


class TerrainForm(NamedTuple):
    """A path is listed once, under the lower of its two sites. One that is not listed loses nothing."""

    site: Ints  # links × (sender, receiver). With no rows there is no terrain
    first: Ints  # by site: where its paths begin
    far_site: Ints  # by path, rising within a site's; int32
    geometry: Floats  # paths × GEOMETRY_COLUMNS; float32


NO_TERRAIN = TerrainForm(
    np.empty((0, 2), np.int64),
    np.zeros(1, np.int64),
    np.empty(0, np.int32),
    np.empty((0, GEOMETRY_COLUMNS), np.float32),
)


def terrain_form(network: Network) -> TerrainForm:
    terrain = network.terrain
    return NO_TERRAIN if terrain is None else TerrainForm(network.sites, *terrain.paths_by_site, terrain.geometry)


@inner_kernel
def terrain_loss_db(terrain: TerrainForm, source: int, victim: int, frequency_mhz: float) -> float:
    """From the source's sender to the victim's receiver. The form must have sites."""
    sender, receiver = terrain.site[source, 0], terrain.site[victim, 1]
    near, far = min(sender, receiver), max(sender, receiver)
    start, stop = terrain.first[near], terrain.first[near + 1]
    # Sites rise by one at least, which narrows the search to a single path where none was skipped.
    low, high = max(start, stop - (len(terrain.first) - 1 - far)), min(stop, start + far - near - 1)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if terrain.far_site[middle] < far else (low, middle)
    if low < stop and terrain.far_site[low] == far:
        return diffraction_db(terrain.geometry[low], frequency_mhz)
    return 0.0
