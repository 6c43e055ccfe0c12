"""The equipment that releases 1.0 and 1.1 found among a link's other columns."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from graphplat.errors import InputError
from graphplat.formats.cells.table import Table
from graphplat.formats.columns.fields import Fields
from graphplat.formats.columns.vocabulary import Vocabulary, units_of
from graphplat.formats.columns.words import words
from graphplat.formats.radios.equipment import with_link_columns
from graphplat.formats.reading import ReadOptions
from graphplat.model.arrays import Texts
from graphplat.model.columns import LINK_FIELDS

# The names that those releases knew. Any other column changed no result, and so must change none now.
_ALIASES = {
    "frequency_mhz": ("tx|transmit|transmitter frequency", "f|tx mhz|ghz|khz|hz"),
    "bandwidth_mhz": ("bw", "tx|transmit|transmitter bandwidth", "channel|band width", "width mhz|ghz|khz|hz"),
    "power_dbm": ("tx|transmit|transmitter power",),
    "channel": (),
    "hop": (),
    "radio": (),
    "pattern": ("radiation|type pattern",),
    "gain_dbi": ("peak|max gain",),
    "diameter_m": ("antenna|dish|sector size",),
    "beamwidth_deg": ("hpbw", "h|azimuth|az beamwidth", "beam width", "antenna|sector cone|angle", "width"),
    "azimuth_deg": ("az|bearing|heading", "antenna|dish|sector direction", "azimuth north"),
    "tilt_deg": ("downtilt|uptilt", "down tilt", "elevation angle|deg|degrees|rad|antenna|dish|sector"),
}
_OLD = Vocabulary(replace(LINK_FIELDS[name], aliases=aliases, lookalikes=()) for name, aliases in _ALIASES.items())
_NEWER_WORDS = {"ap", "cpe", "forward", "return", "device", "host", "tower", "mast", "cell", "mean", "avg", "measured"}


def old_equipment(properties: dict[str, Texts]) -> tuple[dict[str, Any], dict[str, Texts]]:
    """The typed columns, and those that remain. One that cannot be read remains, and one with no unit has its own."""
    headers = [_as_read(name) for name in properties]
    rows = np.arange(len(next(iter(properties.values()), ())))
    table = Table(source="", names=headers, columns=list(properties.values()), rows=rows)
    columns: dict[str, Any] = {}
    used = set()
    for field in _OLD.fields.values():
        with suppress(InputError):
            fields = with_link_columns(Fields(table, {}, ReadOptions(), [], _OLD), [field.name])
            own = next(iter(units_of(field)), None)
            chosen = {name: match._replace(unit=match.unit or own) for name, match in fields.chosen.items()}
            fields = replace(fields, chosen=chosen)
            columns |= {name: fields.names(name) if field.kind is str else fields.values(name) for name in chosen}
            used |= {match.column for match in chosen.values()}
    return columns, {name: cells for place, (name, cells) in enumerate(properties.items()) if place not in used}


def _as_read(name: str) -> str:
    """No header for a column that went unread."""
    # A column that --column named was stored under the field's name, with its own unit in brackets.
    name = re.sub(r"_(mhz|dbm|dbi|deg|m) \((?!up\))", " (", name)
    sure = [one for one in _OLD.meanings(name) if not one.unknown]
    other_channel = any(one.field == "channel" for one in sure) and name.strip().casefold() != "channel"
    return "" if other_channel or _NEWER_WORDS.intersection(words(name)) else name
