"""A node-by-node matrix of distances."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from graphplat.errors import InputError
from graphplat.formats.cells import units
from graphplat.formats.cells.numerals import Marks, read_numbers
from graphplat.formats.cells.table import Table, quoted
from graphplat.formats.cells.values import squashed, text_array
from graphplat.formats.columns.chooser import Match
from graphplat.formats.columns.fields import Fields
from graphplat.formats.columns.matrix import find_matrix
from graphplat.formats.columns.words import unit_of
from graphplat.formats.reading import ReadOptions
from graphplat.model.arrays import Floats, Ints, Texts

_ROUNDING = 1e-6
_DETOUR_SLACK = 1.01  # a table in whole metres breaks the triangle inequality by a little
_DETOUR_NODES = 32


class Distances(NamedTuple):
    nodes: Fields  # their ids, in the order of its rows
    matrix_m: Floats

    def rows_of(self, nodes: Texts) -> Ints:
        """-1 for a node that the matrix lacks."""
        return pd.Index(self.nodes.text("node_id").to_pylist()).get_indexer(nodes)


def read_distances(table: Table, node_ids: Sequence[str], options: ReadOptions, notes: list[str]) -> Distances:
    """Ids stand above the columns, beside the rows, or both. With neither, the order is that of `node_ids`."""
    matrix = find_matrix(table, "is not a square matrix of distances")
    table, ids = matrix.table, matrix.rows or list(node_ids)
    if len(ids) != len(table):
        advice = f"Add their ids as a header, or pass --nodes with {len(table):,} rows."
        raise InputError(f"{table.source} names no nodes. {advice}")
    column_of = {node: place for place, node in enumerate(matrix.columns or ids)}
    if lone := [node for node in ids if node not in column_of]:
        raise table.error(ids.index(lone[0]), f"node {quoted(lone[0])} has a row but no column.")
    if rowless := column_of.keys() - ids:
        raise InputError(f"{table.source}: node {quoted(min(rowless))} has a column but no row.")
    marks = Marks.given(options.decimal) if options.decimal else Marks.shown_by(table.columns)
    bare = units.METRES.get(unit_of(matrix.corner) or squashed(matrix.corner), units.same)
    matrix_m: Floats = np.empty((len(table), len(table)))
    for node, place in enumerate(column_of[one] for one in ids):
        values, unread = read_numbers(table.columns[place], marks, units.METRES, bare)
        unread.pop(node, None)  # a dash on the diagonal
        unread |= dict.fromkeys(np.flatnonzero(values < 0).tolist(), "is negative")
        if values[node] > 0:
            unread[node] = "must be 0, as the distance from a node to itself"
        if unread:
            raise matrix.bad_cell(place, min(unread), unread[min(unread)])
        matrix_m[:, node] = values
    np.fill_diagonal(matrix_m, 0.0)
    matrix_m = _symmetric(table, ids, matrix_m)
    _note_detours(table.source, ids, matrix_m, notes)
    nodes = replace(table, names=["id"], columns=[text_array(ids)])
    return Distances(Fields(nodes, {"node_id": Match(0, 0)}, options, notes), matrix_m)


def _symmetric(table: Table, ids: list[str], matrix_m: Floats) -> Floats:
    """One triangle is enough."""
    matrix_m = np.where(np.isnan(matrix_m), matrix_m.T, matrix_m)
    wrong = ~(np.abs(matrix_m - matrix_m.T) <= _ROUNDING * matrix_m)
    if wrong.any():
        row, column = divmod(int(wrong.argmax()), len(ids))
        there, back = matrix_m[row, column], matrix_m[column, row]
        cause = "is missing" if np.isnan(there) else f"is {there:g} m, but {back:g} m back. The two must agree"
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
