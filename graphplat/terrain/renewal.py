"""Giving a network the terrain that its settings name. The rasters are read only for what its survey lacks."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from graphplat.errors import InputError
from graphplat.model.network import Network
from graphplat.model.propagation.rain import check_rain
from graphplat.model.radio import OUTDOOR, SETTINGS, Radio
from graphplat.model.sites import (
    end_places,
    found_outsiders,
    found_sites,
    named_end,
    outsider_places,
    outsiders,
    without_height,
)
from graphplat.model.terrain import Terrain


def terrain_at(path: str | os.PathLike[str]) -> Terrain:
    """With nothing read yet."""
    source = Path(path).expanduser().absolute()
    if not source.exists():
        raise InputError(f"--terrain: there is no file or folder {path}.")
    return Terrain(name=source.resolve().name, source=str(source))


def with_terrain(network: Network, exact: Sequence[int] = ()) -> Network:
    """With a survey that holds for its present links and settings. No path into the `exact` links is skipped."""
    _check_settings(network.radio)
    check_rain(network)
    if (terrain := network.terrain) is None or network.link_count == 0:
        return network
    from graphplat.terrain.rasters import holds_rasters, opened_grid  # these load Numba
    from graphplat.terrain.survey import paths_lacking, survey

    places, source = end_places(network), Path(terrain.source)
    if network.radio.height_m is None and (bare := without_height(network)).any():
        raise InputError(
            f"{named_end(network, int(bare.argmax()))} has no height, which --terrain needs. "
            "Give --height-m for the ends that state none, or the columns sender_height_m and receiver_height_m."
        )
    for one in outsiders(network):
        if one.mast_m == 0 and network.radio.height_m is None:
            raise InputError(
                f"--outside, row {one.row}: the transmitter has no height, which --terrain needs. "
                "Give --height-m, or a column height_m."
            )
    new = np.flatnonzero(found_sites(network, terrain)[1])
    has_sites = len(new) == 0 and (found_outsiders(network, terrain)[1] < len(terrain.sites)).all()
    if len(terrain.sites) and not holds_rasters(source):
        if len(new):
            raise InputError(
                f"{network.named_link(int(new[0]))} has a path, a height or a --k-factor for which {terrain.name} was "
                f"not read, and {source} is gone. Give --terrain again."
            )
        return network  # an interfering path that it lacks loses nothing, and `assumed` counts those
    if has_sites and len(paths_lacking(network, exact)) == 0:
        return network
    with opened_grid(source, np.unique(np.r_[places, outsider_places(network)], axis=0)) as grid:
        return replace(network, radio=replace(network.radio, terrain=survey(network, terrain, grid, exact)))


def _check_settings(radio: Radio) -> None:
    """Refuse what would pass for terrain and be none. A survey that was read may be set aside, as by --ideal."""
    if radio.terrain is None:
        for name in radio.given & {"height_m", "k_factor"}:
            raise InputError(f"{SETTINGS[name].flag} needs --terrain.")
    if isinstance(radio.terrain, Terrain) and radio.propagation != OUTDOOR and len(radio.terrain.sites) == 0:
        raise InputError(
            f"--terrain adds to outdoor loss, and this is {radio.propagation}. Give --propagation outdoor."
        )
