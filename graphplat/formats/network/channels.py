"""A node's channels: one list, or one for each of its antennas."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from graphplat.formats.cells.table import quoted
from graphplat.formats.cells.values import objects
from graphplat.formats.columns.fields import Fields
from graphplat.model.radio import MOST_ANTENNAS, MOST_CHANNELS

ChannelLists = tuple[tuple[int, ...], ...]

_RANGE = re.compile(r"(\d{1,9})(?:\.0)?(?:[-–](\d{1,9}))?")
_BETWEEN_ANTENNAS = re.compile(r"/|[\])]\s*,\s*[\[(]")
_BARE_SLASHES = re.compile(r"\d+(/\d+)+")  # 1/6/11 is a usual way to write one list


def read_radios(fields: Fields, end: str | None) -> dict[str, Any]:
    """Each row's `antennas` and `channels`, which are `ChannelLists`, where the table has them."""
    count, field = (f"{end}_{name}" if end else name for name in ("antennas", "channels"))
    if field not in fields:
        return {"antennas": fields.values(count)} if count in fields else {}
    encoded = fields.text(field).dictionary_encode()
    which, cells = encoded.indices.to_numpy(), encoded.dictionary.to_pylist()
    lists = list(map(_channel_lists, cells))
    why = f"is not a list of up to {MOST_CHANNELS} channel numbers, such as 1 6 11, or 1 6 11 / 36 40"
    fields.refuse(np.array([own is None for own in lists], dtype=bool)[which], field, why)
    if bare := next(filter(_BARE_SLASHES.fullmatch, cells), None):
        fields.notes.append(f"{fields.table.source}: {quoted(bare)} was read as one list of channels.")
    antennas = fields.values(count)
    listed = np.array([len(own) if own and len(own) > 1 else np.nan for own in lists])[which]
    if (differs := np.abs(listed - antennas) > 0).any():
        fields.refuse(differs, field, f"does not have one list for each of the antennas in {fields.name(count)!r}")
    channels = objects(own[:1] if own and len(set(own)) == 1 else own or None for own in lists)
    return {"antennas": np.fmax(antennas, listed), "channels": channels[which]}


def _channel_lists(cell: str) -> ChannelLists | None:
    """From "1 6 11", "1,6,11", "[1, 6, 11]" or "36-40", and several of those. None if it is no such list."""
    lists = []
    for text in [cell] if _BARE_SLASHES.fullmatch(cell) else _BETWEEN_ANTENNAS.split(cell):
        numbers: set[int] = set()
        for part in filter(None, re.split(r"""[\s,;|/\[\](){}"']+""", text)):
            match = _RANGE.fullmatch(part)
            span = range(int(match[1]), int(match[2] or match[1]) + 1) if match else range(0)
            if not 0 < len(span) <= MOST_CHANNELS - len(numbers):
                return None
            numbers.update(span)
        lists.append(tuple(sorted(numbers)))
    is_sound = all(lists) and len(lists) <= MOST_ANTENNAS and len(set().union(*lists)) <= MOST_CHANNELS
    return () if lists == [()] else tuple(lists) if is_sound else None
