"""Which of a command's tables --column and --sheet are for."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

import pandas as pd

from graphplat.api.keywords import TableKeywords, read_options
from graphplat.errors import InputError
from graphplat.formats.columns.given import given_columns, refuse_unknown_fields
from graphplat.formats.columns.vocabulary import NETWORK
from graphplat.formats.reading import NamedBytes
from graphplat.formats.side_tables import PLAN, RATES, REQUESTS
from graphplat.formats.spectrum import SPECTRUM
from graphplat.model.assignment.wifi import SPECTRA
from graphplat.model.rates import PRESETS

_SIDE_TABLES = {"plan": PLAN, "requests": REQUESTS, "rates": RATES, "spectrum": SPECTRUM}
_PRESETS = {*PRESETS, *SPECTRA}


def network_options(keywords: Mapping[str, Any], **tables: object) -> dict[str, Any]:
    """Those that none of the side tables takes, and so are for the network's file. Any other is refused.

    The side `tables` that are no keywords are given by their kind.
    """
    options, sources = read_options(keywords, TableKeywords), {**keywords, **tables}
    refuse_unknown_fields(options.columns, NETWORK, *_SIDE_TABLES.values())
    kinds = [kind for kind in _SIDE_TABLES if _is_read(sources.get(kind))]
    columns = {
        key: name
        for key, name in options.columns.items()
        if not any(given_columns({key: name}, _SIDE_TABLES[kind]) for kind in kinds)
    }
    for key in columns:
        if not _is_of_network(key):
            raise InputError(f"No table here takes --column {key}.")
    own = {"columns": columns, "sheet": options.sheet if set(kinds) <= {"rates"} else None}
    return {name: value for name, value in own.items() if value}


def load_options(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """In a load, a field that both the links and the rates have is the links'."""
    network_options(keywords)
    columns = read_options(keywords, TableKeywords).columns
    return {"columns": {key: name for key, name in columns.items() if _is_of_network(key)}}


def _is_of_network(key: str) -> bool:
    return key != "link" and bool(given_columns({key: ""}))


def _is_read(source: object) -> bool:
    is_table = isinstance(source, str | os.PathLike | NamedBytes | pd.DataFrame)
    return is_table and not (isinstance(source, str) and source.lower() in _PRESETS)
