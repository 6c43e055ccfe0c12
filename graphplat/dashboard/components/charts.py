"""Charts other than the map. Values are binned here, so a chart costs the same for any size of network."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from dash import dcc, html
from matplotlib.ticker import MaxNLocator

from graphplat.model.arrays import Floats, Ints
from graphplat.plotting.colours import ACCENT, GRID, ORDERED, UNBOUNDED
from graphplat.plotting.map.link_map import LinkMap, MapOptions
from graphplat.plotting.renderers.interactive import (
    FONT,
    HOVER_LABEL,
    MODEBAR,
    chart_config,
    framed,
    map_config,
    map_figure,
    plain,
)

_BINS = 36
MOST_TIMELINE_SLOTS = 2000
_SMALL_MAP_PX = (530, 440)
_MOST_SMALL_MAP_LINKS = 4000


def histogram(
    name: str, series: Mapping[str, Floats | Ints], axis: str, counting: str, *, scale: str = "linear"
) -> dcc.Graph:
    """The finite values of one or two series, on shared bins. `scale` is linear, whole or log."""
    # Rounded, because a whole slot may sit on the edge of a bin, and its last digits must not split it.
    finite = {label: values[np.isfinite(values)].round(6) for label, values in series.items()}
    edges = _bin_edges(np.concatenate(list(finite.values())), scale)
    if scale == "whole":
        wholes = ((low + 0.5, high - 0.5) for low, high in pairwise(edges))
        spans = [f"{first:,.0f}" if first == last else f"{first:,.0f} to {last:,.0f}" for first, last in wholes]
    else:
        spans = [f"{low:z,.4g} to {high:z,.4g}" for low, high in pairwise(edges)]
    bars: list[dict[str, Any]] = [
        {
            "type": "bar",
            "name": plain(label),
            "x": edges[:-1] + np.diff(edges) * place / len(finite),
            "y": np.histogram(values.clip(edges[0], edges[-1]), edges)[0],
            "width": np.diff(edges) / len(finite),
            "offset": 0,
            "marker": {"color": (ACCENT, UNBOUNDED)[place], "line": {"color": "white", "width": 0.5}},
            "customdata": spans,
            "hovertemplate": f"%{{customdata}}: %{{y:,}} {counting}<extra></extra>",
        }
        for place, (label, values) in enumerate(finite.items())
    ]
    layout = _layout(axis, counting.capitalize(), 260)
    layout["xaxis"] |= {"type": "log" if scale == "log" else "linear", "showgrid": False}
    if max(np.max(bar["y"]) for bar in bars) < 5:
        layout["yaxis"]["dtick"] = 1  # Plotly would count in halves
    if scale == "whole" and len(edges) < 8:
        layout["xaxis"]["dtick"] = 1
    if scale == "log":
        layout["xaxis"] |= {"dtick": "D2" if edges[-1] < 1000 * edges[0] else 1, "tickformat": ",~g"}
    legend = {"orientation": "h", "x": 0.5, "xanchor": "center", "y": -0.35}
    layout |= {"barmode": "overlay", "showlegend": len(bars) > 1, "legend": legend}
    return dcc.Graph(figure={"data": bars, "layout": layout}, config=chart_config(name), style={"height": 260})


def timeline(transmissions: pd.DataFrame) -> dcc.Graph:
    """A block for each slot and channel, as wide as the slot lasts. Its `customdata` is the two numbers."""
    durations = transmissions.groupby("slot")["duration"].first().head(MOST_TIMELINE_SLOTS)
    whole_slots = bool((durations == 1).all())
    starts = durations.cumsum() - durations + 0.5 * whole_slots
    blocks = transmissions.groupby(["slot", "channel"]).size().rename("links").reset_index()
    blocks = blocks[blocks["slot"].isin(durations.index)]
    slot, links, channels = blocks["slot"], blocks["links"].to_numpy(), np.unique(blocks["channel"])
    bars = {
        "type": "bar",
        "orientation": "h",
        "base": starts[slot].tolist(),
        "x": durations[slot].tolist(),
        "y": blocks["channel"].astype(str).tolist(),
        "text": [f"{count:,}" for count in links],
        "textposition": "inside",
        "insidetextanchor": "middle",
        "textangle": 0,
        "marker": {
            "color": links,
            "cmin": 0,
            "cmax": int(links.max()),
            "colorscale": [[0, "#DCECF7"], [1, ORDERED[2]]],
            "line": {"color": "white", "width": 1.5 if len(durations) < 50 else 0},
        },
        "customdata": blocks[["slot", "channel"]].to_numpy().tolist(),
        "hovertemplate": "Slot %{customdata[0]}, channel %{customdata[1]}<br>Transmissions: %{text}<extra></extra>",
    }
    height = min(95 + 44 * len(channels), 520)
    layout = _layout("Slot" if whole_slots else "Time", "Channel", height)
    layout["xaxis"] |= {"showgrid": False, "range": [starts.iloc[0], starts.iloc[-1] + durations.iloc[-1]]}
    if whole_slots and len(durations) <= 15:
        layout["xaxis"]["dtick"] = 1
    order = [str(channel) for channel in channels[::-1]]
    layout["yaxis"] |= {"type": "category", "categoryarray": order, "ticklabelstandoff": 6, "showgrid": False}
    layout |= {"barmode": "overlay", "bargap": 0.08, "uniformtext": {"mode": "hide", "minsize": 10}}
    figure = {"data": [bars], "layout": layout}
    return dcc.Graph(id="timeline", figure=figure, config=chart_config("timeline"), style={"height": height})


def backlog(history: pd.DataFrame) -> dcc.Graph:
    line = {
        "type": "scatter",
        "mode": "lines" if len(history) > 1 else "markers",
        "x": history["slot"].tolist(),
        "y": history["backlog"].tolist(),
        "line": {"color": ACCENT, "width": 1.5},
        "hovertemplate": "Slot %{x:,}: %{y:,} packets<extra></extra>",
    }
    layout = _layout("Slot", "Packets", 280)
    layout["hovermode"] = "x"
    for axis in ("xaxis", "yaxis"):
        layout[axis] |= {"rangemode": "tozero", "tickformat": ",~f"}
    figure = {"data": [line], "layout": layout}
    return dcc.Graph(id="backlog", figure=figure, config=chart_config("backlog"), style={"height": 280})


def small_map(name: str, link_map: LinkMap, options: MapOptions, around_m: Floats | None = None) -> html.Div:
    """A fixed view. It is SVG, since a browser has few WebGL canvases to give."""
    drawing = link_map.draw(options, framed(link_map, _SMALL_MAP_PX, around_m), _MOST_SMALL_MAP_LINKS)
    figure = map_figure(link_map, drawing, webgl=False)
    figure["layout"]["dragmode"] = False
    config = map_config(name, scrollZoom=False, doubleClick=False, modeBarButtons=[["toImage"]])
    graph = dcc.Graph(figure=figure, config=config, responsive=True, className="small-map", style={"height": 440})
    return html.Div([graph, html.Small(" ".join(filter(None, (drawing.thinning, link_map.caveat))))])


def _bin_edges(values: Floats, scale: str) -> Floats:
    low, high = (values.min(), values.max()) if len(values) else (1.0, 1.0)
    if scale == "log":
        return np.geomspace(max(low, 1e-6) / 1.01, max(high, 1e-6) * 1.01, _BINS + 1)
    if scale == "whole":
        width = np.ceil((high - low + 1) / _BINS)
        return np.arange(low, high + width + 1, width) - 0.5
    if high - low < 1:  # such as one power for all, which would otherwise be spread over bins of rounding error
        low, high = low - 1, high + 1
    return np.asarray(MaxNLocator(_BINS, steps=[1, 2, 5, 10]).tick_values(low, high))


def _layout(x_title: str, y_title: str, height: int) -> dict[str, Any]:
    axis = {"gridcolor": GRID, "zeroline": False, "fixedrange": True, "automargin": True}
    return {
        "height": height,
        "font": {**FONT, "size": 12},
        "hoverlabel": HOVER_LABEL,
        "modebar": MODEBAR,
        "hovermode": "closest",
        "margin": {"l": 48, "r": 8, "t": 28, "b": 40},
        "xaxis": {**axis, "title": {"text": x_title, "standoff": 8}},
        "yaxis": {**axis, "title": {"text": y_title, "standoff": 8}},
    }
