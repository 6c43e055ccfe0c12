"""Which of a link's other columns hold its frequency, power, antennas and radios."""

from __future__ import annotations

import shlex
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from graphplat.formats.cells.table import quoted
from graphplat.formats.columns.vocabulary import ENDS
from graphplat.formats.radios.headers import END_FIELDS, PAIRS, Header, radio_header

# With no end in its name, a column describes the equipment at both ends, but the aim of the sender alone.
_AIMS = ("azimuth_deg", "tilt_deg")


class RadioColumn(NamedTuple):
    name: str
    header: Header
    side: int | None  # a place in ENDS
    doubt: str | None  # why it is not read

    @property
    def fields(self) -> tuple[str, ...]:
        """Those that it could hold. What the receiver sends with belongs to the reverse link."""
        field = self.header.field
        if field not in END_FIELDS:
            return () if self.side == 1 else (field,)
        sides = [self.side] if self.side is not None else [0] if field in _AIMS else [0, 1]
        return tuple(f"{ENDS[side]}_{field}" for side in sides)

    @property
    def is_taken_for_senders(self) -> bool:
        return self.side is None and self.header.field in _AIMS

    @property
    def rank(self) -> tuple[bool, ...]:
        return not self.header.exact, self.header.vague, self.side is None and self.header.field in END_FIELDS


def recognised(names: Iterable[str]) -> list[RadioColumn]:
    headers = {name: header for name in names if (header := radio_header(name))}
    seen = {header.end for header in headers.values()}
    found = []
    for name, header in headers.items():
        side = side_of(header.end, seen)
        side = 1 - side if header.towards and side is not None else side
        found.append(RadioColumn(name, header, side, _doubt(header, side)))
    return found


def side_of(word: str | None, seen: set[str | None]) -> int | None:
    """The end 1 is the sender beside a 2, and the receiver beside a 0."""
    pairs = [pair for pair in PAIRS if word in pair]
    sides = {pair.index(word) for pair in [pair for pair in pairs if seen.issuperset(pair)] or pairs}
    return sides.pop() if len(sides) == 1 else None


def _doubt(header: Header, side: int | None) -> str | None:
    if header.radiated:
        return "EIRP and ERP include the antenna's gain"
    if header.unknown:
        return f"its name also says {quoted(' '.join(header.unknown))}"
    if side is None and (header.end is not None or header.field == "radio"):
        return "its name does not say which end it is for"
    return None


def best_columns(columns: Iterable[RadioColumn]) -> dict[str, list[RadioColumn]]:
    """For each field, the columns that have the best claim to it."""
    claims = defaultdict(list)
    for column in columns:
        for field in column.fields if column.doubt is None else ():
            claims[field].append(column)
    best = {field: min(column.rank for column in found) for field, found in claims.items()}
    return {field: [column for column in found if column.rank == best[field]] for field, found in claims.items()}


def radio_columns(names: Iterable[str]) -> dict[str, str]:
    """For each field, the column that it would be read from."""
    return {field: found[0].name for field, found in best_columns(recognised(names)).items()}


def column_flag(field: str, name: str) -> str:
    return f"--column {field}={shlex.quote(name)}"
