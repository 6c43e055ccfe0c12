"""What a renderer gets: layers of lines, in one view."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from graphplat.model.arrays import Floats, Ints
from graphplat.plotting.map.viewport import Viewport


class Name(NamedTuple):
    text: str
    right: int  # of its node: -1, 0 or 1
    up: int


class Layer(NamedTuple):
    name: str  # in the legend, which leaves out a layer with none
    colour: str
    width_px: float
    anchors_m: Floats
    nudges_px: Floats
    filled: bool = False
    dash: str = "solid"  # or dash or dot

    def vertices_m(self, viewport: Viewport) -> Floats:
        return self.anchors_m + self.nudges_px * viewport.metres_per_px


@dataclass(frozen=True, eq=False, kw_only=True)
class Drawing:
    viewport: Viewport
    legend_title: str
    backdrop: Layer  # links that the plan or the filters leave out
    layers: list[Layer]
    nodes_m: Floats
    node_names: list[Name]  # one for each of those, or none where there are too many to read
    rings_m: Floats
    links: Ints  # the rows of all that were drawn
    transmission: Ints  # for every link of the network, the row of the plan that it is shown by, or -1
    in_view: int
    beam_range_db: float
    to_scale: bool

    @property
    def beams_note(self) -> str | None:
        if not any(layer.filled for layer in self.layers):
            return None
        return f"A beam shows the top {self.beam_range_db:g} dB of its antenna's gain, not its reach."

    @property
    def thinning(self) -> str | None:
        if len(self.links) >= self.in_view:
            return None
        return f"Thinned: {len(self.links):,} of the {self.in_view:,} links in view are drawn."
