"""Positions from a table's fields: checked, with placeholders told from mistakes, and in metres or WGS 84."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from graphplat.errors import InputError
from graphplat.formats.cells import units
from graphplat.formats.cells.table import quoted
from graphplat.formats.cells.values import PLACEHOLDERS, matching
from graphplat.formats.columns.fields import Fields
from graphplat.formats.columns.heights import Heights, read_heights
from graphplat.formats.columns.vocabulary import ENDS
from graphplat.formats.columns.words import words
from graphplat.formats.reading import SKIP_REASONS
from graphplat.model.arrays import Flags, Floats, Ints

# A link's fate is its place in this list. 0: it is kept.
REASONS = ("", *SKIP_REASONS)
UNPLACED, HALF, PLACEHOLDER = (REASONS.index(reason) for reason in ("unplaced_node", "half_position", "placeholder"))

_PROJECTED = "For projected coordinates pass --crs, such as --crs EPSG:32633, or --crs local for plain metres"
_FARTHEST_M = 1e12
_LARGEST_DDMMSS = 1_800_000
_NEAR_ORIGIN_M = 100_000.0  # a long link


class Positions(NamedTuple):
    values: Floats  # rows × (x, y) or (longitude, latitude); NaN where unplaced
    heights: Heights
    flaw: Ints  # why a row is unplaced, or 0
    on_earth: bool | None  # None: the table has no positions


def has_positions(fields: Fields, prefix: str = "") -> bool:
    return f"{prefix}lat" in fields or f"{prefix}x" in fields


def read_positions(fields: Fields, end: str | None = None, any_value: bool = False) -> Positions:
    """A node's position may be any word, or with `any_value` anything. An end's may only be a known placeholder."""
    prefix = f"{end}_" if end else ""
    named_degrees = f"{prefix}lat" in fields
    east, north = _axes(fields, prefix)
    crs = _crs(fields.crs, named_degrees)
    degrees = crs is not None and (crs == "WGS 84" or crs.is_geographic)
    if fields.options.swap_lat_lon and crs is not None:
        east, north = north, east
    reader = _Coordinates(fields, any_word=end is None, any_value=any_value)
    unit_m = 1.0 if crs is None or degrees else crs.axis_info[0].unit_conversion_factor
    if degrees:
        values = np.column_stack([reader.degrees(east, "EW"), reader.degrees(north, "NS")])
        values = _in_whole_degrees(fields, values, east, north)
    else:
        values = np.column_stack([reader.metres(east, unit_m), reader.metres(north, unit_m)]) / unit_m
    flaw = np.array([0, HALF, UNPLACED])[np.isnan(values[:, 0]).astype(int) + np.isnan(values[:, 1])]
    flaw[reader.stand_ins] = PLACEHOLDER
    at_origin = (values[:, 0] == 0) & (values[:, 1] == 0)
    if crs is not None and at_origin.any() and (degrees or not _is_near_origin(fields, unit_m)):
        flaw[at_origin] = PLACEHOLDER
    if degrees:
        flaw[reader.out_of_range(values, east, north)] = PLACEHOLDER
    values[flaw > 0] = np.nan
    if named_degrees and not degrees and fields.options.crs and not (np.abs(values) > 180).any() and not flaw.all():
        raise InputError(f"{fields.table.source} has latitudes and longitudes already. Leave out --crs.")
    if crs is not None and crs != "WGS 84":
        values = _to_wgs_84(fields, values, crs, east)
    axes = [] if crs is None or crs == "WGS 84" else crs.axis_info
    upward_m = axes[2].unit_conversion_factor if len(axes) == 3 else 1.0
    heights = read_heights(fields, end, upward_m, on_earth=crs is not None, feed=any_value)
    if any_value and np.isnan(heights.total_m[flaw == 0]).any():
        heights = Heights.unknown(len(fields))
    return Positions(values, heights, flaw, crs is not None)


def _axes(fields: Fields, prefix: str) -> tuple[str, str]:
    return (f"{prefix}lon", f"{prefix}lat") if f"{prefix}lat" in fields else (f"{prefix}x", f"{prefix}y")


def _is_near_origin(fields: Fields, unit_m: float) -> bool:
    """Whether a projection's (0, 0) lies among the table's other positions, and so is a place like them."""
    prefixes = [prefix for prefix in ("", *(f"{end}_" for end in ENDS)) if has_positions(fields, prefix)]
    reach = np.concatenate(
        [
            np.hypot(*(fields.read(axis, units.METRES, units.times(unit_m)).values for axis in _axes(fields, one)))
            for one in prefixes
        ]
    )
    return bool(reach[reach > 0].min(initial=np.inf) < _NEAR_ORIGIN_M)


def _in_whole_degrees(fields: Fields, values: Floats, east: str, north: str) -> Floats:
    """Firmware keeps degrees times 10⁷. They are told by a size that nothing else has, or by Meshtastic's names."""
    largest = np.nan_to_num(np.abs(values)).max(axis=0, initial=0)
    if largest.max() <= 180 or (largest > (180e7, 90e7)).any() or (np.nan_to_num(values) % 1).any():
        return values
    if not (largest > (180e6, 90e6)).any() and "i" not in words(fields.name(north)):
        return values
    names = f"{quoted(fields.name(north))} and {quoted(fields.name(east))}"
    fields.notes.append(f"{fields.table.source}: {names} were read as degrees times 10⁷.")
    return values / 1e7


class _Coordinates:
    """Reads coordinate columns, and remembers the rows where something stands in for a number."""

    def __init__(self, fields: Fields, any_word: bool, any_value: bool) -> None:
        self.fields, self.any_word, self.any_value = fields, any_word, any_value
        self.stand_ins = np.zeros(len(fields), dtype=bool)

    def metres(self, field: str, unit_m: float) -> Floats:
        advice = _PROJECTED if field.endswith(("lat", "lon")) else "For longitude and latitude, pass --crs EPSG:4326"
        values = self._read(field, units.METRES, advice, bare=units.times(unit_m))
        self.fields.refuse(np.abs(values) > _FARTHEST_M, field, "is too large for a coordinate")
        return values

    def degrees(self, field: str, hemispheres: str) -> Floats:
        fields, match = self.fields, self.fields.chosen[field]
        values = self._read(field, units.DEGREES, _PROJECTED, hemispheres=hemispheres)
        if match.unit == "dms" and not match.by_flag:
            why = f"may be DD.MMSS. Write such an angle as 57°42'18\", or for decimals pass {fields.flag(field, 'deg')}"
            fields.refuse(matching(fields.text(field), r"[-+]?\d+[.,]\d+"), field, why)
        if match.negative and (values > 0).any():
            side = "south" if field.endswith("lat") else "west"
            fields.refuse(values < 0, field, f"is negative, though the column counts {side} and has both signs")
        return -np.abs(values) if match.negative else values

    def _read(self, field: str, measures: units.Units, advice: str, **how: Any) -> Floats:
        if (unit := self.fields.chosen[field].unit) and unit not in measures:
            raise InputError(
                f"{self.fields.table.source}: column {quoted(self.fields.name(field))} is in {unit}. {advice}."
            )
        values, unread = self.fields.read(field, measures, **how)
        rows = sorted(unread)
        for row, cell in zip(rows, self.fields.text(field).take(rows).to_pylist() if rows else (), strict=True):
            is_word = not any(map(str.isdigit, cell))
            if not (self.any_value or cell.lower() in PLACEHOLDERS or (self.any_word and is_word)):
                raise self.fields.bad_cell(row, field, unread[row])
        self.stand_ins[rows] = True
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
            why += f". {_PROJECTED}"
            if not (np.nan_to_num(degrees) % 1).any():
                why += ". For degrees times 10⁷ or 10⁶, end the names of the columns in _e7 or _e6"
            if np.nanmax(np.abs(degrees)) <= _LARGEST_DDMMSS:
                why += ". For degrees, minutes and seconds run together, end the names of the columns in (DDMMSS)"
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
        fields.refuse(
            outside[:, 0] | outside[:, 1], east, f"lies far outside {crs.name}. Check --crs, or try --swap-lat-lon"
        )
    return degrees
