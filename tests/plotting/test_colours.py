from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.colors import to_rgb

from graphplat.plotting.colours import DISTINCT, ORDERED, UNBOUNDED, measured_legend, numbered_legend

# Machado, Oliveira and Fernandes (2009), at full severity, on linear RGB.
VISION = {
    "typical": np.eye(3),
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanopia": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}
RGB_TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])


def seen_as_lab(colour, vision):
    linear = ((np.array(to_rgb(colour)) + 0.055) / 1.055) ** 2.4
    x, y, z = np.cbrt(RGB_TO_XYZ @ np.clip(np.dot(VISION[vision], linear), 0, 1) / RGB_TO_XYZ.sum(axis=1))
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


def least_difference(colours, vision):
    return min(np.linalg.norm(seen_as_lab(a, vision) - seen_as_lab(b, vision)) for a, b in combinations(colours, 2))


@pytest.mark.parametrize("vision", VISION)
@pytest.mark.parametrize("colours", [DISTINCT, (*ORDERED, UNBOUNDED)])
def test_colour_blind_readers_can_tell_the_colours_apart(colours, vision):
    assert least_difference(colours, vision) > 10  # about four just noticeable differences


def test_the_measure_fails_a_red_and_a_green():
    assert least_difference(["#d62728", "#2ca02c"], "deuteranopia") < 10


def test_few_slots_get_a_colour_each_and_many_share_by_range():
    few = numbered_legend("Channel", np.array([11, 1, 6, 1]))
    assert [few.labels[each] for each in few.classes] == ["11", "1", "6", "1"]
    many = numbered_legend("Slot", np.arange(1, 35))
    assert many.labels == ["1–5", "6–10", "11–15", "16–20", "21–25", "26–30", "31–34"]
    assert len(set(many.colours)) == 7
    assert many.labels[many.classes[9]] == "6–10"


@given(st.lists(st.floats(1e-3, 1e7), min_size=1, max_size=60), st.booleans())
def test_every_value_lies_in_the_range_that_its_label_names(values, logarithmic):
    legend = measured_legend("", np.array([*values, np.inf]), logarithmic=logarithmic)
    assert legend.labels[legend.classes[-1]] == "no interference"
    assert len(set(legend.colours)) == len(legend.labels)
    for value, each in zip(values, legend.classes, strict=False):
        match legend.labels[each].replace(",", "").split():
            case ["<", high]:
                assert value < float(high) * (1 + 1e-9)
            case ["≥", low]:
                assert value >= float(low) * (1 - 1e-9)
            case [low, "to", high]:
                assert float(low) * (1 - 1e-9) <= value <= float(high) * (1 + 1e-9)
            case [only]:
                assert legend.labels[1:] == ["no interference", "jammed"]
                assert min(values) - 0.06 <= float(only) <= max(values) + 0.06
