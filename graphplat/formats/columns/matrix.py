"""Finding the ids and the figures of a matrix, among titles and empty rows."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from graphplat.errors import InputError, counted
from graphplat.formats.cells.table import Table, quoted
from graphplat.formats.cells.values import PLACEHOLDERS, filled, texts
from graphplat.formats.columns.headers import HEADER_ROWS

_FIGURE = re.compile(r"[-+]?\d+([.,]\d*)?")


class Matrix(NamedTuple):
    table: Table  # of the figures alone
    rows: list[str] | None  # the ids, unless it has none
    columns: list[str] | None
    corner: str = ""
    first_column: int = 1  # as the user counts it

    def bad_cell(self, column: int, row: int, why: str) -> InputError:
        cell = quoted(self.table.cell(row, column))
        return self.table.error(row, f"column {column + self.first_column} has {cell}, which {why}.")


def find_matrix(table: Table, problem: str = "is not a square matrix") -> Matrix:
    """Ids stand above the columns, beside the rows, both or nowhere. Only with both need it not be square."""
    above: list[str] | None = table.names
    if not table.headed:
        table, above = _below_header(table)
    if above and len(above) > len(table):
        table, above = _with_ids_first(table, above)
    first: list[str] = texts(table.columns[0]).to_pylist() if table.columns else []
    beside = len(table.columns) == len(table) + 1 or bool(above and (_are_words(first) or not above[0]))
    if not len(table) or (len(table.columns) != len(table) and not beside):
        shape = f"{counted(len(table), 'row')} of figures and {counted(len(table.columns), 'column')}"
        raise InputError(f"{table.source} {problem}: it has {shape}.")
    matrix = Matrix(table, above, above)
    if beside:
        figures = replace(table, columns=table.columns[1:])
        spelling = {one.casefold(): one for one in first} | {one: one for one in first}
        columns = [spelling.get(one, spelling.get(one.casefold(), one)) for one in above[1:]] if above else first
        matrix = Matrix(figures, first, columns, above[0] if above else "", 2)
    for ids in (matrix.rows, matrix.columns):
        if repeated := [one for one, times in Counter(ids or ()).items() if times > 1 or not one]:
            raise InputError(f"{table.source}: the id {quoted(repeated[0])} is repeated or empty.")
    return matrix


def _with_ids_first(table: Table, above: list[str]) -> tuple[Table, list[str]]:
    """The column that repeats the header goes first, and any other column of words is left out."""
    cells, names = [texts(column[:HEADER_ROWS]).to_pylist() for column in table.columns], set(map(str.casefold, above))
    ids = next((at for at, own in enumerate(cells) if names.issuperset(map(str.casefold, own))), 0)
    kept = [ids, *(at for at, own in enumerate(cells) if at != ids and not _are_words(own))]
    return replace(table, columns=[table.columns[at] for at in kept]), [above[at] for at in kept]


def _below_header(table: Table) -> tuple[Table, list[str] | None]:
    """Without titles and the empty rows and columns around it, and its header if it has one."""
    cells = np.array([filled(column) for column in table.columns]).reshape(len(table.columns), len(table))
    if not cells.any():
        return table.take(np.zeros(0, dtype=np.int64)), None
    starts = texts(table.columns[cells.any(axis=1).argmax()][:HEADER_ROWS]).to_pylist()
    counts = cells.sum(axis=0)
    top = next(
        (row for row, cell in enumerate(starts) if counts[row] > 1 or (counts[row] and not _are_words([cell]))), 0
    )
    rows, used = top + np.flatnonzero(counts[top:]), np.flatnonzero(cells[:, top:].any(axis=1))
    packed = replace(table, columns=[table.columns[at] for at in used]).take(rows)
    header, beside = list(packed.first_rows(1)[0]), texts(packed.columns[0]).to_pylist()[1:]
    if header == [*beside, ""]:  # R leaves the corner out
        header = ["", *beside]
    if _is_header(packed, header, beside):
        return packed.take(np.arange(1, len(packed))), header
    # With no ids, an empty row or column between others is a node that nobody hears.
    whole = replace(table, columns=table.columns[used[0] : used[-1] + 1]).take(np.arange(rows[0], rows[-1] + 1))
    return whole if len(whole) == len(whole.columns) else packed, None


def _is_header(table: Table, header: list[str], beside: list[str]) -> bool:
    ids, rows, columns = header[1:], len(table), len(table.columns)
    if not all(ids) or len(set(ids)) < len(ids):
        return False
    if rows == columns + 1 or any(_are_words([one]) and not one[:1].isdigit() for one in ids):
        return True
    if rows != columns:  # ids beside the rows alone are one more column, and have a corner of their own
        return not header[0] or columns != rows + 1 or set(beside) <= set(ids)
    # A symmetric matrix with no ids also repeats its first row in its first column.
    one_diagonal = len({table.cell(at, at) for at in range(rows)}) == 1
    figures = all(map(_FIGURE.fullmatch, ids)) and not all(map(str.isdecimal, ids))
    if one_diagonal and (header[0] or figures):
        return False
    return _are_words(header[:1]) or 2 * len(set(ids) & set(beside)) >= len(ids) or (not header[0] and all(beside))


def _are_words(cells: list[str]) -> bool:
    """No figures, and nothing that stands in for one."""
    return bool(cells) and all(cell[:1].isalpha() and cell.lower() not in PLACEHOLDERS | {"inf"} for cell in cells)
