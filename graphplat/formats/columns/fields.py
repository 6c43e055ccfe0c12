"""A table's fields as checked values, and its other columns as properties of one type each."""

from __future__ import annotations

import math
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphplat.errors import InputError
from graphplat.formats.cells import units
from graphplat.formats.cells.numerals import Marks, Numbers, doubtful_point, read_numbers
from graphplat.formats.cells.table import PROPERTY_PREFIX, Table, quoted
from graphplat.formats.cells.values import (
    PLACEHOLDERS,
    Column,
    TextColumn,
    among,
    cell_values,
    flags,
    is_text,
    matching,
    objects,
    texts,
)
from graphplat.formats.columns.chooser import Match
from graphplat.formats.columns.vocabulary import NODE_PREFIXES
from graphplat.formats.reading import ReadOptions
from graphplat.model.arrays import Flags, Floats, Ints, Texts

_TEXT_FIELDS = ("id", "sender", "receiver", "link", "links", "channels", "position", "line", "record")
_LARGEST_WHOLE = 2**31 - 1
# A leading zero or plus, or a long run of digits, marks a code and not an amount.
_WHOLE = r"0|-?[1-9]\d{0,17}"
_DECIMAL = r"-?(0|[1-9]\d{0,17})(%s\d+)?([eE][+-]\d{1,3})?"


@dataclass(frozen=True, eq=False)
class Fields:
    table: Table
    chosen: dict[str, Match]
    options: ReadOptions
    notes: list[str]

    def __contains__(self, field: str) -> bool:
        return field in self.chosen

    def __len__(self) -> int:
        return len(self.table)

    def name(self, field: str) -> str:
        """Of the column, or its position where it has none."""
        return self.table.names[self.chosen[field].column] or str(self.chosen[field].column + 1)

    def column(self, field: str) -> Column:
        return self.table.columns[self.chosen[field].column]

    def text(self, field: str) -> TextColumn:
        return texts(self.column(field))

    def cell(self, index: int, field: str) -> str:
        return self.table.cell(index, self.chosen[field].column)

    @cached_property
    def marks(self) -> Marks:
        if self.options.decimal:
            return Marks.given(self.options.decimal)
        numeric = [field for field in self.chosen if not field.endswith(_TEXT_FIELDS)]
        marks = Marks.shown_by(map(self.column, numeric))
        # Semicolons come from countries where 1.234 is often a whole number.
        if marks.point and self.table.separator == ";" and (cell := doubtful_point(map(self.text, numeric))):
            self.notes.append(
                f"{self.table.source}: {cell} was read with a decimal point. "
                "If the point groups thousands, pass --decimal comma."
            )
        return marks

    def read(self, field: str, measures: units.Units = units.NONE, hemispheres: str = "") -> Numbers:
        factor = measures.get(self.chosen[field].unit or "", 1.0)
        return read_numbers(self.column(field), self.marks, measures, factor, hemispheres)

    def numbers(self, field: str, measures: units.Units = units.NONE, default: float | None = None) -> Floats:
        """With no default, the field must be in every row."""
        if field not in self:
            return np.full(len(self), default, dtype=float)
        values, unread = self.read(field, measures)
        if unread:
            raise self.bad_cell(min(unread), field, unread[min(unread)])
        if default is None:
            self.refuse_empty(np.isnan(values), field)
            return values
        empty = np.isnan(values)
        if empty.any() and not empty.all() and not np.isnan(default):
            self.notes.append(
                f"{self.table.place(int(empty.argmax()))} has no {field}. Rows given {default:g}: {empty.sum():,}."
            )
        return np.where(empty, default, values)

    def amounts(self, field: str, measures: units.Units = units.NONE, default: float | None = 1.0) -> Floats:
        """Numbers that are not negative."""
        values = self.numbers(field, measures, default)
        self.refuse(values < 0, field, "is negative")
        return values

    def whole_numbers(self, field: str, default: int | None = None, least: int = 0, most: int = _LARGEST_WHOLE) -> Ints:
        values = self.whole_numbers_or_gaps(field, least, most)
        if default is None:
            self.refuse_empty(np.isnan(values), field)
        return np.nan_to_num(values, nan=default or 0).astype(np.int64)

    def whole_numbers_or_gaps(self, field: str, least: int = 0, most: int = _LARGEST_WHOLE) -> Floats:
        values = self.numbers(field, default=np.nan)
        wrong = ~np.isnan(values) & ((values != np.round(values)) | (values < least) | (values > most))
        self.refuse(wrong, field, f"is not a whole number from {least}" + (f" to {most}" * (most < _LARGEST_WHOLE)))
        return values

    def refuse(self, wrong: Flags, field: str, why: str) -> None:
        if wrong.any():
            raise self.bad_cell(int(wrong.argmax()), field, why)

    def refuse_empty(self, empty: Flags, field: str) -> None:
        if empty.any():
            raise self.table.error(int(empty.argmax()), f"column {quoted(self.name(field))} is empty.")

    def bad_cell(self, index: int, field: str, why: str) -> InputError:
        cell = quoted(self.cell(index, field))
        return self.table.error(index, f"column {quoted(self.name(field))} has {cell}, which {why}.")

    def check_short_rows(self, needed: tuple[str, ...]) -> None:
        """A row may stop early only where its missing cells are optional."""
        widths, full = self.table.widths, len(self.table.names)
        if widths is None or not len(self):
            return
        least = 1 + max((match.column for field, match in self.chosen.items() if field in needed), default=0)
        named = max((place + 1 for place, name in enumerate(self.table.names) if name), default=full)
        if (cut := np.flatnonzero(widths < least)).size:
            raise self.table.error(
                cut[0],
                f"it has {widths[cut[0]]} of the {full} cells. Is the file cut short? A remark must begin with #.",
            )
        if (short := np.flatnonzero(widths < named)).size:
            self.notes.append(
                f"{self.table.place(short[0])} has {widths[short[0]]} of the {full} cells. "
                f"Rows whose last cells were read as empty: {len(short):,}."
            )


def read_properties(fields: Fields, end: str | None = None) -> dict[str, Texts]:
    """The table's own properties, or those of the node at one end of its links."""
    taken = {match.column for match in fields.chosen.values()}
    decimal_commas = bool(fields.marks.comma) or fields.table.separator == ";"
    properties: dict[str, Texts] = {}
    for place, (name, column) in enumerate(zip(fields.table.names, fields.table.columns, strict=True)):
        owner = next((one for one, prefix in NODE_PREFIXES.items() if name.startswith(prefix)), None)
        if place in taken or owner != end:
            continue
        values = one_type(column) if fields.table.typed else _inferred(texts(column), decimal_commas)
        name = name.removeprefix(NODE_PREFIXES[end] if end else PROPERTY_PREFIX)
        if not name or not fields.table.headed:
            name = f"column_{place + 1}"
        while name in properties:
            name += f"_{place + 1}"
        if any(value is not None for value in values):
            properties[name] = values
    return properties


def one_type(column: Column) -> Texts:
    """Whole numbers, numbers, booleans or text, with None for an empty cell."""
    if is_text(column):
        return _text_values(texts(column))
    cells = [_plain(cell) for cell in cell_values(column)]
    kinds = set(map(type, cells)) - {type(None)}
    if kinds & {int, float} and str in kinds:
        known = [None if isinstance(cell, str) and cell.strip().lower() in PLACEHOLDERS else cell for cell in cells]
        if str not in map(type, known):
            cells, kinds = known, kinds - {str}
    if kinds in ({int}, {float}, {bool}):
        return objects(cells)
    if kinds == {int, float}:
        return objects(None if cell is None else float(cell) for cell in cells)
    return _text_values(texts(objects(cells)))


def _plain(cell: Any) -> Any:
    if isinstance(cell, np.generic):
        cell = cell.item()
    if isinstance(cell, float | Decimal):
        return float(cell) if math.isfinite(cell) else None
    if isinstance(cell, int) and cell.bit_length() > 63:
        return str(cell)
    return None if isinstance(cell, str) and not cell.strip() else cell


def _inferred(text: TextColumn, decimal_commas: bool) -> Texts:
    absent = among(text, PLACEHOLDERS | {""})
    if absent.all():
        return _text_values(text)
    known = pc.if_else(absent, None, text)
    if (absent | matching(text, _WHOLE)).all():
        return objects(known.cast(pa.int64()).to_pylist())
    if (absent | matching(text, _DECIMAL % ("[.,]" if decimal_commas else r"\."))).all():
        numbers = pc.replace_substring(known, ",", ".").cast(pa.float64())
        if not pc.is_inf(numbers).true_count:
            return objects(numbers.to_pylist())
    if (absent | among(text, ("true", "false"))).all():
        return objects(pc.equal(pc.utf8_lower(known), "true").to_pylist())
    return _text_values(text)


def _text_values(text: TextColumn) -> Texts:
    # Through a dictionary, so that a million equal cells share one string.
    encoded = text.dictionary_encode()
    distinct = encoded.dictionary.to_numpy(zero_copy_only=False)
    return np.where(flags(pc.equal(encoded.dictionary, "")), None, distinct)[encoded.indices.to_numpy()]
