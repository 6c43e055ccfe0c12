"""GeoJSON, as RFC 7946 has it, and with the older `crs` member that GIS programs still write."""

from __future__ import annotations

from typing import Any

from graphplat.errors import InputError
from graphplat.formats.cells.parsers.features import DEGREE_AXES, PLANE_AXES, Shape, feature_tables
from graphplat.formats.cells.table import Document, Table, flattened

# GDAL's spelling of a plane in metres, which QGIS then draws as it is.
LOCAL_CRS = 'LOCAL_CS["Local plane",UNIT["metre",1]]'
_WGS_84 = ("CRS84", ":4326", ":4979")
_DEPTHS = {"Point": 0, "MultiPoint": 1, "LineString": 1, "MultiLineString": 2}


def is_geojson(value: Any) -> bool:
    first = value[0] if isinstance(value, list) and value else value
    return _is_geometry(value) or (isinstance(first, dict) and first.get("type") in ("FeatureCollection", "Feature"))


def _is_geometry(value: Any) -> bool:
    """A file may be one geometry, with no feature around it."""
    return isinstance(value, dict) and value.get("type") in ("GeometryCollection", *_DEPTHS)


def read_geojson(source: str, value: Any, crs: str | None, notes: list[str]) -> Document:
    own_crs = _crs_of(value)
    if _is_geometry(value):
        value = {"type": "Feature", "geometry": value}
    members = value if isinstance(value, list) else [value] if value["type"] == "Feature" else value.get("features")
    if not isinstance(members, list):
        raise InputError(f'{source} is a GeoJSON FeatureCollection with no list of "features".')
    shapes = [_shape(f"{source}, feature {number}", member) for number, member in enumerate(members, 1)]
    records = [flattened(member.get("properties") or {}) for member in members]
    attributes = Table.from_records(source, records, "feature", crs=own_crs)
    axes, ids = PLANE_AXES if crs or own_crs else DEGREE_AXES, [member.get("id") for member in members]
    return Document(source=source, tables=feature_tables(attributes, shapes, axes, notes, ids), drawn=True)


def _crs_of(value: Any) -> str | None:
    for key in ("crs", "properties"):
        value = value.get(key) if isinstance(value, dict) else None
    if isinstance(value, dict):
        value = f"EPSG:{value['code']}" if "code" in value else value.get("name")
    if not isinstance(value, str) or value.endswith(_WGS_84):
        return None
    return "local" if value == LOCAL_CRS else value


def _shape(place: str, member: Any) -> Shape:
    if not isinstance(member, dict) or "geometry" not in member or not isinstance(member.get("properties") or {}, dict):
        raise InputError(f'{place}: a feature must be an object with a "geometry", and any "properties" in an object.')
    return read_geometry(place, member["geometry"])


def read_geometry(place: str, geometry: Any) -> Shape:
    """Its coordinates may be any values, and are judged with those of the other formats."""
    shape, parts = Shape([], []), [geometry]
    while parts:
        if (part := parts.pop()) is None:
            continue
        kind = part.get("type") if isinstance(part, dict) else None
        if kind == "GeometryCollection" and isinstance(part.get("geometries"), list):
            parts += reversed(part["geometries"])
        elif kind in ("Polygon", "MultiPolygon"):
            shape = shape._replace(other=True)
        elif not isinstance(kind, str) or kind not in _DEPTHS:
            raise InputError(f"{place}: the geometry has no GeoJSON type.")
        elif not _is_nested(coordinates := part.get("coordinates"), _DEPTHS[kind]):
            raise InputError(f"{place}: the coordinates are not those of a {kind}.")
        elif kind.endswith("Point"):
            shape.points.extend(filter(None, coordinates if kind == "MultiPoint" else [coordinates]))
        else:
            shape.lines.extend(coordinates if kind == "MultiLineString" else [coordinates])
    return shape


def _is_nested(value: Any, depth: int) -> bool:
    return isinstance(value, list) and (depth == 0 or all(_is_nested(inner, depth - 1) for inner in value))
