"""The map as a Plotly figure, for the dashboard and for a page that stands alone."""

from __future__ import annotations

from html import escape
from typing import Any

import numpy as np

from graphplat.model.arrays import Floats
from graphplat.plotting.colours import FILL_OPACITY, GRID, INK, NODE
from graphplat.plotting.map.arrows import points_along
from graphplat.plotting.map.drawing import Drawing, Layer, Name
from graphplat.plotting.map.link_map import LinkMap
from graphplat.plotting.map.tiles import Tile
from graphplat.plotting.map.tooltips import tooltip_lines
from graphplat.plotting.map.viewport import Viewport

Figure = dict[str, Any]
Config = Any  # a dict of plotly.js options, of which Dash's own type lists only some

FONT = {"family": "-apple-system, 'Segoe UI', Roboto, 'Helvetica Neue', Arial, sans-serif", "color": INK}
HOVER_LABEL = {"bgcolor": "white", "bordercolor": "#B8C1CC", "align": "left", "font": {**FONT, "size": 13}}
MODEBAR = {"color": "#7A8594", "activecolor": INK, "bgcolor": "rgba(255,255,255,0.8)"}
_NARROW_PX = 880
_LEGEND_ITEM_PX, _LETTER_PX = 45, 6
_POINTER_SPACING_PX = 12
_MOST_POINTER_POINTS = 8000


def plain(text: object) -> str:
    """Plotly reads tags and entities in every label, so users' text goes through this."""
    return escape(str(text), quote=False)


def chart_config(file_name: str, **more: Any) -> Config:
    """No button that leads to another site, and one that saves the chart as an image."""
    return {
        "displaylogo": False,
        "showSendToCloud": False,
        "showTips": False,
        "displayModeBar": True,
        "modeBarButtons": [["toImage"]],
        "toImageButtonOptions": {"filename": file_name, "scale": 2, "width": None, "height": None},
        **more,
    }


def map_config(file_name: str, **more: Any) -> Config:
    buttons = [["zoomIn2d", "zoomOut2d", "toImage"]]
    return chart_config(file_name, **{"scrollZoom": True, "modeBarButtons": buttons, **more})


def framed(link_map: LinkMap, size_px: tuple[int, int], around_m: Floats | None = None) -> Viewport:
    """`LinkMap.overview`, clear of the legend that lies along the foot of a figure."""
    width_px, height_px = size_px
    foot_px = 55 if width_px > _NARROW_PX else 80
    return link_map.overview((width_px, height_px - foot_px), around_m).with_foot(foot_px)


def map_figure(link_map: LinkMap, drawing: Drawing, *, webgl: bool = True) -> Figure:
    """Its traces are the nodes, the backdrop, the layers in order, the rings and the pointer's targets."""
    lines = [_lines(drawing, layer) for layer in (drawing.backdrop, *drawing.layers)]
    nodes = _dots(drawing.nodes_m, size=5 if len(drawing.nodes_m) < 200 else 3, color=NODE)
    if drawing.node_names:
        nodes |= _named(drawing.node_names)
    rings = _dots(drawing.rings_m, size=22, color="rgba(0,0,0,0)", line={"color": INK, "width": 2})
    kind = "scattergl" if webgl else "scatter"
    traces = [{"type": kind, **trace} for trace in (nodes, *lines, rings, _pointer_targets(link_map, drawing, webgl))]
    low_m, high_m = drawing.viewport.low_m.tolist(), drawing.viewport.high_m.tolist()
    layout = map_layout()
    layout["xaxis"]["range"], layout["yaxis"]["range"] = zip(low_m, high_m, strict=True)
    for axis in ("xaxis", "yaxis"):
        layout[axis] |= {"showticklabels": drawing.to_scale, "showgrid": drawing.to_scale}
    # Plotly leaves a title at the left out of its sum when it wraps a legend, which then overflows a narrow map.
    names = [drawing.legend_title, *(layer.name for layer in drawing.layers if layer.name)]
    legend_px = sum(_LEGEND_ITEM_PX + _LETTER_PX * len(name) for name in names)
    side = "left" if drawing.viewport.size_px[0] > max(_NARROW_PX, legend_px) else "top"
    # A thick sample shows a colour best, but it would hide a line's dashes.
    layout["legend"]["itemsizing"] = "trace" if any(layer.dash != "solid" for layer in drawing.layers) else "constant"
    layout["legend"]["title"] = {"text": drawing.legend_title, "side": side, "font": {"size": 12, "weight": "bold"}}
    return {"data": traces, "layout": layout}


def map_layout() -> dict[str, Any]:
    axis = {
        "gridcolor": GRID,
        "zeroline": False,
        "ticklabelposition": "inside",
        "ticksuffix": " m",
        "tickformat": ",~f",
        "tickfont": {"size": 10, "color": "#6B7685"},
        "nticks": 7,
    }
    return {
        "font": FONT,
        "margin": {"l": 0, "r": 0, "t": 0, "b": 0, "autoexpand": False},
        "plot_bgcolor": "white",
        "modebar": MODEBAR,
        "dragmode": "pan",
        "hovermode": "closest",
        "hoverdistance": _POINTER_SPACING_PX,
        "hoverlabel": HOVER_LABEL,
        "xaxis": dict(axis),
        "yaxis": {**axis, "scaleanchor": "x"},
        "showlegend": True,
        "legend": {
            "orientation": "h",
            "x": 0.5,
            "xanchor": "center",
            "y": 0.04,
            "yanchor": "bottom",
            "bgcolor": "rgba(255,255,255,0.9)",
            "font": {"size": 11},
            "itemclick": False,
            "itemdoubleclick": False,
        },
    }


def tile_images(tiles: list[Tile]) -> list[dict[str, Any]]:
    placing = {"xref": "x", "yref": "y", "sizing": "stretch", "layer": "below", "opacity": 0.55}
    return [
        {"source": tile.url, "x": tile.left_m, "y": tile.top_m, "sizex": tile.side_m, "sizey": tile.side_m, **placing}
        for tile in tiles
    ]


def _xy(points_m: Floats) -> dict[str, Floats]:
    """A tenth of a millimetre is finer than any map, and halves the JSON. A trace with no point has no legend entry."""
    x, y = np.ascontiguousarray(points_m.T.round(4)) if len(points_m) else np.full((2, 1), np.nan)
    return {"x": x, "y": y}


def _lines(drawing: Drawing, layer: Layer) -> dict[str, Any]:
    return {
        **_xy(layer.vertices_m(drawing.viewport)),
        "mode": "lines",
        "line": {"color": layer.colour, "width": layer.width_px, "dash": layer.dash, "simplify": False},
        "name": plain(layer.name),
        "showlegend": bool(layer.name),
        "hoverinfo": "skip",
        **({"fill": "toself", "fillcolor": f"{layer.colour}{round(255 * FILL_OPACITY):02X}"} if layer.filled else {}),
    }


def _dots(points_m: Floats, **marker: Any) -> dict[str, Any]:
    return {**_xy(points_m), "mode": "markers", "marker": marker, "showlegend": False, "hoverinfo": "skip"}


def _named(names: list[Name]) -> dict[str, Any]:
    rows, columns = ("bottom", "middle", "top"), ("left", "center", "right")
    return {
        "type": "scatter",  # WebGL text throws in the plotly.js of plotly 6.3, and the names are few
        "mode": "markers+text",
        "text": [plain(name.text) for name in names],
        "textposition": [f"{rows[name.up + 1]} {columns[name.right + 1]}" for name in names],
        "textfont": {"size": 11, "color": INK},
    }


def _pointer_targets(link_map: LinkMap, drawing: Drawing, webgl: bool) -> dict[str, Any]:
    """Plotly finds points and not lines, so unseen points lie along the part of each link that is in view."""
    links = drawing.links
    tails_m, step_m = link_map.tails_m[links], link_map.tips_m[links] - link_map.tails_m[links]
    enters, leaves = (tails_m + share[:, None] * step_m for share in drawing.viewport.clip(tails_m, tails_m + step_m))
    offsets_px, metres_per_px = link_map.offsets_px[links], drawing.viewport.metres_per_px
    on, points_m = points_along(enters, leaves, offsets_px, metres_per_px, _POINTER_SPACING_PX, _MOST_POINTER_POINTS)
    tooltips = [
        "<br>".join([f"<b>{plain(link)}</b>", *map(plain, lines)])
        for link, *lines in tooltip_lines(link_map, links, drawing.transmission[links])
    ]
    return {
        **_dots(points_m, opacity=0),
        # In SVG every marker would be an element of the page, while a line of no width costs nothing.
        **({} if webgl else {"mode": "lines", "line": {"width": 0}}),
        "hoverinfo": "text",
        "hovertext": [tooltips[position] for position in on],
        "customdata": link_map.network.link_ids[links[on]].tolist(),
    }
