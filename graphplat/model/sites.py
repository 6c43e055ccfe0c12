"""Where the links' antennas stand on the terrain. Arrays by end hold each link's sender, then its receiver."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from graphplat.errors import InputError
from graphplat.model.arrays import Flags, Floats, Ints
from graphplat.model.fields import ENDS
from graphplat.model.terrain import GROUND_M, UNLISTED, Terrain

if TYPE_CHECKING:
    from graphplat.model.assignment.outside import Transmitter
    from graphplat.model.network import Network

_LEAST_MAST_M = 1.0  # of another's transmitter, whose altitude may lie under the raster's ground


def end_places(network: Network) -> Floats:
    """Latitude and longitude."""
    if network.space.geodetic is None:
        where = "lie on a plane" if network.space.points_m is not None else "have no positions"
        raise InputError(
            f"--terrain needs places on the Earth, and the nodes {where}. "
            "Load them with latitudes and longitudes, or name their coordinate system with --crs."
        )
    return network.space.geodetic[_end_nodes(network), :2]


def end_sites(network: Network, ground_m: Floats) -> Floats:
    """Rows of `Terrain.sites`, over this ground. An end with no height gets NaN."""
    stated_m, above_sea = _stated_heights_m(network)
    mast_m = np.where(stated_m == 0, network.radio.height_m or np.nan, stated_m)
    return np.c_[end_places(network), ground_m, np.where(above_sea, stated_m, ground_m + mast_m)]


def without_height(network: Network) -> Flags:
    """No antenna lies on the ground, so a height of 0 is one that nobody filled in."""
    return _stated_heights_m(network)[0] == 0


def found_sites(network: Network, terrain: Terrain) -> tuple[Ints, Flags]:
    """links × (sender, receiver) as rows of the terrain's sites, and the links whose own paths it does not hold."""
    site = terrain.site_rows(end_sites(network, terrain.ground_m(end_places(network)))).reshape(-1, 2)
    lacking = (site == UNLISTED).any(axis=1) | (terrain.profile_rows(*site.T) == UNLISTED)
    return site, lacking | (terrain.k_factor != network.radio.k_factor)


def outsiders(network: Network) -> list[Transmitter]:
    """Others' transmitters that have places on the Earth."""
    outside = network.radio.outside
    return [one for one in outside.transmitters if one.position] if outside and outside.on_earth else []


def outsider_places(network: Network) -> Floats:
    return np.array([one.position[:2] for one in outsiders(network) if one.position]).reshape(-1, 2)


def outsider_sites(network: Network, ground_m: Floats, highest_m: float) -> Floats:
    """Rows of `Terrain.sites`. Where the ground is not known it is the network's highest, which hides least."""
    ground_m = np.where(np.isfinite(ground_m), ground_m, highest_m)
    mast_m = [
        one.position[2] - under_m if one.mast_m is None and one.position else one.mast_m or network.radio.height_m or 0
        for one, under_m in zip(outsiders(network), ground_m, strict=True)
    ]
    return np.c_[outsider_places(network), ground_m, ground_m + np.maximum(mast_m, _LEAST_MAST_M)]


def found_outsiders(network: Network, terrain: Terrain) -> tuple[Floats, Ints]:
    """Their sites, and the terrain's rows for those. One that it lacks gets the row past the last, with no paths."""
    highest_m = float(terrain.sites[network.sites, GROUND_M].max())
    sites = outsider_sites(network, terrain.ground_m(outsider_places(network)), highest_m)
    row = terrain.site_rows(sites)
    return sites, np.where(row == UNLISTED, len(terrain.sites), row)


def coverage_of_paths(network: Network, terrain: Terrain) -> tuple[Ints, int]:
    """Of the paths from a sender to a receiver: the coverage of those that are listed, and how many are not."""
    sends, hears = np.zeros((2, len(terrain.sites) + 1), bool)
    sends[network.sites[:, 0]] = sends[found_outsiders(network, terrain)[1]] = hears[network.sites[:, 1]] = True
    lower, higher = np.divmod(terrain.path_keys, len(terrain.sites))
    in_use = (lower != higher) & ((sends[lower] & hears[higher]) | (sends[higher] & hears[lower]))
    both = int(np.count_nonzero(sends & hears))
    return terrain.coverage[in_use], int(sends.sum() * hears.sum() - both * (both + 1) // 2 - in_use.sum())


def named_end(network: Network, end: int) -> str:
    """For a message, by its row in this module's arrays."""
    return f"{network.named_link(end // 2)}: its {ENDS[end % 2]}, {network.node_ids[_end_nodes(network)[end]]},"


def _end_nodes(network: Network) -> Ints:
    return np.c_[network.sender, network.receiver].ravel()


def _stated_heights_m(network: Network) -> tuple[Floats, Flags]:
    """And which of them are above the sea. A stated ground gives way to the raster's, and leaves the mast."""
    assert network.space.geodetic is not None
    own_m = network.end_heights_m
    total_m = network.space.geodetic[_end_nodes(network), 2] if own_m is None else own_m.ravel()
    ground_m, above = (
        np.column_stack([network.links[f"{end}_{name}"] for end in ENDS]).ravel()
        for name in ("ground_m", "height_above")
    )
    return total_m - np.nan_to_num(ground_m), (above == "sea") & np.isnan(ground_m) & (total_m != 0)
