"""Where nodes are: in flat space, on the Earth, or in any metric given as a matrix."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from graphplat.model.arrays import Floats, Ints

EARTH_RADIUS_M = 6_371_008.8


def arc_m(chord_m: Any) -> Any:
    """The distance over the Earth between two points that are `chord_m` apart through it."""
    return 2.0 * EARTH_RADIUS_M * np.arcsin(np.minimum(chord_m / (2.0 * EARTH_RADIUS_M), 1.0))


class Geometry(NamedTuple):
    """A space as kernels take it. Either the points or the matrix has no rows."""

    points_m: Floats
    matrix_m: Floats
    on_earth: bool


@dataclass(frozen=True, eq=False)
class Space:
    """One row for each node. A node with no link may be unplaced, and then its row is NaN.

    With measured gains there may be no positions and no distances at all.

    On the Earth, `points_m` is east, north and up from the middle of the network. That frame is a rigid motion of
    Earth-centred coordinates, so straight lines in it are true chords at any extent, and x and y draw as a map.
    A chord is never longer than the distance, which lets a spatial index prune by it.
    """

    points_m: Floats | None = None  # nodes × (x, y, z)
    geodetic: Floats | None = None  # nodes × (latitude°, longitude°, height in metres), WGS 84
    matrix_m: Floats | None = None  # nodes × nodes; when present it alone gives distances

    @classmethod
    def flat(cls, points_m: Floats) -> Space:
        """From x and y, or x, y and z."""
        return cls(points_m=_three_columns(points_m))

    @classmethod
    def on_earth(cls, geodetic: Floats) -> Space:
        """From latitude and longitude, with or without height."""
        geodetic = _three_columns(geodetic)
        return cls(points_m=_projected(geodetic, geodetic), geodetic=geodetic)

    @classmethod
    def metric(cls, matrix_m: Floats) -> Space:
        return cls(matrix_m=np.ascontiguousarray(matrix_m, dtype=float))

    @property
    def has_distances(self) -> bool:
        return self.points_m is not None or self.matrix_m is not None

    def at_heights(self, nodes: Ints, height_m: Floats) -> Space:
        """A row for each of these nodes, at another height, in the same frame."""
        assert self.points_m is not None
        if self.geodetic is None:
            return Space(points_m=np.c_[self.points_m[nodes, :2], height_m])
        geodetic = np.c_[self.geodetic[nodes, :2], height_m]
        return Space(points_m=_projected(geodetic, self.geodetic), geodetic=geodetic)

    def placed(self, positions: Floats) -> Floats:
        """As `points_m` would have other positions, that are given as the nodes' are."""
        return positions if self.geodetic is None else _projected(positions, self.geodetic)

    def axes(self, nodes: Ints) -> Floats:
        """nodes × (east, north, up) × 3: each node's own directions."""
        if self.geodetic is None:
            return np.broadcast_to(np.eye(3), (len(nodes), 3, 3))
        return _east_north_up(*self.geodetic[nodes, :2].T) @ _frame(self.geodetic)[1].T

    def distance_m(self, first: Ints, second: Ints) -> Floats:
        """Distances between nodes, given as index arrays that broadcast together."""
        if self.matrix_m is not None:
            return self.matrix_m[first, second]
        if self.points_m is None:
            return np.full(np.broadcast_shapes(np.shape(first), np.shape(second)), np.nan)
        chord_m = np.sqrt(sum((axis[first] - axis[second]) ** 2 for axis in self.points_m.T))
        return chord_m if self.geodetic is None else arc_m(chord_m)

    @property
    def geometry(self) -> Geometry:
        if self.matrix_m is not None:
            return Geometry(np.empty((0, 3)), np.require(self.matrix_m, float, ["C", "W"]), False)
        assert self.points_m is not None
        return Geometry(np.require(self.points_m, float, ["C", "W"]), np.empty((0, 0)), self.geodetic is not None)


class Ends(NamedTuple):
    """Where each link sends from and receives at, as rows of a space."""

    space: Space
    sender: Ints
    receiver: Ints


def _three_columns(rows: Floats) -> Floats:
    padded = np.zeros((len(rows), 3))
    padded[:, : rows.shape[1]] = rows
    return padded


def _projected(geodetic: Floats, nodes: Floats) -> Floats:
    """In the frame of these nodes."""
    placed, points_m = ~np.isnan(geodetic).any(axis=1), np.full_like(geodetic, np.nan)
    if placed.any():
        centred = _centred(geodetic[placed])
        origin, rotation = _frame(nodes, centred if nodes is geodetic else None)
        points_m[placed] = (centred - origin) @ rotation.T
    return points_m


def _frame(geodetic: Floats, centred: Floats | None = None) -> tuple[Floats, Floats]:
    """The point on the ground at the middle of the nodes, and its directions, in Earth-centred coordinates."""
    centred = _centred(geodetic[~np.isnan(geodetic).any(axis=1)]) if centred is None else centred
    lat, lon, _ = _to_centred().transform(*np.median(centred, axis=0).tolist(), direction="INVERSE")
    return _centred(np.array([[lat, lon, 0.0]]))[0], _east_north_up(lat, lon)


def _centred(geodetic: Floats) -> Floats:
    # pyproj takes an array of one for a number, which NumPy deprecates.
    return np.column_stack(_to_centred().transform(*(geodetic.T if len(geodetic) > 1 else geodetic.T.tolist())))


@cache
def _to_centred() -> Any:
    from pyproj import Transformer

    return Transformer.from_crs("EPSG:4979", "EPSG:4978")


def _east_north_up(lat_deg: Any, lon_deg: Any) -> Floats:
    lat, lon = np.radians(lat_deg), np.radians(lon_deg)
    up = np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)
    east = np.stack([-np.sin(lon), np.cos(lon), np.zeros_like(lon)], axis=-1)
    return np.stack([east, np.cross(up, east), up], axis=-2)
