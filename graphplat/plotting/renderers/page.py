"""The map as one HTML file that needs nothing else."""

from __future__ import annotations

from html import escape
from importlib.resources import files
from string import Template

from plotly.io.json import to_json_plotly
from plotly.offline import get_plotlyjs

from graphplat.plotting.map.drawing import Drawing
from graphplat.plotting.map.link_map import LinkMap
from graphplat.plotting.renderers.interactive import FONT, map_config, map_figure


def map_page(link_map: LinkMap, drawing: Drawing, title: str, note: str) -> str:
    figure = map_figure(link_map, drawing)
    del figure["data"][-1]["customdata"]  # only the dashboard acts on a click
    contents = {
        **figure,
        "config": map_config("map", responsive=True, doubleClick="reset"),
        "metresPerPx": drawing.viewport.metres_per_px,
        "nudgesPx": [layer.nudges_px.T.round(2).copy() for layer in (drawing.backdrop, *drawing.layers)],
    }
    template = Template((files("graphplat.plotting.renderers") / "page.html").read_text(encoding="utf-8"))
    # to_json_plotly escapes <, > and /, so no id can end the script.
    return template.substitute(
        title=escape(title), note=escape(note), font=FONT["family"], plotly=get_plotlyjs(), map=to_json_plotly(contents)
    )
