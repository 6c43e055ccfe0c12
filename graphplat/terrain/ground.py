"""Heights and paths over a grid of the ground, which is read block by block as paths come to need it."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np

from graphplat.compiled import bare_kernel, in_threads, inline_kernel, inner_kernel
from graphplat.errors import InputError
from graphplat.machine import thread_count
from graphplat.model.arrays import Floats, Ints
from graphplat.model.propagation.itu import p526
from graphplat.model.space import EARTH_RADIUS_M
from graphplat.model.terrain import BRIDGED, GROUND_M, HEIGHT_M, LATITUDE, LONGITUDE, OFF_RASTER, WHOLE

LONGEST_STEP_M = 30.0
WIDEST_VOID_M = 2000.0  # around a site
# In place of a height. A void is NaN.
OUTSIDE, _NOT_READ = -math.inf, math.inf

_BLOCK = 256  # cells along a side. A block also holds the first row and column of the next ones
_MOST_BLOCKS = 3000  # 800 MB
_UNREAD, _WANTED = -1, -2  # in place of a block's slot
_WAITING = 255  # in place of a path's coverage
# From the values of a cubic at 0, ⅓, ⅔ and 1 to its coefficients.
_THIRDS = np.linspace(0, 1, 4)
_CUBIC = np.linalg.inv(np.vander(_THIRDS, increasing=True)).T


class Grid(Protocol):
    """Heights in rows and columns, with the centres of cells at whole numbers."""

    shape: tuple[int, int]
    cell_m: float

    def cell_of(self, latitude: Floats, longitude: Floats) -> tuple[Floats, Floats]:
        """The row and the column."""

    def read(self, row: int, column: int, side: int) -> Floats:
        """A square of heights, from this corner."""


class Paths(NamedTuple):
    geometry: Floats
    coverage: Ints
    points: Ints  # of each profile
    profiles_m: Floats  # end to end, if they were asked for. One that is off the raster has OUTSIDE there


class Ground:
    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._slot = np.full([-(-side // _BLOCK) for side in grid.shape], _UNREAD, np.int32)
        self._blocks = np.empty((min(self._slot.size, _MOST_BLOCKS), _BLOCK + 1, _BLOCK + 1), np.float32)
        self._used = 0

    def heights_m(self, latitude: Floats, longitude: Floats) -> Floats:
        """A place in a void takes the nearest heights in eight directions, weighted by their nearness."""
        heights_m = self._interpolated(*self._grid.cell_of(latitude, longitude))
        reach = np.arange(1, WIDEST_VOID_M / self._grid.cell_m + 1)
        turns = np.arange(8)[:, None] * np.pi / 4
        for place in np.flatnonzero(np.isnan(heights_m)):
            row, column = self._grid.cell_of(latitude[[place]], longitude[[place]])
            rays = self._interpolated(row + reach * np.cos(turns), column + reach * np.sin(turns))
            rays = rays[np.isfinite(rays).any(axis=1)]
            if len(rays):
                nearest = np.isfinite(rays).argmax(axis=1)
                heights_m[place] = np.average(rays[np.arange(len(rays)), nearest], weights=1 / reach[nearest])
        return heights_m

    def paths(self, first: Floats, second: Floats, k_factor: float, *, profiles: bool = False) -> Paths:
        """Between rows of sites, on every core."""
        count, step_m = len(first), min(LONGEST_STEP_M, self._grid.cell_m)
        curves, length_km = np.empty((count, 2, 4)), np.empty(count)

        def lay_out(rows: Ints) -> None:
            length_km[rows] = distance_m(first[rows], second[rows]) / 1000
            cells = self._grid.cell_of(*along_great_circle(first[rows], second[rows], _THIRDS))
            curves[rows] = np.einsum("apk,kc->pac", np.array(cells), _CUBIC)

        in_threads(lay_out, _shares(np.arange(count)))
        points = np.maximum(np.ceil(length_km * 1000 / step_m), 2).astype(np.int64) + 1
        start = np.cumsum(points) - points if profiles else np.zeros(count, np.int64)
        kept_m = np.empty(points.sum() if profiles else 0)
        geometry, coverage = np.empty((count, p526.GEOMETRY_COLUMNS)), np.empty(count, np.uint8)
        ends_m = np.c_[first[:, [GROUND_M, HEIGHT_M]], second[:, [GROUND_M, HEIGHT_M]]].copy(order="C")
        layout = _Layout(curves, length_km, points, start, ends_m, k_factor * p526.EARTH_RADIUS_KM)

        def trace(rows: Ints) -> Ints:
            along_km = np.empty(points[rows].max(initial=0))
            ground_m = kept_m if profiles else np.empty_like(along_km)
            _trace(self._slot, self._blocks, layout, rows, along_km, ground_m, geometry, coverage)
            return rows[coverage[rows] == _WAITING]

        self._complete(np.arange(count), lambda rows: np.concatenate(in_threads(trace, _shares(rows))))
        return Paths(geometry.astype(np.float32), coverage, points, kept_m.astype(np.float32))

    def _interpolated(self, row: Floats, column: Floats) -> Floats:
        heights_m = np.empty(row.size)

        def look_up(places: Ints) -> Ints:
            _look_up(self._slot, self._blocks, row.ravel(), column.ravel(), places, heights_m)
            return places[heights_m[places] == _NOT_READ]

        self._complete(np.arange(row.size), look_up)
        return heights_m.reshape(row.shape)

    def _complete(self, items: Ints, attempt: Callable[[Ints], Ints]) -> None:
        """`attempt` marks the blocks that it lacks, and returns the items that wait for them."""
        while len(items := attempt(items)):
            wanted = np.argwhere(self._slot == _WANTED)
            if self._used + len(wanted) <= len(self._blocks):
                for row, column in wanted.tolist():
                    self._blocks[self._used] = self._grid.read(row * _BLOCK, column * _BLOCK, _BLOCK + 1)
                    self._slot[row, column] = self._used
                    self._used += 1
                continue
            too_many, self._slot[:], self._used = self._used == 0, _UNREAD, 0
            if too_many and len(items) == 1:
                raise InputError(
                    f"A path is too long for cells of {self._grid.cell_m:.2g} m. Give a coarser --terrain."
                )
            if too_many:
                self._complete(items[: len(items) // 2], attempt)
                items = items[len(items) // 2 :]


def distance_m(first: Floats, second: Floats) -> Floats:
    """Over the sphere, between rows that begin with latitude and longitude."""
    return 2 * EARTH_RADIUS_M * np.arcsin(np.minimum(np.linalg.norm(_unit(first) - _unit(second), axis=0) / 2, 1.0))


def along_great_circle(first: Floats, second: Floats, shares: Floats) -> tuple[Floats, Floats]:
    """Latitudes and longitudes, with a row for each pair and a column for each share of the way."""
    x, y, z = _unit(first)[..., None] * (1 - shares) + _unit(second)[..., None] * shares
    return np.degrees(np.arctan2(z, np.sqrt(x * x + y * y))), np.degrees(np.arctan2(y, x))


def _unit(places: Floats) -> Floats:
    latitude, longitude = np.radians(places[:, LATITUDE]), np.radians(places[:, LONGITUDE])
    from_axis = np.cos(latitude)
    return np.array([from_axis * np.cos(longitude), from_axis * np.sin(longitude), np.sin(latitude)])


def _shares(rows: Ints) -> list[Ints]:
    """One for each thread. Taking every nth path gives each as many long ones."""
    threads = thread_count() if len(rows) >= 1024 else 1
    return [rows[thread::threads].copy() for thread in range(threads)]


class _Layout(NamedTuple):
    """By path. A cubic through four points keeps within a metre of a great circle for several hundred km."""

    curves: Floats  # paths × (row, column) × coefficients, in the share of the way
    length_km: Floats
    points: Ints
    start: Ints  # where its ground is written
    ends_m: Floats  # the ground and the antenna's height at the first end, and at the second
    radius_km: float


@bare_kernel
def _trace(
    slot: Ints,
    blocks: Floats,
    layout: _Layout,
    rows: Ints,
    along_km: Floats,
    all_ground_m: Floats,
    geometry: Floats,
    coverage: Ints,
) -> None:
    for path in rows:
        points, ends_m, length_km = layout.points[path], layout.ends_m[path], layout.length_km[path]
        ground_m = all_ground_m[layout.start[path] : layout.start[path] + points]
        (r0, r1, r2, r3), (c0, c1, c2, c3) = layout.curves[path, 0], layout.curves[path, 1]
        step, total_m = 1 / (points - 1), 0.0
        for point in range(1, points - 1):
            t = point * step
            row, column = r0 + t * (r1 + t * (r2 + t * r3)), c0 + t * (c1 + t * (c2 + t * c3))
            ground_m[point] = height_m = _height_m(slot, blocks, row, column)
            along_km[point], total_m = t * length_km, total_m + height_m
        along_km[0], along_km[points - 1], ground_m[0], ground_m[-1] = 0.0, length_km, ends_m[0], ends_m[2]
        coverage[path] = WHOLE if math.isfinite(total_m) else _bridge_voids(ground_m)
        if coverage[path] <= BRIDGED and length_km > 0:
            p526.path_geometry(along_km[:points], ground_m, ends_m[1], ends_m[3], layout.radius_km, geometry[path])
        else:
            p526.clear_geometry(geometry[path])


@inline_kernel
def _bridge_voids(ground_m: Floats) -> int:
    """Joins the heights on either side of each void by a straight line, and returns the path's coverage."""
    coverage, known = BRIDGED, 0
    for point in range(1, len(ground_m)):
        if ground_m[point] == _NOT_READ:
            return _WAITING
        if ground_m[point] == OUTSIDE:
            coverage, known = OFF_RASTER, point
        elif not math.isnan(ground_m[point]):
            for void in range(known + 1, point):
                share = (void - known) / (point - known)
                ground_m[void] = ground_m[known] * (1 - share) + ground_m[point] * share
            known = point
    return coverage


@bare_kernel
def _look_up(slot: Ints, blocks: Floats, row: Floats, column: Floats, places: Ints, heights_m: Floats) -> None:
    for place in places:
        heights_m[place] = _height_m(slot, blocks, row[place], column[place])


@inline_kernel
def _height_m(slot: Ints, blocks: Floats, row: float, column: float) -> float:
    """Bilinear. It marks a block that is not read yet as wanted."""
    if not (0 <= row < slot.shape[0] * _BLOCK and 0 <= column < slot.shape[1] * _BLOCK):
        return OUTSIDE
    # Unsigned indexes spare the test for a negative one.
    top, left, side, one = np.uint64(int(row)), np.uint64(int(column)), np.uint64(_BLOCK), np.uint64(1)
    place = slot[top // side, left // side]
    if place < 0:
        slot[top // side, left // side] = _WANTED
        return _NOT_READ
    block, i, j = np.uint64(place), top % side, left % side
    down, across = np.float32(row - int(row)), np.float32(column - int(column))
    upper_m = blocks[block, i, j] + (blocks[block, i, j + one] - blocks[block, i, j]) * across
    lower_m = blocks[block, i + one, j] + (blocks[block, i + one, j + one] - blocks[block, i + one, j]) * across
    height_m = upper_m + (lower_m - upper_m) * down
    if math.isfinite(height_m):
        return height_m
    return _beside_gap_m(blocks[block], int(row) % _BLOCK, int(column) % _BLOCK, down, across)


@inner_kernel
def _beside_gap_m(block: Floats, row: int, column: int, down: Any, across: Any) -> float:
    """By a void or an edge: from the cells that have heights, if the nearest is one of them."""
    nearest_m = block[row + round(down), column + round(across)]
    if not math.isfinite(nearest_m):
        return nearest_m
    total_m = weights = 0.0
    for i in range(2):
        for j in range(2):
            if math.isfinite(block[row + i, column + j]):
                weight = (1 - abs(i - down)) * (1 - abs(j - across))
                total_m, weights = total_m + weight * block[row + i, column + j], weights + weight
    return total_m / weights
