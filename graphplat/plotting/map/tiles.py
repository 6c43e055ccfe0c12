"""Map tiles under a network on the Earth. This only names and places them: the viewer's browser fetches them."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from graphplat.errors import InputError
from graphplat.model.arrays import Floats
from graphplat.model.space import EARTH_RADIUS_M
from graphplat.plotting.map.viewport import Viewport

_TILE_PX = 256
_DEEPEST_ZOOM = 19
_MERCATOR_LIMIT_DEGREES = 85.05
_TEMPLATE = re.compile(r"(?P<origin>https?://[\w.-]+(:\d+)?)/(?=.*\{z\})(?=.*\{x\})(?=.*\{y\})\S+", re.ASCII)


@dataclass(frozen=True)
class TileSource:
    template: str
    origin: str
    credit: str

    @classmethod
    def named(cls, text: str) -> TileSource:
        """From "osm", or an address with {z}, {x} and {y} in it."""
        if text == "osm":
            origin = "https://tile.openstreetmap.org"
            return cls(origin + "/{z}/{x}/{y}.png", origin, "© OpenStreetMap contributors")
        if not (match := _TEMPLATE.fullmatch(text)):
            raise InputError("--tiles takes osm, or an address such as https://tiles.example.org/{z}/{x}/{y}.png.")
        return cls(text, match["origin"], f"Tiles from {match['origin'].partition('://')[2]}")


class Tile(NamedTuple):
    url: str
    left_m: float
    top_m: float
    side_m: float


@dataclass(frozen=True)
class Mercator:
    """The projection of map tiles, centred on a network and scaled to be true at its latitude."""

    latitude: float
    longitude: float

    @classmethod
    def centred_on(cls, geodetic: Floats) -> Mercator:
        latitude, longitude = np.nanquantile(geodetic[:, :2], 0.5, axis=0, method="nearest")
        return cls(float(np.clip(latitude, -_MERCATOR_LIMIT_DEGREES, _MERCATOR_LIMIT_DEGREES)), float(longitude))

    def positions_m(self, geodetic: Floats) -> Floats:
        longitude = self.longitude + (geodetic[:, 1] - self.longitude + 180) % 360 - 180
        return (_on_world_tile(geodetic[:, 0], longitude) - self._centre) * self._world_m

    def tiles(self, source: TileSource, viewport: Viewport) -> list[Tile]:
        zoom = round(math.log2(self._world_m[0] / (_TILE_PX * viewport.metres_per_px)))
        zoom = min(max(zoom, 0), _DEEPEST_ZOOM)
        across = 2**zoom
        corners = np.array([viewport.low_m, viewport.high_m]) / self._world_m + self._centre
        (west, south), (east, north) = np.floor(corners.clip([-1, 0], [2, 1 - 1e-12]) * across).astype(int).tolist()
        tiles = []
        for column in range(west, east + 1):
            for row in range(north, south + 1):
                url = source.template
                for name, number in (("{z}", zoom), ("{x}", column % across), ("{y}", row)):
                    url = url.replace(name, str(number))
                left_m, top_m = (np.array([column, row]) / across - self._centre) * self._world_m
                tiles.append(Tile(url, left_m, top_m, self._world_m[0] / across))
        return tiles

    @property
    def _centre(self) -> Floats:
        return _on_world_tile(np.array(self.latitude), np.array(self.longitude))

    @property
    def _world_m(self) -> Floats:
        """The extent of the world tile along x and y. Tile rows count southwards."""
        return 2 * math.pi * EARTH_RADIUS_M * math.cos(math.radians(self.latitude)) * np.array([1.0, -1.0])


def _on_world_tile(latitude: Floats, longitude: Floats) -> Floats:
    """Shares of the way east and south across the one tile of zoom 0."""
    northing = np.arcsinh(np.tan(np.radians(latitude.clip(-_MERCATOR_LIMIT_DEGREES, _MERCATOR_LIMIT_DEGREES))))
    return np.stack([longitude / 360 + 0.5, 0.5 - northing / (2 * math.pi)], axis=-1)
