"""The horizontal patterns of antennas, as outlines around the ends of their links."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from graphplat.model.arrays import Floats, Ints
from graphplat.plotting.colours import DISTINCT
from graphplat.plotting.map.drawing import Layer

if TYPE_CHECKING:
    from graphplat.plotting.map.link_map import LinkMap

# From the peak down to the mast. One link shows a dish's side lobes, and many links only their main ones.
ONE_LINK_RANGE_DB, MANY_LINKS_RANGE_DB = 60.0, 20.0
MOST_BEAMED_LINKS = 60  # beyond this their beams hide each other
_ENDS = (("Sender's beam", DISTINCT[6]), ("Receiver's beam", DISTINCT[8]))
_SHARE = 0.45  # of the link's length, so that its two beams do not meet
_ONE_LINK_PX = (60, 260)
_MANY_LINKS_PX = 80
# Steps are finest on the axis, where a large dish's main lobe is a fraction of a degree wide.
_TURNS_RAD = np.pi * np.sinh(np.linspace(-4, 4, 721)) / np.sinh(4)


def beams_of_one(link_map: LinkMap, link: int, metres_per_px: float) -> list[Layer]:
    radius_px = np.clip(_reach_px(link_map, link, metres_per_px), *_ONE_LINK_PX)
    return [
        Layer(*_ENDS[end], 1.2, np.broadcast_to(at_m, outline.shape), radius_px * outline, filled=True)
        for end, at_m, outline in _outlines(link_map, link, ONE_LINK_RANGE_DB)
    ]


def beams_of_many(link_map: LinkMap, links: Ints, colours: list[str], metres_per_px: float) -> list[Layer]:
    """Each in its link's colour. An antenna that several links share is drawn once."""
    layers = {}
    for link, colour in sorted(
        zip(links.tolist(), colours, strict=True), key=lambda each: link_map.network.length_m[each[0]]
    ):
        radius_px = min(_reach_px(link_map, link, metres_per_px), _MANY_LINKS_PX)
        for _, at_m, outline in _outlines(link_map, link, MANY_LINKS_RANGE_DB):
            # The two ways of a hop have slightly different lobes where their frequencies differ.
            antenna = (*at_m.tolist(), *outline[len(outline) // 2].round(2).tolist())
            anchors_m = np.broadcast_to(at_m, outline.shape)
            layers[antenna] = Layer("", colour, 0.6, anchors_m, radius_px * outline, filled=True)
    return list(layers.values())


def _reach_px(link_map: LinkMap, link: int, metres_per_px: float) -> float:
    return float(_SHARE * np.hypot(*(link_map.tips_m[link] - link_map.tails_m[link])) / metres_per_px)


def _outlines(link_map: LinkMap, link: int, range_db: float) -> Iterator[tuple[int, Floats, Floats]]:
    """Each end that is not an omni, where it is drawn, and points × (x, y) with the peak at distance 1."""
    points_m = link_map.network.space.points_m
    if not link_map.network.has_antennas or points_m is None or not link_map.has_gains:
        return
    from graphplat.model.propagation.beams import beam  # it loads Numba

    network, ends_m = link_map.tuned_network, link_map.ends_m(np.array([link]))
    true_m = points_m[[network.sender[link], network.receiver[link]], :2]
    # A projection may have turned the link.
    drawn, true = (np.angle(np.diff(ends @ [1, 1j])) for ends in (ends_m, true_m))
    for end, at_m in enumerate(ends_m):
        if (found := beam(network, link, end, _TURNS_RAD)) is not None:
            directions, gain_dbi = found
            radius = (1 + (gain_dbi - gain_dbi.max()) / range_db).clip(min=0)
            outline = directions[:, :2] @ [1, 1j] * radius * np.exp(1j * (drawn - true))
            yield end, at_m, np.c_[outline.real, outline.imag]
