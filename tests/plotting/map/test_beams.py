import numpy as np
import pandas as pd
import pytest

import graphplat
from graphplat.plotting.map.link_map import LinkMap, MapOptions

# A sector of 90° that faces east serves two omnis, neither of them on its axis.
SECTOR = pd.DataFrame({"id": ["a", "b"], "sx": 0, "sy": 0, "rx": 900, "ry": [500, -400]}).assign(
    sender_pattern="sector", sender_azimuth_deg=90, sender_beamwidth_deg=90, sender_gain_dbi=15
)


def beams(network, **options):
    link_map = LinkMap(network)
    return [each for each in link_map.draw(MapOptions(**options), link_map.overview((800, 600))).layers if each.filled]


def test_a_beam_points_along_its_azimuth_and_falls_with_its_pattern():
    [beam] = beams(graphplat.read_network(SECTOR, pattern="omni"), beams_of=0)
    points = beam.nudges_px @ [1, 1j]
    angle_deg, radius = np.angle(points, deg=True), abs(points) / abs(points).max()
    assert beam.anchors_m[0].tolist() == [0, 0]
    assert 60 * (1 - radius) == pytest.approx(np.minimum(12 * (angle_deg / 90) ** 2, 30), abs=0.01)


def test_a_dish_at_each_end_faces_the_other():
    links = pd.DataFrame({"sx": [0], "sy": 0, "rx": 0, "ry": 2000})
    dishes = beams(graphplat.read_network(links, pattern="dish", diameter_m=0.6, frequency_mhz=18_000), beams_of=0)
    peaks = [max(beam.nudges_px @ [1, 1j], key=abs) for beam in dishes]
    assert [beam.anchors_m[0, 1] for beam in dishes] == [0, 2000]
    assert np.angle(peaks, deg=True) == pytest.approx([90, -90])


def test_a_small_network_shows_a_shared_antenna_once_and_omnis_not_at_all():
    assert len(beams(graphplat.read_network(SECTOR, pattern="omni"))) == 1
    assert beams(graphplat.read_network(SECTOR, pattern="none")) == []
