"""One column for each axis, where a table packs a position into one cell or splits an angle over several."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

from graphplat.formats.cells import units
from graphplat.formats.cells.parsers.well_known import crs_of_wkt, is_wkt, read_wkt
from graphplat.formats.cells.table import quoted
from graphplat.formats.cells.values import cell_text, cell_values, objects, squashed
from graphplat.formats.columns.angles import with_whole_angles
from graphplat.formats.columns.fields import Fields

_PLANE_NAMES = re.compile(r"pos(ition)?$|xyz?$")


def with_axes(fields: Fields) -> Fields:
    return with_whole_angles(_with_spread_positions(fields))


def _with_spread_positions(fields: Fields) -> Fields:
    """From cells such as [lon, lat], "lat, lon" and WKT."""
    table, chosen = fields.table, dict(fields.chosen)
    for field in [field for field in chosen if field.endswith("position")]:
        name, cells, prefix = fields.name(field), cell_values(fields.column(field)), field.removesuffix("position")
        points = [_point(cell) for cell in cells]
        if not any(map(_is_numeric, points)):
            del chosen[field]  # words, such as an address
            continue
        first = next(cell_text(cell).strip() for cell, point in zip(cells, points, strict=True) if _is_numeric(point))
        table = replace(table, crs=table.crs or crs_of_wkt(first))
        match = chosen[field]
        for place, axis in enumerate(axes_of(replace(fields, table=table), name, match.unit, first)):
            column = objects(point[place] if place < len(point) else None for point in points)
            if axis != "z" or (
                prefix + axis not in (*chosen, *fields.given) and any(cell is not None for cell in column)
            ):
                unit = match.unit if axis != "z" or match.unit in units.METRES else None
                chosen[prefix + axis] = match._replace(column=len(table.names), unit=unit)
                table = replace(table, names=[*table.names, name], columns=[*table.columns, column])
    return replace(fields, table=table, chosen=chosen)


def _point(cell: Any) -> list[Any]:
    if isinstance(cell, list | tuple):
        return list(cell)
    text = cell_text(cell).strip()
    if is_wkt(text):
        shape = read_wkt(text)
        return (
            [text, text] if shape is None or shape.lines or len(shape.points) > 1 else [*next(iter(shape.points), ())]
        )
    text = text.strip("[]()")
    if not re.search(r"\d", text):
        return [text, text]
    for separator in (";", r",\s+", r"(?<=[NSns])\s+(?=\d)", r"\s+", ","):
        if len(parts := re.split(separator, text)) in (2, 3):
            return parts
    return [text]


def _is_numeric(position: list[Any]) -> bool:
    return len(position) > 1 and all(re.match(r"[NSEW]?\s*[-+−.]?\d", cell_text(part)) for part in position[:2])


def axes_of(fields: Fields, name: str, unit: str | None, first: str) -> tuple[str, str, str]:
    """By the `first` cell: a list is longitude first, as in GeoJSON, and text latitude first, as map apps copy it."""
    word = squashed(name)
    if "lat" in word and (lon := re.search("lon|lng", word)):
        return ("lat", "lon", "z") if word.index("lat") < lon.start() else ("lon", "lat", "z")
    if fields.crs or unit in units.METRES or (_PLANE_NAMES.search(word) and unit not in units.DEGREES):
        return "x", "y", "z"
    lon_first = first.startswith("[") or is_wkt(first)
    if not fields.options.swap_lat_lon:
        order = "longitude, latitude" if lon_first else "latitude, longitude"
        fields.notes.append(f"{fields.table.source}: column {quoted(name)} was read as {order}.")
    return ("lon", "lat", "z") if lon_first else ("lat", "lon", "z")
