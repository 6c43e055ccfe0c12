"""Excel and OpenDocument workbooks, read by calamine."""

from __future__ import annotations

import io
import re
from collections import Counter
from typing import Any
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from python_calamine import CalamineWorkbook, CellError, PasswordError, SheetTypeEnum

from graphplat.errors import InputError
from graphplat.formats.bytes import limits
from graphplat.formats.bytes.unpacking import member_bytes, member_chunks, opened_zip
from graphplat.formats.cells.parsers.markup import elements
from graphplat.formats.cells.table import Document, Table
from graphplat.formats.reading import NamedBytes

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c (?:[^>/]*? )?r="([A-Z]{1,3})(\d{1,9})"[^>/]*>')
_OVERLAP_BYTES = 200
_BARE_FORMULA = re.compile(rb'<c (r="\w+"(?: s="\d+")?)(?: t="n")?><f>([^<]*)</f>(?:<v ?/>|<v></v>)?</c>')

_Range = tuple[tuple[int, int], tuple[int, int]]  # the first and last row and column, from 0


def read_workbook(file: NamedBytes) -> Document:
    merges: dict[str, list[_Range]] | None = None  # calamine reads those of every format but OpenDocument
    if file.data.startswith(b"PK"):
        _check_extent(file)
        with opened_zip(file) as archive:
            if "content.xml" in archive.namelist():
                merges = _open_document_merges(file.name, member_bytes(archive, "content.xml"))
            file = _with_formulas_as_text(file, archive)
    tables = {}
    for name, (rows, merged) in _sheets(file, with_merges=merges is None).items():
        rows = [list(map(_plain, row)) for row in rows]
        _fill_merged(rows, merged if merges is None else merges.get(name, []))
        tables[name] = Table.from_rows(f"{file.name}, sheet {name!r}", rows)
    return Document(source=file.name, tables=tables, workbook=True)


def _sheets(file: NamedBytes, *, with_merges: bool) -> dict[str, tuple[list[list[Any]], list[_Range]]]:
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(file.data))
        sheets = {}
        for about in book.sheets_metadata:
            if about.typ == SheetTypeEnum.WorkSheet:
                sheet = book.get_sheet_by_name(about.name, load_merged_cells=with_merges)
                last_row, last_column = sheet.end or (0, 0)
                limits.check_shape(file.name, last_row + 1, last_column + 1)
                merged = sheet.merged_cell_ranges if with_merges else []
                sheets[about.name] = sheet.to_python(skip_empty_area=False, preserve_errors=True), merged
    except PasswordError:
        raise InputError(f"{file.name} has a password. Save a copy without one.") from None
    except (InputError, Warning, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine's Rust is not an Exception
        raise InputError(f"{file.name} is damaged, or not a workbook, or spans too many cells ({error}).") from None
    return sheets


def _fill_merged(rows: list[list[Any]], merged: list[_Range]) -> None:
    """A merged cell holds for its whole range. A title stays one cell, and a row with nothing of its own empty."""
    if not merged:
        return
    own_cells = [len(row) - row.count(None) for row in rows]
    room = limits.MOST_CELLS  # ranges that overlap are not valid, but could take for ever
    for (top, left), (bottom, right) in merged:
        if top >= len(rows) or left >= len(rows[top]) or sum(own_cells[top : bottom + 1]) < 2 or room < 0:
            continue
        width = len(rows[top][left : right + 1])
        for at in range(top, min(bottom + 1, len(rows))):
            room -= width
            if own_cells[at]:
                rows[at][left : left + width] = [rows[top][left]] * width


def _with_formulas_as_text(file: NamedBytes, archive: ZipFile) -> NamedBytes:
    """calamine gives a formula that was never worked out as an empty cell. As text it is refused."""
    changed = {}
    for member in archive.namelist():
        if member.startswith("xl/worksheets/") and b"</f>" in (sheet := member_bytes(archive, member)):
            text, count = _BARE_FORMULA.subn(rb'<c \1 t="str"><v>=\2</v></c>', sheet)
            if count:
                changed[member] = text
    if not changed:
        return file
    content = io.BytesIO()
    with ZipFile(content, "w") as copy:
        for member in dict.fromkeys(archive.namelist()):
            copy.writestr(member, changed.get(member) or member_bytes(archive, member))
    return NamedBytes(file.name, content.getvalue())


def _open_document_merges(source: str, content: bytes) -> dict[str, list[_Range]]:
    """calamine gives those of Excel alone."""

    def own(element: Element, name: str) -> str:
        return next((value for key, value in element.attrib.items() if key.endswith("}" + name)), "")

    def count(element: Element, name: str) -> int:
        return int(text) if (text := own(element, name)).isdecimal() and len(text) < 10 else 1

    merges: dict[str, list[_Range]] = {}
    next_row: Counter[str] = Counter()
    for row, around in elements(source, content, {"table-row"}) if re.search(rb'-spanned="(?!1")', content) else ():
        sheet = next((own(one, "name") for one in around if one.tag == "table"), "")
        top, left = next_row[sheet], 0
        for cell in row:
            down, across = count(cell, "number-rows-spanned"), count(cell, "number-columns-spanned")
            if down * across > 1:
                merges.setdefault(sheet, []).append(((top, left), (top + down - 1, left + across - 1)))
            left += count(cell, "number-columns-repeated")
        next_row[sheet] += count(row, "number-rows-repeated")
    return merges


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
    if isinstance(cell, CellError):
        return cell.value
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 2**53:
        return int(cell)
    return None if cell == "" else cell
