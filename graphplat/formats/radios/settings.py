"""Putting a network under radio settings, with whatever those read from its columns."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from graphplat import progress
from graphplat.formats.radios.equipment import fields_needed, read_equipment
from graphplat.formats.radios.gains.gaps import unmeasured_pairs
from graphplat.formats.radios.gains.losses import for_nodes, measured_at
from graphplat.formats.radios.oversights import antenna_doubts, idle_settings
from graphplat.model.network import Network
from graphplat.model.radio import REAL_RADIO

_MODELLED = ("propagation", "frequency_mhz", "bandwidth_mhz", "pattern", "gain_dbi", "diameter_m", "beamwidth_deg")
_MEASURED = ("gains", "unmeasured_loss_db", "hopping")


def with_changes(network: Network, changes: Mapping[str, Any], *, tuned_later: bool = False) -> Network:
    """`changes` are fields of Radio, and perhaps `measured_at_dbm`. It warns only of what they make new.

    If the links are `tuned_later`, they need no frequencies yet, and their bands count under any propagation.
    """
    settings = dict(changes)
    if (power_dbm := settings.pop("measured_at_dbm", None)) is not None:
        settings["gains"] = measured_at(settings.get("gains", network.radio.gains), power_dbm)
    if settings.get("gains") is not None:
        settings["gains"] = for_nodes(settings["gains"], network.node_ids)
    reading = read_equipment(network.with_radio(**(_displaced(network, settings) | settings)))
    changed = reading.network
    is_new = network.equipment is None or fields_needed(changed.radio) != fields_needed(network.radio)
    perhaps_idle = {name: value for name, value in settings.items() if not (tuned_later and name.endswith("_mhz"))}
    notes = [*(reading.notes if is_new else ()), *idle_settings(changed.radio, perhaps_idle)]
    if "pattern" in settings:
        notes += antenna_doubts(changed)
    if settings.keys() & {"gains", "unmeasured_loss_db"}:
        notes += unmeasured_pairs(changed)
    for note in notes:
        progress.warn(note)
    if not tuned_later:
        check_propagation(changed)
    return changed


def _displaced(network: Network, settings: Mapping[str, Any]) -> dict[str, Any]:
    """Measured gains and modelled ones exclude each other, so the network's own give way to those of a run."""
    radio = network.radio
    if settings.get("gains") is not None and (radio.pattern, radio.propagation) != (None, "power-law"):
        progress.warn("--gains takes the place of the network's own antennas and path loss.")
        return {name: REAL_RADIO[name] for name in _MODELLED}
    modelled = settings.get("pattern") is not None or "propagation" in settings
    if modelled and radio.gains is not None and "gains" not in settings and network.space.has_distances:
        progress.warn("The network's own measured gains are set aside, since --pattern or --propagation was given.")
        return {name: REAL_RADIO[name] for name in _MEASURED}
    return {}


def check_propagation(network: Network) -> None:
    """Refuse at once what would stop every solve, such as a dish with no size."""
    if any(getattr(network.radio, name) != default for name, default in REAL_RADIO.items()):
        _ = network.propagation
