"""Recognising a source by its content, and finding in it the table that is wanted."""

from __future__ import annotations

import re
from collections.abc import Callable

import pandas as pd

from graphplat.errors import InputError, some_of, unknown_name
from graphplat.formats.bytes.decoding import to_utf8
from graphplat.formats.bytes.unpacking import read_file
from graphplat.formats.cells.parsers.arrays import read_arrays
from graphplat.formats.cells.parsers.delimited import read_delimited
from graphplat.formats.cells.parsers.frames import read_frame, read_parquet
from graphplat.formats.cells.parsers.graphs import GML_START, read_gml, read_graph, read_graphml
from graphplat.formats.cells.parsers.json_files import read_json
from graphplat.formats.cells.parsers.k7 import K7_START, read_k7
from graphplat.formats.cells.parsers.kml import read_kml
from graphplat.formats.cells.parsers.layers import layer_suffix, read_layers
from graphplat.formats.cells.parsers.markup import root_tag
from graphplat.formats.cells.parsers.workbooks import read_workbook
from graphplat.formats.cells.table import Document, Table
from graphplat.formats.reading import NamedBytes, ReadOptions, Source

_ARRAYS = (b"\x93NUMPY", b"MATLAB 5.0 MAT", b"MATLAB 7.3 MAT")
_WORKBOOK = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_JSON = re.compile(rb'[\s\x1e]*(//.*\s+)*(\{\s*["}\']|\[\s*([\[{\]"]|[-\d][\d.]*\s*[,\]])|[\[{]\s*$)')
_FENCED = re.compile(rb"\s*```[\w-]*[ \t]*(?=[\r\n])(.*)```\s*\Z", re.DOTALL)  # as pasted from a chat or a wiki
_XML = re.compile(rb"\s*<[?!A-Za-z]")


def read_document(source: Source, options: ReadOptions, notes: list[str]) -> Document:
    if isinstance(source, pd.DataFrame):
        return read_frame(source)
    if hasattr(source, "is_multigraph"):
        return read_graph(source)
    file = read_file(source)
    if file.data.startswith(b"PAR1"):
        return read_parquet(file, options.crs, notes)
    if suffix := layer_suffix(file):
        return read_layers(file, suffix, not isinstance(source, NamedBytes) and source != "-", options, notes)
    if file.data.startswith(_ARRAYS) or any(member.endswith(".npy") for member in file.members):
        return read_arrays(file)
    if file.data.startswith(_WORKBOOK):
        return read_workbook(file)
    if (text := to_utf8(file.name, file.data, options.encoding, notes)) is None:
        raise _not_read(file.name)
    return _read_text(file.name, fenced[1] if (fenced := _FENCED.match(text)) else text, options, notes)


def _read_text(name: str, data: bytes, options: ReadOptions, notes: list[str]) -> Document:
    if not data or data.isspace():
        raise InputError(f"{name} is empty.")
    if K7_START.match(data):
        return read_k7(name, data)
    if GML_START.match(data):
        return read_gml(name, data)
    if _JSON.match(data):
        return read_json(name, data, options.crs, notes)
    if not _XML.match(data):
        return Document(source=name, tables={"": read_delimited(name, data, list(map(str, options.columns.values())))})
    tag = root_tag(name, data)
    if tag == "graphml":
        return read_graphml(name, data)
    if tag in ("kml", "Document", "Folder"):
        return read_kml(name, data, notes)
    raise _not_read(name)


def _not_read(name: str) -> InputError:
    return InputError(
        f"{name} is in no format that is read. Those are CSV and other delimited text, Excel, ODS, Parquet, JSON, "
        "GeoJSON, KML, GeoPackage, shapefile, FlatGeobuf, GraphML, GML and k7, and for gains NumPy and MATLAB. "
        "Text that is not UTF-8, UTF-16 or Windows-1252 needs --encoding, such as cp1251."
    )


def find_table(
    document: Document, role: str, sheet: str | None, fits: Callable[[Table], bool], by_flag: bool = True
) -> Table:
    """The only table, the sheet asked for, the one named for its role, or the only one that fits.

    Unless `by_flag`, --sheet is for another file, and is no advice.
    """
    tables = document.tables
    if document.arrays:
        raise InputError(f"{document.source} holds arrays, which serve only as gains. Save the {role} as a table.")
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
