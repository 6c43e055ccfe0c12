"""Sentences on what a user may have meant and did not get, none of which stops a solve."""

from __future__ import annotations

import difflib
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from graphplat.errors import InputError
from graphplat.formats.cells.table import quoted
from graphplat.formats.columns.vocabulary import ENDS
from graphplat.formats.radios.columns import column_flag
from graphplat.formats.radios.headers import END_FIELDS, LINK_FIELDS, UNREAD_PREFIX, radio_header
from graphplat.formats.radios.quantities import LIKELY_GHZ_BELOW_MHZ
from graphplat.model.decibels import to_db
from graphplat.model.equipment import BUILT_IN_PATTERNS, PatternFile
from graphplat.model.network import Network
from graphplat.model.radio import Radio

_SLIP = 0.9  # the likeness of two names that differ by a letter or two
_SAMPLED_CELLS = 100
_MISAIMED_DB = 10.0  # a sector loses only 3 dB at its edge
_LEAST_UNSIGNED_NOISE_DBM = 30  # a watt: a noise floor so high has lost its minus sign
_FEEDER_LOSS = re.compile(r"(cable|feeder|line|waveguide|branching|connector|coax)[\W_]*loss", re.IGNORECASE)


def idle_settings(radio: Radio, given: Mapping[str, Any]) -> Iterator[str]:
    """The `given` settings that the others leave without effect, or that may be in another unit."""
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
    if "frequency_mhz" in given and (mhz := radio.frequency_mhz or np.inf) < LIKELY_GHZ_BELOW_MHZ:
        yield f"--frequency-mhz {mhz:g} was read in MHz. For {mhz:g} GHz, give {1000 * mhz:g}."
    if "noise_dbm" in given and (noise_dbm := radio.noise_dbm or 0) >= _LEAST_UNSIGNED_NOISE_DBM:
        yield f"--noise-dbm {noise_dbm:g} is a watt or more. Is -{noise_dbm:g} meant?"


def overlooked_columns(network: Network, wanted: Collection[str], read: Collection[str]) -> Iterator[str]:
    """Columns that mean nothing by name, though they seem to hold a field that is `wanted` and was not `read`."""
    names = [field for field in LINK_FIELDS if field in wanted]
    names += [f"{end}_{field}" for end in ENDS for field in END_FIELDS if field in wanted]
    missing = [name for name in names if name not in read]
    file = network.radio.pattern
    patterns = {*BUILT_IN_PATTERNS, *(one.name.casefold() for one in getattr(file, "patterns", ()))}
    for name, cells in network.link_properties.items():
        if radio_header(name) or name.startswith(UNREAD_PREFIX):
            continue
        if "gain_dbi" in wanted and _FEEDER_LOSS.search(name):
            yield f"Column {quoted(name)} was not read. Take a feeder's loss off its antenna's gain_dbi."
        fields = difflib.get_close_matches(name.casefold(), missing, n=1, cutoff=_SLIP)
        if any(isinstance(cell, str) and cell.casefold() in patterns for cell in cells[:_SAMPLED_CELLS]):
            fields = [field for field in missing if field.endswith("pattern")]
        if fields:
            flags = " or ".join(column_flag(field, name) for field in fields)
            yield f"Column {quoted(name)} was not read. If it is meant, load the file with {flags}"


def antenna_doubts(network: Network) -> Iterator[str]:
    yield from _patterns_without_gain(network)
    # Links that are yet to be tuned have no gain, and a fault in a pattern is refused where the gain is needed.
    with suppress(InputError):
        yield from _misaimed_links(network)


def _misaimed_links(network: Network) -> Iterator[str]:
    ends = {end: getattr(network.stated, end) for end in ENDS}
    if network.radio.pattern is None or all(np.isnan([one.azimuth_deg, one.tilt_deg]).all() for one in ends.values()):
        return
    links, unstated = np.arange(network.link_count), np.full(network.link_count, np.nan)
    along = {end: replace(one, azimuth_deg=unstated, tilt_deg=unstated) for end, one in ends.items()}
    aligned = replace(network, equipment=replace(network.stated, **along))
    lost_db = to_db(aligned.propagation.own_gain(links)) - to_db(network.propagation.own_gain(links))
    if count := int((lost_db > _MISAIMED_DB).sum()):
        worst = int(np.nanargmax(lost_db))
        yield (
            f"{network.named_link(worst)} loses {lost_db[worst]:.1f} dB, because its antennas do not point along it. "
            f"Links that lose over {_MISAIMED_DB:g} dB so: {count:,}. Check the positions and azimuths. "
            "An azimuth with no tilt is level."
        )


def _patterns_without_gain(network: Network) -> Iterator[str]:
    file = network.radio.pattern
    if not isinstance(file, PatternFile) or network.radio.gain_dbi is not None:
        return
    ends = (network.stated.sender, network.stated.receiver)
    used = {name and name.casefold() for end in ends for name in end.pattern[np.isnan(end.gain_dbi)]}
    for pattern in file.patterns:
        if pattern.gain_dbi is None and used & {None, pattern.name.casefold()}:
            yield f"The pattern {pattern.name} states no peak gain, so it has 0 dBi. --gain-dbi sets it."
