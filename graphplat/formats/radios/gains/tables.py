"""Measurements with a row for each sender and receiver, and perhaps for each channel."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from graphplat.errors import InputError, some_of
from graphplat.formats.cells.table import Table, quoted
from graphplat.formats.cells.values import texts
from graphplat.formats.columns.chooser import Chooser, Match
from graphplat.formats.columns.ends import choose_ends
from graphplat.formats.columns.fields import Fields
from graphplat.formats.columns.headers import HEADER_ROWS, with_header
from graphplat.formats.columns.vocabulary import END_WORDS, ENDS, Vocabulary, column, holds, is_reverse, meanings
from graphplat.formats.columns.words import words
from graphplat.formats.radios.equipment import REVERSE, with_link_columns
from graphplat.formats.radios.gains.losses import KINDS, check_losses, read_losses
from graphplat.formats.reading import ReadOptions
from graphplat.model.arrays import Floats
from graphplat.model.columns import LINK_FIELDS
from graphplat.model.measurements import EVERY_CHANNEL

_MEASURES = Vocabulary(
    (
        column(
            "loss_db", "total|coupling|transmission loss", "path|propagation loss", "attenuation|pl|fspl", unit="dB"
        ),
        column("gain_db", "path gain", unit="dB"),
        column("rssi_dbm", "received dbm", *LINK_FIELDS["received_dbm"].aliases, unit="dBm", at_receiver=True),
    )
)


class Measure(NamedTuple):
    kind: str  # one of KINDS
    backward: bool  # from the row's receiver to its sender, as in "rssiDestSrc" or "RSL A"
    end: str | None = None  # at which it was taken


class Measurements(NamedTuple):
    rows: pd.DataFrame  # sender, receiver, channel, row, and loss_db, which is NaN where nothing was heard
    measured_at_dbm: float | None  # for RSSI, unless the rows state their own powers
    first_place: dict[str, str]


def measure_of(name: str) -> Measure | None:
    parts, backward = list(words(name[:80])), False
    if pair := next((pair for pair in END_WORDS if set(pair) <= set(parts)), None):
        backward = parts.index(pair[1]) < parts.index(pair[0])
        parts = [word for word in parts if word not in (*pair, "to")]
    for field, end, *_, unknown in _MEASURES.meanings(" ".join(parts)):
        if not unknown and "antenna" not in parts and (end in (None, "forward", "return") or field == "rssi_dbm"):
            return Measure(field, backward or bool(is_reverse(_MEASURES.fields[field], end, ("1", "2"))), end)
    return None


def lists_pairs(table: Table) -> bool:
    """Whether a header names the ends of a pair, or a measure beside them. If not, the table is a matrix."""

    def is_header(cells: Sequence[str]) -> bool:
        ends = sum(holds(cell, "node") for cell in cells if len(cell) > 1)
        named = {cell.casefold() for cell in cells}.issuperset(ENDS)
        # A square table with no ends is a matrix, wherever its corner stands.
        measured = any(map(measure_of, cells[1:])) and (ends > 0 or len(table) != len(cells))
        return named or measured or (ends == len(ENDS) and (holds(cells[0], "node") or len(table) > len(cells) + 1))

    head = [table.names] if table.headed else table.first_rows(HEADER_ROWS)
    return any(is_header([cell for cell in row[:HEADER_ROWS] if not cell[:1].isdigit()] or [""]) for row in head)


def read_measurements(
    table: Table, options: ReadOptions, measured_at_dbm: float | None, notes: list[str]
) -> Measurements:
    """RSSI was sent at the power of its row, or else at `measured_at_dbm`, or else at 0 dBm."""
    table = with_header(table, KINDS, notes)
    measures = _measured_columns(table, notes)
    kind = next(iter(measures.values())).kind
    chooser = Chooser(table, {}, notes)
    chooser.chosen |= {f"measure {place}": Match(0, place) for place in measures}
    choose_ends(chooser)
    if not all(end in chooser.chosen for end in ENDS):
        raise InputError(f"{table.source} needs the columns sender and receiver. {_its_columns(table)}")
    # A loss along the path lacks the antennas, which a level or a total includes.
    said = "".join(words(table.names[next(iter(measures))]))
    is_whole = said in ("lossdb", "gaindb") or bool(re.search("total|coupling|transmission", said))
    wanted = ["power_dbm"] if kind == "rssi_dbm" else [] if is_whole else ["gain_dbi", "feeder_db"]
    fields = with_link_columns(Fields.of(chooser, replace(options, both_ways=True)), ["channel", *wanted])
    fields = replace(fields, chosen={field: match._replace(by_flag=True) for field, match in fields.chosen.items()})
    fields.check_short_rows(fields.chosen)
    if any(field.endswith("gain_dbi") for field in fields.chosen) and not re.search("path|propagation|pl", said):
        advice = "Call it path_loss_db if it lacks the antennas' gains beside it, or loss_db if it has them."
        raise InputError(f"{table.source}: column {quoted(table.names[next(iter(measures))])} reads two ways. {advice}")
    ends = [fields.text(end).to_numpy(zero_copy_only=False) for end in ENDS]
    for end, ids in zip(ENDS, ends, strict=True):
        fields.refuse_empty(ids == "", end)
    channel = np.nan_to_num(fields.values("channel"), nan=EVERY_CHANNEL).astype(np.int64)
    _refuse_unread(fields, ends, needs_power=kind == "rssi_dbm" and measured_at_dbm is None)
    parts = []
    for place, measure in measures.items():
        field = f"measure {place}"
        power_dbm = _sent_dbm(fields, measure, measured_at_dbm)
        bad_cell = partial(lambda field, row, why: fields.bad_cell(row, field, why), field)
        loss_db = read_losses(table.columns[place], kind, options.decimal, power_dbm, bad_cell) - _antennas_db(fields)
        loss_db[(ends[0] == ends[1]) & (loss_db <= 0)] = np.nan  # the diagonal of a matrix that was written as rows
        check_losses(loss_db, kind, bad_cell)
        sender, receiver = ends[::-1] if measure.backward else ends
        pair = {"sender": sender, "receiver": receiver, "channel": channel}
        parts.append(pd.DataFrame({**pair, "loss_db": loss_db, "row": table.rows}))
    named = pd.Series(np.column_stack(ends).ravel()).drop_duplicates()
    first_place = {node: table.place(cell // 2) for cell, node in zip(named.index, named, strict=True)}
    if kind == "rssi_dbm" and "power_dbm" not in fields:
        measured_at_dbm = measured_at_dbm or 0.0
    return Measurements(
        pd.concat(parts, ignore_index=True), measured_at_dbm if kind == "rssi_dbm" else None, first_place
    )


def _sent_dbm(fields: Fields, measure: Measure, measured_at_dbm: float | None) -> Floats:
    field = REVERSE + "power_dbm" if measure.backward and REVERSE + "power_dbm" in fields else "power_dbm"
    power_dbm = fields.values(field)
    if field in fields and measured_at_dbm is None:
        fields.refuse(np.isnan(power_dbm), field, "is no power. Fill it in, or pass --measured-at-dbm")
    return np.where(np.isnan(power_dbm), measured_at_dbm or 0.0, power_dbm)


def _antennas_db(fields: Fields) -> Floats:
    total_db = np.zeros(len(fields))
    for field in (field for field in fields.chosen if field.endswith(("gain_dbi", "feeder_db"))):
        total_db += fields.filled_values(field) * (1 if field.endswith("dbi") else -1)
        fields.notes.append(f"{fields.table.source}: the antennas' own gains were added to those of the paths.")
    return total_db


def _refuse_unread(fields: Fields, ends: list[Floats], needs_power: bool) -> None:
    """Rows on several channels must not be averaged as one, nor a stated power be taken for 0 dBm."""
    table = fields.table
    repeats = "channel" not in fields and pd.DataFrame(np.column_stack(ends)).duplicated().any()
    for place in fields.free:
        name = table.names[place]
        resembles = {meaning.field for meaning in meanings(name)}
        of_channels = resembles & {"channel", "frequency_mhz"} or "band" in words(name)
        if repeats and of_channels and len(pc.unique(texts(table.columns[place]))) > 1:
            advice = "If it tells channels apart, number them in a column channel, and if not, remove it."
            raise InputError(f"{table.source} repeats pairs, and column {quoted(name)} was not read. {advice}")
        if needs_power and "power_dbm" in resembles and "power_dbm" not in fields:
            advice = "Call the power at the radio power_dbm, or pass --measured-at-dbm."
            raise InputError(f"{table.source}: column {quoted(name)} may be the power that was sent. {advice}")


def _measured_columns(table: Table, notes: list[str]) -> dict[int, Measure]:
    """One for each direction at most, and all of one kind."""
    found = {place: measure for place, name in enumerate(table.names) if (measure := measure_of(name))}
    if not found:
        raise InputError(f"{table.source} needs a column loss_db, gain_db or rssi_dbm. {_its_columns(table)}")
    names = [quoted(table.names[place]) for place in found]
    if exact := next((kind for kind in KINDS if kind in table.names), None):
        chosen = {at: one for at, one in found.items() if one.kind == exact}
        chosen = {at: one for at, one in chosen.items() if table.names[at] == exact or one.end or one.backward}
    else:  # beside another measure, a plain "gain" is an antenna's
        chosen = {at: one for at, one in found.items() if one.kind != "gain_db"} or found
    kinds = list({one.kind for one in chosen.values()})
    if any(one.end is None for one in chosen.values()):  # beside "signal", a "remote signal" is that of the way back
        chosen = {
            place: one._replace(backward=one.backward or one.end not in (None, "forward"))
            for place, one in chosen.items()
        }
    if len(kinds) > 1 or len({one.backward for one in chosen.values()}) < len(chosen):
        raise InputError(
            f"{table.source}: {' and '.join(names[:4])} could each be the measurement. "
            "Call the right one loss_db, gain_db or rssi_dbm."
        )
    if len(chosen) < len(found):
        notes.append(f"{table.source}: of the columns {some_of(names)}, only {kinds[0]} was read.")
    return chosen


def _its_columns(table: Table) -> str:
    return f"Its columns are {some_of((quoted(name) for name in table.names if name), most=20)}."
