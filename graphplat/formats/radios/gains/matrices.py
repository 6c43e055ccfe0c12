"""A matrix of losses between nodes or links, with a row for each sender and a column for each receiver."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from graphplat.errors import InputError
from graphplat.formats.cells.table import Table
from graphplat.formats.cells.values import matching, objects, texts
from graphplat.formats.columns.matrix import find_matrix
from graphplat.formats.radios.gains.losses import averaged, check_losses, read_losses
from graphplat.formats.radios.gains.tables import measure_of
from graphplat.formats.reading import ReadOptions
from graphplat.model.arrays import Floats, Texts
from graphplat.model.fitted_gains import ReadGains
from graphplat.model.measurements import EVERY_CHANNEL

_INFINITE = r"(?i)[-+]?inf(inity)?"
_IS_MISSING = "is no loss. Write inf where two links do not couple"


def read_matrix(table: Table, options: ReadOptions, sent_dbm: float, by_link: bool, notes: list[str]) -> ReadGains:
    """Its corner may name the measure."""
    problem = ("" if by_link else "has no header sender,receiver,loss_db, and ") + "is not a square matrix"
    if not (matrix := find_matrix(table, problem)).table.columns:
        raise InputError(f"{table.source} {problem}: it has no column of figures.")
    kind = corner.kind if (corner := measure_of(matrix.corner)) else "loss_db"
    numbers = [str(node) for node in range(len(matrix.table))]
    senders, receivers = matrix.rows or numbers, matrix.columns or numbers

    def bad_cell(column: int, row: int, why: str) -> InputError:
        naming = ". A matrix names its measure in the top left cell" if "_db" in why else ""
        return matrix.bad_cell(column, row, why + naming)

    loss_db = np.empty((len(senders), len(receivers)))
    for at, cells in enumerate(matrix.table.columns):
        loss_db[:, at] = read_losses(cells, kind, options.decimal, sent_dbm, partial(bad_cell, at))
        if by_link and (missing := np.isnan(loss_db[:, at]) & ~matching(texts(cells), _INFINITE)).any():
            raise bad_cell(at, int(missing.argmax()), _IS_MISSING)
    if not by_link:  # a link's own signal is on the diagonal, and a node has none there
        loss_db[np.equal.outer(senders, receivers)] = np.nan
    check_losses(loss_db.ravel(), kind, lambda cell, why: bad_cell(cell % len(receivers), cell // len(receivers), why))
    heard = ~np.isnan(loss_db)
    if not by_link and len(senders) > 2 and senders == receivers and np.triu(heard).any() != np.tril(heard).any():
        notes.append(f"{table.source} fills one triangle, which was taken to hold for the other too.")
        loss_db = np.where(heard, loss_db, loss_db.T)
    origin: dict[str, Any] = {"unnamed_nodes": len(senders), "by_number": not by_link}
    if matrix.rows:
        in_rows = {node: matrix.table.place(row) for row, node in enumerate(senders)}
        origin = {"first_place": dict.fromkeys(receivers, table.source) | in_rows}
    rows = _as_rows(loss_db, objects(senders), objects(receivers))
    return averaged(rows, table.source, sent_dbm if kind == "rssi_dbm" else None, by_link=by_link, **origin)


def read_array(array: Any, file: str | None, by_link: bool) -> ReadGains:
    """Senders × receivers in the order of the network's nodes or links, and perhaps × channels, which count from 1."""
    name = "link_gains" if by_link else "gains"
    try:
        loss_db = np.ma.filled(np.ma.array(array, copy=True).astype(float, casting="same_kind"), np.nan)
    except (TypeError, ValueError):
        raise InputError(f"{name} takes a path, a DataFrame, or an array of losses in dB.") from None
    if loss_db.ndim not in ((2,) if by_link else (2, 3)) or loss_db.shape[0] != loss_db.shape[1]:
        shapes = "links × links" if by_link else "senders × receivers, or those × channels"
        raise InputError(f"{file or name} has the shape {loss_db.shape}, and not {shapes}.")

    def bad_cell(cell: int, why: str) -> InputError:
        index = ", ".join(map(str, np.unravel_index(cell, loss_db.shape)))
        return InputError(f"{file or name}[{index}] is {loss_db.flat[cell]:g}, which {why}.")

    ids = np.arange(len(loss_db))
    if not by_link:
        loss_db[ids, ids] = np.nan
    elif np.isnan(loss_db).any():
        raise bad_cell(int(np.isnan(loss_db).argmax()), _IS_MISSING)
    elif not loss_db.diagonal().any():
        raise bad_cell(0, "is no link's own loss. Give a matrix between nodes to --gains, with a table of links")
    loss_db[loss_db == np.inf] = np.nan
    if (loss_db < 0).any():
        raise bad_cell(int((loss_db < 0).argmax()), "is negative. An array holds losses in dB, so negate gains")
    check_losses(loss_db.ravel(), "loss_db", bad_cell)
    rows = _as_rows(loss_db, ids.astype(object), ids.astype(object))
    origin = {"unnamed_nodes": len(ids), "by_number": file is not None and not by_link, "by_link": by_link}
    return averaged(rows, file or "the array of gains", None, **origin)


def _as_rows(loss_db: Floats, senders: Texts, receivers: Texts) -> pd.DataFrame:
    at = np.nonzero(~np.isnan(loss_db))
    pairs = {"sender": senders[at[0]], "receiver": receivers[at[1]]}
    return pd.DataFrame({**pairs, "channel": at[2] + 1 if len(at) > 2 else EVERY_CHANNEL, "loss_db": loss_db[at]})
