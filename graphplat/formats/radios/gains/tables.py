"""Measurements with a row for each sender and receiver, and perhaps for each channel."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from graphplat.errors import InputError, some_of
from graphplat.formats.cells.table import Table, quoted
from graphplat.formats.columns.chooser import Chooser, Match
from graphplat.formats.columns.fields import Fields
from graphplat.formats.columns.headers import HEADER_ROWS, with_header
from graphplat.formats.columns.vocabulary import END_WORDS, ENDS, meanings
from graphplat.formats.radios.gains.losses import KINDS, check_losses, marks_of, read_losses
from graphplat.formats.radios.headers import radio_header, radio_words
from graphplat.formats.reading import ReadOptions
from graphplat.model.arrays import Flags, Floats
from graphplat.model.measurements import EVERY_CHANNEL

_NAMES = {
    "loss_db": "(path|link|total|propagation|transmission|coupling)*(loss|attenuation|pl)(in)?(db)?",
    "gain_db": "(path|link|channel)*gain(in)?(db)?",
    "rssi_dbm": "(rssi?|rsl|(rx|received?)?signal(level|strength)?|(rx|received?)(power|level))(in)?(dbm)?",
}
_CHANNEL = "(ch|chan|channel)(id|no|nr|num|number|index)?"
_AVERAGE = {"mean", "avg", "average", "median", "measured"}


class Measure(NamedTuple):
    kind: str  # one of KINDS
    backward: bool  # from the row's receiver to its sender, as in "rssiDestSrc"


class Measurements(NamedTuple):
    rows: pd.DataFrame  # sender, receiver, channel, row, and loss_db, which is NaN where nothing was heard
    kind: str
    first_place: dict[str, str]


def measure_of(name: str) -> Measure | None:
    words, backward = [word for word in radio_words(name[:80]) if word not in _AVERAGE], False
    if pair := next((pair for pair in END_WORDS if set(pair) <= set(words)), None):
        backward = words.index(pair[1]) < words.index(pair[0])
        words = [word for word in words if word not in (*pair, "to")]
    kind = next((kind for kind, pattern in _NAMES.items() if re.fullmatch(pattern, "".join(words))), None)
    return None if kind is None else Measure(kind, backward)


def lists_pairs(table: Table) -> bool:
    """Whether a header names the ends of a pair, or a measure beside them. If not, the table is a matrix."""

    def is_header(cells: Sequence[str]) -> bool:
        ends = sum(any(meaning.field == "node" for meaning in meanings(cell)) for cell in cells if len(cell) > 1)
        named = {cell.casefold() for cell in cells}.issuperset(ENDS)
        return named or any(map(measure_of, cells[1:])) or (ends == len(ENDS) and len(table) > len(cells) + 1)

    head = [table.names] if table.headed else table.first_rows(HEADER_ROWS)
    return any(is_header([cell for cell in row[:HEADER_ROWS] if not cell[:1].isdigit()] or [""]) for row in head)


def read_measurements(table: Table, options: ReadOptions, measured_at_dbm: float, notes: list[str]) -> Measurements:
    table = with_header(table, KINDS, notes)
    columns = _measured_columns(table, notes)
    chooser = Chooser(table, {}, notes)
    chooser.choose_at_ends("node")
    if not all(end in chooser.chosen for end in ENDS):
        raise InputError(f"{table.source} needs the columns sender and receiver. {_its_columns(table)}")
    chooser.choose("channel")
    if "channel" not in chooser.chosen:
        _choose_abbreviated_channel(chooser)
    fields = Fields(table, chooser.chosen, options, notes)
    fields.check_short_rows((*ENDS, "channel"))
    ends = [fields.text(end).to_numpy(zero_copy_only=False) for end in ENDS]
    for end, ids in zip(ENDS, ends, strict=True):
        fields.refuse_empty(ids == "", end)
    channel = np.nan_to_num(fields.whole_numbers_or_gaps("channel"), nan=EVERY_CHANNEL).astype(np.int64)
    parts = []
    for place, measure in columns.items():
        loss_db = _losses(fields, place, measure.kind, measured_at_dbm, to_itself=ends[0] == ends[1])
        sender, receiver = ends[::-1] if measure.backward else ends
        pair = {"sender": sender, "receiver": receiver, "channel": channel}
        parts.append(pd.DataFrame({**pair, "loss_db": loss_db, "row": table.rows}))
    named = pd.Series(np.column_stack(ends).ravel()).drop_duplicates()
    first_place = {node: table.place(cell // 2) for cell, node in zip(named.index, named, strict=True)}
    return Measurements(pd.concat(parts, ignore_index=True), next(iter(columns.values())).kind, first_place)


def _choose_abbreviated_channel(chooser: Chooser) -> None:
    """Rows on several channels must not be averaged as one in silence."""
    table = chooser.table
    for place, name in enumerate(table.names):
        if measure_of(name):
            continue
        words, header = radio_words(name[:80]), radio_header(name)
        if re.fullmatch(_CHANNEL, "".join(words)):
            chooser.chosen.setdefault("channel", Match(0, place))
        elif {"ch", "chan", "channel", "band"} & set(words) or (header and header.field == "frequency_mhz"):
            chooser.notes.append(
                f"{table.source}: column {quoted(name)} was not read. If it tells channels apart, call it channel."
            )


def _measured_columns(table: Table, notes: list[str]) -> dict[int, Measure]:
    """One for each direction at most, and all of one kind."""
    found = {place: measure for place, name in enumerate(table.names) if (measure := measure_of(name))}
    if not found:
        raise InputError(f"{table.source} needs a column loss_db, gain_db or rssi_dbm. {_its_columns(table)}")
    kinds = [kind for kind in KINDS if kind in table.names]
    chosen = {place: one for place, one in found.items() if not kinds or table.names[place] == kinds[0]}
    names = [quoted(table.names[place]) for place in found]
    if len({one.kind for one in chosen.values()}) > 1 or len(set(chosen.values())) < len(chosen):
        raise InputError(
            f"{table.source}: {' and '.join(names[:4])} could each be the measurement. "
            "Call the right one loss_db, gain_db or rssi_dbm."
        )
    if len(chosen) < len(found):
        notes.append(f"{table.source}: of the columns {some_of(names)}, only {kinds[0]} was read.")
    for place, name in enumerate(table.names):
        is_power = place not in found and (header := radio_header(name)) and header.field == "power_dbm"
        if is_power and next(iter(chosen.values())).kind == "rssi_dbm":
            notes.append(f"{table.source}: column {quoted(name)} was not read. --measured-at-dbm gives the power.")
    return chosen


def _losses(fields: Fields, place: int, kind: str, measured_at_dbm: float, to_itself: Flags) -> Floats:
    table = fields.table

    def bad_cell(row: int, why: str) -> InputError:
        return table.error(
            row, f"column {quoted(table.names[place])} has {quoted(table.cell(row, place))}, which {why}."
        )

    if table.widths is not None and (cut := np.flatnonzero(table.widths <= place)).size:
        raise table.error(cut[0], f"it ends before column {quoted(table.names[place])}. Is the file cut short?")
    loss_db = read_losses(table.columns[place], kind, marks_of(fields.options), measured_at_dbm, bad_cell)
    loss_db[to_itself & (loss_db <= 0)] = np.nan  # the diagonal of a matrix that was written as rows
    check_losses(loss_db, kind, bad_cell)
    return loss_db


def _its_columns(table: Table) -> str:
    return f"Its columns are {some_of((quoted(name) for name in table.names if name), most=20)}."
