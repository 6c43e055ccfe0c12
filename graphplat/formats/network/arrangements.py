"""Links that are not one to a row with two ends: a column of geometry, lists inside nodes, or a row for each end."""

from __future__ import annotations

import json
import re
from dataclasses import replace
from typing import Any, NamedTuple

from graphplat.errors import InputError
from graphplat.formats.cells.parsers.features import Shape, feature_tables
from graphplat.formats.cells.parsers.geojson import read_geometry
from graphplat.formats.cells.parsers.well_known import crs_of_wkt, is_wkt, read_wkt
from graphplat.formats.cells.table import Table, quoted
from graphplat.formats.cells.values import PLACEHOLDERS, cell_text, cell_values, matching
from graphplat.formats.columns.axes import axes_of
from graphplat.formats.columns.chooser import Chooser, Match
from graphplat.formats.columns.fields import Fields
from graphplat.formats.columns.given import given_columns
from graphplat.formats.columns.headers import with_header
from graphplat.formats.columns.vocabulary import AXES, END_PREFIXES, ENDS
from graphplat.formats.network.end_rows import paired_rows
from graphplat.formats.network.links import SENDER_PLACES, LinkSearch, NoEnds, link_fields, link_flags
from graphplat.formats.network.nested_links import nested_links
from graphplat.model.network import numbered

_LINE_START = (
    r"(?is)(srid=\d+;\s*)?(geometrycollection.*)?((multi)?(linestring|curve)|compoundcurve).*"
    r"|(\\x)?0(10[25]|1e[ad]03|0[028a]000000[25]).*"  # the same in hexadecimal
    r'|\{.*"type"\s*:\s*"(multi)?linestring".*'
)


class Links(NamedTuple):
    fields: Fields
    nodes: Table | None = None  # where the same table holds them too
    drawn: bool = False
    inferred: bool = False  # from a table with one node in a row, which may be just a table of nodes


def find_links(table: Table, search: LinkSearch, notes: list[str]) -> Links:
    options = search.options
    of_places = [one for field, one in given_columns(options.columns).items() if field in AXES]
    table = with_header(table, [one.name for one in (*link_flags(None, options).values(), *of_places)], notes)
    if not len(table):
        raise InputError(f"{table.source} has no links.")
    if search.placed and (lines := _geometry_column(table, search, by_name=True)):
        return _from_geometry(table, lines, search, notes)
    try:
        return Links(link_fields(table, search, notes))
    except NoEnds:
        if search.own_nodes:
            ends = {end: numbered(end[0], len(table)) for end in ENDS}
            return Links(link_fields(table.with_columns(ends), search, notes))
        if search.placed and (lines := _geometry_column(table, search, by_name=False)):
            return _from_geometry(table, lines, search, notes)
        if nested := nested_links(table, options, notes):
            return Links(link_fields(nested[0], search, notes), nested[1], inferred=True)
        if search.placed and (paired := paired_rows(table, options, notes)):
            return Links(link_fields(paired[0], replace(search, options=paired[1]), notes), inferred=True)
        raise


def _geometry_column(table: Table, search: LinkSearch, by_name: bool) -> Match | None:
    """One with lines, as a GIS program saves it, in a table that has no other positions for its ends."""
    chooser = Chooser(table, link_flags(table, search.options), [])
    found = chooser.candidates("position") if by_name else [Match(0, at) for at in range(len(table.columns))]
    pattern = _LINE_START + r"|\[\[.*\],\s*\[.*" * by_name
    for match in found:
        text = chooser.text(match)
        if any(cell[0] in "[{" or is_wkt(cell) for cell in text.filter(matching(text, pattern))[:1].to_pylist()):
            chooser.choose_places(END_PREFIXES, search.options.crs)
            return match if chooser.chosen.keys().isdisjoint(SENDER_PLACES) else None
    return None


def _from_geometry(table: Table, match: Match, search: LinkSearch, notes: list[str]) -> Links:
    fields, name = Fields(table, {"geometry": match}, search.options, notes), table.names[match.column]
    if match.unit not in (None, "m", "deg"):
        raise InputError(f"{table.source}: column {quoted(name)} is in {match.unit}. Give its unit with --crs.")
    cells = cell_values(fields.column("geometry"))
    shapes = [_shape(fields, row, cell) for row, cell in enumerate(cells)]
    stated = {crs for cell in cells if isinstance(cell, str) and (crs := crs_of_wkt(cell.strip()))}
    if len(stated) > 1:
        raise InputError(f"{table.source} mixes the coordinate systems {' and '.join(sorted(stated)[:2])}.")
    table = replace(table.emptied(match.column), crs=table.crs or next(iter(stated), None))
    axes = axes_of(replace(fields, table=table), name, match.unit, "[")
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
    if text.startswith("{"):
        try:
            return read_geometry(fields.table.place(row), json.loads(text))
        except (json.JSONDecodeError, RecursionError):
            raise fields.bad_cell(row, "geometry", "is not a geometry in GeoJSON") from None
    if (shape := read_wkt(text)) is None:
        raise fields.bad_cell(row, "geometry", "is not a geometry in WKT")
    return shape
