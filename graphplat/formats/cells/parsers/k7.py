"""k7 connectivity traces: one line of JSON, and then a table of the RSSI between nodes."""

from __future__ import annotations

import json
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
        channels = json.loads(start[1].rstrip(b",;\t ")).get("channels") or []
    except (ValueError, RecursionError, AttributeError):
        raise InputError(f"{name}, line 1: a k7 trace begins with one line of JSON, and this one is damaged.") from None
    if not isinstance(channels, list) or not all(type(one) is int and 0 <= one < 2**31 for one in channels):
        raise InputError(f"{name}, line 1: channels must be a list of whole numbers.")
    # The first line stays as an empty one, so that rows keep their numbers.
    table = read_delimited(name, data[: start.start(1)] + data[start.end(1) :], [])
    return Document(source=name, tables={"": table}, traced_channels=tuple(channels))
