"""A k7 trace as gains, and as a network of the pairs that hear each other well."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from graphplat.errors import InputError
from graphplat.formats.cells.numerals import Marks, read_numbers
from graphplat.formats.cells.table import PROPERTY_PREFIX, Document, Table, quoted
from graphplat.formats.cells.values import PLACEHOLDERS, filled, matching, text_array, texts
from graphplat.formats.columns.given import find_column
from graphplat.formats.columns.headers import with_header
from graphplat.formats.radios.gains.losses import KINDS, averaged
from graphplat.formats.radios.gains.tables import Measurements, read_measurements
from graphplat.formats.reading import MIN_RSSI_DBM, ReadOptions
from graphplat.model.arrays import Floats
from graphplat.model.fitted_gains import ReadGains
from graphplat.model.measurements import EVERY_CHANNEL
from graphplat.model.radio import MOST_CHANNELS

_MEAN_DECIMALS = 9  # so that a mean which is exactly the limit reaches it, however it was summed
_LEAST_DELIVERY = 0.5  # of a link's packets


def trace_gains(trace: Document, options: ReadOptions, sent_dbm: float | None, notes: list[str]) -> ReadGains:
    return _gains(trace, _measurements(trace, options, sent_dbm, notes))


def trace_network(
    trace: Document, options: ReadOptions, sent_dbm: float | None, notes: list[str]
) -> tuple[Document, ReadGains]:
    """Its tables of links and nodes, and its gains."""
    measured = _measurements(trace, options, sent_dbm, notes)
    least_dbm = MIN_RSSI_DBM if options.min_rssi_dbm is None else options.min_rssi_dbm
    by_pair = measured.rows.query("sender != receiver").groupby(["sender", "receiver"], sort=False)
    pairs = by_pair.agg(loss_db=("loss_db", "mean"), row=("row", "first"), pdr=("pdr", "mean")).dropna(subset="loss_db")
    pairs["rssi_dbm"] = ((measured.measured_at_dbm or 0) - pairs["loss_db"]).round(_MEAN_DECIMALS)
    lossy = pairs["pdr"].round(_MEAN_DECIMALS) < _LEAST_DELIVERY
    links = pairs[(pairs["rssi_dbm"] >= least_dbm) & ~lossy].reset_index()
    rule = f"a mean RSSI of {least_dbm:g} dBm or more, and half of their packets delivered"
    if not len(links):
        raise InputError(f"{trace.source}: no pairs have {rule}. Lower --min-rssi-dbm.")
    notes.append(
        f"{trace.source}: of the {len(pairs):,} ordered pairs that were heard, {len(links):,} have {rule}, and became "
        "links. --min-rssi-dbm sets that limit."
    )
    records = links[["sender", "receiver"]].assign(**{f"{PROPERTY_PREFIX}mean_rssi_dbm": links["rssi_dbm"].round(2)})
    if (ids := links["sender"] + "-" + links["receiver"]).is_unique:
        records["id"] = ids
    tables = {
        "links": Table.from_records(trace.source, records.to_dict("records"), "row", rows=links["row"].to_numpy()),
        "nodes": Table.from_records(trace.source, [{"id": node} for node in measured.first_place], "row"),
    }
    return replace(trace, tables=tables), _gains(trace, measured)


def _measurements(trace: Document, options: ReadOptions, sent_dbm: float | None, notes: list[str]) -> Measurements:
    """With each row's share of delivered packets. A row that lacks an end sums up others, and is left out."""
    table = with_header(trace.tables[""], KINDS, notes)
    for place in (place for end in ("src", "dst") if (place := find_column(table, end)) is not None):
        table = table.take(np.flatnonzero(filled(table.columns[place])))
    if (place := find_column(table, "channel")) is not None:
        table = _one_channel_to_a_row(table, place)
    measured = read_measurements(table, options, trace.traced_at_dbm if sent_dbm is None else sent_dbm, notes)
    place = find_column(table, "pdr")
    measured.rows["pdr"] = np.nan if place is None else np.resize(_delivered(table, place), len(measured.rows))
    return measured


def _delivered(table: Table, place: int) -> Floats:
    """From shares or from percentages. Duplicated packets can lift a share a little above 1."""
    text = texts(table.columns[place])
    figures, unread = read_numbers(pc.utf8_rtrim(text, "% "), Marks(True), {})
    if wrong := [row for row in unread if table.cell(row, place).lower() not in PLACEHOLDERS]:
        raise table.error(wrong[0], f"column 'pdr' has {quoted(table.cell(wrong[0], place))}, which is not a number.")
    marked = matching(text, ".*%")
    return figures / np.where(marked | (figures[~marked] > 2).any(), 100, 1)


def _one_channel_to_a_row(table: Table, place: int) -> Table:
    """From ranges such as 11-25."""
    cells = texts(table.columns[place]).to_pylist()
    spans = {cell: re.fullmatch(r"(\d{1,4})-(\d{1,4})", cell) for cell in set(cells)}
    lists = {cell: range(int(span[1]), int(span[2]) + 1) for cell, span in spans.items() if span}
    if not (lists := {cell: numbers for cell, numbers in lists.items() if 0 < len(numbers) <= MOST_CHANNELS}):
        return table
    each = [lists.get(cell, [cell]) for cell in cells]
    table = table.pick(np.repeat(np.arange(len(table)), list(map(len, each))))
    return table.with_cells(place, text_array([str(number) for numbers in each for number in numbers]))


def _gains(trace: Document, measured: Measurements) -> ReadGains:
    """A row with no channel holds on each channel that its pair was not measured on."""
    rows, keys = measured.rows[["sender", "receiver", "channel", "loss_db"]].dropna(), ["sender", "receiver", "channel"]
    common = rows["channel"] == EVERY_CHANNEL
    channels = sorted({*(trace.traced_channels or ()), *measured.rows["channel"].tolist()} - {EVERY_CHANNEL})
    if channels and common.any():
        spread = pd.concat([rows[common].assign(channel=channel) for channel in channels])
        gaps = ~pd.MultiIndex.from_frame(spread[keys]).isin(pd.MultiIndex.from_frame(rows[keys]))
        rows = pd.concat([rows[~common], spread[gaps]])
    return averaged(rows, trace.source, measured.measured_at_dbm, first_place=measured.first_place)
