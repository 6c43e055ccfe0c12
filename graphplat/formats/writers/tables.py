"""Tables as CSV, JSON, Parquet and Excel, with every number at full precision."""

from __future__ import annotations

import io
import json
import math
from collections.abc import Iterator, Mapping
from itertools import chain
from typing import IO, Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from graphplat.errors import InputError
from graphplat.formats.cells.values import TextColumn, cell_text, guarded, text_array

_BATCH_ROWS = 100_000
_SHEET_ROWS, _SHEET_COLUMNS, _CELL_CHARACTERS = 1_048_576, 16_384, 32_767


def csv_text(frame: pd.DataFrame) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe before it, which the readers take off."""
    file = io.StringIO()
    write_csv(file, frame)
    return file.getvalue()


def write_csv(file: IO[str], frame: pd.DataFrame, separator: str = ",") -> None:
    file.write(separator.join(_csv_cells(pd.Series(frame.columns, dtype=object)).to_pylist()) + "\n")
    for start in range(0, len(frame) if frame.shape[1] else 0, _BATCH_ROWS):
        cells = [_csv_cells(series) for _, series in frame.iloc[start : start + _BATCH_ROWS].items()]
        file.write("\n".join(pc.binary_join_element_wise(*cells, separator).to_pylist()) + "\n")


def _csv_cells(series: pd.Series) -> TextColumn:
    if series.dtype.kind in "iuf":
        return pa.array(series, from_pandas=True).cast(pa.string()).fill_null("")
    values = plain_values(series)
    text = text_array([cell_text(value) for value in values])
    text = pc.if_else(np.array([isinstance(value, str) for value in values], dtype=bool), guarded(text), text)
    # Semicolons and tabs too, since a spreadsheet may split at either and start a cell there.
    special = pc.match_substring_regex(text, r'[",;\t\r\n]')
    return pc.if_else(special, pc.binary_join_element_wise('"', pc.replace_substring(text, '"', '""'), '"', ""), text)


def plain_values(series: pd.Series) -> list[Any]:
    """Python's own values, with None for a gap."""
    values = series.astype(object).where(series.notna(), None).tolist()
    return [value.item() if isinstance(value, np.generic) else value for value in values]


def json_records(frame: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """With None for an infinite number, which JSON cannot hold."""
    names = list(map(str, frame.columns))
    for start in range(0, len(frame), _BATCH_ROWS):
        columns = [plain_values(series) for _, series in frame.iloc[start : start + _BATCH_ROWS].items()]
        for row in zip(*columns, strict=True):
            finite = (None if isinstance(value, float) and math.isinf(value) else value for value in row)
            yield dict(zip(names, finite, strict=True))


def write_json_list(file: IO[str], values: Iterator[Any]) -> None:
    """One value to a line."""
    encoder = json.JSONEncoder(ensure_ascii=False, default=cell_text)
    file.write("[")
    for count, value in enumerate(values):
        file.write((",\n" if count else "\n") + encoder.encode(value))
    file.write("\n]")


def write_json(file: IO[str], tables: Mapping[str, pd.DataFrame]) -> None:
    """A member for each table. A matrix keeps its rows, since a node may have the name of its corner."""
    file.write('{"directed": true,\n' if "nodes" in tables else "{")  # as NetworkX marks a graph
    for count, (name, frame) in enumerate(tables.items()):
        file.write((",\n" if count else "") + f'"{name}": ')
        rows = chain([list(frame.columns)], frame.itertuples(index=False, name=None))
        write_json_list(file, rows if name == "distances" else json_records(frame))
    file.write("}\n")


def write_parquet(file: IO[bytes], frame: pd.DataFrame) -> None:
    import pyarrow.parquet

    table = pa.table([_arrow(series) for _, series in frame.items()], names=list(map(str, frame.columns)))
    pyarrow.parquet.write_table(table, file, write_page_checksum=True)


def _arrow(series: pd.Series) -> Any:
    try:
        return pa.array(series, from_pandas=True)
    except (pa.ArrowException, OverflowError):  # a column of mixed types
        return pa.array([None if value is None else cell_text(value) for value in plain_values(series)], pa.string())


class _Exact(float):
    """XlsxWriter formats 16 digits, and a float needs 17 to come back the same."""

    def __format__(self, _: str) -> str:
        return repr(float(self))


def write_workbook(file: IO[bytes], sheets: Mapping[str, pd.DataFrame]) -> None:
    """Text is written as text cells, which no spreadsheet runs."""
    import xlsxwriter

    for name, frame in sheets.items():
        check_fits_sheet(name, frame)
    with xlsxwriter.Workbook(file, {"use_zip64": True}) as book:
        bold = book.add_format({"bold": True})
        for name, frame in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            for column, (title, series) in enumerate(frame.items()):
                sheet.write_string(0, column, str(title), bold)
                sheet.set_column(column, column, max(12, min(40, len(str(title)) + 2)))
                for row, value in enumerate(plain_values(series), 1):
                    write_cell(sheet, row, column, value)


def check_fits_sheet(name: str, frame: pd.DataFrame) -> None:
    if len(frame) >= _SHEET_ROWS or frame.shape[1] > _SHEET_COLUMNS:
        raise InputError(f"The {len(frame):,} rows of {name} do not fit on an Excel sheet. Write CSV or Parquet.")


def write_cell(sheet: Any, row: int, column: int, value: Any) -> None:
    if isinstance(value, bool):
        sheet.write_boolean(row, column, value)
    elif (isinstance(value, float) and math.isfinite(value)) or (isinstance(value, int) and abs(value) < 2**53):
        sheet.write_number(row, column, _Exact(value))
    elif text := cell_text(value):
        if len(text) > _CELL_CHARACTERS:
            raise InputError(f"Row {row + 1} has a text too long for an Excel cell. Write CSV or Parquet.")
        sheet.write_string(row, column, text)
