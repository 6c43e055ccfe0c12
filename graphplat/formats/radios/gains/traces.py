"""A k7 trace as gains, and as a network of the pairs that hear each other well."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from graphplat.errors import InputError
from graphplat.formats.cells.table import Document, Table
from graphplat.formats.cells.values import objects
from graphplat.formats.radios.gains.losses import ReadGains, averaged
from graphplat.formats.radios.gains.tables import Measurements, read_measurements
from graphplat.formats.reading import MIN_RSSI_DBM, ReadOptions
from graphplat.model.measurements import EVERY_CHANNEL

_MEAN_DECIMALS = 9  # so that a mean which is exactly the limit reaches it, however it was summed


def trace_gains(trace: Document, options: ReadOptions, measured_at_dbm: float, notes: list[str]) -> ReadGains:
    return _gains(trace, read_measurements(trace.tables[""], options, measured_at_dbm, notes), measured_at_dbm)


def trace_network(
    trace: Document, options: ReadOptions, measured_at_dbm: float, notes: list[str]
) -> tuple[Document, ReadGains]:
    """Its tables of links and nodes, and its gains."""
    measured = read_measurements(trace.tables[""], options, measured_at_dbm, notes)
    gains = _gains(trace, measured, measured_at_dbm)
    least_dbm = MIN_RSSI_DBM if options.min_rssi_dbm is None else options.min_rssi_dbm
    heard = measured.rows.dropna().query("sender != receiver")
    pairs = heard.groupby(["sender", "receiver"], sort=False).agg(loss_db=("loss_db", "mean"), row=("row", "first"))
    pairs["rssi_dbm"] = (measured_at_dbm - pairs["loss_db"]).round(_MEAN_DECIMALS)
    links = pairs[pairs["rssi_dbm"] >= least_dbm].reset_index()
    if not len(links):
        raise InputError(f"{trace.source}: no pair has a mean RSSI of {least_dbm:g} dBm. Lower --min-rssi-dbm.")
    notes.append(
        f"{trace.source}: of the {len(pairs):,} ordered pairs that were heard, {len(links):,} have a mean RSSI of "
        f"{least_dbm:g} dBm or more, and became links. --min-rssi-dbm sets that limit."
    )
    columns = {"sender": links["sender"], "receiver": links["receiver"], "mean_rssi_dbm": links["rssi_dbm"].round(2)}
    if (ids := links["sender"] + "-" + links["receiver"]).is_unique:
        columns["id"] = ids
    nodes = list(measured.first_place)
    tables = {
        "links": Table(
            source=trace.source,
            names=list(columns),
            columns=[objects(column.tolist()) for column in columns.values()],
            rows=links["row"].to_numpy(),
        ),
        "nodes": Table(source=trace.source, names=["id"], columns=[objects(nodes)], rows=np.arange(len(nodes)) + 1),
    }
    return replace(trace, tables=tables), gains


def _gains(trace: Document, measured: Measurements, measured_at_dbm: float) -> ReadGains:
    """A row with no channel is a measurement on each of them."""
    rows = measured.rows
    common = rows["channel"] == EVERY_CHANNEL
    if channels := sorted({*(trace.traced_channels or ()), *rows["channel"][~common].unique().tolist()}):
        rows = pd.concat([rows[~common], *(rows[common].assign(channel=channel) for channel in channels)])
    return averaged(rows, trace.source, measured_at_dbm, first_place=measured.first_place)
