"""Putting a network under radio settings, with whatever those read from its columns."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from graphplat import progress
from graphplat.formats.radios.gains.gaps import unmeasured_pairs
from graphplat.formats.radios.gains.losses import for_nodes, measured_at
from graphplat.formats.radios.oversights import idle_settings
from graphplat.formats.terrain import with_terrain
from graphplat.model.network import Network


def with_changes(network: Network, changes: Mapping[str, Any], *, tuned_later: bool = False) -> Network:
    """`changes` are fields of Radio, and perhaps `measured_at_dbm`. It warns only of what they make new.

    If the links are `tuned_later`, they need no frequencies yet, and their bands count under any propagation.
    """
    settings = dict(changes)
    if (power_dbm := settings.pop("measured_at_dbm", None)) is not None:
        settings["gains"] = measured_at(settings.get("gains", network.radio.gains), power_dbm)
    if settings.get("gains") is not None:
        settings["gains"] = for_nodes(settings["gains"], network.node_ids)
    changed = with_terrain(network.with_radio(**settings))
    notes = list(idle_settings(changed.radio, settings))
    if settings.keys() & {"gains", "unmeasured_loss_db"}:
        notes += unmeasured_pairs(changed)
    for note in notes:
        progress.warn(note)
    if not tuned_later:
        check_propagation(changed)
    return changed


def check_propagation(network: Network) -> None:
    """Refuse at once what would stop every solve, such as a dish with no size."""
    if not network.isotropic:
        from graphplat.model.propagation.tuned import check_antennas  # it loads Numba

        check_antennas(network)
