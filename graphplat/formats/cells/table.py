"""The form that every reader gives a file: tables of cells that know where they came from."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from typing import Any

import numpy as np

from graphplat.errors import InputError
from graphplat.formats.bytes import limits
from graphplat.formats.cells.values import Column, cell_text, objects, text_array, texts
from graphplat.model.arrays import Ints

# Marks a column that is only a property, though its name would be read as a field.
PROPERTY_PREFIX = "property."
Record = dict[str, Any]


@dataclass(frozen=True, eq=False, kw_only=True)
class Table:
    source: str  # the file, for messages
    names: list[str]
    columns: list[Column]
    rows: Ints  # the number that the user knows each row by
    row_word: str = "row"
    headed: bool = True  # if not, the header is still among the rows, or there is none
    typed: bool = True  # if not, the format has only text
    separator: str = ""
    widths: Ints | None = None  # cells in each row, where rows differ
    crs: str | None = None  # of its x and y, where the file says
    keeps_crs: bool = False  # --crs is then for other files
    remarks: tuple[str, ...] = ()  # what the file says of the whole table, such as "units: ft"
    unfit: dict[str, Ints] = field(default_factory=dict)  # skip reason: the `rows` that the format itself rules out

    @classmethod
    def grid(cls, source: str, columns: list[Column], **settings: Any) -> Table:
        """A table whose header has yet to be found."""
        names = [str(place + 1) for place in range(len(columns))]
        rows = np.arange(len(columns[0]) if columns else 0) + 1
        return cls(source=source, names=names, columns=columns, rows=rows, headed=False, **settings)

    @classmethod
    def from_rows(cls, source: str, rows: Sequence[Sequence[Any]]) -> Table:
        limits.check_shape(source, len(rows), max(map(len, rows), default=0))
        return cls.grid(source, [objects(column) for column in zip_longest(*rows)])

    @classmethod
    def from_records(cls, source: str, records: Sequence[Mapping[str, Any]], row_word: str, **settings: Any) -> Table:
        names = list(dict.fromkeys(name for record in records for name in record))
        limits.check_shape(source, len(records), len(names))
        return cls(
            source=source,
            names=texts(text_array(names)).to_pylist(),
            columns=[objects(record.get(name) for record in records) for name in names],
            row_word=row_word,
            **{"rows": np.arange(len(records)) + 1, **settings},
        )

    def __len__(self) -> int:
        return len(self.rows)

    def crs_beside(self, flag: str | None) -> str | None:
        """The coordinate system of its x and y, where --crs is `flag`."""
        return self.crs if self.keeps_crs else flag or self.crs

    def take(self, indices: Ints) -> Table:
        """These rows, given in increasing order."""
        if len(indices) == len(self):
            return self
        is_run = len(indices) and indices[-1] - indices[0] + 1 == len(indices)
        return self.pick(slice(indices[0], indices[-1] + 1) if is_run else indices)

    def pick(self, indices: Ints | slice) -> Table:
        """These rows, in any order and as often as they are given."""
        widths = None if self.widths is None else self.widths[indices]
        columns = [column[indices] if isinstance(indices, slice) else column.take(indices) for column in self.columns]
        return replace(self, columns=columns, rows=self.rows[indices], widths=widths)

    def with_columns(self, added: Mapping[str, Column]) -> Table:
        """No column that the table has already can then be taken for one of these."""
        names = [PROPERTY_PREFIX * (name.lower() in added) + name for name in self.names]
        return replace(self, names=[*names, *added], columns=[*self.columns, *added.values()], widths=None)

    def with_cells(self, column: int, cells: Column) -> Table:
        return replace(self, columns=[*self.columns[:column], cells, *self.columns[column + 1 :]])

    def emptied(self, column: int) -> Table:
        """The column keeps its place, for --column by position."""
        names = [*self.names[:column], "", *self.names[column + 1 :]]
        return replace(self.with_cells(column, text_array([""] * len(self))), names=names)

    def with_own_ids(self, ids: Sequence[Any]) -> Table:
        """The ids that the format gives its records serve, unless they repeat or the attributes have their own."""
        given = [cell_text(one) for one in ids if one is not None]
        serve = given and len(set(given)) == len(given) and "id" not in map(str.lower, self.names)
        return self.with_columns({"id": objects(ids)}) if serve else self

    def cell(self, index: int, column: int) -> str:
        return texts(self.columns[column][index : index + 1])[0].as_py()

    def first_rows(self, count: int) -> list[tuple[str, ...]]:
        return list(zip(*(texts(column[:count]).to_pylist() for column in self.columns), strict=True))

    def place(self, index: int) -> str:
        return f"{self.source}, {self.row_word} {self.rows[index]}"

    def error(self, index: int, cause: str) -> InputError:
        return InputError(f"{self.place(index)}: {cause}")


@dataclass(frozen=True, eq=False, kw_only=True)
class Document:
    """One file. A graph or a map has the tables "links" and "nodes", and a workbook has its sheets."""

    source: str
    tables: dict[str, Table]
    workbook: bool = False  # the user names its tables, and chooses among them with --sheet
    table_word: str = "sheet"
    drawn: bool = False  # its links are lines on a map
    undirected: bool = False
    reported_by_nodes: bool = False  # a feed, where each node's owner types its position and the user cannot mend it
    traced_channels: tuple[int, ...] | None = None  # those that a k7 trace lists; None for any other file
    traced_at_dbm: float | None = None  # the power at which a k7 trace says that it sent
    arrays: dict[str, np.ndarray] = field(default_factory=dict)  # of a NumPy or MATLAB file, which has no tables


def with_attributes(structure: Record, attributes: Iterable[tuple[Any, Any]]) -> Record:
    """One record, in which no attribute replaces what the format itself says."""
    record = dict(structure)
    for key, value in attributes:
        name = cell_text(key)
        record[PROPERTY_PREFIX + name if name.lower() in structure else name] = value
    return record


def quoted(text: str) -> str:
    """A cell for a message."""
    return repr(text if len(text) <= 60 else text[:59] + "…")


def flattened(record: Record) -> Record:
    """With {"location": {"lat": …}} as location_lat. A wrapper such as "properties" adds nothing to the names."""
    if dict not in map(type, record.values()):
        return record
    flat = {key: value for key, value in record.items() if not isinstance(value, dict)}
    for key, value in record.items():
        if isinstance(value, dict):
            prefix = "" if key in ("properties", "attributes", "data") else f"{key}_"
            for name, cell in flattened(value).items():
                flat[PROPERTY_PREFIX + name if prefix + name in flat else prefix + name] = cell
    return flat
