"""GeoJSON, as RFC 7946 has it, and with the older `crs` member that GIS programs still write."""

from __future__ import annotations

from typing import Any

from graphplat.errors import InputError
from graphplat.formats.cells.parsers.features import DEGREE_AXES, PLANE_AXES, Shape, feature_tables
from graphplat.formats.cells.parsers.well_known import shape_of
from graphplat.formats.cells.table import Document, Table, flattened

# GDAL's spelling of a plane in metres, which QGIS then draws as it is.
LOCAL_CRS = 'LOCAL_CS["Local plane",UNIT["metre",1]]'
_WGS_84 = ("CRS84", ":4326", ":4979")
_GEOMETRIES = ("Point", "MultiPoint", "LineString", "MultiLineString", "GeometryCollection")


def is_geojson(value: Any) -> bool:
    first = value[0] if isinstance(value, list) and value else value
    return _is_geometry(value) or (isinstance(first, dict) and first.get("type") in ("FeatureCollection", "Feature"))


def _is_geometry(value: Any) -> bool:
    """A file may be one geometry, with no feature around it."""
    return isinstance(value, dict) and value.get("type") in _GEOMETRIES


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
    from shapely import errors
    from shapely.geometry import shape

    if geometry is None:
        return Shape([], [])
    if isinstance(geometry, dict) and geometry.get("type") in ("Polygon", "MultiPolygon"):
        return Shape([], [], other=True)  # no link, so it need not be valid
    try:
        return shape_of(shape(geometry)) or Shape([], [])
    except (errors.ShapelyError, ValueError, TypeError, AttributeError, LookupError, OverflowError) as error:
        raise InputError(f"{place}: the geometry is not valid GeoJSON: {str(error).strip()}.") from None
