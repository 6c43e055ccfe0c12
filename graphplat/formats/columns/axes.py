"""One column for each axis, where a table packs a position into one cell or splits an angle over several."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import pyarrow.compute as pc

from graphplat.formats.cells.table import quoted
from graphplat.formats.cells.values import cell_text, cell_values, objects, squashed, texts
from graphplat.formats.columns.chooser import Match
from graphplat.formats.columns.fields import Fields

_WKT = re.compile(r"(?:SRID=\d+;)?(POINT|(?:MULTI)?LINESTRING)\s*Z?M?\s*(?:\(+([^()]*)\)+|EMPTY)", re.IGNORECASE)
_PLANE_NAMES = re.compile(r"pos(ition)?$|xyz?$")
_ANGLE_PARTS = ("min|minutes", "sec|seconds", "dir|direction|hemisphere")


def with_axes(fields: Fields, crs: str | None) -> Fields:
    return _with_whole_angles(_with_spread_positions(fields, crs))


def _with_whole_angles(fields: Fields) -> Fields:
    """Licence registers give lat_deg, lat_min, lat_sec and lat_dir."""
    names, columns, chosen = list(map(squashed, fields.table.names)), list(fields.table.columns), dict(fields.chosen)
    for field, match in fields.chosen.items():
        if field.endswith(("lat", "lon")) and (stem := re.fullmatch("(.*)deg(?:rees)?", names[match.column])):
            patterns = (f"{re.escape(stem[1])}(?:{part})" for part in _ANGLE_PARTS)
            parts = [place for pattern in patterns for place, name in enumerate(names) if re.fullmatch(pattern, name)]
            if parts:
                cells = (texts(columns[place]) for place in (match.column, *parts))
                columns[match.column] = pc.binary_join_element_wise(*cells, " ")
                chosen |= {f"{field} part {place}": Match(0, place, None) for place in parts}
    return replace(fields, table=replace(fields.table, columns=columns), chosen=chosen)


def _with_spread_positions(fields: Fields, crs: str | None) -> Fields:
    """From cells such as [lon, lat], "lat, lon" and WKT."""
    table, chosen = fields.table, dict(fields.chosen)
    for field in [field for field in chosen if field.endswith(("position", "line"))]:
        name, cells = fields.name(field), cell_values(fields.column(field))
        shapes = [_shape(cell) for cell in cells]
        if not any(_is_numeric(shape[-1]) and (len(shape) > 1) == (field == "line") for shape in shapes):
            del chosen[field]  # words, such as an address
            continue
        axes = _axes(fields, name, cells, crs)
        ends = {"sender_": 0, "receiver_": -1} if field == "line" else {field.removesuffix("position"): 0}
        for prefix, at in ends.items():
            for place, axis in enumerate(axes):
                column = objects(shape[at][place] if place < len(shape[at]) else None for shape in shapes)
                if axis != "z" or (prefix + axis not in chosen and any(cell is not None for cell in column)):
                    chosen[prefix + axis] = Match(0, len(table.names), None)
                    table = replace(table, names=[*table.names, name], columns=[*table.columns, column])
    return replace(fields, table=table, chosen=chosen)


def _shape(cell: Any) -> list[list[Any]]:
    """The positions in one cell: one, or those of a line."""
    if isinstance(cell, list | tuple):
        return [list(part) for part in cell] if cell and all(isinstance(part, list) for part in cell) else [list(cell)]
    text = cell_text(cell).strip()
    if wkt := _WKT.fullmatch(text):
        # A measure may stand where the height would.
        axes = 2 if re.match(r"\s*M", text[wkt.end(1) :], re.IGNORECASE) else 3
        return [position.split()[:axes] for position in (wkt[2] or "").split(",")]
    text = text.strip("[]()")
    if not re.search(r"\d", text):
        return [[text, text]]
    for separator in (";", r",\s+", r"(?<=[NSns])\s+(?=\d)", r"\s+", ","):
        if len(parts := re.split(separator, text)) in (2, 3):
            return [parts]
    return [[text]]


def _is_numeric(position: list[Any]) -> bool:
    return len(position) > 1 and all(re.match(r"[NSEW]?\s*[-+−.]?\d", cell_text(part)) for part in position[:2])


def _axes(fields: Fields, name: str, cells: list[Any], crs: str | None) -> tuple[str, str, str]:
    """A list is longitude first, as in GeoJSON, and plain text is latitude first, as map apps copy it."""
    word = squashed(name)
    if "lat" in word and (lon := re.search("lon|lng", word)):
        return ("lat", "lon", "z") if word.index("lat") < lon.start() else ("lon", "lat", "z")
    if crs or _PLANE_NAMES.search(word):
        return "x", "y", "z"
    first = next(text for cell in cells if re.search(r"\d", text := cell_text(cell).strip()))
    lon_first = first.startswith("[") or bool(_WKT.fullmatch(first))
    if not fields.options.swap_lat_lon:
        order = "longitude, latitude" if lon_first else "latitude, longitude"
        fields.notes.append(
            f"{fields.table.source}: column {quoted(name)} was read as {order}. "
            "If it is the reverse, pass --swap-lat-lon, and for metres pass --crs local."
        )
    return ("lon", "lat", "z") if lon_first else ("lat", "lon", "z")
