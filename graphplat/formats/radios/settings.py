"""Putting a network under radio settings, with whatever those read from its columns."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from graphplat import progress
from graphplat.formats.radios.equipment import fields_needed, read_equipment
from graphplat.formats.radios.gains.losses import for_nodes, measured_at
from graphplat.model.network import Network
from graphplat.model.radio import Radio


def with_changes(network: Network, changes: Mapping[str, Any]) -> Network:
    """`changes` are fields of Radio, and perhaps `measured_at_dbm`. It warns only of what they make new."""
    settings = dict(changes)
    if (power_dbm := settings.pop("measured_at_dbm", None)) is not None:
        settings["gains"] = measured_at(settings.get("gains", network.radio.gains), power_dbm)
    if settings.get("gains") is not None:
        settings["gains"] = for_nodes(settings["gains"], network.node_ids)
    reading = read_equipment(network.with_radio(**settings))
    radio = reading.network.radio
    is_new = network.equipment is None or fields_needed(radio) != fields_needed(network.radio)
    for note in (*(reading.notes if is_new else ()), *idle_settings(radio, settings)):
        progress.warn(note)
    return reading.network


def idle_settings(radio: Radio, given: Mapping[str, Any]) -> Iterator[str]:
    """A sentence for each of the `given` settings that the others leave without effect."""
    free_space, gains = radio.propagation == "free-space", radio.gains
    causes = {
        "ref_loss_db": (free_space or gains is not None, "with --gains or --propagation free-space"),
        "frequency_mhz": (not free_space and radio.pattern is None, "without --propagation free-space or a dish"),
        "bandwidth_mhz": (not free_space, "without --propagation free-space"),
        "antennas": (radio.dedicated_radios, "with --dedicated-radios"),
        "channels": (gains is not None and bool(gains.channels), "where the gains name their channels"),
        "hopping": (radio.hopping and (gains is None or not gains.channels), "without --gains for each channel"),
    }
    for name, (idle, cause) in causes.items():
        if idle and name in given:
            yield f"--{name.replace('_', '-')} changes nothing {cause}."
