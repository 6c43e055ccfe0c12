"""From measurements of any kind to one loss for each sender, receiver and channel."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import PurePath

import numpy as np
import pandas as pd

from graphplat.errors import InputError
from graphplat.formats.cells.numerals import Marks, read_numbers
from graphplat.formats.cells.units import UNITS
from graphplat.formats.cells.values import PLACEHOLDERS, SPREADSHEET_ERRORS, Column, among, texts
from graphplat.model.arrays import Floats
from graphplat.model.fitted_gains import ReadGains
from graphplat.model.radio import MOST_CHANNELS

KINDS = ("loss_db", "gain_db", "rssi_dbm")
_NO_READING = (0, 127, 255, -128, -255, -999, -9999)  # what radios report in place of an RSSI
_HIGHEST_LOSS_DB = 1000.0
_NO_SIGNAL = PLACEHOLDERS | {"inf", "+inf", "-inf", "infinity", "-infinity"}
_FAILED_FORMULAS = SPREADSHEET_ERRORS - {"#n/a"}  # which is what looking up an unmeasured pair gives
_NOT_A_LOSS = {
    "loss_db": "is not a loss above 0 dB. Negative figures are gain_db or rssi_dbm, and an empty cell is unmeasured",
    "gain_db": "is not a gain below 0 dB. If the figures are losses, call them loss_db",
    "rssi_dbm": "is not below the power that was sent, which --measured-at-dbm gives. If it is a loss, call it loss_db",
}


def read_losses(
    column: Column, kind: str, decimal: str | None, sent_dbm: Floats | float, bad_cell: Callable[[int, str], InputError]
) -> Floats:
    """NaN where nothing was heard. No figure in dB reaches the thousands, so without --decimal no mark groups them."""
    marks = Marks.given(decimal) if decimal else Marks(comma=True, point=True)
    values, unread = read_numbers(column, marks, UNITS["dBm" if kind == "rssi_dbm" else "dB"])
    if np.isnan(values).any() and (failed := among(texts(column), _FAILED_FORMULAS)).any():
        raise bad_cell(int(failed.argmax()), "is a formula's error. Mend it, or leave it empty if nothing was heard")
    if unread:
        silent = among(texts(column), _NO_SIGNAL)
        if wrong := [row for row in sorted(unread) if not silent[row]]:
            raise bad_cell(wrong[0], unread[wrong[0]])
    if kind == "rssi_dbm":
        return sent_dbm - np.where(np.isin(values, _NO_READING), np.nan, values)
    return values if kind == "loss_db" else -values


def check_losses(loss_db: Floats, kind: str, bad_cell: Callable[[int, str], InputError]) -> None:
    if (loss_db <= 0).any():
        raise bad_cell(int((loss_db <= 0).argmax()), _NOT_A_LOSS[kind])
    if (loss_db > _HIGHEST_LOSS_DB).any():
        raise bad_cell(int((loss_db > _HIGHEST_LOSS_DB).argmax()), "is beyond any loss in dB. Leave it empty instead")
    if (heard := ~np.isnan(loss_db)).any() and loss_db[heard].max() < 1:
        raise bad_cell(int(heard.argmax()), "looks like a ratio, as every figure does. Give them in dB")


def averaged(rows: pd.DataFrame, source: str, measured_at_dbm: float | None, **origin: object) -> ReadGains:
    """`rows` has sender, receiver, channel and loss_db. Repeated rows are averaged in dB."""
    mean = rows.dropna().groupby(["sender", "receiver", "channel"], sort=False)["loss_db"].mean().reset_index()
    if not len(mean):
        raise InputError(f"{source} has no measurement.")
    if (channels := mean["channel"].nunique()) > MOST_CHANNELS:
        raise InputError(f"{source} has {channels:,} channels, and the most is {MOST_CHANNELS:,}.")
    return ReadGains(
        name=PurePath(source).name,
        sender=mean["sender"].to_numpy(dtype=object),
        receiver=mean["receiver"].to_numpy(dtype=object),
        channel=mean["channel"].to_numpy(dtype=np.int64),
        loss_db=mean["loss_db"].to_numpy(dtype=float),
        measured_at_dbm=measured_at_dbm,
        **origin,  # type: ignore[arg-type]
    )
