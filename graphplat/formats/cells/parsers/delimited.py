"""CSV and its kin: any usual separator, read by Arrow where the rows are even and by the csv module where not."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from itertools import islice, zip_longest

import numpy as np
import pyarrow as pa
import pyarrow.csv

from graphplat.errors import InputError
from graphplat.formats.bytes import limits
from graphplat.formats.cells.table import Table
from graphplat.formats.cells.values import Column, text_array, unguarded
from graphplat.formats.columns.headers import HEADER_ROWS, header_score

# Where two fit equally the earlier wins: 1,5;2,5 is more likely two numbers than three cells.
_SEPARATORS = ("\t", ";", "|", ",", " ")
_DECLARED = re.compile(rb'"?sep=([\t -~])"?[;,\t]*(?=[\r\n])', re.IGNORECASE)
_SAMPLE_BYTES = 1 << 18
_END_MARK = "\0"  # decoding leaves none of these in the text


def read_delimited(source: str, data: bytes, named: Collection[str]) -> Table:
    """`data` is UTF-8, and `named` is what --column calls columns."""
    sample = data[:_SAMPLE_BYTES].decode(errors="ignore")
    if declared := _DECLARED.match(data):
        separator, data = declared[1].decode(), data[declared.end() :]  # its line stays, empty, for the row numbers
    else:
        separator = max(_SEPARATORS, key=lambda separator: _fit(sample, separator, named))
    widths = None
    columns = _read_even(data, separator, max(map(len, _first_rows(sample, separator)), default=0))
    if columns is None:
        columns, widths = _read_uneven(source, data, separator)
    columns = [unguarded(column) for column in columns]
    return Table.grid(source, columns, typed=False, separator=separator, widths=widths)


def _fit(sample: str, separator: str, named: Collection[str]) -> tuple[bool, bool, bool, int]:
    """Whether it gives a header as wide as the rows, even rows, or any header; and how many rows agree."""
    rows = _first_rows(sample, separator)
    if not (widths := Counter(len(row) for row in rows if len(row) > 1)):
        return False, False, False, 0
    width, agreeing = widths.most_common(1)[0]
    headers = [len(row) for row in rows if header_score([cell.strip() for cell in row], named) >= 2]
    if separator == " ":  # names hold spaces, and their words often look like fields
        return False, agreeing == len(rows), width in headers and agreeing > 1, agreeing
    return width in headers and agreeing > 1, agreeing == len(rows), bool(headers), 0 if headers else agreeing


def _first_rows(sample: str, separator: str) -> list[list[str]]:
    rows: list[list[str]] = []
    with suppress(csv.Error):
        rows.extend(islice(filter(any, _rows(io.StringIO(sample, newline=""), separator)), HEADER_ROWS))
    return rows


def _rows(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    if separator == " ":
        # NumPy writes its header as a comment.
        lines = (re.sub(r"^#\s+", "#", line.replace("\t", " ").strip()) + "\n" for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _read_even(data: bytes, separator: str, width: int) -> list[Column] | None:
    # Arrow takes neither a space before a quote nor runs of spaces, and does not notice a quote left open.
    quotes = data.count(b'"')
    if separator == " " or not 0 < width <= limits.MOST_COLUMNS or quotes % 2:
        return None
    if quotes and re.search(re.escape(separator.encode()) + rb' +"', data):
        return None
    names = [str(place) for place in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(data),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=1 << 24),
            pyarrow.csv.ParseOptions(delimiter=separator, newlines_in_values=quotes > 0, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except (pa.ArrowInvalid, ValueError):
        return None
    columns = [column.combine_chunks() for column in table.columns]
    return None if columns[-1][-1].as_py().endswith(("\n", "\r")) else columns


def _read_uneven(source: str, data: bytes, separator: str) -> tuple[list[Column], np.ndarray]:
    lines = io.TextIOWrapper(io.BytesIO(data + b"\n" + _END_MARK.encode()), encoding="utf-8", newline="")
    rows: list[list[str]] = []
    try:
        rows.extend(_rows(lines, separator))
    except csv.Error as error:
        raise InputError(f"{source}, row {len(rows) + 1}: {error}. Is a quote left open?") from None
    if rows.pop() != [_END_MARK]:
        raise InputError(f"{source}, row {len(rows) + 1}: a quote opens and never closes. The file may be cut short.")
    widths = np.array(list(map(len, rows)))
    limits.check_shape(source, len(rows), widths.max())
    if not data.endswith((b"\n", b"\r")) and len(rows) > 1 and 1 < widths[-1] < widths[-2]:
        raise InputError(f"{source}, row {len(rows)}: the file ends in the middle of a row. It may be cut short.")
    return [text_array(column) for column in zip_longest(*rows, fillvalue="")], widths
