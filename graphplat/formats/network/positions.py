"""Positions from a table's fields: checked, with placeholders told from mistakes, and in metres or WGS 84."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from graphplat.errors import InputError
from graphplat.formats.cells import units
from graphplat.formats.cells.table import quoted
from graphplat.formats.cells.values import PLACEHOLDERS, among, filled, matching
from graphplat.formats.columns.fields import Fields
from graphplat.formats.columns.heights import Heights, read_heights
from graphplat.formats.columns.vocabulary import END_PREFIXES
from graphplat.formats.columns.words import words
from graphplat.formats.reading import SKIP_REASONS
from graphplat.model.arrays import Flags, Floats, Ints

# A link's fate is its place in this list. 0: it is kept.
REASONS = ("", *SKIP_REASONS)
UNPLACED, HALF, PLACEHOLDER = (REASONS.index(reason) for reason in ("unplaced_node", "half_position", "placeholder"))

_PROJECTED = "For projected coordinates pass --crs, such as --crs EPSG:32633, or --crs local for plain metres"
_FARTHEST_M = 1e12
_NEAR_ORIGIN_M = 100_000.0  # a long link
_STRETCH_DEG = 10  # zones are often stretched over a whole country


class Positions(NamedTuple):
    values: Floats  # rows × (x, y) or (longitude, latitude); NaN where unplaced
    heights: Heights
    flaw: Ints  # why a row is unplaced, or 0
    on_earth: bool | None  # None: the table has no positions


def has_positions(fields: Fields, prefix: str = "") -> bool:
    return f"{prefix}lat" in fields or f"{prefix}x" in fields


def read_positions(fields: Fields, end: str | None = None) -> Positions:
    """Of a table of nodes, or of one end of a table of links."""
    prefix = f"{end}_" if end else ""
    if not has_positions(fields, prefix):
        heights = read_heights(fields, end, on_earth=False)
        return Positions(np.full((len(fields), 2), np.nan), heights, np.full(len(fields), UNPLACED), None)
    crs, named_degrees = _crs(fields.crs), f"{prefix}lat" in fields
    degrees = crs.is_geographic if crs else named_degrees and not fields.crs
    on_earth = degrees or crs is not None
    east, north = _axes(fields, prefix)
    if fields.options.swap_lat_lon and on_earth:
        east, north = north, east
    units_m = [axis.unit_conversion_factor for axis in crs.axis_info] if crs else [1.0]
    if degrees:
        values = np.column_stack([_degrees(fields, east, "EW"), _degrees(fields, north, "NS")])
        values = _in_whole_degrees(fields, values, east, north)
    else:
        values = np.column_stack([_metres(fields, axis, units_m[0]) for axis in (east, north)]) / units_m[0]
    flaw = np.array([0, HALF, UNPLACED])[np.isnan(values[:, 0]).astype(int) + np.isnan(values[:, 1])]
    for axis, along in zip((east, north), values.T, strict=True):
        if np.isnan(along).any():
            flaw[np.isnan(along) & filled(fields.column(axis))] = PLACEHOLDER
    at_origin = (values[:, 0] == 0) & (values[:, 1] == 0)
    if on_earth and at_origin.any() and (degrees or not _is_near_origin(fields, units_m[0])):
        flaw[at_origin] = PLACEHOLDER
    if degrees:
        flaw[_out_of_range(fields, values, east, north)] = PLACEHOLDER
    values[flaw > 0] = np.nan
    if named_degrees and not degrees and fields.options.crs and not (np.abs(values) > 180).any() and not flaw.all():
        raise InputError(f"{fields.table.source} has latitudes and longitudes already. Leave out --crs.")
    heights = read_heights(fields, end, units_m[2] if len(units_m) == 3 else 1.0, on_earth=on_earth)
    if fields.is_feed and np.isnan(heights.total_m[flaw == 0]).any():  # it has heights only if every placed node has
        heights = Heights.unknown(len(fields))
    return Positions(_to_wgs_84(fields, values, crs, east) if crs else values, heights, flaw, on_earth)


def _axes(fields: Fields, prefix: str) -> tuple[str, str]:
    return (f"{prefix}lon", f"{prefix}lat") if f"{prefix}lat" in fields else (f"{prefix}x", f"{prefix}y")


def _is_near_origin(fields: Fields, unit_m: float) -> bool:
    """Whether a projection's (0, 0) lies among the table's other positions, and so is a place like them."""
    axes = [_axes(fields, prefix) for prefix in ("", *END_PREFIXES) if has_positions(fields, prefix)]
    reach = np.concatenate([np.hypot(_metres(fields, x, unit_m), _metres(fields, y, unit_m)) for x, y in axes])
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


def _metres(fields: Fields, field: str, unit_m: float) -> Floats:
    advice = _PROJECTED if field.endswith(("lat", "lon")) else "For longitude and latitude, pass --crs EPSG:4326"
    values = _coordinates(fields, field, units.METRES, advice, bare=units.times(unit_m))
    fields.refuse(np.abs(values) > _FARTHEST_M, field, "is too large for a coordinate")
    return values


def _degrees(fields: Fields, field: str, hemispheres: str) -> Floats:
    match = fields.chosen[field]
    values = _coordinates(fields, field, units.DEGREES, _PROJECTED, hemispheres=hemispheres)
    if match.unit == "dms" and not match.by_flag:
        why = f"may be DD.MMSS. Write such an angle as 57°42'18\", or for decimals pass {fields.flag(field, 'deg')}"
        fields.refuse(matching(fields.text(field), r"[-+]?\d+[.,]\d+"), field, why)
    if match.negative and (values > 0).any():
        side = "south" if field.endswith("lat") else "west"
        fields.refuse(values < 0, field, f"is negative, though the column counts {side} and has both signs")
    return -np.abs(values) if match.negative else values


def _coordinates(fields: Fields, field: str, measures: units.Units, advice: str, **how: Any) -> Floats:
    """NaN for what stands in for one: a known placeholder, for a node any word, and in a feed anything."""
    if (unit := fields.chosen[field].unit) and unit not in measures:
        raise InputError(f"{fields.table.source}: column {quoted(fields.name(field))} is in {unit}. {advice}.")
    values, unread = fields.read(field, measures, **how)
    if unread and not fields.is_feed:
        text = fields.text(field)
        stands_in = among(text, PLACEHOLDERS)
        if not field.startswith(END_PREFIXES):
            stands_in = stands_in | matching(text, r"\PN*")
        if wrong := [row for row in unread if not stands_in[row]]:
            raise fields.bad_cell(min(wrong), field, unread[min(wrong)])
    return values


def _out_of_range(fields: Fields, degrees: Floats, east: str, north: str) -> Flags:
    """An error, but for a few such nodes in a feed."""
    wrong = np.abs(degrees) > (180, 90)
    rows = wrong[:, 0] | wrong[:, 1]
    if not rows.any() or (fields.is_feed and 2 * rows.sum() < np.isfinite(degrees[:, 1]).sum()):
        return rows
    row = int(rows.argmax())
    why = "is not a latitude from -90 to 90" if wrong[row, 1] else "is not a longitude from -180 to 180"
    if not (np.abs(degrees) > (90, 180)).any():
        advice = "leave out" if fields.options.swap_lat_lon else "pass"
        why += f". If latitude and longitude are swapped, {advice} --swap-lat-lon"
    elif np.nanmax(np.abs(degrees[row])) > 360:
        why += f". {_PROJECTED}. For degrees times 10⁷ or 10⁶, end the names of the columns in _e7 or _e6"
        why += ", and for degrees, minutes and seconds run together in (DDMMSS)"
    raise fields.bad_cell(row, north if wrong[row, 1] else east, why)


def _crs(name: str | None) -> Any:
    """A pyproj CRS, or None for a plane and for plain degrees."""
    if name is None or str(name).lower() == "local":
        return None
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
        low, high = np.array(area.bounds).reshape(2, 2)
        outside = ((degrees < low - _STRETCH_DEG) | (degrees > high + _STRETCH_DEG)).any(axis=1)
        fields.refuse(outside, east, f"lies far outside {crs.name}. Check --crs, or try --swap-lat-lon")
    return degrees
