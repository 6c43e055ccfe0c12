"""A table's fields as checked values, with errors that name the file, row and column."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphplat.errors import InputError
from graphplat.formats.cells import units
from graphplat.formats.cells.numerals import READS_TWO_WAYS, Marks, Numbers, read_numbers, shows_decimal_point
from graphplat.formats.cells.table import Table, quoted
from graphplat.formats.cells.values import PLACEHOLDERS, SPREADSHEET_ERRORS, Column, TextColumn, among, flags, texts
from graphplat.formats.columns.chooser import Chooser, Match
from graphplat.formats.columns.given import Given, column_flag
from graphplat.formats.columns.vocabulary import EXACT, NETWORK, Vocabulary, stem, units_of
from graphplat.formats.reading import ReadOptions
from graphplat.model.arrays import Flags, Floats, Ints, Texts

_HIGHEST_GHZ = 330  # a bare frequency up to this may be in GHz, or the number of a channel
_OF_FIRMWARE = ("e6", "e7", "microdegrees")  # in which any angle is in range
_WIDEST_SHARE = 0.1  # of its frequency, that a width with no unit is taken to be


@dataclass(frozen=True, eq=False)
class Fields:
    table: Table
    chosen: dict[str, Match]
    options: ReadOptions
    notes: list[str]
    vocabulary: Vocabulary = NETWORK
    given: Collection[str] = ()  # the fields that --column names or dismisses
    is_feed: bool = False  # of nodes whose owners type their positions, which the user cannot mend

    @classmethod
    def of(cls, chooser: Chooser, options: ReadOptions) -> Fields:
        return cls(chooser.table, chooser.chosen, options, chooser.notes, chooser.vocabulary, chooser.given)

    def __contains__(self, field: str) -> bool:
        return field in self.chosen

    def __len__(self) -> int:
        return len(self.table)

    @property
    def crs(self) -> str | None:
        return self.table.crs_beside(self.options.crs)

    @property
    def free(self) -> list[int]:
        """The places of the columns that hold no field."""
        taken = {match.column for match in self.chosen.values()}
        return [place for place in range(len(self.table.names)) if place not in taken]

    def take(self, rows: Ints) -> Fields:
        return replace(self, table=self.table.take(rows))

    def with_column(self, field: str, name: str, column: Column, reading: Match) -> Fields:
        table = replace(self.table, names=[*self.table.names, name], columns=[*self.table.columns, column])
        return replace(self, table=table, chosen=self.chosen | {field: reading._replace(column=len(self.table.names))})

    def with_cells(self, columns: Mapping[str, Column]) -> Fields:
        """With other cells in the columns of these fields."""
        table = self.table
        for field, cells in columns.items():
            table = table.with_cells(self.chosen[field].column, cells)
        return replace(self, table=table)

    def chooser(self) -> Chooser:
        """For further fields."""
        chooser = Chooser(self.table, {}, self.notes, self.vocabulary)
        chooser.chosen, chooser.given = dict(self.chosen), dict.fromkeys(self.given, Given(""))
        return chooser

    def name(self, field: str) -> str:
        """Of the column, or its position where it has none."""
        return self.table.names[self.chosen[field].column] or str(self.chosen[field].column + 1)

    def column(self, field: str) -> Column:
        return self.table.columns[self.chosen[field].column]

    def text(self, field: str) -> TextColumn:
        """Empty, if the table lacks the field."""
        return texts(self.column(field)) if field in self else pa.repeat("", len(self))

    def cell(self, index: int, field: str) -> str:
        return self.table.cell(index, self.chosen[field].column)

    def flag(self, field: str, unit: str) -> str:
        """The flag that reads the field's column in this unit."""
        declared = self.vocabulary.declared(field)
        key = field.removesuffix(declared.name) + stem(declared) if field.endswith(declared.name) else field
        return column_flag(f"{key}_{unit}", self.name(field))

    @cached_property
    def marks(self) -> Marks:
        if self.options.decimal:
            return Marks.given(self.options.decimal)
        kinds = {field: self.vocabulary.declared(field) for field in self.chosen}
        numeric = [field for field, one in kinds.items() if one.kind is not str and one.name != "position"]
        marks = Marks.shown_by(map(self.column, numeric))
        # Semicolons come from countries where 1.234 is often a whole number.
        if marks.point and self.table.separator == ";" and not any(map(shows_decimal_point, map(self.text, numeric))):
            return marks._replace(point=None)
        return marks

    def read(
        self, field: str, measures: units.Units, bare: units.Conversion = units.same, hemispheres: str = ""
    ) -> Numbers:
        """Unchecked. `bare` is for a column that names no unit."""
        bare = measures.get(self.chosen[field].unit or "", bare)
        return read_numbers(self.column(field), self.marks, measures, bare, hemispheres)

    def values(self, field: str) -> Floats:
        """In the declared unit and range, with NaN for an empty cell or a placeholder."""
        if field not in self:
            return np.full(len(self), np.nan)
        declared, match = self.vocabulary.declared(field), self.chosen[field]
        values, unread = self._in_unit(field, match.unit)
        if any(why.startswith(READS_TWO_WAYS) for why in unread.values()):  # but 5,180 MHz suits a radio in only one
            readings = [replace(self, options=replace(self.options, decimal=mark)) for mark in ("point", "comma")]
            if len(suiting := [one for one in readings if one._suits(field, match.unit)]) == 1:
                return suiting[0].values(field)
        if unread:
            raise self.bad_cell(min(unread), field, unread[min(unread)])
        if match.unit is None and (unit := self._unit_shown(field, values)):
            self.notes.append(f"{self.table.source}: column {quoted(self.name(field))} was read in {unit}.")
            values = self._in_unit(field, unit.lower()).values
        if (wrong := ~np.isnan(values) & ~declared.within(values)).any():
            raise self.bad_cell(
                int(wrong.argmax()), field, f"is not {declared.range_in_words}{self._other_unit(field)}"
            )
        return -values if match.negative else values

    def filled_values(self, field: str) -> Floats:
        """Of a field that every row must have."""
        values = self.values(field)
        self.refuse_empty(np.isnan(values), field)
        return values

    def names(self, field: str) -> Texts:
        """Of a field of text, with None for an empty cell. Where it has `choices`, each is one of them."""
        self.refuse_errors(field)
        encoded, choices = self.text(field).dictionary_encode(), self.vocabulary.declared(field).choices
        cells, which = encoded.dictionary.to_numpy(zero_copy_only=False).copy(), encoded.indices.to_numpy()
        cells[among(encoded.dictionary, PLACEHOLDERS | {""})] = None
        if choices and self.vocabulary.declared(field).record is None:
            known = np.array([cell is None or cell.casefold() in choices for cell in cells], dtype=bool)
            self.refuse(~known[which], field, f"is not {', '.join(choices)} or empty")
            cells = np.array([cell and cell.casefold() for cell in cells], dtype=object)
        return cells[which]

    def _in_unit(self, field: str, unit: str | None) -> Numbers:
        declared = self.vocabulary.declared(field)
        measures = units_of(declared)
        convert = measures.get(unit or "", units.same)

        def bare(figures: Floats) -> Floats:
            return convert(np.where(np.isin(figures, declared.placeholders), np.nan, figures))

        values, unread = read_numbers(self.column(field), self.marks, measures, bare)
        figures = units.FIGURES_IN_WORDS.get(declared.name, {})
        for row in [row for row in unread if self.cell(row, field).lower() in figures] if figures else ():
            values[row] = figures[self.cell(row, field).lower()]
            del unread[row]
        if unread and declared.default is None:  # a word such as n/a must not turn into a default unseen
            absent = among(self.text(field), PLACEHOLDERS - SPREADSHEET_ERRORS)
            unread = {row: why for row, why in unread.items() if not absent[row]}
        return Numbers(values, unread)

    def _suits(self, field: str, unit: str | None) -> bool:
        values, unread = self._in_unit(field, unit)
        return not unread and bool(self.vocabulary.declared(field).within(values[~np.isnan(values)]).all())

    def _other_unit(self, field: str) -> str:
        """Advice on a unit in which the column would be in range."""
        declared = self.vocabulary.declared(field)
        measures, stated = units_of(declared), self._in_unit(field, self.chosen[field].unit).values
        if declared.unit == "dBm" and declared.at_receiver:
            return ". Give it its minus sign" if declared.within(-np.nanmax(stated)) else ""
        units_that_fit = [unit for unit in measures if unit not in _OF_FIRMWARE and self._suits(field, unit)]
        fitting = {measures[unit]: unit for unit in reversed(units_that_fit)}  # by its first spelling
        if units.same in fitting:  # which no flag can set against the header's
            return f". If it is in {fitting[units.same]}, rename the column"
        ways = [self.flag(field, unit) for unit in reversed(fitting.values())]
        return f". If it is in another unit, pass {', or '.join(ways[:2])}" if ways else ""

    def _unit_shown(self, field: str, values: Floats) -> str | None:
        """Of a column that names none: another than the declared one, where only that suits its values."""
        declared, match = self.vocabulary.declared(field), self.chosen[field]
        if declared.quantity == "ratio" and not match.by_flag and match.rank != EXACT:
            ways = [self.flag(field, "db"), column_flag(field, self.name(field))]
            self.refuse(self._is_bare(field), field, f"may be in dB or a plain ratio. Pass {', or '.join(ways)}")
        if declared.unit != "MHz":
            return None
        fitting = [unit for unit in ("MHz", "GHz", "kHz", "Hz") if self._suits(field, unit.lower())]
        low = self._is_bare(field) & (values <= _HIGHEST_GHZ) & (declared.low > 1)
        if low.any() and not fitting and (values[low] % 1).any():
            self.refuse(low, field, "may be in GHz, unlike other rows. Write its unit in the cell")
        if low.any() and (fitting != ["GHz"] or (values[low] % 1 == 0).all()):
            ways = [self.flag(field, unit.lower()) for unit in fitting]
            ways += [column_flag("channel", self.name(field))] if field == "frequency_mhz" else []
            self.refuse(low, field, f"may be in MHz or GHz, or the number of a channel. Pass {', or '.join(ways)}")
        return fitting[0] if len(fitting) == 1 and fitting != ["MHz"] else None

    def _is_bare(self, field: str) -> Flags:
        """The cells that are numbers with no unit."""
        return ~np.isnan(read_numbers(self.column(field), self.marks, {}).values)

    def check_widths(self, frequency_mhz: Floats, bandwidth_mhz: Floats) -> None:
        if "bandwidth_mhz" not in self:
            return
        if self.chosen["bandwidth_mhz"].unit is None and (wide := bandwidth_mhz > _WIDEST_SHARE * frequency_mhz).any():
            flags = ", or ".join(self.flag("bandwidth_mhz", unit) for unit in ("khz", "mhz"))
            self.refuse(wide & self._is_bare("bandwidth_mhz"), "bandwidth_mhz", f"is very wide in MHz. Pass {flags}")
        self.refuse(bandwidth_mhz > frequency_mhz, "bandwidth_mhz", "is more than the frequency. Check both units")

    def refuse(self, wrong: Flags, field: str, why: str) -> None:
        if wrong.any():
            raise self.bad_cell(int(wrong.argmax()), field, why)

    def refuse_empty(self, empty: Flags, field: str) -> None:
        if empty.any():
            if self.cell(row := int(empty.argmax()), field):
                raise self.bad_cell(row, field, "stands for no value, and one is needed")
            raise self.table.error(row, f"column {quoted(self.name(field))} is empty.")

    def refuse_errors(self, field: str) -> None:
        """Where any text is a name, a failed lookup would pass unseen."""
        if flags(pc.starts_with(text := self.text(field), "#")).any():
            self.refuse(among(text, SPREADSHEET_ERRORS), field, "is a formula's error")

    def bad_cell(self, index: int, field: str, why: str) -> InputError:
        """A message that ends in a flag has no full stop, so that the flag can be copied."""
        cause = f"column {quoted(self.name(field))} has {quoted(self.cell(index, field))}, which {why}"
        if "--column" in why:
            return self.table.error(index, cause)
        if self.vocabulary is NETWORK and NETWORK.declared(field).column and not self.chosen[field].by_flag:
            return self.table.error(index, f"{cause}. To leave the column unread, pass {column_flag(field)}")
        return self.table.error(index, f"{cause}.")

    def note_defaults(self, field: str, values: Floats) -> None:
        if (empty := np.isnan(values)).any() and not empty.all():
            self.notes.append(f"{self.table.place(int(empty.argmax()))} has no {field}. Rows given 1: {empty.sum():,}.")

    def check_short_rows(self, needed: Collection[str]) -> None:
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
