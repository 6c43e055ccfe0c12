"""Writing the map to a file."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from graphplat.errors import InputError, unknown_name
from graphplat.formats.writers.atomic import replacing
from graphplat.model.network import Network
from graphplat.model.plan import Plan
from graphplat.model.simulation import Simulation
from graphplat.plotting.colours import WARNING
from graphplat.plotting.map.link_map import LinkMap, MapOptions, Mark
from graphplat.plotting.renderers.interactive import framed
from graphplat.progress import stage

_LONGER_SIDE_PX = 900
_SHORTER_SIDE_PX = 420  # at least, to leave room for the title and the legend
_WINDOW_PX = (1200, 720)
_MOST_PAGE_LINKS = 50_000  # a browser holds them all at once


def write_map(
    network: Network,
    plan: Plan | None,
    path: str | Path,
    *,
    color: str | None = None,
    slot: int | None = None,
    channel: int | None = None,
    link: str | None = None,
    simulation: Simulation | None = None,
) -> None:
    """Draw a network, with a plan or a simulation, as PNG, SVG or HTML by the suffix. `link` is marked."""
    path = Path(path)
    kind = path.suffix.lower().removeprefix(".")
    if kind not in ("png", "svg", "html"):
        raise InputError(f"Cannot draw {path}: end the name in .png, .svg or .html.")
    if link is not None and link not in network.link_row:
        raise unknown_name("link", link, network.link_ids)
    row = None if link is None else network.link_row[link]
    marks = [] if row is None else [Mark(f"link {link}", np.array([row]), WARNING, 4.0)]
    options = MapOptions(colour=color, slot=slot, channel=channel, marks=marks, beams_of=row)
    link_map = LinkMap(network, plan, simulation=simulation)
    with stage("Drawing the map"), replacing(path) as temporary:
        if kind == "html":
            drawing = link_map.draw(options, framed(link_map, _WINDOW_PX), _MOST_PAGE_LINKS)
        else:
            drawing = link_map.draw(options, link_map.overview(_size_px(link_map)))
        shown = [f"{name} {number}" for name, number in (("slot", slot), ("channel", channel)) if number is not None]
        filtered = f"Links outside {' and '.join(shown)} are grey." if shown else None
        note = " ".join(
            filter(None, (filtered, drawing.thinning, drawing.beams_note, link_map.caveat, link_map.outliers))
        )
        if kind == "html":
            from graphplat.plotting.renderers.page import map_page

            temporary.write_text(map_page(link_map, drawing, link_map.title, note), encoding="utf-8")
        else:
            from graphplat.plotting.renderers.picture import save_picture

            save_picture(drawing, link_map.title, note, temporary, kind)


def _size_px(link_map: LinkMap) -> tuple[int, int]:
    """As wide as ever, and as high as the network's shape asks."""
    width_m, height_m = np.ptp(link_map.extent_m, axis=0)
    height_px = _LONGER_SIDE_PX * height_m / width_m if width_m > height_m else _LONGER_SIDE_PX
    return _LONGER_SIDE_PX, max(round(height_px), _SHORTER_SIDE_PX)
