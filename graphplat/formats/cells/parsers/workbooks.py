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
from graphplat.formats.bytes.unpacking import File
from graphplat.formats.cells import units
from graphplat.formats.cells.numerals import unit_name
from graphplat.formats.cells.parsers.markup import elements
from graphplat.formats.cells.table import Document, Table

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c (?:[^>/]*? )?r="([A-Z]{1,3})(\d{1,9})"[^>/]*>')
_BARE_FORMULA = re.compile(rb'<c (r="\w+"(?: s="\d+")?)(?: t="n")?><f>([^<]*)</f>(?:<v ?/>|<v></v>)?</c>')
_STYLED_NUMBER = re.compile(
    rb'<c (?P<place>r="\w+") s="(?P<style>\d+)"(?: t="n")?>(?:<f[^<]*(?:</f>|/>))?<v>(?P<number>[^<]+)</v></c>'
)
_FORMAT_WITH_TEXT = re.compile(r"[#,.?0]*[#?0](?P<text>[^;#?0,][^;]*)")  # a comma after the digits would scale them
_SHOWN_NUMBER = re.compile(
    rb'office:value-type="float" office:value="(?P<number>[^"]+)"(?P<rest>[^>]*)>\s*<text:p>[-\d., ]+(?P<unit>[^<\d]+)<'
)

_Range = tuple[tuple[int, int], tuple[int, int]]  # the first and last row and column, from 0


def read_workbook(file: File) -> Document:
    _check_extent(file)
    open_document, tables = file.members.get("content.xml"), {}
    merges = None if open_document is None else _open_document_merges(file.name, open_document)
    try:
        book = CalamineWorkbook.from_filelike(_with_hidden_text(file))
        for name in (about.name for about in book.sheets_metadata if about.typ == SheetTypeEnum.WorkSheet):
            sheet = book.get_sheet_by_name(name, load_merged_cells=merges is None)
            last_row, last_column = sheet.end or (0, 0)
            limits.check_shape(file.name, last_row + 1, last_column + 1)
            rows = [list(map(_plain, row)) for row in sheet.to_python(skip_empty_area=False, preserve_errors=True)]
            _fill_merged(rows, sheet.merged_cell_ranges if merges is None else merges.get(name, []))
            tables[name] = Table.from_rows(f"{file.name}, sheet {name!r}", rows)
    except PasswordError:
        raise InputError(f"{file.name} has a password. Save a copy without one.") from None
    except (InputError, Warning, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine's Rust is not an Exception
        raise InputError(f"{file.name} is damaged, or not a workbook, or spans too many cells ({error}).") from None
    return Document(source=file.name, tables=tables, workbook=True)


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


def _with_hidden_text(file: File) -> io.BytesIO:
    """calamine gives a formula that was never worked out as an empty cell, and a number without the unit of its format.

    Both become text, as they would in a CSV file. The formula is then refused.
    """
    unit_of_style, members = _units_of_styles(file), dict(file.members)

    def excel(cell: re.Match[bytes]) -> bytes:
        unit = unit_of_style.get(int(cell["style"]))
        return b'<c %s t="str"><v>%s %s</v></c>' % (cell["place"], cell["number"], unit) if unit else cell[0]

    def open_document(cell: re.Match[bytes]) -> bytes:
        if unit_name(cell["unit"].decode()) not in units.ALL:
            return cell[0]
        return b'office:value-type="string"%s><text:p>%s %s<' % (cell["rest"], cell["number"], cell["unit"])

    for name, member in file.members.items():
        if b"</f>" in member:
            member = _BARE_FORMULA.sub(rb'<c \1 t="str"><v>=\2</v></c>', member)
        if name == "content.xml":
            member = _SHOWN_NUMBER.sub(open_document, member)
        members[name] = _STYLED_NUMBER.sub(excel, member) if unit_of_style else member
    if members == file.members:
        return io.BytesIO(file.data)
    with ZipFile(content := io.BytesIO(), "w") as copy:
        for name, member in members.items():
            copy.writestr(name, member)
    return io.BytesIO(content.getvalue())


def _units_of_styles(file: File) -> dict[int, bytes]:
    """By the number of each of Excel's cell styles that has a format such as 0.0" ft"."""
    codes, formats, styles = {}, [], file.members.get("xl/styles.xml", b"")
    for element, around in elements(file.name, styles, {"numFmt", "xf"}) if b"numFmt " in styles else ():
        if around[-1].tag == "numFmts":
            codes[element.get("numFmtId")] = _FORMAT_WITH_TEXT.match(element.get("formatCode", ""))
        elif around[-1].tag == "cellXfs":
            formats.append(codes.get(element.get("numFmtId")))
    texts = {style: re.sub(r'(?<!\\)"|[\\ ]', "", code["text"]) for style, code in enumerate(formats) if code}
    return {style: text.encode() for style, text in texts.items() if unit_name(text) in units.ALL}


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


def _check_extent(file: File) -> None:
    """calamine fills in the rectangle around a sheet's cells, and ends the process if that does not fit in memory."""
    for member in file.members.values():
        columns, rows = set(), set()
        for cell in _FILLED_CELL.finditer(member):
            columns.add(cell[1])
            rows.add(cell[2])
        numbers = (sum((letter - ord("@")) * 26**at for at, letter in enumerate(one[::-1])) for one in columns)
        limits.check_shape(file.name, max(map(int, rows), default=0), max(numbers, default=0))


def _plain(cell: Any) -> Any:
    """A sheet has no whole numbers of its own, and no empty text."""
    if isinstance(cell, CellError):
        return cell.value
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 2**53:
        return int(cell)
    return None if cell == "" else cell
