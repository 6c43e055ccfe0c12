"""Links as arrows whose shafts are true to scale and whose heads keep their size on the screen."""

from __future__ import annotations

import numpy as np

from graphplat.model.arrays import Floats, Ints, spans

_HEAD_SHARE = 0.28  # of the link, at most
_HEAD_WIDTH = 0.38  # of the head's length, to each side
_SHORTEST_PX = 2.0
_LANE_PX = 2.6
_MOST_LANES = 4


def lane_offsets_px(tails_m: Floats, tips_m: Floats) -> Floats:
    """How far to its right each link is drawn, so that parallel and opposite links do not hide each other."""
    tails, tips = tails_m @ [1, 1j], tips_m @ [1, 1j]
    _, place = np.unique(np.concatenate([tails, tips]), return_inverse=True)
    tail, tip = place.reshape(2, -1)
    route, way_back = tail * len(place) + tip, tip * len(place) + tail
    routes, of_route, counts = np.unique(route, return_inverse=True, return_counts=True)
    lane = np.empty(len(route))
    lane[np.argsort(of_route, kind="stable")] = spans(np.zeros_like(counts), counts)
    return _LANE_PX * (lane % _MOST_LANES + 0.5 * np.isin(way_back, routes))


def arrows(
    tails_m: Floats, tips_m: Floats, offsets_px: Floats, metres_per_px: float, head_px: float
) -> tuple[Floats, Floats]:
    """One polyline, broken by NaN. Each vertex is an anchor in metres plus a nudge in pixels; both are returned."""
    ahead, right, length_m = directions(tails_m, tips_m)
    length_px = length_m / metres_per_px
    head = np.minimum(head_px, _HEAD_SHARE * length_px)
    aside = right * offsets_px[:, None]
    # A link shorter than a pixel would not be drawn at all.
    stretch = ahead * np.maximum(_SHORTEST_PX - length_px, 0.0)
    base, barb = aside - head * ahead, _HEAD_WIDTH * head * right
    gap = np.full_like(tails_m, np.nan)
    anchors_m = np.stack([tails_m, tips_m, gap, tips_m, tips_m, tips_m, gap], axis=1)
    nudges_px = np.stack([aside - stretch, aside, gap, base + barb, aside, base - barb, gap], axis=1)
    # Heads too small to see would only slow the drawing.
    kept = np.ones(anchors_m.shape[:2], dtype=bool)
    kept[:, 3:] = head >= 1.0
    return anchors_m[kept], nudges_px[kept]


def directions(tails_m: Floats, tips_m: Floats) -> tuple[Floats, Floats, Floats]:
    """Unit vectors along each link and to its right, and its length from above, which is 0 for a link up a mast."""
    step_m = tips_m - tails_m
    length_m = np.hypot(*step_m.T)[:, None]
    ahead = np.divide(step_m, length_m, out=np.zeros_like(step_m) + np.array([0.0, 1.0]), where=length_m > 0)
    return ahead, ahead[:, ::-1] * [1, -1], length_m


def points_along(
    tails_m: Floats, tips_m: Floats, offsets_px: Floats, metres_per_px: float, spacing_px: float, most: int
) -> tuple[Ints, Floats]:
    """Points for the pointer to find, spread along each link, with the position of the link that each lies on."""
    _, right, length_m = directions(tails_m, tips_m)
    length_px = length_m[:, 0] / metres_per_px
    counts = np.ceil(length_px / max(spacing_px, length_px.sum() / most)).clip(1).astype(np.int64)
    link = np.repeat(np.arange(len(counts)), counts)
    share = (spans(np.zeros_like(counts), counts) + 0.5) / counts[link]
    start_m = tails_m + right * (offsets_px * metres_per_px)[:, None]
    return link, start_m[link] + share[:, None] * (tips_m - tails_m)[link]
