import numpy as np
import pytest

from graphplat.model.propagation.itu import p530, p838


@pytest.mark.parametrize(
    ("ghz", "horizontal", "vertical"),
    [(10, (0.01217, 1.2571), (0.01129, 1.2156)), (20, (0.09164, 1.0568), (0.09611, 0.9847))],
)
def test_the_coefficients_are_those_of_the_recommendations_table(ghz, horizontal, vertical):
    found = p838.coefficients(np.full(2, float(ghz)), np.array([False, True]))
    assert np.transpose(found) == pytest.approx(np.array([horizontal, vertical]), rel=5e-4)


def test_a_fade_is_what_was_worked_by_hand():
    # 20 GHz, H, 10 km, 42 mm/h: γ = 4.759 dB/km, r = 1 ÷ (3.952 − 2.257), and C₀ = 0.2731.
    ghz = np.array([20.0])
    reference_db = p530.reference_fade_db(ghz, np.array([10.0]), np.array([False]), 42.0)
    assert reference_db == pytest.approx(28.08, rel=2e-3)
    assert p530.fade_db(reference_db, ghz, 1.0) == pytest.approx(28.08 * 0.1036, rel=2e-3)
    assert p530.fade_db(reference_db, ghz, 0.001) == pytest.approx(28.08 * 1.921, rel=2e-3)


def test_a_short_path_counts_for_at_most_two_and_a_half_times_its_length():
    assert p530.reference_fade_db(np.array([20.0]), np.array([0.1]), np.array([False]), 42.0) == pytest.approx(
        4.759 * 0.25, rel=1e-3
    )


def test_the_share_of_the_year_undoes_the_fade_and_stops_at_the_ends_of_its_range():
    ghz, reference_db = np.array([5.8, 38.0, 80.0]), np.array([0.6, 20.0, 45.0])
    for percent in (0.002, 0.01, 0.7):
        assert p530.percent_passed(reference_db, ghz, p530.fade_db(reference_db, ghz, percent)) == pytest.approx(
            percent
        )
    assert p530.percent_passed(reference_db, ghz, np.array([np.inf, -3.0, 1.0])).tolist() == [0.001, 1.0, 1.0]
