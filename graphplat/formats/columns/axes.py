"""One column for each axis, where a table packs a position into one cell or splits an angle over several."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import pyarrow.compute as pc

from graphplat.errors import InputError
from graphplat.formats.cells import units
from graphplat.formats.cells.parsers.well_known import crs_of_wkt, is_wkt, read_wkt
from graphplat.formats.cells.table import quoted
from graphplat.formats.cells.values import (
    TextColumn,
    cell_text,
    cell_values,
    filled,
    matching,
    objects,
    squashed,
    texts,
)
from graphplat.formats.columns.chooser import SAMPLE_ROWS, Match
from graphplat.formats.columns.fields import Fields
from graphplat.formats.columns.given import column_flag
from graphplat.formats.columns.words import words

_PLANE_NAMES = re.compile(r"pos(ition)?$|xyz?$")
# What the name of each part has beyond that of the degrees, once its words are run together.
_DEGREES = "deg(?:rees?)?|dd?"
_PARTS = ("min(?:ute)?s?|mm?|'|′", "sec(?:ond)?s?|ss?|\"|''|′′")
_SURE_SIDE = "hemi?(?:sphere)?|ns|ew"
_SIDE = f"{_SURE_SIDE}|dir(?:ection)?|ref|sign|h"
_SIDES = {"lat": r"(?i)°?([ns]|(north|south)(ern)?|-?)\.?", "lon": r"(?i)°?([ew]|(east|west)(ern)?|-?)\.?"}
_ABOUT_SIDES = re.compile(
    r"\b(hemi(sphere)?|quadrant|ns|ew|e o|o w)\b|\b(lat|lon) (sign|dir|direction|ref)\b|^(dir|ref)$|\b(south|west)$"
)
_CODE = r"(?i)[-+]?[012]?|[a-z]{1,2}|true|false|yes|[a-z]*(ern|e?st|th)"  # in place of N, S, E and W
_PACKED = r"^([-+NSEW]?\d{1,3})(\d\d)(\d\d(?:[.,]\d+)? ?[NSEW]?)$"


def with_axes(fields: Fields) -> Fields:
    for field in [field for field in fields.chosen if field.endswith("position")]:
        fields = _with_spread_position(fields, field)
    return _with_whole_angles(fields)


def _with_spread_position(fields: Fields, field: str) -> Fields:
    """From cells such as [lon, lat], "lat, lon" and WKT."""
    name, cells, prefix = fields.name(field), cell_values(fields.column(field)), field.removesuffix("position")
    points, match = [_point(cell) for cell in cells], fields.chosen[field]
    if not any(map(_is_numeric, points)):  # words, such as an address
        return replace(fields, chosen={key: one for key, one in fields.chosen.items() if key != field})
    first = next(cell_text(cell).strip() for cell, point in zip(cells, points, strict=True) if _is_numeric(point))
    fields = replace(fields, table=replace(fields.table, crs=fields.table.crs or crs_of_wkt(first)))
    for place, axis in enumerate(axes_of(fields, name, match.unit, first)):
        column = objects(point[place] if place < len(point) else None for point in points)
        if axis != "z" or (prefix + axis not in (*fields.chosen, *fields.given) and filled(column).any()):
            unit = match.unit if axis != "z" or match.unit in units.METRES else None
            fields = fields.with_column(prefix + axis, name, column, match._replace(unit=unit))
    return fields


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


def _with_whole_angles(fields: Fields) -> Fields:
    """Licence registers give lat_deg, lat_min, lat_sec and lat_dir."""
    angles = {field: match for field, match in fields.chosen.items() if field.endswith(("lat", "lon"))}
    if not angles:
        return fields
    table, columns, chosen = fields.table, list(fields.table.columns), dict(fields.chosen)
    free = {at: texts(columns[at][:SAMPLE_ROWS]) for at in fields.free}
    # A "direction" beside just one axis may be the way that an antenna looks.
    both = all(any(_holds(sample, sides) for sample in free.values()) for sides in _SIDES.values())
    for field, match in sorted(angles.items(), key=lambda angle: angle[1].column):
        if match.unit in ("ddmmss", "dddmmss"):
            degrees = fields.text(field)
            fields.refuse(
                matching(degrees, r"[-+]?[\d.,]*[1-9][\d.,]*") & ~matching(degrees, _PACKED), field, "is not DDMMSS"
            )
            columns[match.column] = pc.replace_substring_regex(degrees, _PACKED, r"\1 \2 \3")
        lettered = [at for at, sample in free.items() if _holds(sample, _SIDES[field[-3:]])]
        side = _part(fields, match.column, _SIDE if both else _SURE_SIDE, lettered, range(-1, 4))
        used: list[int] = []
        for step, part in enumerate(_PARTS, 1):
            if (at := _part(fields, match.column, part, [at for at in free if at not in lettered], [step])) is None:
                break
            used.append(at)
        if not used and side is None:
            continue
        degrees = texts(columns[match.column])
        if used and _are_whole_angles(degrees, [texts(columns[at]) for at in used]):
            used = []
        cells = [degrees, *(texts(columns[at]) for at in used)]
        if len(cells) == 3:  # or else the seconds would pass for minutes
            cells[1] = pc.if_else(pc.and_(pc.equal(cells[1], ""), pc.not_equal(cells[2], "")), "0", cells[1])
        if side is not None:
            used.append(side)
            cells.append(pc.utf8_slice_codeunits(pc.utf8_trim(texts(columns[side]), "°-"), 0, 1))
        if used:
            columns[match.column] = pc.if_else(
                matching(degrees, r".*\pN.*"), pc.binary_join_element_wise(*cells, " "), degrees
            )
            chosen |= {f"{field} part {at}": Match(0, at) for at in used}
            free = {at: sample for at, sample in free.items() if at not in used}
    unsure = [column_flag(field, fields.name(field)) for field, match in angles.items() if not match.by_flag]
    for at, sample in free.items():
        if unsure and _ABOUT_SIDES.search(" ".join(words(table.names[at]))) and _holds(sample, _CODE):
            raise InputError(
                f"{table.source}: column {quoted(table.names[at])} may hold hemispheres. If so, give latitudes a "
                "column of N and S, and longitudes one of E and W, each named as in 'lat hemisphere'. "
                f"If not, pass {' '.join(unsure)}"
            )
    return replace(fields, table=replace(table, columns=columns), chosen=chosen)


def _holds(cells: TextColumn, pattern: str) -> bool:
    return bool(filled(cells).any() and matching(cells, pattern).all())


def _part(fields: Fields, degrees: int, part: str, places: list[int], beside: range | list[int]) -> int | None:
    """The column that is named as the degrees are but for this part, or stands beside them and is just called so."""
    names = {at: "".join(words(fields.table.names[at])) for at in (degrees, *places)}
    stems = {names[degrees], *_without(names[degrees], _DEGREES)}
    named = [at for at in places if stems.intersection(_without(names[at], _SIDE if part == _SURE_SIDE else part))]
    # A lone "m" is a length.
    near = [at for at in places if at - degrees in beside and re.fullmatch(f"(?!mm?$)(?:{part})?", names[at])]
    return next(iter(named or sorted(near, key=lambda at: at < degrees)), None)


def _without(name: str, part: str) -> set[str]:
    """Whatever is left of a name without one such part."""
    cuts = ((start, end) for start in range(len(name)) for end in range(start + 1, min(len(name), start + 10) + 1))
    return {name[:start] + name[end:] for start, end in cuts if re.fullmatch(part, name[start:end])}


def _are_whole_angles(degrees: TextColumn, parts: list[TextColumn]) -> bool:
    """Beside decimal degrees, "Lat min" is the least latitude. A row in decimals may also leave its parts empty."""
    with_minutes = filled(parts[0]) & filled(degrees)
    decimal = matching(degrees, r".*[.,]\d*[1-9].*") & with_minutes
    return bool(decimal.any() and (len(parts) < len(_PARTS) or 2 * decimal.sum() >= with_minutes.sum()))
