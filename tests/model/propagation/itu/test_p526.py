import numpy as np
import pytest

from graphplat.model.propagation.itu import p526
from tests import hills


def loss_db(along_km, ground_m, masts_m, mhz, k=4 / 3):
    geometry = np.empty(p526.GEOMETRY_COLUMNS)
    along_km, ground_m = np.array(along_km, float), np.array(ground_m, float)
    p526.path_geometry(along_km, ground_m, ground_m[0] + masts_m[0], ground_m[-1] + masts_m[1], 6371.0 * k, geometry)
    return p526.diffraction_db(geometry.astype(np.float32), float(mhz))


@pytest.mark.parametrize(
    ("edge_m", "expected_db"),
    [
        # 10 km at a wavelength of 0.1 m: the first zone's radius is 15.81 m midway, and ν = √2 · height ÷ radius.
        (100.0, 6.033 + (1 - np.exp(-6.033 / 6)) * 10.2),  # it grazes the ray: ν = 0
        (111.18, 13.926 + (1 - np.exp(-13.926 / 6)) * 10.2),  # ν = 1
        (94.41, 1.959 + (1 - np.exp(-1.959 / 6)) * 10.2),  # ν = −0.5
        (90.5, 0.0),  # 0.6 of the zone is clear
    ],
)
def test_one_edge_on_a_flat_earth_loses_what_was_worked_by_hand(edge_m, expected_db):
    assert loss_db([0, 5, 10], [0, edge_m, 0], (100, 100), 2998, k=1e9) == pytest.approx(expected_db, abs=0.01)


def test_a_smooth_earth_beyond_the_horizon_loses_its_first_term():
    # By P.526 §3.1.1 at 1 GHz and 8,495 km: X = 5.256, F = −74.29 dB; Y = 1.408, G = 4.54 dB at each end.
    assert loss_db(np.linspace(0, 100, 101), np.zeros(101), (30, 30), 1000) == pytest.approx(65.21, abs=0.02)


def test_any_profile_loses_what_the_recommendation_gives_in_either_direction():
    rng = np.random.default_rng(0)
    for _ in range(300):
        points = rng.integers(3, 60)
        along_km = np.r_[0, np.cumsum(rng.uniform(0.2, 1, points - 1))] * 10 ** rng.uniform(-1.5, 1)
        ground_m = np.cumsum(rng.normal(size=points)) * rng.choice([0, 1, 30])
        masts_m, mhz, k = 10 ** rng.uniform(0, 2.3, 2), 10 ** rng.uniform(1.5, 5), rng.uniform(0.5, 3)
        expected = pytest.approx(hills.delta_bullington_db(along_km, ground_m, *masts_m, mhz / 1000, k), abs=1e-3)
        assert loss_db(along_km, ground_m, masts_m, mhz, k) == expected
        assert loss_db(along_km[-1] - along_km[::-1], ground_m[::-1], masts_m[::-1], mhz, k) == expected
