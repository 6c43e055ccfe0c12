"""GeoJSON, and GeoPackages, which GDAL writes through pyogrio."""

from __future__ import annotations

import json
import math
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import IO, Any

import pyarrow as pa

from graphplat.errors import InputError
from graphplat.formats.cells.parsers.geojson import LOCAL_CRS
from graphplat.formats.cells.parsers.layers import gis_library, quiet_gdal
from graphplat.formats.writers.layouts import Feature
from graphplat.formats.writers.tables import write_json_list
from graphplat.model.arrays import unused_names


def write_geojson(file: IO[str], features: Iterable[Feature], on_earth: bool) -> None:
    crs = "" if on_earth else f'"crs": {json.dumps({"type": "name", "properties": {"name": LOCAL_CRS}})}, '
    file.write(f'{{"type": "FeatureCollection", {crs}"features": ')
    members = (
        {"type": "Feature", "geometry": _geometry(one.positions, on_earth), "properties": one.attributes}
        for one in features
    )
    write_json_list(file, members)
    file.write("}\n")


def write_geopackage(file: IO[bytes], layers: Mapping[str, Iterable[Feature]], on_earth: bool) -> None:
    pyogrio = gis_library("Writing a GeoPackage")
    with tempfile.TemporaryDirectory() as folder, quiet_gdal():
        path = Path(folder) / "layers.gpkg"
        for layer, features in layers.items():
            rows = list(features)
            table = pa.Table.from_pylist([feature.attributes for feature in rows])
            columns = [one.cast(pa.float64()) if pa.types.is_null(one.type) else one for one in table.columns]
            if len(names := set(map(str.lower, table.column_names))) < len(columns):
                raise InputError("A GeoPackage cannot hold columns that differ only in letter case. Write .geojson.")
            key, geometry = unused_names(("fid", "geom"), names)
            cells, geometry_type = _as_wkb([_geometry(feature.positions, on_earth) for feature in rows])
            pyogrio.write_arrow(
                pa.table([*columns, cells], names=[*table.column_names, geometry]),
                path,
                layer=layer,
                driver="GPKG",
                geometry_name=geometry,
                geometry_type=geometry_type,
                crs="EPSG:4326" if on_earth else LOCAL_CRS,
                layer_options={"FID": key, "GEOMETRY_NAME": geometry},
            )
        file.write(path.read_bytes())


def _as_wkb(geometries: list[dict[str, Any] | None]) -> tuple[Any, str]:
    """With their type. A layer has only one, so beside a line that was cut every line is a MultiLineString."""
    import shapely.geometry

    shapes: list[Any] = [one and shapely.geometry.shape(one) for one in geometries]
    if any(isinstance(one, shapely.MultiLineString) for one in shapes):
        shapes = [shapely.multilinestrings(shapely.get_parts(one)) for one in shapes]
    first = next(filter(None, shapes), shapely.LineString())
    return pa.array([one and one.wkb for one in shapes], pa.binary()), first.geom_type + (" Z" if first.has_z else "")


def _geometry(positions: list[list[float]], on_earth: bool) -> dict[str, Any] | None:
    """A line on the Earth is cut where it crosses 180°, or else maps would draw it around the world."""
    if len(positions) < 2:
        return {"type": "Point", "coordinates": positions[0]} if positions else None
    start, end = positions
    if not on_earth or abs(start[0] - end[0]) <= 180:
        return {"type": "LineString", "coordinates": positions}
    seam = math.copysign(180, start[0])
    before, after = abs(seam - start[0]), abs(seam + end[0])
    share = before / (before + after) if before else 0
    rest = [here + (there - here) * share for here, there in zip(start[1:], end[1:], strict=True)]
    return {"type": "MultiLineString", "coordinates": [[start, [seam, *rest]], [[-seam, *rest], end]]}
