"""Reading measured gains from whatever holds them."""

from __future__ import annotations

import os

import numpy as np
import pandas as pd

from graphplat import progress
from graphplat.errors import InputError, some_of
from graphplat.formats.cells.documents import find_table, read_document
from graphplat.formats.cells.parsers.frames import read_frame
from graphplat.formats.cells.table import Document, Table
from graphplat.formats.cells.values import objects, texts
from graphplat.formats.radios.gains.losses import averaged
from graphplat.formats.radios.gains.matrices import read_array, read_matrix
from graphplat.formats.radios.gains.tables import lists_pairs, read_measurements
from graphplat.formats.radios.gains.traces import trace_gains
from graphplat.formats.reading import NamedBytes, ReadOptions, Source
from graphplat.model.fitted_gains import ReadGains
from graphplat.model.measurements import MeasuredGains
from graphplat.model.network import numbered


def read_gains(
    source: Source, options: ReadOptions | None = None, measured_at_dbm: float | None = None, by_link: bool = False
) -> MeasuredGains:
    """From a file, a DataFrame or an array. `for_network` then fits them to a network."""
    if isinstance(source, MeasuredGains):
        return source
    notes: list[str] = []
    with progress.stage("Reading the gains"):
        gains = _read(source, options or ReadOptions(), measured_at_dbm, by_link, notes)
    for note in dict.fromkeys(notes):
        progress.warn(note)
    return gains


def read_link_gains(source: Source | Document, options: ReadOptions) -> MeasuredGains:
    """A matrix with a row and a column for each link, by their ids or in their order."""
    is_bare = isinstance(source, pd.DataFrame) and all(isinstance(axis, pd.RangeIndex) for axis in source.axes)
    return read_gains(np.array(source) if is_bare else source, options, by_link=True)


def links_of(gains: MeasuredGains | None) -> Document:
    """For gains by link that come with no table of links."""
    if not isinstance(gains, ReadGains) or not gains.by_link:
        raise InputError("Give a network, or link_gains.")
    ids = objects(gains.first_place) if gains.first_place else numbered("l", gains.unnamed_nodes)
    table = Table(source=gains.name, names=["id"], columns=[ids], rows=np.arange(len(ids)) + 1)
    return Document(source=gains.name, tables={"": table})


def _only_matrix(document: Document) -> np.ndarray:
    """MATLAB saves a number as a matrix of one."""
    square = {name: one for name, one in document.arrays.items() if one.ndim > 1 and one.shape[0] == one.shape[1] > 1}
    if len(found := square or document.arrays) > 1:
        raise InputError(f"{document.source} holds the arrays {some_of(found)}. Save the losses alone.")
    return next(iter(found.values()))


def _read(source: Source, options: ReadOptions, sent_dbm: float | None, by_link: bool, notes: list[str]) -> ReadGains:
    if not isinstance(source, str | os.PathLike | NamedBytes | pd.DataFrame | Document):
        return read_array(source, None, by_link)
    if isinstance(source, pd.DataFrame):
        senders, receivers = (texts(objects(axis)).to_pylist() for axis in source.axes)
        if sorted(senders) == sorted(receivers):
            matrix = read_frame(source.set_axis(receivers, axis="columns").reset_index(allow_duplicates=True))
            return read_matrix(matrix.tables[""], options, sent_dbm or 0.0, by_link, notes)
    document = source if isinstance(source, Document) else read_document(source, options, notes)
    if document.arrays:
        return read_array(_only_matrix(document), document.source, by_link)
    if document.traced_channels is not None and not by_link:
        return trace_gains(document, options, sent_dbm, notes)
    table = find_table(document, "gains", None, lambda table: by_link or lists_pairs(table), by_flag=False)
    if by_link or not lists_pairs(table):
        return read_matrix(table, options, sent_dbm or 0.0, by_link, notes)
    rows, sent_dbm, first_place = read_measurements(table, options, sent_dbm, notes)
    gains = averaged(rows, table.source, sent_dbm, first_place=first_place)
    if repeats := rows["loss_db"].count() - len(gains):
        notes.append(f"{table.source}: rows that repeat a pair and channel, and were averaged in dB: {repeats:,}.")
    return gains
