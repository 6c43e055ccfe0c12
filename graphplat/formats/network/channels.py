"""A node's channels: one list, or one for each of its antennas."""

from __future__ import annotations

import re

import numpy as np

from graphplat.formats.cells.table import quoted
from graphplat.formats.cells.values import objects
from graphplat.formats.columns.fields import Fields
from graphplat.model.arrays import Ints, Texts
from graphplat.model.radio import MOST_ANTENNAS, MOST_CHANNELS

ChannelLists = tuple[tuple[int, ...], ...]

_RANGE = re.compile(r"(\d{1,9})(?:\.0)?(?:[-–](\d{1,9}))?")
_BETWEEN_ANTENNAS = re.compile(r"/|[\])]\s*,\s*[\[(]")
_BARE_SLASHES = re.compile(r"\d+(/\d+)+")  # 1/6/11 is a usual way to write one list


def read_radios(fields: Fields, prefix: str) -> tuple[Ints | None, Texts | None]:
    """For each row its count of antennas or 0, and its `ChannelLists` or None."""
    count, field = f"{prefix}antennas", f"{prefix}channels"
    antennas = np.nan_to_num(fields.values(count)).astype(np.int64) if count in fields else None
    if field not in fields:
        return antennas, None
    encoded = fields.text(field).dictionary_encode()
    which, cells = encoded.indices.to_numpy(), encoded.dictionary.to_pylist()
    lists = []
    for code, cell in enumerate(cells):
        try:
            lists.append(channel_lists(cell))
        except ValueError:
            why = f"is not a list of up to {MOST_CHANNELS} channel numbers, such as 1 6 11, or 1 6 11 / 36 40"
            raise fields.bad_cell(int((which == code).argmax()), field, why) from None
    if bare := next(filter(_BARE_SLASHES.fullmatch, cells), None):
        fields.notes.append(f"{fields.table.source}: {quoted(bare)} was read as one list of channels.")
    listed = np.array([len(own) if own and len(own) > 1 else 0 for own in lists], dtype=np.int64)[which]
    if antennas is not None:
        why = f"does not have one list for each of the antennas in column {quoted(fields.name(count))}"
        fields.refuse((listed > 0) & (antennas > 0) & (listed != antennas), field, why)
    if listed.any():
        antennas = listed if antennas is None else np.maximum(listed, antennas)
    return antennas, objects(own[:1] if own and len(set(own)) == 1 else own for own in lists)[which]


def channel_lists(cell: str) -> ChannelLists | None:
    """From "1 6 11", "1,6,11", "[1, 6, 11]" or "36-40", and several of those."""
    lists = tuple(map(_channel_list, [cell] if _BARE_SLASHES.fullmatch(cell) else _BETWEEN_ANTENNAS.split(cell)))
    if lists == ((),):
        return None
    if not all(lists) or len(lists) > MOST_ANTENNAS or len(set().union(*lists)) > MOST_CHANNELS:
        raise ValueError
    return lists


def _channel_list(text: str) -> tuple[int, ...]:
    numbers: set[int] = set()
    for part in filter(None, re.split(r"""[\s,;|/\[\](){}"']+""", text)):
        match = _RANGE.fullmatch(part)
        span = range(int(match[1]), int(match[2] or match[1]) + 1) if match else range(0)
        if not 0 < len(span) <= MOST_CHANNELS - len(numbers):
            raise ValueError
        numbers.update(span)
    return tuple(sorted(numbers))
