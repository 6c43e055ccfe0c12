"""A node-by-node matrix of distances."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from graphplat.errors import InputError
from graphplat.formats.cells import units
from graphplat.formats.cells.numerals import Marks, read_numbers
from graphplat.formats.cells.table import Table, quoted
from graphplat.formats.cells.values import filled, squashed, texts
from graphplat.formats.columns.words import unit_of
from graphplat.formats.reading import ReadOptions
from graphplat.model.arrays import Floats, Ints, Texts

_ROUNDING = 1e-6
_DETOUR_SLACK = 1.01  # a table in whole metres breaks the triangle inequality by a little
_DETOUR_NODES = 32


class Distances(NamedTuple):
    source: str
    ids: list[str]
    matrix_m: Floats

    def rows_of(self, nodes: Texts) -> Ints:
        """-1 for a node that the matrix lacks."""
        row = {node: place for place, node in enumerate(self.ids)}
        return np.array([row.get(node, -1) for node in nodes], dtype=np.int64)


def read_distances(table: Table, node_ids: Sequence[str], options: ReadOptions, notes: list[str]) -> Distances:
    """Ids stand above the columns, beside the rows, or both. With neither, the order is that of `node_ids`."""
    table, above = _body(table)
    count, label = len(table), _label_column(table, above)
    if not count or (label is None and len(table.columns) != count):
        shape = f"{count:,} rows and {len(table.columns):,} columns"
        raise InputError(f"{table.source} is not a square matrix of distances: it has {shape}.")
    ids = (above or list(node_ids)) if label is None else texts(table.columns[label]).to_pylist()
    if len(ids) != count:
        raise InputError(
            f"{table.source} names no nodes. Add their ids as a header, or pass --nodes with {count:,} rows."
        )
    if repeated := [one for one, times in Counter(ids).items() if times > 1 or not one]:
        raise InputError(f"{table.source}: the node id {quoted(repeated[0])} is repeated or empty.")
    header = [(place, name) for place, name in enumerate(above or ["", *ids][label is None :]) if place != label]
    column_of = {name.casefold(): place for place, name in header} | {name: place for place, name in header}
    places = [column_of.get(one, column_of.get(one.casefold(), -1)) for one in ids]
    if -1 in places:
        raise table.error(places.index(-1), f"node {quoted(ids[places.index(-1)])} has a row but no column.")
    used = set(places)
    if rowless := [name for place, name in header if place not in used and _holds_numbers(table, place)]:
        raise InputError(
            f"{table.source}: node {quoted(rowless[0])} has a column but no row. The matrix must be square."
        )
    corner = above[label] if above and label is not None else ""
    bare = units.METRES.get(unit_of(corner) or squashed(corner), units.same)
    matrix_m = _symmetric(table, ids, _read_cells(table, places, bare, options))
    _note_detours(table.source, ids, matrix_m, notes)
    return Distances(table.source, ids, matrix_m)


def _label_column(table: Table, above: list[str] | None) -> int | None:
    """The first or the last, if it repeats the header. Otherwise the first, if there is one column to spare."""
    names = {name.casefold() for name in above or ()}
    if len(table.columns) > len(table):
        for place in (0, len(table.columns) - 1):
            if names.issuperset(cell.casefold() for cell in texts(table.columns[place]).to_pylist()):
                return place
    return 0 if len(table.columns) == len(table) + 1 else None


def _holds_numbers(table: Table, place: int) -> bool:
    return not read_numbers(table.columns[place], Marks(True), units.METRES).unread


def _body(table: Table) -> tuple[Table, list[str] | None]:
    """Without titles and empty rows and columns, and its header if it has one."""
    if table.headed or not len(table):
        return table, table.names
    cells = np.column_stack([filled(column) for column in table.columns])
    counts = cells.sum(axis=1)
    top = int(counts.astype(bool).argmax())
    if table.cell(top, int(cells[top].argmax())) != "0":
        top = int((counts > 1).argmax())
    rows = top + np.flatnonzero(counts[top:])
    columns = [table.columns[place] for place in np.flatnonzero(cells[rows].any(axis=0))]
    table = Table(source=table.source, names=[], columns=columns, rows=table.rows).take(rows)
    if not len(table):
        return table, None
    first = list(table.first_rows(1)[0])
    # The first row of a bare matrix begins with a node's distance to itself, after the node's id if there is one.
    start = read_numbers(texts(np.array(first[:2], dtype=object)), Marks(True), {}).values
    spare = len(columns) - len(table)
    if spare in (0, 1) and start[spare] == 0:
        return table, None
    return table.take(np.arange(1, len(table))), first


def _read_cells(table: Table, places: list[int], bare: units.Conversion, options: ReadOptions) -> Floats:
    marks = Marks.given(options.decimal) if options.decimal else Marks.shown_by(table.columns[at] for at in places)
    matrix_m = np.empty((len(table), len(table)))
    for node, place in enumerate(places):
        values, unread = read_numbers(table.columns[place], marks, units.METRES, bare)
        unread.pop(node, None)  # a dash on the diagonal
        unread |= dict.fromkeys(np.flatnonzero(values < 0).tolist(), "is negative")
        if values[node] > 0:
            unread[node] = "must be 0, as the distance from a node to itself"
        if unread:
            row = min(unread)
            raise table.error(row, f"column {place + 1} has {quoted(table.cell(row, place))}, which {unread[row]}.")
        matrix_m[:, node] = values
    np.fill_diagonal(matrix_m, 0.0)
    return matrix_m


def _symmetric(table: Table, ids: list[str], matrix_m: Floats) -> Floats:
    """One triangle is enough."""
    matrix_m = np.where(np.isnan(matrix_m), matrix_m.T, matrix_m)
    wrong = ~(np.abs(matrix_m - matrix_m.T) <= _ROUNDING * matrix_m)
    if wrong.any():
        row, column = divmod(int(wrong.argmax()), len(ids))
        there, back = matrix_m[row, column], matrix_m[column, row]
        cause = (
            "is missing" if np.isnan(there) else f"is {there:g} m, but {back:g} m back. The matrix must be symmetric"
        )
        raise table.error(row, f"the distance from {quoted(ids[row])} to {quoted(ids[column])} {cause}.")
    return np.maximum(matrix_m, matrix_m.T)


def _note_detours(source: str, ids: list[str], matrix_m: Floats, notes: list[str]) -> None:
    for via in range(0, len(ids), -(-len(ids) // _DETOUR_NODES)):
        shorter = (matrix_m[via, :, None] + matrix_m[via]) * _DETOUR_SLACK < matrix_m
        if shorter.any():
            first, second = (quoted(ids[node]) for node in divmod(int(shorter.argmax()), len(ids)))
            notes.append(
                f"{source} is not a metric: from {first} to {second} is shorter by way of {quoted(ids[via])}. "
                "Plans are still audited on these distances."
            )
            return
