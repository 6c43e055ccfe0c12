"""Networks from files, tables and generators, with no database."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Unpack

import pandas as pd

from graphplat import progress
from graphplat.api.keywords import (
    FileKeywords,
    GenerateKeywords,
    RadioKeywords,
    ReadKeywords,
    check_keywords,
    given,
    radio_changes,
    read_options,
)
from graphplat.api.table_options import load_options, network_options
from graphplat.errors import InputError
from graphplat.formats.radios.settings import check_propagation, idle_settings, with_changes
from graphplat.formats.reading import SKIP_REASONS, Loaded, ReadOptions, Source
from graphplat.model.fitted_gains import check_has_rssi
from graphplat.model.network import Network
from graphplat.model.plan import Plan
from graphplat.model.radio import OPTIONS, SETTINGS, Radio
from graphplat.terrain.renewal import with_terrain


def read_network(source: Source = None, **keywords: Unpack[ReadKeywords]) -> Network:
    """Read a path, a DataFrame or a NetworkX graph. `link_gains` need none. A warning counts the skipped records."""
    return announced(read_source(source, keywords))


def generate(**keywords: Unpack[GenerateKeywords]) -> Network:
    """A synthetic network: by default 400 links with the paper's distribution."""
    from graphplat.analysis.generate import generate as synthetic

    check_keywords(keywords, GenerateKeywords)
    changes = radio_changes(keywords)
    shape = {name: value for name, value in given(keywords, GenerateKeywords).items() if name not in OPTIONS}
    return with_changes(synthetic(**shape, radio=_new_radio(changes)), changes)


def read_source(source: Source, keywords: Mapping[str, Any]) -> Loaded:
    """A network with the account of every record. A Network passes through, with the radio keywords applied."""
    check_keywords(keywords, ReadKeywords)
    changes = radio_changes(keywords)
    if isinstance(source, Network):
        refuse_reading(keywords)
        return Loaded(with_changes(source, changes), {}, pd.DataFrame(), {}, ())
    loaded = _read(source, {**keywords, **load_options(keywords)}, changes, keywords)
    network = with_terrain(loaded.network)
    check_propagation(network)
    return replace(loaded, network=network, notes=(*loaded.notes, *idle_settings(network.radio, changes)))


def read_first(source: Source, keywords: Mapping[str, Any]) -> Loaded:
    """A file in place of a network, with no radio keywords but the gains that it needs for want of positions."""
    reading = given(keywords, FileKeywords) | network_options(keywords)
    if "gains" not in reading:
        reading.pop("measured_at_dbm", None)  # of a trace, which is the same network at any power
    if isinstance(source, Network):
        refuse_reading(keywords)
        return Loaded(source, {}, pd.DataFrame(), {}, ())
    loaded = _read(
        source, reading, radio_changes(reading), {**keywords, "measured_at_dbm": reading.get("measured_at_dbm")}
    )
    if reading.keys() & {"gains", "link_gains"} and loaded.network.space.has_distances:
        return replace(loaded, network=loaded.network.with_radio(gains=None))
    return loaded


def _read(
    source: Source, reading: Mapping[str, Any], changes: Mapping[str, Any], keywords: Mapping[str, Any]
) -> Loaded:
    from graphplat.formats.network.reader import read_network as read

    if isinstance(source, Plan):
        raise InputError("A Plan does not hold its network. Give the network first, and the plan as `plan`.")
    options = read_options(reading, ReadOptions)

    loaded = read(source, options, _new_radio(changes), given(keywords, RadioKeywords))
    if "measured_at_dbm" in changes:
        check_has_rssi(loaded.network.radio.gains)
    return loaded


def as_network(source: Network | Source, keywords: Mapping[str, Any]) -> Network:
    """What a function was given as its network. Its radio keywords are not yet applied."""
    return announced(read_first(source, keywords))


def under_radio(network: Network, radio: Radio) -> Network:
    """The network as a run saw it."""
    return replace(network, radio=radio)


def _new_radio(changes: Mapping[str, Any]) -> Radio:
    return Radio().changed(**{name: changes[name] for name in SETTINGS.keys() & changes})


def refuse_reading(keywords: Mapping[str, Any]) -> None:
    """An option for reading would be ignored in silence when there is nothing to read."""
    # The side tables have a use for the others.
    unused = (
        given(keywords, ReadOptions).keys() - {"decimal", "encoding", "columns", "sheet"}
        | network_options(keywords).keys()
    )
    for name in sorted(unused):
        flag = "--column" if name == "columns" else f"--{name.replace('_', '-')}"
        raise InputError(f"{flag} is for reading a file in place of NETWORK, and this network has been read already.")


def announced(loaded: Loaded) -> Network:
    """The network, after a warning about whatever else its reader had to say."""
    if loaded.skipped:
        reasons = "; ".join(f"{SKIP_REASONS[reason]}: {count:,}" for reason, count in loaded.skipped.items())
        progress.warn(f"Skipped {sum(loaded.skipped.values()):,} of the records ({reasons}).")
    for note in loaded.notes:
        progress.warn(note)
    return loaded.network
