"""Putting a network under radio settings."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np

from graphplat import progress
from graphplat.errors import InputError
from graphplat.model.fitted_gains import for_network, measured_at
from graphplat.model.network import Network
from graphplat.model.radio import POWER_LAW, SETTINGS, Radio
from graphplat.terrain.renewal import with_terrain


def with_changes(network: Network, changes: Mapping[str, Any], *, tuned_later: bool = False) -> Network:
    """`changes` are fields of Radio, and perhaps `measured_at_dbm`. It warns only of what they make new.

    If the links are `tuned_later`, they need no frequencies yet, and their bands count under any propagation.
    """
    settings = dict(changes)
    if (power_dbm := settings.pop("measured_at_dbm", None)) is not None:
        settings["gains"] = measured_at(settings.get("gains", network.radio.gains), power_dbm)
    if settings.get("gains") is not None:
        settings["gains"] = for_network(settings["gains"], network)
    changed = with_terrain(network.with_radio(**settings))
    for note in idle_settings(changed.radio, settings):
        progress.warn(note)
    if not tuned_later:
        check_propagation(changed)
    return changed


def idle_settings(radio: Radio, given: Collection[str]) -> Iterator[str]:
    """The `given` settings that the others leave without effect. A gap is refused where rates would ignore it."""
    if "snr_gap_db" in given and radio.snr_gap_db and radio.rates is not None and not radio.rates.continuous:
        raise InputError("--snr-gap-db is for --rates continuous. Put the gap in these rates, and give --snr-gap-db 0.")
    gains = radio.gains
    causes = {
        "ref_loss_db": (radio.propagation != POWER_LAW or gains is not None, "with --gains, in free space or outdoors"),
        "antennas": (radio.dedicated_radios, "with --dedicated-radios"),
        "channels": (gains is not None and bool(gains.channels), "where the gains name their channels"),
        "hopping": (radio.hopping and gains is None, "without --gains"),
        "snr_gap_db": (radio.rates is None, "without --rates continuous"),
        "downlink_share": (not radio.synchronised, "without --synchronised"),
    }
    for name, (idle, cause) in causes.items():
        if idle and name in given:
            yield f"{SETTINGS[name].flag} changes nothing {cause}."


def check_propagation(network: Network) -> None:
    """Refuse at once what would stop every solve, such as a dish with no size."""
    if network.radio.gains is not None:
        from graphplat.model.propagation.tuned import check_antennas  # these load Numba

        check_antennas(network)
    elif network.has_antennas:
        from graphplat.model.propagation.antennas import check_sizes

        check_sizes(network, np.nan_to_num(network.frequency_mhz, nan=SETTINGS["frequency_mhz"].high))
