"""Reading measured gains from whatever holds them."""

from __future__ import annotations

import os

import pandas as pd

from graphplat import progress
from graphplat.formats.cells.documents import find_table, read_document
from graphplat.formats.radios.gains.losses import ReadGains, averaged
from graphplat.formats.radios.gains.matrices import frame_as_matrix, read_array, read_matrix
from graphplat.formats.radios.gains.tables import lists_pairs, read_measurements
from graphplat.formats.radios.gains.traces import trace_gains
from graphplat.formats.reading import NamedBytes, ReadOptions, Source
from graphplat.model.measurements import MeasuredGains


def read_gains(
    source: Source, options: ReadOptions | None = None, measured_at_dbm: float | None = None
) -> MeasuredGains:
    """From a file, a DataFrame or an array. `for_nodes` then fits them to a network."""
    if isinstance(source, MeasuredGains):
        return source
    if not isinstance(source, str | os.PathLike | NamedBytes | pd.DataFrame):
        return read_array(source)
    notes: list[str] = []
    with progress.stage("Reading the gains"):
        gains = _read(source, options or ReadOptions(), measured_at_dbm, notes)
    for note in dict.fromkeys(notes):
        progress.warn(note)
    return gains


def _read(source: Source, options: ReadOptions, measured_at_dbm: float | None, notes: list[str]) -> ReadGains:
    if isinstance(source, pd.DataFrame) and (matrix := frame_as_matrix(source)) is not None:
        return read_matrix(matrix, options, measured_at_dbm or 0.0, notes)
    document = read_document(source, options, notes)
    if len(document.arrays) == 1:
        return read_array(next(iter(document.arrays.values())), document.source)
    if document.traced_channels is not None:
        return trace_gains(document, options, measured_at_dbm, notes)
    table = find_table(document, "gains", None, lists_pairs, by_flag=False)
    if not lists_pairs(table):
        return read_matrix(table, options, measured_at_dbm or 0.0, notes)
    rows, measured_at_dbm, first_place = read_measurements(table, options, measured_at_dbm, notes)
    gains = averaged(rows, table.source, measured_at_dbm, first_place=first_place)
    if repeats := rows["loss_db"].count() - len(gains):
        notes.append(f"{table.source}: rows that repeat a pair and channel, and were averaged in dB: {repeats:,}.")
    return gains
