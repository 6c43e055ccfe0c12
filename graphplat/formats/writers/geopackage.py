"""GeoPackages, written by GDAL through pyogrio."""

from __future__ import annotations

import shutil
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import IO

import pyarrow as pa

from graphplat.errors import InputError
from graphplat.formats.cells.parsers.features import Shape
from graphplat.formats.cells.parsers.geojson import LOCAL_CRS
from graphplat.formats.cells.parsers.layers import gis_library, quiet_gdal
from graphplat.formats.writers.layouts import Feature
from graphplat.model.arrays import unused_names


def write_geopackage(file: IO[bytes], layers: Mapping[str, Iterable[Feature]], on_earth: bool) -> None:
    pyogrio = gis_library("Writing a GeoPackage")
    with tempfile.TemporaryDirectory() as folder, quiet_gdal():
        path = Path(folder) / "layers.gpkg"
        for layer, features in layers.items():
            rows = list(features)
            table = pa.Table.from_pylist([feature.attributes for feature in rows])
            columns = [
                column.cast(pa.float64()) if pa.types.is_null(column.type) else column for column in table.columns
            ]
            names = table.column_names
            if len({name.lower() for name in names}) < len(names):
                raise InputError(
                    "A GeoPackage cannot hold two columns that differ only in letter case. Write .geojson."
                )
            key, geometry = unused_names(("fid", "geom"), map(str.lower, names))
            shapes = [feature.shape for feature in rows]
            several = any(len(shape.lines) > 1 for shape in shapes)
            cells = pa.array([_wkb(shape, several) for shape in shapes], pa.binary())
            pyogrio.write_arrow(
                pa.table([*columns, cells], names=[*names, geometry]),
                path,
                layer=layer,
                driver="GPKG",
                geometry_name=geometry,
                geometry_type=_geometry_type(shapes, several),
                crs="EPSG:4326" if on_earth else LOCAL_CRS,
                layer_options={"FID": key, "GEOMETRY_NAME": geometry},
            )
        with path.open("rb") as written:
            shutil.copyfileobj(written, file)


def _wkb(shape: Shape, several: bool) -> bytes | None:
    """With `several`, every line is a MultiLineString, since a layer has one type."""
    import shapely

    if shape.lines:
        return (shapely.MultiLineString(shape.lines) if several else shapely.LineString(shape.lines[0])).wkb
    return shapely.Point(shape.points[0]).wkb if shape.points else None


def _geometry_type(shapes: list[Shape], several: bool) -> str:
    positions = [part[0] for shape in shapes for part in shape.lines or [shape.points] if part]
    kind = "MultiLineString" if several else "Point" if any(shape.points for shape in shapes) else "LineString"
    return kind + " Z" * any(len(position) == 3 for position in positions)
