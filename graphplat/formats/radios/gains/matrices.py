"""A node-by-node matrix of losses, with a row for each sender and a column for each receiver."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from graphplat.errors import InputError, counted
from graphplat.formats.cells.table import Table, quoted
from graphplat.formats.cells.values import PLACEHOLDERS, cell_text, filled, objects, texts
from graphplat.formats.columns.headers import HEADER_ROWS
from graphplat.formats.radios.gains.losses import ReadGains, averaged, check_losses, marks_of, read_losses
from graphplat.formats.radios.gains.tables import measure_of
from graphplat.formats.reading import ReadOptions
from graphplat.model.arrays import Floats, Texts
from graphplat.model.measurements import EVERY_CHANNEL

_NEITHER = "has no header sender,receiver,loss_db, and is not a square matrix"
_FIGURE = re.compile(r"[-+]?\d+([.,]\d*)?")


def read_matrix(table: Table, options: ReadOptions, measured_at_dbm: float, notes: list[str]) -> ReadGains:
    """Ids stand above the columns and beside the rows, above alone, or nowhere. The corner may name the measure."""
    table, above, beside = _body(table)
    receivers = above[beside:] if above else [str(node) for node in range(len(table))]
    senders = texts(table.columns[0]).to_pylist() if beside else receivers
    _check_ids(table, senders, receivers)
    if not len(table) or (not beside and len(table.columns) != len(table)):
        shape = f"{counted(len(table), 'row')} of figures and {counted(len(table.columns), 'column')}"
        raise InputError(f"{table.source} {_NEITHER}: it has {shape}.")
    corner = measure_of(above[0]) if above and beside else None
    kind = corner.kind if corner else "loss_db"
    row_of, count = {node: row for row, node in enumerate(senders)}, len(receivers)

    def bad_cell(column: int, row: int, why: str) -> InputError:
        cell = quoted(table.cell(row, column + beside))
        naming = " A matrix names its measure in the top left cell." * ("_db" in why)
        return table.error(row, f"column {column + beside + 1} has {cell}, which {why}.{naming}")

    loss_db = np.empty((len(senders), count))
    for column, node in enumerate(receivers):
        cells = table.columns[column + beside]
        loss_db[:, column] = read_losses(cells, kind, marks_of(options), measured_at_dbm, partial(bad_cell, column))
        if node in row_of:
            loss_db[row_of[node], column] = np.nan
    check_losses(loss_db.ravel(), kind, lambda cell, why: bad_cell(cell % count, cell // count, why))
    heard = ~np.isnan(loss_db)
    if count > 2 and senders == receivers and np.triu(heard).any() != np.tril(heard).any():
        notes.append(f"{table.source} fills one triangle, which was taken to hold for the other too.")
        loss_db = np.where(heard, loss_db, loss_db.T)
    origin: dict[str, Any] = {"unnamed_nodes": count, "by_number": True}
    if above:
        origin = {
            "first_place": dict.fromkeys(receivers, table.source)
            | {node: table.place(row) for node, row in row_of.items()}
        }
    rows = _as_rows(loss_db[..., None], objects(senders), objects(receivers), [EVERY_CHANNEL])
    return averaged(rows, table.source, measured_at_dbm if kind == "rssi_dbm" else None, **origin)


def read_array(array: Any, file: str | None = None) -> ReadGains:
    """Senders × receivers in the order of the network's nodes, and perhaps × channels, which count from 1."""
    try:
        loss_db = np.ma.filled(np.ma.array(array, copy=True).astype(float, casting="same_kind"), np.nan)
    except (TypeError, ValueError):
        raise InputError("gains takes a path, a DataFrame, or an array of losses in dB.") from None
    if loss_db.ndim not in (2, 3) or loss_db.shape[0] != loss_db.shape[1]:
        raise InputError(f"gains has the shape {loss_db.shape}, and not senders × receivers, or those × channels.")
    nodes = np.arange(len(loss_db))
    loss_db[nodes, nodes] = loss_db[loss_db == np.inf] = np.nan

    def bad_cell(cell: int, why: str) -> InputError:
        index = ", ".join(map(str, np.unravel_index(cell, loss_db.shape)))
        return InputError(f"gains[{index}] is {loss_db.flat[cell]:g}, which {why}.")

    if (loss_db < 0).any():
        raise bad_cell(int((loss_db < 0).argmax()), "is negative. An array holds losses in dB, so negate gains")
    check_losses(loss_db.ravel(), "loss_db", bad_cell)
    channels = [EVERY_CHANNEL] if loss_db.ndim == 2 else list(range(1, loss_db.shape[2] + 1))
    rows = _as_rows(np.atleast_3d(loss_db), nodes.astype(object), nodes.astype(object), channels)
    return averaged(rows, file or "the array of gains", None, unnamed_nodes=len(nodes), by_number=file is not None)


def frame_as_matrix(frame: pd.DataFrame) -> Table | None:
    """A frame whose index and columns hold the same ids."""
    senders, receivers = ([cell_text(label) for label in axis] for axis in frame.axes)
    if sorted(senders) != sorted(receivers):
        return None
    columns = [
        objects(senders),
        *(objects(cells.astype(object).where(cells.notna(), None)) for _, cells in frame.items()),
    ]
    names = [cell_text(frame.index.name), *texts(objects(receivers)).to_pylist()]
    return Table(source="the DataFrame", names=names, columns=columns, rows=np.arange(len(frame)) + 1)


def _body(table: Table) -> tuple[Table, list[str] | None, bool]:
    """Its rows of figures, the header if it has one, and whether ids also stand beside the rows."""
    if table.headed or not len(table):
        return table, table.names, len(table.columns) == len(table) + 1 or _has_words(table)
    used = np.flatnonzero(np.any([filled(column) for column in table.columns], axis=0))
    if labelled := _under_ids(table.take(used)):
        return *labelled, True
    # With no ids beside them, an empty row between others is a node that nobody hears.
    table = table.take(np.arange(used[0], used[-1] + 1) if len(used) else used)
    if len(table) < 2:
        return table, None, False
    first = list(table.first_rows(1)[0])
    if len(table) == len(first) and (_has_one_diagonal(table) or not any(map(str.isalpha, "".join(first[1:])))):
        return table, None, False
    return table.take(np.arange(1, len(table))), first, len(table) == len(first)


def _under_ids(table: Table) -> tuple[Table, list[str]] | None:
    """Below any title, a row of ids that also stand in the first column. Empty columns are left out."""
    head = table.first_rows(HEADER_ROWS)
    top = next((row for row, cells in enumerate(head) if sum(map(bool, cells[1:])) > 1), None)
    if top is None:
        return None
    header, body = list(head[top]), table.take(np.arange(top + 1, len(table)))
    beside = texts(body.columns[0]).to_pylist()
    if header == [*beside, ""]:  # R leaves the corner out
        header = ["", *beside]
    corner, *above = header
    ids = [node for node in above if node]
    # Senders and receivers may be different nodes. A header alone would have a row for each of its cells.
    apart = _has_words(body) or (
        len(body) != len(header) and len(table) != len(header) and not _FIGURE.fullmatch(corner)
    )
    if len(set(ids)) < len(ids) or (2 * len(set(ids) & set(beside)) < len(ids) and not apart):
        return None
    # A symmetric matrix with no ids also repeats its first row in its first column.
    figures = all(map(_FIGURE.fullmatch, ids)) and not all(map(str.isdecimal, ids))
    if (corner or figures) and not top and len(table) == len(table.columns) and _has_one_diagonal(table):
        return None
    kept = [0, *(place for place, node in enumerate(above, 1) if node or filled(body.columns[place]).any())]
    names, columns = [header[place] for place in kept], [body.columns[place] for place in kept]
    return replace(body, names=names, columns=columns), names


def _has_words(table: Table) -> bool:
    """In its first column, where a figure or a placeholder would mean that no ids stand beside the rows."""
    cells = texts(table.columns[0]).to_pylist() if table.columns else []
    return bool(cells) and all(cell[:1].isalpha() and cell.lower() not in PLACEHOLDERS | {"inf"} for cell in cells)


def _has_one_diagonal(table: Table) -> bool:
    return len({table.cell(at, at) for at in range(len(table))}) == 1


def _check_ids(table: Table, senders: list[str], receivers: list[str]) -> None:
    for ids in (senders, receivers):
        if repeated := [node for node, times in Counter(ids).items() if times > 1 or not node]:
            raise InputError(f"{table.source}: the node id {quoted(repeated[0])} is repeated or empty.")


def _as_rows(loss_db: Floats, senders: Texts, receivers: Texts, channels: list[int]) -> pd.DataFrame:
    at = np.nonzero(~np.isnan(loss_db))
    columns = {"sender": senders[at[0]], "receiver": receivers[at[1]], "channel": np.array(channels, np.int64)[at[2]]}
    return pd.DataFrame({**columns, "loss_db": loss_db[at]})
