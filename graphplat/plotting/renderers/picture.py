"""The map as a picture, drawn by Matplotlib with no window and no browser."""

from __future__ import annotations

from pathlib import Path
from typing import IO, Any

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.ticker import StrMethodFormatter

from graphplat.plotting.colours import FAINT, FILL_OPACITY, GRID, INK, NODE
from graphplat.plotting.map.drawing import Drawing, Layer

_PX_PER_INCH = 100
_POINTS_PER_PX = 72 / _PX_PER_INCH
_LEFT_PX, _RIGHT_PX, _BOTTOM_PX, _TOP_PX = 90, 170, 65, 50
_MOST_VECTOR_LINKS = 20_000  # beyond this an SVG viewer crawls, so the links become an embedded image
_MUTED = "#5B6675"
_LINE_STYLES = {"solid": "solid", "dash": "dashed", "dot": "dotted"}


def save_picture(drawing: Drawing, title: str, note: str, path: Path | IO[bytes], kind: str) -> None:
    """`kind` is png or svg."""
    viewport = drawing.viewport
    map_width, map_height = viewport.size_px
    width, height = _LEFT_PX + map_width + _RIGHT_PX, _BOTTOM_PX + map_height + _TOP_PX
    figure = Figure(figsize=(width / _PX_PER_INCH, height / _PX_PER_INCH))
    axes = figure.add_axes((_LEFT_PX / width, _BOTTOM_PX / height, map_width / width, map_height / height))

    def plot(layer: Layer) -> Line2D:
        dense = len(drawing.links) > _MOST_VECTOR_LINKS
        style: dict[str, Any] = {"color": layer.colour, "linewidth": layer.width_px * _POINTS_PER_PX}
        style["linestyle"] = _LINE_STYLES[layer.dash]
        # Agg refuses a single path that covers too many cells.
        vertices_m, step = layer.vertices_m(viewport), 20_000
        if layer.filled:
            axes.fill(*vertices_m.T, color=layer.colour, alpha=FILL_OPACITY, linewidth=0)
        pieces = [vertices_m[max(start - 1, 0) : start + step] for start in range(0, len(vertices_m) + 1, step)]
        return [axes.plot(*piece.T, rasterized=dense, solid_capstyle="round", **style)[0] for piece in pieces].pop()

    plot(drawing.backdrop)
    lines = [(plot(layer), layer.name) for layer in drawing.layers]
    axes.plot(*drawing.nodes_m.T, "o", color=NODE, markersize=3, markeredgewidth=0, zorder=1.9)
    halo = [withStroke(linewidth=2.5, foreground="white")]
    for name, at_m in zip(drawing.node_names, drawing.nodes_m, strict=False):
        label = axes.annotate(
            name.text, at_m, (5 * name.right, 5 * name.up), textcoords="offset points", parse_math=False
        )
        sides = {"ha": ("right", "center", "left")[name.right + 1], "va": ("top", "center", "bottom")[name.up + 1]}
        label.set(color=INK, fontsize=9, path_effects=halo, **sides)
    axes.set(xlim=(viewport.low_m[0], viewport.high_m[0]), ylim=(viewport.low_m[1], viewport.high_m[1]))
    axes.grid(color=GRID)
    axes.set_axisbelow(True)
    axes.tick_params(length=0, labelsize=8, labelcolor=_MUTED)
    axes.locator_params(nbins=7)
    axes.spines[:].set_color(FAINT)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(StrMethodFormatter("{x:z,.10g} m"))
        axis.set_visible(drawing.to_scale)
    # Without parse_math, a name with two dollar signs would be read as a formula.
    axes.set_title(title, loc="left", color=INK, fontsize=12, fontweight="bold", pad=10, parse_math=False)
    figure.text(_LEFT_PX / width, 14 / height, note, color=_MUTED, fontsize=9, parse_math=False)
    handles, names = [line for line, name in lines if name], [name for _, name in lines if name]
    legend = axes.legend(
        handles, names, title=drawing.legend_title, loc="upper left", bbox_to_anchor=(1, 1), handlelength=3
    )
    legend.set(frame_on=False, alignment="left")
    for line, text in zip(legend.get_lines(), legend.get_texts(), strict=True):
        line.set_linewidth(3)
        text.set(parse_math=False, fontsize=9)
    figure.savefig(path, format=kind, dpi=2 * _PX_PER_INCH, metadata={"Date": None} if kind == "svg" else None)
