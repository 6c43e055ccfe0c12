"""Positions from a table's fields: checked, with placeholders told from mistakes, and in metres or WGS 84."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from graphplat.errors import InputError
from graphplat.formats.cells import units
from graphplat.formats.cells.table import Document, quoted
from graphplat.formats.cells.values import PLACEHOLDERS
from graphplat.formats.columns.fields import Fields
from graphplat.formats.columns.vocabulary import ENDS
from graphplat.formats.reading import SKIP_REASONS
from graphplat.model.arrays import Flags, Floats, Ints

# A link's fate is its place in this list. 0: it is kept.
REASONS = ("", *SKIP_REASONS)
UNPLACED, HALF, PLACEHOLDER = (REASONS.index(reason) for reason in ("unplaced_node", "half_position", "placeholder"))

_FARTHEST_M = 1e12


class Positions(NamedTuple):
    values: Floats  # rows × (x, y, z) or (longitude, latitude, height); NaN where unplaced, and for no height
    flaw: Ints  # why a row is unplaced, or 0
    on_earth: bool


def has_positions(fields: Fields, prefix: str = "") -> bool:
    return f"{prefix}lat" in fields or f"{prefix}x" in fields


def read_positions(fields: Fields, document: Document, end: str | None = None) -> Positions:
    """A node's position may be any word. One at an end of a link may only be a known placeholder."""
    prefix = f"{end}_" if end else ""
    named_degrees = f"{prefix}lat" in fields
    east, north = (prefix + axis for axis in (("lon", "lat") if named_degrees else ("x", "y")))
    crs = _crs(fields.options.crs or document.crs, named_degrees)
    degrees = crs is not None and (crs == "WGS 84" or crs.is_geographic)
    if fields.options.swap_lat_lon and crs is not None:
        east, north = north, east
    reader = _Coordinates(fields, any_word=end is None, any_value=end is None and document.reported_by_nodes)
    if degrees:
        values = np.column_stack([reader.read(east, units.DEGREES, "EW"), reader.read(north, units.DEGREES, "NS")])
    else:
        unit_m = 1.0 if crs is None else crs.axis_info[0].unit_conversion_factor
        measures = units.lengths_in(unit_m)
        values = np.column_stack([reader.read(east, measures), reader.read(north, measures)])
    flaw = np.array([0, HALF, UNPLACED])[np.isnan(values).sum(axis=1)]
    flaw[reader.stand_ins | ((values == 0).all(axis=1) & (crs is not None))] = PLACEHOLDER
    if degrees:
        flaw[reader.out_of_range(values, east, north)] = PLACEHOLDER
    values[flaw > 0] = np.nan
    if named_degrees and not degrees and fields.options.crs and not (np.abs(values) > 180).any() and not flaw.all():
        raise InputError(f"{fields.table.source} has latitudes and longitudes already. Leave out --crs.")
    if crs is not None and crs != "WGS 84":
        values = _to_wgs_84(fields, values, crs, east)
    has_height = all(f"{one}_z" in fields for one in ENDS) if end else "z" in fields
    height_m = np.full(len(fields), np.nan)
    if has_height:
        axes = [] if crs is None or crs == "WGS 84" else crs.axis_info
        unit_m = axes[2].unit_conversion_factor if len(axes) == 3 else 1.0
        height_m = unit_m * reader.read(f"{prefix}z", units.lengths_in(unit_m))
    return Positions(np.column_stack([values, np.where(flaw > 0, np.nan, height_m)]), flaw, crs is not None)


class _Coordinates:
    """Reads coordinate columns, and remembers the rows where something stands in for a number."""

    def __init__(self, fields: Fields, any_word: bool, any_value: bool) -> None:
        self.fields, self.any_word, self.any_value = fields, any_word, any_value
        self.stand_ins = np.zeros(len(fields), dtype=bool)

    def read(self, field: str, measures: units.Units, hemispheres: str = "") -> Floats:
        values, unread = self.fields.read(field, measures, hemispheres)
        rows = sorted(unread)
        for row, cell in zip(rows, self.fields.text(field).take(rows).to_pylist() if rows else (), strict=True):
            is_word = not any(map(str.isdigit, cell))
            if not (self.any_value or cell.lower() in PLACEHOLDERS or (self.any_word and is_word)):
                raise self.fields.bad_cell(row, field, unread[row])
        self.stand_ins[rows] = True
        if not hemispheres:
            self.fields.refuse(np.abs(values) > _FARTHEST_M, field, "is too large for a coordinate")
        return values

    def out_of_range(self, degrees: Floats, east: str, north: str) -> Flags:
        """An error, but for a few such nodes in a feed."""
        wrong = np.abs(degrees) > (180, 90)
        rows = wrong[:, 0] | wrong[:, 1]
        if not rows.any() or (self.any_value and 2 * rows.sum() < np.isfinite(degrees[:, 1]).sum()):
            return rows
        row = int(rows.argmax())
        why = "is not a latitude from -90 to 90" if wrong[row, 1] else "is not a longitude from -180 to 180"
        if not (np.abs(degrees) > (90, 180)).any():
            advice = "leave out" if self.fields.options.swap_lat_lon else "pass"
            why += f". If latitude and longitude are swapped, {advice} --swap-lat-lon"
        elif np.nanmax(np.abs(degrees[row])) > 360:
            why += ". For projected coordinates pass --crs, such as --crs EPSG:32633, or --crs local for plain metres"
        raise self.fields.bad_cell(row, north if wrong[row, 1] else east, why)


def _crs(name: str | None, named_degrees: bool) -> Any:
    """None for a plane, "WGS 84" for plain degrees, or else a pyproj CRS."""
    if name is None or str(name).lower() == "local":
        return "WGS 84" if named_degrees and name is None else None
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        crs = CRS.from_user_input(name)
    except (CRSError, ValueError):
        hint = "Give --crs a code such as EPSG:32633, or local for plain metres."
        raise InputError(f"The coordinate system {quoted(str(name))} is unknown. {hint}") from None
    if not crs.is_projected and not crs.is_geographic:
        raise InputError(f"--crs {quoted(str(name))} is neither a map projection nor latitude and longitude.")
    return crs


def _to_wgs_84(fields: Fields, values: Floats, crs: Any, east: str) -> Floats:
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    placed = ~np.isnan(values[:, 0])
    degrees = values.copy()
    try:
        transformer = Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except ProjError:
        raise InputError(f"--crs: {crs.name} cannot be turned into latitude and longitude on the Earth.") from None
    degrees[placed] = np.column_stack(transformer.transform(*values[placed].T.tolist()))
    fields.refuse(placed & ~np.isfinite(degrees).all(axis=1), east, f"is outside what {crs.name} can map")
    if (area := crs.area_of_use) and area.west < area.east:
        slack = 10  # degrees: zones are often stretched over a whole country
        outside = (degrees < (area.west - slack, area.south - slack)) | (
            degrees > (area.east + slack, area.north + slack)
        )
        if outside.any():
            place = fields.table.place(int(outside.any(axis=1).argmax()))
            fields.notes.append(f"{place} lies far outside {crs.name}. Check --crs, or try --swap-lat-lon.")
    return degrees
