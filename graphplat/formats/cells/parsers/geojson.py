"""GeoJSON, as RFC 7946 has it, and with the older `crs` member that GIS programs still write."""

from __future__ import annotations

from typing import Any

from graphplat.errors import InputError
from graphplat.formats.cells.parsers.features import Feature, feature_tables
from graphplat.formats.cells.table import Document, flattened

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
    features = (_feature(f"{source}, feature {number}", member) for number, member in enumerate(members, 1))
    tables = feature_tables(source, features, "feature", degrees=not (crs or own_crs), typed=True, notes=notes)
    return Document(source=source, tables=tables, crs=own_crs)


def _crs_of(value: Any) -> str | None:
    for key in ("crs", "properties", "name"):
        value = value.get(key) if isinstance(value, dict) else None
    if not isinstance(value, str) or value.endswith(_WGS_84):
        return None
    return "local" if value == LOCAL_CRS else value


def _feature(place: str, member: Any) -> Feature:
    if not isinstance(member, dict) or "geometry" not in member or not isinstance(member.get("properties") or {}, dict):
        raise InputError(f'{place}: a feature must be an object with a "geometry", and any "properties" in an object.')
    feature = Feature(flattened(member.get("properties") or {}), [], [], id=member.get("id"))
    return feature._replace(other_shape=_add_geometry(place, member["geometry"], feature))


def _add_geometry(place: str, geometry: Any, feature: Feature) -> bool:
    """Returns whether there was any shape other than points and lines."""
    if geometry is None:
        return False
    kind = geometry.get("type") if isinstance(geometry, dict) else None
    if kind == "GeometryCollection" and isinstance(geometry.get("geometries"), list):
        return sum(_add_geometry(place, part, feature) for part in geometry["geometries"]) > 0
    if kind in ("Polygon", "MultiPolygon"):
        return True
    if not isinstance(kind, str) or kind not in _DEPTHS:
        raise InputError(f"{place}: the geometry has no GeoJSON type.")
    coordinates = geometry.get("coordinates")
    if not _is_nested(coordinates, _DEPTHS[kind]):
        raise InputError(f"{place}: the coordinates are not those of a {kind}.")
    parts = feature.points if kind.endswith("Point") else feature.lines
    parts.extend(coordinates if kind.startswith("Multi") else [coordinates])
    return False


def _is_nested(value: Any, depth: int) -> bool:
    return isinstance(value, list) and (depth == 0 or all(_is_nested(inner, depth - 1) for inner in value))
