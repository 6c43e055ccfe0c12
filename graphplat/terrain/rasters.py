"""Heights from GeoTIFF and HGT files, read by windows through rasterio, as one grid."""

from __future__ import annotations

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError
from scipy.ndimage import map_coordinates

from graphplat.errors import InputError
from graphplat.model.arrays import Floats
from graphplat.terrain.ground import OUTSIDE, WIDEST_VOID_M, along_great_circle, distance_m

# Naming the driver keeps GDAL from taking a file for a format that refers to other files or to servers.
_DRIVERS = {".tif": "GTiff", ".tiff": "GTiff", ".hgt": "SRTMHGT"}
_METRES_BY_UNIT = {"m": 1.0, "metre": 1.0, "meter": 1.0, "metres": 1.0, "meters": 1.0}
_METRES_BY_UNIT |= {"ft": 0.3048, "foot": 0.3048, "feet": 0.3048, "us survey foot": 1200 / 3937, "ftus": 1200 / 3937}
_LOWEST_M, _HIGHEST_M = -500.0, 9000.0  # no land lies beyond these, so such a figure marks a void
_SAME_GROUND_M = 30.0


def holds_rasters(source: Path) -> bool:
    return any(_files(source))


@contextmanager
def opened_grid(source: Path, places: Floats) -> Iterator[RasterGrid]:
    """The rasters of a file or a folder, around these rows of latitude and longitude."""
    try:
        import rasterio  # noqa: F401
    except ImportError:
        raise InputError(
            "--terrain needs rasterio, from the extra terrain. Install it with: pip install rasterio"
        ) from None
    with ExitStack() as open_files:
        rasters = [_Raster(name, address, open_files) for name, address in _files(source)]
        if not rasters:
            raise InputError(
                f"--terrain: {source} holds no GeoTIFF or HGT file (.tif, .tiff, .hgt, or a .zip of them)."
            )
        yield RasterGrid(rasters, places)


class RasterGrid:
    """The cells of the finest raster that is near, continued over all paths between the places."""

    def __init__(self, rasters: list[_Raster], places: Floats) -> None:
        area = _Disc.around(places)
        area = area._replace(radius_m=area.radius_m + WIDEST_VOID_M)
        near = [raster for raster in rasters if raster.disc.meets(area)] or rasters[:1]
        self._rasters = sorted(near, key=lambda raster: round(raster.cell_m, 1))
        self._finest, self.cell_m = self._rasters[0], self._rasters[0].cell_m
        # A mistyped position must not stretch the grid, so it takes only the places that a raster may hold.
        held = np.any([~(distance_m(one.disc.centre, places) > 1.01 * one.disc.radius_m) for one in near], axis=0)
        cells = np.array(self._finest.cell_of(*places[held].T)) if held.any() else np.zeros((2, 1))
        # Paths bow out of the box of their ends, but by far less than this.
        border = np.ptp(cells, axis=1).max() / 4 + WIDEST_VOID_M / self.cell_m + 2
        self._corner = np.floor(cells.min(axis=1) - border)
        rows, columns = cells.max(axis=1) + border - self._corner
        self.shape = int(rows), int(columns)

    def cell_of(self, latitude: Floats, longitude: Floats) -> tuple[Floats, Floats]:
        row, column = self._finest.cell_of(latitude, longitude)
        return row - self._corner[0], column - self._corner[1]

    def read(self, row: int, column: int, side: int) -> Floats:
        """Where rasters overlap, the finest that has a height gives it."""
        rows, columns = np.indices((side, side)) + (self._corner + np.array([row, column]))[:, None, None]
        corners = np.ix_([0, -1], [0, -1])
        disc = _Disc.around(np.column_stack(self._finest.place_of(rows[corners].ravel(), columns[corners].ravel())))
        heights_m, last = np.full((side, side), OUTSIDE), None
        for raster in (raster for raster in self._rasters if raster.disc.meets(disc)):
            more_m = raster.heights_m(*raster.cells_from(self._finest, rows, columns))
            both = np.isfinite(heights_m) & np.isfinite(more_m)
            apart_m = np.median(np.abs(heights_m[both] - more_m[both])) if both.any() else 0.0
            if last is not None and last.layout == raster.layout and apart_m > _SAME_GROUND_M:
                raise InputError(
                    f"{last.name} and {raster.name} cover the same ground with different heights. "
                    "Give --terrain a folder with only the rasters that hold heights."
                )
            heights_m, last = np.where(np.isfinite(heights_m) | (more_m == OUTSIDE), heights_m, more_m), raster
        return heights_m


class _Disc(NamedTuple):
    """A circle on the Earth. Unlike a box of degrees, it needs no care at the poles or the date line."""

    centre: Floats  # one row of latitude and longitude
    radius_m: float

    @classmethod
    def around(cls, places: Floats) -> _Disc:
        one = places[[distance_m(places[:1], places).argmax()]]
        other = places[[distance_m(one, places).argmax()]]
        centre = np.column_stack(along_great_circle(one, other, np.array([0.5])))
        return cls(centre, float(distance_m(centre, places).max()))

    def meets(self, other: _Disc) -> bool:
        """A disc that could not be placed meets all."""
        return not distance_m(self.centre, other.centre)[0] > 1.01 * (self.radius_m + other.radius_m)


class _Raster:
    """One file. It is opened again when it is read, since a folder may hold more than can be open at once."""

    def __init__(self, name: str, address: str, open_files: ExitStack) -> None:
        self.name, self._address, self._open_files, self._dataset = name, address, open_files, None
        with self._failures(), self._open() as dataset:
            if not dataset.crs or dataset.transform.is_identity:
                raise InputError(
                    f"{name} has no coordinate system, so its heights cannot be placed. "
                    "Give it one, as with: rio edit-info --crs EPSG:4326 FILE"
                )
            if dataset.count >= 3:
                raise InputError(f"{name} has {dataset.count} bands, like a picture. A raster of heights has one.")
            self._crs, self._affine, self._shape = CRS(dataset.crs).to_2d(), dataset.transform, dataset.shape
            unit_m = self._unit_m(dataset.units[0])
            self._scale_m, self._offset_m = dataset.scales[0] * unit_m, dataset.offsets[0] * unit_m
            self._projection = Transformer.from_crs("EPSG:4326", self._crs, always_xy=True)
        self.layout = self._affine, self._shape
        rows, columns = np.meshgrid(*(np.linspace(-0.5, side - 0.5, 5) for side in self._shape))
        self.disc = _Disc.around(np.column_stack(self.place_of(rows.ravel(), columns.ravel())))
        middle = np.array(self._shape)[:, None] // 2 + np.array([[0, 1, 0], [0, 0, 1]])
        neighbours = np.column_stack(self.place_of(*middle))
        self.cell_m = float(distance_m(neighbours[:1], neighbours[1:]).max())
        if not self._crs.is_geographic:  # a cell of 10 m is taken for that, whatever the projection's local scale
            nominal_m = max(dataset.res) * self._crs.axis_info[0].unit_conversion_factor
            self.cell_m = nominal_m if abs(nominal_m / self.cell_m - 1) < 0.01 else self.cell_m

    def cell_of(self, latitude: Floats, longitude: Floats) -> tuple[Floats, Floats]:
        return self._cell_at(*self._projection.transform(longitude, latitude))

    def place_of(self, row: Floats, column: Floats) -> tuple[Floats, Floats]:
        longitude, latitude = self._projection.transform(*self._point_of(row, column), direction="INVERSE")
        return np.where(np.isfinite(latitude), latitude, np.nan), np.where(np.isfinite(longitude), longitude, np.nan)

    def cells_from(self, other: _Raster, row: Floats, column: Floats) -> tuple[Floats, Floats]:
        """Where another raster's cells lie in this one."""
        if other._crs == self._crs:
            return self._cell_at(*other._point_of(row, column))
        return self.cell_of(*other.place_of(row, column))

    def heights_m(self, row: Floats, column: Floats) -> Floats:
        """Bilinear, from the one window that holds these cells."""
        inside = (row >= -0.5) & (row <= self._shape[0] - 0.5) & (column >= -0.5) & (column <= self._shape[1] - 0.5)
        heights_m = np.full(row.shape, OUTSIDE)
        if not inside.any():
            return heights_m
        cells = np.array([row[inside], column[inside]])
        low = np.maximum(np.floor(cells.min(axis=1)), 0).astype(int)
        high = np.minimum(np.ceil(cells.max(axis=1)) + 1, self._shape).astype(int)
        with self._failures():
            self._dataset = self._dataset or self._open_files.enter_context(self._open())
            window = self._dataset.read(1, window=tuple(zip(low.tolist(), high.tolist(), strict=True)), masked=True)
        window_m = window.astype(float).filled(np.nan) * self._scale_m + self._offset_m
        known = (window_m >= _LOWEST_M) & (window_m <= _HIGHEST_M)
        total_m, weight = (
            map_coordinates(layer, cells - low[:, None], order=1, mode="nearest")
            for layer in (np.where(known, window_m, 0.0), known.astype(float))
        )
        heights_m[inside] = total_m / np.where(weight >= 0.5, weight, np.nan)
        return heights_m

    def _cell_at(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        if self._crs.is_geographic:  # the turn of longitude that is nearest to the raster
            x = x - 360 * np.round((x - self._point_of(*np.array(self._shape) / 2)[0]) / 360)
        a, b, c, d, e, f = (~self._affine)[:6]
        return d * x + e * y + f - 0.5, a * x + b * y + c - 0.5

    def _point_of(self, row: Floats, column: Floats) -> tuple[Floats, Floats]:
        a, b, c, d, e, f = self._affine[:6]
        return a * (column + 0.5) + b * (row + 0.5) + c, d * (column + 0.5) + e * (row + 0.5) + f

    def _unit_m(self, unit: str | None) -> float:
        across = self._crs.axis_info[0]
        if not unit and (self._crs.is_geographic or across.unit_conversion_factor == 1):
            return 1.0
        if (unit or "").casefold() not in _METRES_BY_UNIT:
            said = f"gives its heights in {unit!r}" if unit else f"is laid out in {across.unit_name}, and its heights"
            raise InputError(
                f"{self.name} {said}{'' if unit else ' have no unit'}. "
                "State m or ft, as with: rio edit-info --bidx 1 --units m FILE"
            )
        return _METRES_BY_UNIT[(unit or "").casefold()]

    def _open(self) -> Any:
        import rasterio

        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)  # it is refused in our own words
            return rasterio.open(self._address, driver=_driver(self._address))

    @contextmanager
    def _failures(self) -> Iterator[None]:
        from rasterio.errors import RasterioError

        try:
            yield
        except (RasterioError, ProjError) as error:
            hgt = _driver(self._address) == "SRTMHGT"
            hint = " An HGT file is named for its corner, such as N42E001.hgt, and must be whole." if hgt else ""
            raise InputError(f"{self.name} cannot be read as a raster: {error.__cause__ or error}{hint}") from None


def _files(source: Path) -> Iterator[tuple[str, str]]:
    """Each raster's name for messages, and its address for GDAL."""
    for path in sorted(source.rglob("*")) if source.is_dir() else [source]:
        if path.name.startswith("._") or not path.is_file():  # what macOS leaves beside each file
            continue
        if _driver(path.name):
            yield path.name, str(path)
        elif path.suffix.lower() == ".zip":
            try:
                with zipfile.ZipFile(path) as archive:
                    members = sorted(archive.namelist())
            except (zipfile.BadZipFile, OSError) as error:
                raise InputError(f"{path} cannot be read as a zip file: {error}.") from None
            for member in members:
                if _driver(member) and not PurePosixPath(member).name.startswith("._"):
                    yield f"{member} in {path.name}", f"/vsizip/{{{path}}}/{member}"


def _driver(name: str) -> str | None:
    return _DRIVERS.get(PurePosixPath(name).suffix.lower())
