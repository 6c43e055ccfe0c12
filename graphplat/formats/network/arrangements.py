"""Links that are not one to a row with two ends: a column of geometry, lists inside nodes, or a row for each end."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any, NamedTuple

import pyarrow as pa

from graphplat.errors import InputError
from graphplat.formats.cells.parsers.features import Shape, feature_tables
from graphplat.formats.cells.parsers.well_known import crs_of_wkt, is_wkt, read_wkt
from graphplat.formats.cells.table import Table, flattened, quoted, with_attributes
from graphplat.formats.cells.values import (
    PLACEHOLDERS,
    cell_text,
    cell_values,
    matching,
    squashed,
    texts,
)
from graphplat.formats.columns.axes import axes_of
from graphplat.formats.columns.chooser import Chooser, Match
from graphplat.formats.columns.field_names import LINK_FIELDS, RADIO_FIELDS, given_columns
from graphplat.formats.columns.fields import Fields
from graphplat.formats.columns.headers import with_header
from graphplat.formats.network.end_rows import paired_rows
from graphplat.formats.network.links import SENDER_PLACES, LinkSearch, NoEnds, link_fields
from graphplat.formats.reading import ReadOptions

_NEIGHBOURS = re.compile(r"(links|edges|neighbou?rs|peers|adjacency|adjacent|connections|connectedto|linksto)$")
_FAR_END = re.compile(r"^(id|name|to)$|target|dest|dst|remote|neighbou?r|peer|node", re.IGNORECASE)
_LINE_START = (
    r"(?is)(srid=\d+;\s*)?(geometrycollection.*)?((multi)?(linestring|curve)|compoundcurve).*"
    r"|(\\x)?0(10[25]|1e[ad]03|0[028a]000000[25]).*"  # the same in hexadecimal
)


class Links(NamedTuple):
    fields: Fields
    nodes: Table | None = None  # where the same table holds them too
    drawn: bool = False


def find_links(table: Table, search: LinkSearch, notes: list[str]) -> Links:
    options = search.options
    named = given_columns(options.columns, (*LINK_FIELDS, *RADIO_FIELDS, "lat", "lon", "x", "y"))
    table = with_header(table, list(named.values()), notes)
    if not len(table):
        raise InputError(f"{table.source} has no links.")
    if search.placed and (lines := _geometry_column(table, search, by_name=True)):
        return _from_geometry(table, lines, search, notes)
    try:
        return Links(link_fields(table, search, notes))
    except NoEnds:
        if search.placed and (lines := _geometry_column(table, search, by_name=False)):
            return _from_geometry(table, lines, search, notes)
        if nested := _nested_links(table, options, notes):
            return Links(link_fields(nested[0], search, notes), nested[1])
        if search.placed and (paired := paired_rows(table, options, notes)):
            return Links(link_fields(paired[0], replace(search, options=paired[1]), notes))
        raise


def _geometry_column(table: Table, search: LinkSearch, by_name: bool) -> Match | None:
    """One with lines, as a GIS program saves it, in a table that has no other positions for its ends."""
    chooser = Chooser(table, given_columns(search.options.columns, LINK_FIELDS), [])
    found = chooser.candidates("position") if by_name else [Match(0, at) for at in range(len(table.columns))]
    pattern = _LINE_START + r"|\[\[.*\],\s*\[.*" * by_name
    for match in found:
        text = chooser.text(match)
        if any(cell[0] == "[" or is_wkt(cell) for cell in text.filter(matching(text, pattern))[:1].to_pylist()):
            chooser.choose_end_places(prefer_xy=bool(search.options.crs or table.crs))
            return match if chooser.chosen.keys().isdisjoint(SENDER_PLACES) else None
    return None


def _from_geometry(table: Table, match: Match, search: LinkSearch, notes: list[str]) -> Links:
    fields = Fields(table, {"geometry": match}, search.options, notes)
    if match.unit not in (None, "m", "deg"):
        raise InputError(
            f"{table.source}: column {quoted(fields.name('geometry'))} is in {match.unit}. Give its unit with --crs."
        )
    fields.note_unknown_words()
    cells = cell_values(fields.column("geometry"))
    shapes = [_shape(fields, row, cell) for row, cell in enumerate(cells)]
    stated = {crs for cell in cells if isinstance(cell, str) and (crs := crs_of_wkt(cell.strip()))}
    if len(stated) > 1:
        raise InputError(f"{table.source} mixes the coordinate systems {' and '.join(sorted(stated)[:2])}.")
    table = replace(_emptied(table, match.column), crs=table.crs or next(iter(stated), None))
    axes = axes_of(replace(fields, table=table), fields.name("geometry"), match.unit, "[")
    tables = feature_tables(table, shapes, axes, notes)
    return Links(link_fields(tables["links"], search, notes), tables.get("nodes"), drawn=True)


def _shape(fields: Fields, row: int, cell: Any) -> Shape:
    text = cell_text(cell).strip()
    if not text:
        return Shape([], [])
    if text.lower() in PLACEHOLDERS:
        return Shape([[[text, text]] * 2], [])
    if text.startswith("[["):
        return Shape([[part.split(",") for part in re.findall(r"\[([^\[\]]*)\]", text.replace('"', ""))]], [])
    if (shape := read_wkt(text)) is None:
        raise fields.bad_cell(row, "geometry", "is not a geometry in WKT")
    return shape


def _emptied(table: Table, column: int) -> Table:
    """The column keeps its place, for --column by position."""
    names, columns = list(table.names), list(table.columns)
    names[column], columns[column] = "", pa.repeat("", len(table))
    return replace(table, names=names, columns=columns)


def _nested_links(table: Table, options: ReadOptions, notes: list[str]) -> tuple[Table, Table] | None:
    """The links and the nodes of a table in which each node lists its neighbours, as ids or as records."""
    places = (at for at, name in enumerate(table.names) if _NEIGHBOURS.search(squashed(name)))
    # A column of single numbers counts the links, and does not list them.
    for place in (at for at in places if not matching(texts(table.columns[at]), r"\d*").all()):
        nodes = _emptied(table, place)
        chooser = Chooser(nodes, given_columns(options.columns, ["node_id"]), [])
        id_columns = [chooser.chosen["node_id"]] if chooser.chosen else chooser.candidates("node_id")
        listings = [chooser.text(match).to_pylist() for match in id_columns]
        cells = cell_values(table.columns[place])
        known = {node for ids in listings for node in ids}
        entries = [(row, entry) for row, cell in enumerate(cells) for entry in _entries(cell, known)]
        keys = dict.fromkeys(key for _, entry in entries for key in entry)
        choices = [(key, ids) for key in list(filter(_FAR_END.search, keys)) or keys for ids in listings]
        counts = [_neighbours_named(entries, *choice) for choice in choices]
        name = quoted(table.names[place])
        if not any(counts):
            if any(isinstance(cell, list) for cell in cells):
                raise InputError(
                    f"{table.source} has links inside its nodes, under {name}, but they name no node's id."
                )
            continue
        key, ids = choices[counts.index(max(counts))]
        records = [
            with_attributes({"sender": ids[row], "receiver": entry.pop(key, None)}, entry.items())
            for row, entry in entries
        ]
        notes.append(f"{table.source} has links inside its nodes. Each entry of {name} became a link from its node.")
        rows = table.rows[[row for row, _ in entries]]
        return Table.from_records(table.source, records, table.row_word, rows=rows, typed=table.typed), nodes
    return None


def _entries(cell: Any, known: set[str]) -> list[dict[str, Any]]:
    if not isinstance(cell, list | tuple):
        text = cell_text(cell).strip()
        parts = (
            [text]
            if text in known
            else re.split(r"\s*[,;|]\s*" if re.search("[,;|]", text) else r"\s+", text.strip("[]"))
        )
        cell = [part.strip("'\"") for part in parts if part]
    return [dict(flattened(one)) if isinstance(one, dict) else {"target": one} for one in cell]


def _neighbours_named(entries: list[tuple[int, dict[str, Any]]], key: str, ids: list[str]) -> int:
    """How many entries name another node under this key."""
    listed = set(ids) - {""}
    return sum((node := cell_text(entry.get(key))) in listed and node != ids[row] for row, entry in entries)
