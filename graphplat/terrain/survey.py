"""Surveying a network: the ground under its sites, its links' own paths, and the interfering paths that matter."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from graphplat import progress
from graphplat.compiled import in_threads
from graphplat.errors import InputError, some_of
from graphplat.machine import require_memory
from graphplat.model.arrays import Flags, Floats, Ints
from graphplat.model.decibels import from_db
from graphplat.model.propagation.itu.p526 import GEOMETRY_COLUMNS
from graphplat.model.propagation.kernels import GAS_PER_M
from graphplat.model.propagation.modelled import Modelled, predicted
from graphplat.model.sites import end_places, end_sites, found_outsiders, named_end, outsider_places, outsider_sites
from graphplat.model.terrain import GROUND_M, HEIGHT_M, OFF_RASTER, UNLISTED, Terrain
from graphplat.terrain.ground import OUTSIDE, WIDEST_VOID_M, Grid, Ground, along_great_circle

if TYPE_CHECKING:
    from graphplat.model.network import Network

# All the paths that are skipped into one receiver, in free space and at full power, raise its noise by less than this.
SKIPPED_DB = 0.01
_FEW_PATHS = 50_000  # up to here none is skipped
_BYTES_PER_PATH = 100  # 41 are kept, and storing copies them
_BLOCK_PAIRS = 1 << 19
_BATCH_PATHS = 1 << 15


def survey(network: Network, terrain: Terrain, grid: Grid, exact: Sequence[int] = ()) -> Terrain:
    """All of it is read anew, so that no result mixes two states of the rasters."""
    ground = Ground(grid)
    own = _own_paths(network, terrain, ground)
    keys = np.sort(np.r_[own.path_keys, paths_lacking(network.with_radio(terrain=own), exact)])
    _require_room(len(keys))
    geometry, coverage = np.empty((len(keys), GEOMETRY_COLUMNS), np.float32), np.empty(len(keys), np.uint8)
    with progress.stage("Tracing paths over the ground", len(keys)) as stage:
        for start in range(0, len(keys), _BATCH_PATHS):
            batch = slice(start, start + _BATCH_PATHS)
            first, second = np.divmod(keys[batch], len(own.sites))
            geometry[batch], coverage[batch], _, _ = ground.paths(own.sites[first], own.sites[second], own.k_factor)
            stage.done += len(first)
    return replace(own, path_keys=keys, geometry=geometry, coverage=coverage)


def paths_lacking(network: Network, exact: Sequence[int] = ()) -> Ints:
    """The keys of the paths from a sender to a receiver that matter, and that the network's terrain does not list.

    Every path into the receivers of the `exact` links matters, and so does every path from others' transmitters.
    """
    terrain, (sender, receiver) = network.terrain, network.sites.T
    assert terrain is not None
    sources, victims = np.argsort(sender, kind="stable"), np.argsort(receiver, kind="stable")
    senders, first_source = np.unique(sender[sources], return_index=True)
    receivers = np.unique(receiver)
    limited = network.noisy and network.power_limited and not np.isnan(network.frequency_mhz).any()
    skips = limited and len(senders) * len(receivers) > 2 * _FEW_PATHS
    propagation = _on_any_channel(network) if skips else None
    budget_mw = network.noise_on_mw(np.arange(network.link_count), network.bandwidth_mhz) * (from_db(SKIPPED_DB) - 1)
    budget_mw[list(exact)] = 0.0
    if not skips:
        pairs = len(senders) * len(receivers) - len(np.intersect1d(senders, receivers)) ** 2 // 2
        _require_room(pairs - len(terrain.path_keys))

    def lacking(block: Ints) -> Ints:
        hearers, of_victim = np.unique(receiver[block], return_inverse=True)
        unlisted = (terrain.path_rows(hearers[:, None], senders) == UNLISTED) & (hearers[:, None] != senders)
        if propagation is not None and unlisted.any():
            heard_mw = propagation.gain(sources, block[:, None]) * network.max_power_mw[sources]
            heard_mw = np.where(unlisted[of_victim], np.add.reduceat(heard_mw, first_source, axis=1), 0.0)
            matters = _beyond_budget(heard_mw, budget_mw[block])
            unlisted &= np.logical_or.reduceat(matters, np.searchsorted(of_victim, np.arange(len(hearers))))
        stage.done += len(block)
        row, column = np.nonzero(unlisted)
        return terrain.path_key(hearers[row], senders[column])

    with progress.stage("Finding the paths that matter", len(victims)) as stage:
        blocks = np.array_split(victims, min(len(victims), 1 + len(victims) ** 2 // _BLOCK_PAIRS))
        keys = in_threads(lacking, blocks)
    others = np.setdiff1d(found_outsiders(network, terrain)[1], [len(terrain.sites)])[:, None]
    unlisted = (terrain.path_rows(others, receivers) == UNLISTED) & (others != receivers)
    return _distinct(np.concatenate([*keys, terrain.path_key(others, receivers)[unlisted]]))


def _on_any_channel(network: Network) -> Modelled:
    """Free space on one band, at the lowest frequency of each link. An assignment may move a link out of the gases."""
    form = predicted(network, np.fmin(network.frequency_mhz, network.stated["min_frequency_mhz"]))
    form.links[:, GAS_PER_M] = 0.0
    return Modelled(form).before_overlap


def _require_room(paths: int) -> None:
    way_out = "Split the network into regions that do not hear each other."
    require_memory(paths * _BYTES_PER_PATH, f"Terrain on {paths:,} paths", way_out)


def _beyond_budget(heard_mw: Floats, budget_mw: Floats) -> Flags:
    """In each row, all but the weakest entries, which together stay within that row's budget."""
    rising_mw = np.sort(heard_mw, axis=1)
    beyond = np.cumsum(rising_mw, axis=1) > budget_mw[:, None]
    return heard_mw >= np.where(beyond, rising_mw, np.inf).min(axis=1, keepdims=True)


def _distinct(keys: Ints) -> Ints:
    """As np.unique, whose hash table is several times slower and larger on millions of keys."""
    keys.sort()
    return keys[np.diff(keys, prepend=-1) > 0]


def _own_paths(network: Network, terrain: Terrain, ground: Ground) -> Terrain:
    """It comes first, so that bad input is refused before the long part."""
    with progress.stage(f"Reading {terrain.name}"):
        places, of_end = np.unique(end_places(network), axis=0, return_inverse=True)
        ends = end_sites(network, ground.heights_m(*places.T)[of_end])
        _check_ends(network, terrain, ends)
        others = outsider_sites(network, ground.heights_m(*outsider_places(network).T), ends[:, GROUND_M].max())
        sites, site = np.unique(np.r_[ends, others], axis=0, return_inverse=True)
        own = Terrain(name=terrain.name, source=terrain.source, k_factor=network.radio.k_factor, sites=sites)
        keys, link = np.unique(own.path_key(*site[: len(ends)].reshape(-1, 2).T), return_index=True)
        first, second = (sites[rows] for rows in np.divmod(keys, len(sites)))
        paths = ground.paths(first, second, own.k_factor, profiles=True)
    if (off := np.flatnonzero(paths.coverage == OFF_RASTER)).size:
        path = off[link[off].argmin()]
        ground_m = np.split(paths.profiles_m, np.cumsum(paths.points))[path]
        shares = np.linspace(0, 1, len(ground_m))[ground_m == OUTSIDE]
        places = np.column_stack([each[0] for each in along_great_circle(first[[path]], second[[path]], shares)])
        raise InputError(f"{network.named_link(link[path])}: its path {_off_raster(terrain, places)}")
    return replace(
        own,
        path_keys=keys,
        geometry=paths.geometry,
        coverage=paths.coverage,
        profile_keys=keys,
        profile_points=paths.points,
        profiles_m=paths.profiles_m,
    )


def _check_ends(network: Network, terrain: Terrain, ends: Floats) -> None:
    ground_m, height_m = ends[:, GROUND_M], ends[:, HEIGHT_M]
    if (off := ground_m == OUTSIDE).any():
        raise InputError(f"{named_end(network, int(off.argmax()))} {_off_raster(terrain, ends[off, :2])}")
    if (void := np.isnan(ground_m)).any():
        raise InputError(
            f"{named_end(network, int(void.argmax()))} stands where {terrain.name} has no height within "
            f"{WIDEST_VOID_M / 1000:g} km. Give --terrain a raster that covers {_tile(*ends[void.argmax(), :2])} there."
        )
    if (buried := height_m <= ground_m).any():
        end = int(buried.argmax())
        raise InputError(
            f"{named_end(network, end)} is {height_m[end]:,.1f} m above the sea, and {terrain.name} has the ground "
            f"there at {ground_m[end]:,.1f} m. Give its height above the ground instead. If the column has the "
            "ground's own heights, name it with --column ground=NAME, and give --height-m."
        )


def _off_raster(terrain: Terrain, places: Floats) -> str:
    tiles = sorted({_tile(*place) for place in places.tolist()})
    return (
        f"lies off the ground in {terrain.name}, at latitude {places[0, 0]:.5f}, longitude {places[0, 1]:.5f}. "
        f"Give --terrain a folder that also has the tile{'s' if len(tiles) > 1 else ''} {some_of(tiles)}."
    )


def _tile(latitude: float, longitude: float) -> str:
    """As SRTM names a square degree: by its south-western corner."""
    south, west = math.floor(latitude), math.floor(longitude)
    return f"{'S' if south < 0 else 'N'}{abs(south):02}{'W' if west < 0 else 'E'}{abs(west):03}"
