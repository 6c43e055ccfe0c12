"""A table's fields as checked values, with errors that name the file, row and column."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from graphplat.errors import InputError
from graphplat.formats.cells import units
from graphplat.formats.cells.numerals import Marks, Numbers, doubtful_point, read_numbers
from graphplat.formats.cells.table import Table, quoted
from graphplat.formats.cells.values import (
    Column,
    TextColumn,
    texts,
)
from graphplat.formats.columns.chooser import Match
from graphplat.formats.reading import ReadOptions
from graphplat.model.arrays import Flags, Floats, Ints

_TEXT_FIELDS = ("id", "sender", "receiver", "link", "links", "channels", "position", "record")
_IN_ANY_UNIT = ("weight", "duration")
_LARGEST_WHOLE = 2**31 - 1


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

    @property
    def crs(self) -> str | None:
        return self.table.crs_beside(self.options.crs)

    def take(self, rows: Ints) -> Fields:
        return replace(self, table=self.table.take(rows))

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
        no_angles = [field for field in numeric if self.crs or not field.endswith(("lat", "lon"))]
        # Semicolons come from countries where 1.234 is often a whole number.
        if marks.point and self.table.separator == ";" and (cell := doubtful_point(map(self.text, no_angles))):
            self.notes.append(
                f"{self.table.source}: {cell} was read with a decimal point. "
                "If the point groups thousands, pass --decimal comma."
            )
        return marks

    def read(self, field: str, measures: units.Units = units.NONE, hemispheres: str = "") -> Numbers:
        unit = self.chosen[field].unit
        if unit and unit not in measures and field not in _IN_ANY_UNIT:
            raise self._wrong_unit(field, unit)
        factor = measures.get(unit or "", 1.0)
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

    def _wrong_unit(self, field: str, unit: str) -> InputError:
        advice = "Convert it, or name another column."
        if field == "beta" and unit in units.DECIBELS:
            advice = "Pass it as --column beta_db=NAME."
        elif field.endswith(("x", "y")) and unit in units.DEGREES:
            advice = "For longitude and latitude, pass --crs EPSG:4326."
        elif field.endswith(("lat", "lon")) and unit in units.METRES:
            advice = "For projected coordinates pass --crs, such as --crs EPSG:32633, or --crs local for plain metres."
        column = f"column {quoted(self.name(field))} is in {unit}"
        return InputError(f"{self.table.source}: {column}, which is no unit of {field}. {advice}")

    def note_unknown_words(self) -> None:
        doubts = [
            f"{quoted(' '.join(match.unknown))} in {quoted(self.name(field))}, read as {field}"
            for field, match in self.chosen.items()
            if match.unknown
        ]
        if doubts:
            self.notes.append(
                f"{self.table.source}: words that were not understood, and so changed nothing: {'; '.join(doubts)}. "
                "If one is a unit or changes the meaning, convert that column or choose another with --column."
            )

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
