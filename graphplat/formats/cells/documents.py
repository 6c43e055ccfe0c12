"""Recognising a source by its content, and finding in it the table that is wanted."""

from __future__ import annotations

import re
from collections.abc import Callable

import pandas as pd

from graphplat.errors import InputError, some_of, unknown_name
from graphplat.formats.bytes.decoding import to_utf8
from graphplat.formats.bytes.other_formats import other_xml, refuse_known_binary, refuse_known_text
from graphplat.formats.bytes.unpacking import read_bytes, unpacked
from graphplat.formats.cells.parsers.delimited import read_delimited
from graphplat.formats.cells.parsers.frames import read_frame, read_graph, read_parquet
from graphplat.formats.cells.parsers.gml import GML_START, read_gml
from graphplat.formats.cells.parsers.graphml import read_graphml
from graphplat.formats.cells.parsers.json_files import read_json
from graphplat.formats.cells.parsers.k7 import K7_START, read_k7
from graphplat.formats.cells.parsers.kml import read_kml
from graphplat.formats.cells.parsers.layers import layer_suffix, read_layers
from graphplat.formats.cells.parsers.markup import root_tag
from graphplat.formats.cells.parsers.workbooks import read_workbook
from graphplat.formats.cells.table import Document, Table
from graphplat.formats.reading import NamedBytes, ReadOptions, Source

_WORKBOOK = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_JSON = re.compile(rb'[\s\x1e]*(\{\s*["}\']|\[\s*([\[{\]"]|[-\d][\d.]*\s*[,\]])|[\[{]\s*$)')
_COMMENTED_JSON = re.compile(rb"\s*(//[^\n]*\n\s*)+[\[{]")
_XML = re.compile(rb"\s*<[?!A-Za-z]")


def read_document(source: Source, options: ReadOptions, notes: list[str]) -> Document:
    if isinstance(source, pd.DataFrame):
        return read_frame(source)
    if hasattr(source, "is_multigraph"):
        return read_graph(source)
    file = unpacked(read_bytes(source))
    if file.data.startswith(b"PAR1"):
        return read_parquet(file, options.crs, notes)
    if suffix := layer_suffix(file):
        return read_layers(file, suffix, not isinstance(source, NamedBytes) and source != "-", options.crs, notes)
    if file.data.startswith(_WORKBOOK):
        return read_workbook(file, notes)
    refuse_known_binary(*file)
    return _read_text(NamedBytes(file.name, to_utf8(file, options.encoding, notes)), options, notes)


def _read_text(file: NamedBytes, options: ReadOptions, notes: list[str]) -> Document:
    name, data = file
    if not data or data.isspace():
        raise InputError(f"{name} is empty.")
    if _COMMENTED_JSON.match(data):
        raise InputError(f"{name}, line 1: JSON has no comments. Remove the lines that begin with //.")
    if K7_START.match(data):
        return read_k7(name, data)
    refuse_known_text(name, data)
    if GML_START.match(data):
        return read_gml(name, data)
    if _JSON.match(data):
        return read_json(name, data, options.crs, notes)
    if not _XML.match(data):
        return Document(source=name, tables={"": read_delimited(name, data, list(map(str, options.columns.values())))})
    if re.match(rb"\s*<(!doctype\s+)?html", data, re.IGNORECASE):
        raise InputError(f"{name} is a web page. Save the file itself, not the page that shows it.")
    tag = root_tag(name, data)
    if tag == "graphml":
        return read_graphml(name, data)
    if tag in ("kml", "Document", "Folder"):
        return read_kml(name, data, notes)
    raise other_xml(name, tag)


def find_table(
    document: Document, role: str, sheet: str | None, fits: Callable[[Table], bool], by_flag: bool = True
) -> Table:
    """The only table, the sheet asked for, the one named for its role, or the only one that fits.

    Unless `by_flag`, --sheet is for another file, and is no advice.
    """
    tables = document.tables
    if sheet is not None:
        return _sheet(document, str(sheet))
    if (named := table_named(document, role)) is not None:
        return named
    if not document.workbook and "" not in tables:
        advice = " It lists nodes, so it can be given to --nodes." if role == "links" and "nodes" in tables else ""
        raise InputError(f"{document.source} has no {role}.{advice}")
    used = {name: table for name, table in tables.items() if len(table)} or tables
    fitting = list(used) if len(used) == 1 else [name for name, table in used.items() if fits(table)]
    if len(fitting) == 1:
        return tables[fitting[0]]
    word, names = document.table_word, some_of(map(repr, fitting or used))
    trouble = f"several {word}s that could hold the {role}" if fitting else f"no {word} with the columns of {role}"
    advice = f"Choose with --sheet: {names}" if by_flag else f"Of {names}, call the right one {role!r}"
    raise InputError(f"{document.source} has {trouble}. {advice}.")


def table_named(document: Document, role: str) -> Table | None:
    return next((table for name, table in document.tables.items() if name.strip().lower() == role), None)


def _sheet(document: Document, sheet: str) -> Table:
    if not document.workbook:
        raise InputError(f"{document.source} is not a workbook, so --sheet does not apply.")
    if (named := document.tables.get(sheet, table_named(document, sheet.strip().lower()))) is not None:
        return named
    numbered = {str(number): table for number, table in enumerate(document.tables.values(), 1)}
    if sheet not in numbered:
        raise InputError(f"{document.source}: {unknown_name(document.table_word, sheet, document.tables)}")
    return numbered[sheet]
