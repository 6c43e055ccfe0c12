"""Excel and OpenDocument workbooks, read by calamine."""

from __future__ import annotations

import io
import re
from typing import Any

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum

from graphplat.errors import InputError
from graphplat.formats.bytes import limits
from graphplat.formats.bytes.unpacking import member_chunks, opened_zip
from graphplat.formats.cells.table import Document, Table
from graphplat.formats.reading import NamedBytes

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c (?:[^>/]*? )?r="([A-Z]{1,3})(\d{1,9})"[^>/]*>')
_OVERLAP_BYTES = 200


def read_workbook(file: NamedBytes) -> Document:
    if file.data.startswith(b"PK"):
        _check_extent(file)
    tables = {}
    for name, rows in _sheets(file).items():
        tables[name] = Table.from_rows(f"{file.name}, sheet {name!r}", [list(map(_plain, row)) for row in rows])
    return Document(source=file.name, tables=tables, workbook=True)


def _sheets(file: NamedBytes) -> dict[str, list[list[Any]]]:
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(file.data))
        sheets = {}
        for about in book.sheets_metadata:
            if about.typ == SheetTypeEnum.WorkSheet:
                sheet = book.get_sheet_by_name(about.name)
                last_row, last_column = sheet.end or (0, 0)
                limits.check_shape(file.name, last_row + 1, last_column + 1)
                sheets[about.name] = sheet.to_python(skip_empty_area=False)
    except PasswordError:
        raise InputError(f"{file.name} has a password. Save a copy without one.") from None
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine's Rust is not an Exception
        raise InputError(f"{file.name} is damaged, or not a workbook, or spans too many cells ({error}).") from None
    return sheets


def _check_extent(file: NamedBytes) -> None:
    """calamine fills in the rectangle around a sheet's cells, and ends the process if that does not fit in memory."""
    with opened_zip(file) as archive:
        for member in archive.namelist():
            rows, columns, tail = 0, 0, b""
            for chunk in member_chunks(archive, member):
                if cells := _FILLED_CELL.findall(tail + chunk):
                    rows = max(rows, *map(int, {row for _, row in cells}))
                    columns = max(columns, *map(_column_number, {letters for letters, _ in cells}))
                tail = chunk[-_OVERLAP_BYTES:]
            limits.check_shape(file.name, rows, columns)


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))


def _plain(cell: Any) -> Any:
    """A sheet has no whole numbers of its own, and no empty text."""
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 2**53:
        return int(cell)
    return None if cell == "" else cell
