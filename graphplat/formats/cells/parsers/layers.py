"""The layers of shapefiles, GeoPackages and FlatGeobuf files, read by GDAL through pyogrio."""

from __future__ import annotations

import re
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath
from types import ModuleType
from typing import Any

import numpy as np
import pyarrow as pa

from graphplat.errors import InputError
from graphplat.formats.bytes import limits
from graphplat.formats.bytes.other_formats import SHAPEFILE_INDEX
from graphplat.formats.bytes.unpacking import member_chunks, opened_zip, read_bytes, shapefiles_among
from graphplat.formats.cells.parsers.features import DEGREE_AXES, PLANE_AXES, Shape, feature_tables
from graphplat.formats.cells.parsers.well_known import read_wkb
from graphplat.formats.cells.table import Document, Table
from graphplat.formats.cells.values import from_arrow
from graphplat.formats.reading import NamedBytes

SHAPEFILE_MARK = b"\x00\x00\x27\x0a"
_SQLITE_MARK, _APPLICATION_ID_AT = b"SQLite format 3\0", 68
_SIDE_FILES = (".shx", ".dbf", ".prj", ".cpg")
_GEOMETRY_COLUMN = "wkb_geometry"  # GDAL's name where a format has none
_WGS_84 = ("EPSG:4326", "EPSG:4979", "OGC:CRS84")
_LARGEST_ANGLE = 400  # a full turn in grads


def gis_library(what: str) -> ModuleType:
    try:
        import pyogrio
    except ImportError:
        raise InputError(f"{what} needs pyogrio, from the extra gis. Install it with: pip install pyogrio") from None
    return pyogrio


def layer_suffix(file: NamedBytes) -> str | None:
    """Of the format, if it is one of these. GDAL gets no other, since some of its formats refer to further files."""
    data = file.data
    if data.startswith(_SQLITE_MARK) and data.startswith(b"GP", _APPLICATION_ID_AT):
        return ".gpkg"
    if data.startswith(b"PK\x03\x04"):
        with opened_zip(file) as archive:
            return ".zip" if shapefiles_among(archive.namelist()) else None
    if data.startswith(SHAPEFILE_MARK):
        return None if re.match(SHAPEFILE_INDEX, data, re.DOTALL) else ".shp"
    return ".fgb" if data.startswith(b"fgb\x03") else None


def read_layers(file: NamedBytes, suffix: str, on_disk: bool, crs: str | None, notes: list[str]) -> Document:
    """`on_disk`, a shapefile's other files are sought beside it."""
    kind = {".gpkg": "GeoPackage", ".fgb": "FlatGeobuf file"}.get(suffix, "shapefile")
    pyogrio = gis_library(f"{file.name} is a {kind}, and reading it")
    errors = (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, pa.ArrowException, OSError, ValueError)
    layers: dict[str, tuple[Table, list[Shape] | None]] = {}
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for stem, path in _on_disk(file, suffix, on_disk, Path(folder), notes):
            try:
                for layer, _ in pyogrio.list_layers(path):
                    about, columns = pyogrio.read_arrow(path, layer=layer)
                    columns.validate(full=True)
                    name = stem or layer
                    source = file.name if suffix in (".shp", ".fgb") else f"{file.name}, layer {name!r}"
                    layers[name] = _layer(source, about, columns)
            except InputError:
                raise
            except errors as error:
                cause = str(error).replace(str(path), file.name).split(";")[0].rstrip(".")
                raise InputError(f"{file.name} is not a readable {kind}: {cause}.") from None
    layers.pop("layer_styles", None)  # where QGIS keeps its colours
    if not layers:
        raise InputError(f"{file.name} has no layer of lines or points.")
    if not crs and (bare := [one for one, shapes in layers.values() if shapes and not one.crs]):
        notes.append(
            f"{bare[0].source} names no coordinate system{' (it has no .prj file)' * (kind == 'shapefile')}, so it "
            "was read as metres on a plane. If it is in degrees, pass --crs EPSG:4326."
        )
    return Document(source=file.name, tables=_tables(layers, crs, notes), workbook=True, table_word="layer", drawn=True)


def _on_disk(
    file: NamedBytes, suffix: str, on_disk: bool, folder: Path, notes: list[str]
) -> Iterator[tuple[str, Path]]:
    """Each data set under a name of ours, with the name of its layer if it is a shapefile."""
    if suffix == ".zip":
        with opened_zip(file) as archive:
            members = {member.lower(): member for member in archive.namelist()}
            sets = {}
            for main in shapefiles_among(archive.namelist()):
                names = {side: main[:-4].lower() + side for side in (".shp", *_SIDE_FILES)}
                present = {side: members[name] for side, name in names.items() if name in members}
                sets[main] = {side: b"".join(member_chunks(archive, member)) for side, member in present.items()}
    else:
        sets = {file.name: {suffix: file.data}}
        for side in _SIDE_FILES if suffix == ".shp" and on_disk else ():
            beside = (Path(file.name).expanduser().with_suffix(spelling) for spelling in (side, side.upper()))
            if path := next(filter(Path.is_file, beside), None):
                sets[file.name][side] = read_bytes(path).data
    stems = [PurePosixPath(main).stem for main in sets]
    for number, (main, parts) in enumerate(sets.items()):
        stem = stems[number] if stems.count(stems[number]) == 1 else main[:-4]
        if ".shp" in parts:
            _check_shapefile(file.name, stem, parts, notes)
        for side, data in parts.items():
            (folder / f"layer{number}{side}").write_bytes(data)
        yield stem * (".shp" in parts), folder / f"layer{number}{next(iter(parts))}"


def _check_shapefile(source: str, stem: str, parts: dict[str, bytes], notes: list[str]) -> None:
    shapes = parts[".shp"]
    if not shapes.startswith(SHAPEFILE_MARK) or len(shapes) < 2 * int.from_bytes(shapes[24:28]):
        raise InputError(f"{source}: {stem}.shp is damaged or cut short.")
    if ".shx" not in parts:
        missing = ", ".join(stem + side for side in (".shx", ".dbf", ".prj") if side not in parts)
        raise InputError(
            f"{source} is one part of a shapefile, which also needs {missing}. "
            "Keep them in one folder, or load a ZIP of them all."
        )
    if ".dbf" not in parts:
        notes.append(f"{source} has no {stem}.dbf beside it, so its features have no attributes.")


def _layer(source: str, about: dict[str, Any], columns: pa.Table) -> tuple[Table, list[Shape] | None]:
    limits.check_shape(source, columns.num_rows, columns.num_columns)
    geometry = (about["geometry_name"] or _GEOMETRY_COLUMN) if about["geometry_type"] else None
    names = [name for name in columns.column_names if name != geometry]
    if columns.num_rows > 1:  # ArcGIS gives a new layer a column Id, and fills it with 0
        names = [name for name in names if name.lower() != "id" or any(cell != 0 for cell in columns[name].to_pylist())]
    table = Table(
        source=source,
        names=names,
        columns=[from_arrow(columns[name]) for name in names],
        rows=np.arange(columns.num_rows) + 1,
        row_word="feature",
        crs=plain_crs(about["crs"]),
    )
    return table, shapes_of_wkb(table, columns[geometry].to_pylist()) if geometry else None


def plain_crs(crs: str | None) -> str | None:
    """A GeoPackage has "undefined" systems in place of none."""
    if not crs or "undefined" in crs[:40].lower():
        return None
    return "local" if crs.startswith(("LOCAL_CS", "ENGCRS")) else crs


def shapes_of_wkb(table: Table, cells: Sequence[bytes | None]) -> list[Shape]:
    shapes = []
    for row, cell in enumerate(cells):
        if (shape := Shape([], []) if cell is None else read_wkb(cell)) is None:
            raise table.error(row, "the geometry is damaged.")
        shapes.append(shape)
    return shapes


def layer_tables(table: Table, shapes: list[Shape], crs: str | None, notes: list[str]) -> dict[str, Table]:
    """`crs` is --crs. It serves a layer that names no system, or one that its coordinates cannot be in."""
    if crs and table.crs not in (None, "local", crs) and _suits(table.crs, shapes):
        notes.append(f"{table.source} names its own coordinate system, so --crs was not applied to it.")
        crs = None
    system = crs or table.crs
    in_degrees = system in _WGS_84
    table = replace(table, crs=None if in_degrees else system, keeps_crs=True)
    return feature_tables(table, shapes, DEGREE_AXES if in_degrees else PLANE_AXES, notes)


def _suits(crs: str | None, shapes: list[Shape]) -> bool:
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    reach = (abs(value) for one in shapes for part in (*one.lines, one.points) for at in part for value in at[:2])
    try:
        return CRS.from_user_input(crs).is_geographic == (max(reach, default=0) <= _LARGEST_ANGLE)
    except CRSError:
        return False


def _tables(layers: dict[str, tuple[Table, list[Shape] | None]], crs: str | None, notes: list[str]) -> dict[str, Table]:
    """The layer of points at which most lines end is also there as "nodes"."""
    tables: dict[str, Table] = {}
    ends = {
        tuple(line[at][:2])
        for _, shapes in layers.values()
        for one in shapes or ()
        for line in one.lines
        if line
        for at in (0, -1)
    }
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
