import math

import pytest

from graphplat.model.plan import describe


@pytest.mark.parametrize(
    ("goal", "objective", "bound", "words"),
    [
        ("slots", 1, 1, "1 slot, optimal"),
        ("slots", 35, 34, "35 slots, and no plan has fewer than 34"),
        ("length", 5, 4, "5, within 25.0% of the best possible"),
        ("length", 16.3, 6.9, "16.3, and no plan is below 6.9"),
        ("completion", 24000.4, 12000, "24,000, and no plan is below 12,000"),
        ("weight", 99.99, 100, "99.99, within 0.1% of the best possible"),
        ("weight", 207, 370, "207, and no plan is above 370"),
        ("fair", 0.5, math.inf, "0.5, and no bound is proven"),
        ("length", 2, 0, "2, and no bound is proven"),
    ],
)
def test_a_narrow_gap_is_a_share_and_a_wide_one_names_the_bound(goal, objective, bound, words):
    assert describe(goal, objective, bound) == words
