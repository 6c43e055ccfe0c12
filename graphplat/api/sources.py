"""Networks from files, tables and generators, with no database."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Unpack

import pandas as pd

from graphplat import progress
from graphplat.api.keywords import (
    FileKeywords,
    GenerateKeywords,
    ReadKeywords,
    check_keywords,
    given,
    radio_changes,
    read_options,
)
from graphplat.errors import InputError
from graphplat.formats.reading import SKIP_REASONS, Loaded, ReadOptions, Source
from graphplat.model.network import Network
from graphplat.model.plan import Plan
from graphplat.model.radio import Radio


def read_network(source: Source, **keywords: Unpack[ReadKeywords]) -> Network:
    """Read a path, a DataFrame or a NetworkX graph. Skipped records are counted in a warning."""
    return announced(read_source(source, keywords))


def generate(**keywords: Unpack[GenerateKeywords]) -> Network:
    """A synthetic network: by default 400 links with the paper's distribution."""
    from graphplat.analysis.generate import generate as synthetic

    check_keywords(keywords, GenerateKeywords)
    radio = radio_changes(keywords)
    shape = {name: value for name, value in given(keywords, GenerateKeywords).items() if name not in radio}
    return synthetic(**shape, radio=Radio(**radio))


def read_source(source: Source, keywords: Mapping[str, Any]) -> Loaded:
    """A network with the account of every record. A Network passes through, with the radio keywords applied."""
    check_keywords(keywords, ReadKeywords)
    options, radio = read_options(keywords, ReadOptions), radio_changes(keywords)
    if isinstance(source, Plan):
        raise InputError("A Plan does not hold its network. Give the network first, and the plan as `plan`.")
    if not isinstance(source, Network):
        from graphplat.formats.network.reader import read_network as read

        return read(source, options, Radio(**radio))
    refuse_reading(keywords)
    return Loaded(source.with_radio(**radio), {}, pd.DataFrame(), {}, ())


def as_network(source: Network | Source, keywords: Mapping[str, Any]) -> Network:
    """What a function was given as its network. Its radio keywords are not yet applied."""
    return announced(read_source(source, given(keywords, FileKeywords)))


def refuse_reading(keywords: Mapping[str, Any]) -> None:
    """An option for reading would be ignored in silence when there is nothing to read."""
    for name in given(keywords, ReadOptions).keys() - {"decimal", "encoding"}:  # these also serve the rate table
        raise InputError(f"--{name.replace('_', '-')} is for reading a file, and this network has been read already.")


def announced(loaded: Loaded) -> Network:
    """The network, after a warning about whatever else its reader had to say."""
    if loaded.skipped:
        reasons = "; ".join(f"{SKIP_REASONS[reason]}: {count:,}" for reason, count in loaded.skipped.items())
        progress.warn(f"Skipped {sum(loaded.skipped.values()):,} of the records ({reasons}).")
    for note in loaded.notes:
        progress.warn(note)
    return loaded.network
