"""k7 connectivity traces: one line of JSON, and then a table of the RSSI between nodes."""

from __future__ import annotations

import json
import math
import re

from graphplat.errors import InputError
from graphplat.formats.cells.parsers.delimited import read_delimited
from graphplat.formats.cells.table import Document

K7_START = re.compile(
    rb'\s*("?\{[^\r\n]*)(?=[\r\n]+[^\r\n{}\[\]:]*mean[_ ]rssi[^\r\n{}\[\]:]*([\r\n]|$))', re.IGNORECASE
)


def read_k7(name: str, data: bytes) -> Document:
    start = K7_START.match(data)
    assert start is not None
    try:
        header = json.loads(start[1].rstrip(b",;\t "))
        channels, power_dbm = header.get("channels") or [], header.get("txpower")
    except (ValueError, RecursionError, AttributeError):
        raise InputError(f"{name}, line 1: a k7 trace begins with one line of JSON, and this one is damaged.") from None
    if not isinstance(channels, list) or not all(type(one) is int and 0 <= one < 2**31 for one in channels):
        raise InputError(f"{name}, line 1: channels must be a list of whole numbers.")
    try:
        power_dbm = None if power_dbm is None else float(str(power_dbm).lower().removesuffix("dbm"))
    except ValueError:
        power_dbm = math.nan
    if power_dbm is not None and not math.isfinite(power_dbm):
        raise InputError(f"{name}, line 1: txpower must be a number, in dBm.")
    # The first line stays as an empty one, so that rows keep their numbers.
    table = read_delimited(name, data[: start.start(1)] + data[start.end(1) :], [])
    return Document(source=name, tables={"": table}, traced_channels=tuple(channels), traced_at_dbm=power_dbm)
