import numpy as np
import pytest

from graphplat.errors import InputError
from graphplat.model.space import Space
from graphplat.plotting.map.tiles import Mercator, TileSource
from graphplat.plotting.map.viewport import Viewport

SOURCE = TileSource.named("https://tiles.invalid/{z}/{x}/{y}.png")


def test_a_place_lies_on_the_tile_that_the_tiling_scheme_gives_it():
    # At zoom 2, 45° E is the middle of column 2. The rows meet at the equator and at 66.513°, and 40.980° is halfway.
    places = np.array([[40.9799, 45.0, 0], [10.0, -20.0, 0]])
    projection = Mercator.centred_on(places)
    point_m = projection.positions_m(places)[0]
    world_m = np.ptp(projection.positions_m(np.array([[0, -10.0], [0, 80.0]]))[:, 0]) * 4
    viewport = Viewport(point_m - 1, point_m + 1, metres_per_px=world_m / 1024)
    [tile] = projection.tiles(SOURCE, viewport)
    assert tile.url == "https://tiles.invalid/2/2/1.png"
    shares = (point_m[0] - tile.left_m) / tile.side_m, (tile.top_m - point_m[1]) / tile.side_m
    assert shares == pytest.approx((0.5, 0.5), abs=1e-4)


@pytest.mark.parametrize("longitude", [12.0, 179.99])
def test_a_city_keeps_its_scale_and_is_covered(longitude):
    places = np.array([[57.70, longitude, 0], [57.75, (longitude + 180.1) % 360 - 180, 0]])
    projection = Mercator.centred_on(places)
    points_m = projection.positions_m(places)
    assert np.hypot(*np.diff(points_m, axis=0)[0]) == pytest.approx(Space.on_earth(places).distance_m(0, 1), rel=0.01)
    viewport = Viewport.around(points_m, (800, 600))
    tiles = projection.tiles(SOURCE, viewport)
    assert len(tiles) <= 30
    assert min(tile.left_m for tile in tiles) <= viewport.low_m[0]
    assert min(tile.top_m - tile.side_m for tile in tiles) <= viewport.low_m[1]
    assert max(tile.left_m + tile.side_m for tile in tiles) >= viewport.high_m[0]
    assert max(tile.top_m for tile in tiles) >= viewport.high_m[1]


@pytest.mark.parametrize("text", ["streets", "https://tiles.invalid/{z}/{x}.png", "https://a b/{z}/{x}/{y}"])
def test_a_source_must_be_a_template(text):
    with pytest.raises(InputError, match="--tiles takes"):
        TileSource.named(text)
