"""The layers of shapefiles, GeoPackages and FlatGeobuf files, read by GDAL through pyogrio."""

from __future__ import annotations

import tempfile
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath
from types import ModuleType
from typing import Any

import numpy as np
import pyarrow as pa

from graphplat.errors import InputError
from graphplat.formats.bytes import limits
from graphplat.formats.bytes.unpacking import File, files_among, read_bytes
from graphplat.formats.cells.parsers.features import DEGREE_AXES, PLANE_AXES, Shape, as_number, feature_tables
from graphplat.formats.cells.parsers.well_known import read_well_known
from graphplat.formats.cells.table import Document, Table
from graphplat.formats.cells.values import from_arrow
from graphplat.formats.reading import ReadOptions

_SHAPEFILE_MARK = b"\x00\x00\x27\x0a"
_SQLITE_MARK, _APPLICATION_ID_AT = b"SQLite format 3\0", 68
# A GeoPackage that is open in a GIS program has its latest edits in a second file.
_SIDE_FILES = {".shp": (".shx", ".dbf", ".prj", ".cpg"), ".gpkg": (".gpkg-wal",), ".fgb": ()}
_KINDS = {".shp": "shapefile", ".gpkg": "GeoPackage", ".fgb": "FlatGeobuf file"}
_WGS_84 = ("EPSG:4326", "EPSG:4979", "OGC:CRS84")
_LARGEST_ANGLE = 400  # a full turn in grads


def gis_library(what: str) -> ModuleType:
    try:
        import pyogrio
    except ImportError:
        raise InputError(f"{what} needs pyogrio, from the extra gis. Install it with: pip install pyogrio") from None
    return pyogrio


def layer_suffix(file: File) -> str | None:
    """Of the format, if it is one of these. GDAL gets no other, since some of its formats refer to further files."""
    if file.data.startswith(_SHAPEFILE_MARK) or any(member.lower().endswith(".shp") for member in file.members):
        return ".shp"
    if file.data.startswith(_SQLITE_MARK) and file.data.startswith(b"GP", _APPLICATION_ID_AT):
        return ".gpkg"
    return ".fgb" if file.data.startswith(b"fgb\x03") else None


def read_layers(file: File, suffix: str, on_disk: bool, options: ReadOptions, notes: list[str]) -> Document:
    """`on_disk`, its other files are sought beside it."""
    kind = _KINDS[suffix]
    pyogrio = gis_library(f"{file.name} is a {kind}, and reading it")
    errors = (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, pa.ArrowException, OSError, ValueError)
    layers: dict[str, tuple[Table, list[Shape] | None]] = {}
    with tempfile.TemporaryDirectory() as folder, quiet_gdal():
        for number, (stem, parts) in enumerate(_data_sets(file, suffix, on_disk).items()):
            if suffix == ".shp":
                _check_shapefile(file.name, stem, parts)
            for side, data in parts.items():
                Path(folder, f"{number}{side}").write_bytes(data)
            path = Path(folder, f"{number}{suffix}")
            # The other formats are UTF-8, and a .cpg file names a shapefile's encoding.
            encoding = options.encoding if suffix == ".shp" and ".cpg" not in parts else None
            try:
                for layer, _ in pyogrio.list_layers(path):
                    name = stem if suffix == ".shp" else layer
                    source = f"{file.name}, layer {name!r}" if file.members or suffix == ".gpkg" else file.name
                    layers[name] = _layer(pyogrio, path, layer, source, encoding)
            except InputError:
                raise
            except errors as error:
                cause = str(error).replace(str(path), file.name).split(";")[0].rstrip(".")
                advice = " Name its encoding with --encoding, such as cp1251." if "UTF8" in cause else ""
                raise InputError(f"{file.name} is not a readable {kind}: {cause}.{advice}") from None
    layers.pop("layer_styles", None)  # where QGIS keeps its colours
    if not layers:
        raise InputError(f"{file.name} has no layer of lines or points.")
    tables = _tables(layers, options.crs, notes)
    return Document(source=file.name, tables=tables, workbook=True, table_word="layer", drawn=True)


def quiet_gdal() -> warnings.catch_warnings:
    """GDAL's remarks name the temporary file, and what matters of them ends in an error."""
    return warnings.catch_warnings(action="ignore", category=RuntimeWarning)


def _data_sets(file: File, suffix: str, on_disk: bool) -> dict[str, dict[str, bytes]]:
    """The files of each by their suffix."""
    if not file.members:
        path, sides = Path(file.name), _SIDE_FILES[suffix] if on_disk else ()
        beside = (path.expanduser().with_suffix(spelling) for side in sides for spelling in (side.upper(), side))
        parts = {one.suffix.lower(): read_bytes(one).data for one in beside if one.is_file()}
        return {path.stem: parts | {suffix: file.data}}
    sets: dict[str, dict[str, bytes]] = {}
    members = {member.lower(): data for member, data in file.members.items()}
    for whole in (member[:-4] for member in files_among(file.members) if member.lower().endswith(suffix)):
        paths, stem = {side: whole.lower() + side for side in (suffix, *_SIDE_FILES[suffix])}, PurePosixPath(whole).name
        sets[whole if stem in sets else stem] = {side: members[path] for side, path in paths.items() if path in members}
    return sets


def _check_shapefile(source: str, stem: str, parts: dict[str, bytes]) -> None:
    shapes = parts[".shp"]
    if not shapes.startswith(_SHAPEFILE_MARK) or len(shapes) < 2 * int.from_bytes(shapes[24:28]):
        raise InputError(f"{source}: {stem}.shp is damaged or cut short.")
    if missing := [stem + side for side in (".shx", ".dbf") if side not in parts]:
        raise InputError(
            f"{source} is one part of a shapefile, which also needs {', '.join(missing)}. "
            "Keep them in one folder, or load a ZIP of them all."
        )
    if shapes == parts[".shx"]:
        raise InputError(f"{source} is the index of a shapefile. Load {stem}.shp.")


def _layer(
    pyogrio: ModuleType, path: Path, layer: str, source: str, encoding: str | None
) -> tuple[Table, list[Shape] | None]:
    about, columns = pyogrio.read_arrow(path, layer=layer, read_geometry=False, return_fids=True, encoding=encoding)
    columns.validate(full=True)
    limits.check_shape(source, columns.num_rows, columns.num_columns)
    key, *names = columns.column_names
    if columns.num_rows > 1:  # ArcGIS gives a new layer a column Id, and fills it with 0
        names = [name for name in names if name.lower() != "id" or any(cell != 0 for cell in columns[name].to_pylist())]
    if path.suffix == ".gpkg" and "id" not in map(str.lower, names):  # other formats only count their features
        names.insert(0, key)
    table = Table(
        source=source,
        names=names,
        columns=[from_arrow(columns[name]) for name in names],
        rows=np.arange(columns.num_rows) + 1,
        row_word="feature",
        crs=about["crs"],
    )
    if not about["geometry_type"]:
        return table, None
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # that measures are left out
        cells = pyogrio.raw.read(path, layer=layer, columns=[])[2]  # unlike read_arrow, it turns curves into lines
    return table, shapes_of_wkb(table, cells)


def shapes_of_wkb(table: Table, cells: Sequence[bytes | None]) -> list[Shape]:
    shapes = []
    for row, cell in enumerate(cells):
        if (shape := Shape([], []) if cell is None else read_well_known(cell)) is None:
            raise table.error(row, "the geometry is damaged.")
        shapes.append(shape)
    return shapes


def layer_tables(table: Table, shapes: list[Shape], flag: str | None, notes: list[str]) -> dict[str, Table]:
    """--crs serves a layer that names no system, or one that its coordinates cannot be in."""
    own = _own_system(table.crs)
    positions = [at for one in shapes for part in (*one.lines, one.points) for at in part]
    if own is None and not flag and positions:
        raise InputError(
            f"{table.source} names no coordinate system, as a shapefile does in its .prj file. "
            "Pass --crs EPSG:4326 for degrees, its own code for a projection, or --crs local for metres on a plane."
        )
    system = flag or table.crs
    if own is not None and own.is_engineering and flag in (None, "local"):
        system, unit_m = "local", own.axis_info[0].unit_conversion_factor
        for position in positions:
            position[:] = [as_number(value) * unit_m for value in position]
    elif own is not None and flag not in (None, table.crs) and not own.is_engineering:
        reach = max((abs(value or 0) for position in positions for value in position[:2]), default=0)
        if own.is_geographic == (reach <= _LARGEST_ANGLE):
            notes.append(f"{table.source} names its own coordinate system, so --crs was not applied to it.")
            system = table.crs
    in_degrees = system in _WGS_84
    table = replace(table, crs=None if in_degrees else system, keeps_crs=True)
    return feature_tables(table, shapes, DEGREE_AXES if in_degrees else PLANE_AXES, notes)


def _own_system(name: str | None) -> Any:
    """A pyproj CRS, or None. A GeoPackage has "undefined" systems in place of none."""
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        return CRS.from_user_input(name) if name and "undefined" not in name[:40].lower() else None
    except CRSError:
        return None


def _tables(layers: dict[str, tuple[Table, list[Shape] | None]], crs: str | None, notes: list[str]) -> dict[str, Table]:
    """The layer of points at which most lines end is also there as "nodes"."""
    tables: dict[str, Table] = {}
    lines = (line for _, shapes in layers.values() for shape in shapes or () for line in shape.lines)
    ends = {tuple(end[:2]) for line in lines for end in line[:1] + line[-1:]}
    meetings = {}
    for name, (table, shapes) in layers.items():
        if shapes is None:
            tables[name] = table
            continue
        if len(layers) > 1 and shapes and all(shape.other and not shape.lines for shape in shapes):
            continue
        parts = layer_tables(table, shapes, crs, notes)
        tables[name] = parts.get("links") or parts.get("nodes") or table
        if "nodes" in parts:
            key = f"{name} points" if "links" in parts else name
            tables[key] = parts["nodes"]
            meetings[key] = len(ends & {tuple(point[:2]) for shape in shapes for point in shape.points})
    if ends and meetings and "nodes" not in map(str.lower, tables):
        best = max(meetings, key=meetings.__getitem__)
        if meetings[best] or len(meetings) == 1:
            tables["nodes"] = tables[best]
    return tables
