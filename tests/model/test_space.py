import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from pyproj import Geod

from graphplat.model.propagation.kernels import distance_m
from graphplat.model.space import Space


@given(st.floats(-90, 90), st.floats(-180, 180), st.floats(0, 360), st.floats(0, np.log10(8e6)))
def test_distances_on_the_earth_are_within_a_thousandth_of_geodesic_ones(lat, lon, azimuth, decades):
    far_lon, far_lat, _ = Geod(ellps="WGS84").fwd(lon, lat, azimuth, 10**decades)
    assume(abs(far_lat) <= 90)
    space = Space.on_earth(np.array([[lat, lon], [far_lat, far_lon], [np.nan, np.nan]]))
    assert space.distance_m(np.array([0]), np.array([1]))[0] == pytest.approx(10**decades, rel=1e-3)
    assert distance_m(space.geometry, 0, 1) == pytest.approx(10**decades, rel=1e-3)


def test_the_frame_on_the_earth_is_east_north_and_up():
    space = Space.on_earth(np.array([[60, 10, 0], [60, 10.01, 0], [60.01, 10, 0], [60, 10, 30]]))
    moves_m = space.points_m[1:] - space.points_m[0]
    assert moves_m == pytest.approx(np.diag([558, 1114, 30]), abs=1)
