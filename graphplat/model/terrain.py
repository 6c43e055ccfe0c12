"""What a survey of the ground keeps, so that the rasters are needed only when a site or a link is new."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

import numpy as np

from graphplat.model.arrays import Floats, Ints

# The columns of `Terrain.sites`. Both heights are above the sea.
LATITUDE, LONGITUDE, GROUND_M, HEIGHT_M = range(4)
# What the rasters hold of a path.
WHOLE, BRIDGED, OFF_RASTER = range(3)
UNLISTED = -1


def _empty(kind: type, *shape: int) -> Callable[[], Any]:
    return lambda: np.zeros((0, *shape), kind)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Terrain:
    """A site is an antenna's position and height, and a path joins two sites. With no sites, nothing is read yet.

    Sites are found by their coordinates and never by a link's row or id, so a link that has moved finds no old ground.
    """

    name: str
    source: str  # the file or folder of the rasters
    k_factor: float = 0.0
    sites: Floats = field(default_factory=_empty(float, 4))  # in rising order of their columns
    path_keys: Ints = field(default_factory=_empty(np.int64))  # rising; see `path_key`
    geometry: Floats = field(default_factory=_empty(np.float32, 0))  # by path, as P.526 reduces it
    coverage: Ints = field(default_factory=_empty(np.uint8))  # by path
    # The links' own paths also keep their ground, in equal steps from the lower site to the higher.
    profile_keys: Ints = field(default_factory=_empty(np.int64))  # rising
    profile_points: Ints = field(default_factory=_empty(np.int64))
    profiles_m: Floats = field(default_factory=_empty(np.float32))  # end to end

    def __repr__(self) -> str:
        return f"<Terrain {self.name}: {len(self.path_keys):,} paths between {len(self.sites):,} sites>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Terrain) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    @cached_property
    def digest(self) -> str:
        digest = hashlib.sha256()
        for value in self.to_dict().values():
            digest.update(np.ascontiguousarray(value).data if isinstance(value, np.ndarray) else ascii(value).encode())
        return digest.hexdigest()

    def to_dict(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> Terrain:
        """A read-only array would be another type to Numba, and compile every kernel again."""
        return cls(**{**values, "geometry": np.require(values["geometry"], np.float32, ["C", "W"])})

    def ground_m(self, places: Floats) -> Floats:
        """Under rows of latitude and longitude. NaN where no site stands."""
        known, first = np.unique(self.sites[:, :GROUND_M], axis=0, return_index=True)
        return np.append(self.sites[first, GROUND_M], np.nan)[_rows_in(known, places)]

    def site_rows(self, sites: Floats) -> Ints:
        """Where these stand in `sites`, or UNLISTED."""
        return _rows_in(self.sites, sites)

    def path_key(self, first: Ints, second: Ints) -> Ints:
        """One number for the path between two sites, in either direction."""
        return np.minimum(first, second) * len(self.sites) + np.maximum(first, second)

    def path_rows(self, first: Ints, second: Ints) -> Ints:
        """Where the paths between these sites are listed, or UNLISTED."""
        return _positions(self.path_keys, self.path_key(first, second))

    def profile_rows(self, first: Ints, second: Ints) -> Ints:
        return _positions(self.profile_keys, self.path_key(first, second))

    def profile_m(self, first: int, second: int) -> Floats:
        """The ground under a link's path, from the first site to the second."""
        row = int(self.profile_rows(np.array(first), np.array(second)))
        ground_m = self.profiles_m[self._profile_stops[row] - self.profile_points[row] : self._profile_stops[row]]
        return ground_m[:: 1 if first <= second else -1].astype(float)

    @cached_property
    def paths_by_site(self) -> tuple[Ints, Ints]:
        """Where the paths of each lower site begin, and each path's higher site. A last site has no paths."""
        count = len(self.sites)
        return np.searchsorted(self.path_keys, np.arange(count + 2) * count), (self.path_keys % count).astype(np.int32)

    @cached_property
    def _profile_stops(self) -> Ints:
        return np.cumsum(self.profile_points)


def _rows_in(known: Floats, rows: Floats) -> Ints:
    import pandas as pd  # the command line starts without it

    return pd.MultiIndex.from_arrays(known.T).get_indexer(pd.MultiIndex.from_arrays(rows.T))


def _positions(rising: Ints, keys: Ints) -> Ints:
    if len(rising) == 0:
        return np.full(np.shape(keys), UNLISTED)
    position = np.minimum(np.searchsorted(rising, keys), len(rising) - 1)
    return np.where(rising[position] == keys, position, UNLISTED)
