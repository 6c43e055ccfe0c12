from types import SimpleNamespace

import pytest

from graphplat.dashboard import wording


@pytest.mark.parametrize(
    ("goal", "objective", "bound", "figure", "words"),
    [
        ("length", 4.0, 4.0, "0%", "No plan is better"),
        ("length", 4.4, 4.0, "10%", "share of the bound"),
        ("length", 28.1, 2.1, "Wide", "between 2.1 and 28.1"),
        ("weight", 207.0, 370.0, "Wide", "between 207 and 370"),
        ("weight", 207.0, float("inf"), "Unknown", "No bound"),
        ("slots", 38, 34, "4 slots", "between 34 and 38"),
        ("channels", 3, 2, "1 channel", "between 2 and 3"),
        ("margin", -1.0, 2.5, "3.50 dB", "to the bound"),
    ],
)
def test_a_gap_is_a_share_only_while_it_is_narrow(goal, objective, bound, figure, words):
    said = wording.gap(SimpleNamespace(goal=goal, objective=objective, bound=bound))
    assert said[0] == figure
    assert words in said[1]
