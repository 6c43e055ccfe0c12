"""The map, which is drawn again for each viewport, with its controls."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np
from dash import ClientsideFunction, Dash, Input, Output, State, dcc, html, no_update

from graphplat.dashboard.backend import Backend, Subject
from graphplat.dashboard.components.widgets import Content, attributes, field, text_box, view_button, view_menu
from graphplat.dashboard.pages.map.details import details
from graphplat.dashboard.pages.map.scene import Scene, scene_for
from graphplat.dashboard.view import View
from graphplat.errors import counted
from graphplat.plotting.map.colourings import colourings_of
from graphplat.plotting.map.drawing import Drawing
from graphplat.plotting.map.viewport import Viewport
from graphplat.plotting.renderers.interactive import framed, map_config, map_figure, map_layout, plain, tile_images

MOST_LINKS_DRAWN = 6000
_MOST_LINKS_WITHOUT_WEBGL = 3000
_MOST_SLOTS_LISTED = 300
_SIDE_PX = (200, 8000)
_FARTHEST_M = 1e12


def layout(backend: Backend, subject: Subject) -> Content:
    blank = map_layout()
    for axis in ("xaxis", "yaxis"):
        blank[axis] |= {"visible": False, "fixedrange": True}
    config = map_config("map", doubleClick=False)
    graph = dcc.Graph(id="map", figure={"layout": blank}, config=config, responsive=True, style={"height": "100%"})
    fit = view_button("Fit", {"at": None}, hint="Show the whole network (F)", key="f")
    return html.Div(
        [
            html.Div(id="map-tools"),
            html.Div([html.Div(graph), fit], id="map-stage"),
            html.P("Drawing…", id="map-status", role="status"),
            html.Aside(id="map-details", **attributes(aria_label="Details")),
            *(dcc.Store(id=f"map-{name}") for name in ("drawing", "drawn", "address")),
        ],
        className="map-page",
    )


def register(app: Dash, backend: Backend) -> None:
    app.clientside_callback(
        ClientsideFunction("map", "describe"),
        Output("map-drawing", "data"),
        Output("map-address", "data"),
        Input("address", "data"),
        Input("map", "relayoutData"),
        State("map-drawing", "data"),
        State("map-address", "data"),
    )
    app.clientside_callback(
        ClientsideFunction("map", "show"),
        Output("map", "figure"),
        Input("map-drawn", "data"),
        State("map", "figure"),
        prevent_initial_call=True,
    )
    app.clientside_callback(ClientsideFunction("map", "dragged"), Input("map", "relayoutData"))
    app.clientside_callback(ClientsideFunction("map", "clicked"), Input("map", "clickData"))

    @app.callback(
        Output("map-drawn", "data"),
        Output("map-status", "children"),
        Input("map-drawing", "data"),
        prevent_initial_call=True,
    )
    def draw(asked: dict[str, Any] | None) -> tuple[Any, Content]:
        if asked is None:
            return no_update, no_update
        scene = scene_for(backend, View.parse(asked["address"]))
        width_px, height_px = np.clip(asked["size_px"], *_SIDE_PX).tolist()
        most_links = MOST_LINKS_DRAWN if asked["webgl"] else _MOST_LINKS_WITHOUT_WEBGL
        drawing = scene.link_map.draw(scene.options, _viewport(scene, (width_px, height_px)), most_links)
        figure = map_figure(scene.link_map, drawing, webgl=asked["webgl"])
        figure["layout"] |= _tiles(backend, scene, drawing.viewport)
        return figure, _status(scene, drawing)

    @app.callback(
        Output("map-tools", "children"),
        Output("map-details", "children"),
        Input("map-address", "data"),
        prevent_initial_call=True,
    )
    def describe(address: str | None) -> tuple[Content, Content]:
        if address is None:
            return no_update, no_update
        scene = scene_for(backend, View.parse(address))
        return _tools(backend, scene), details(scene)


def _viewport(scene: Scene, size_px: tuple[int, int]) -> Viewport:
    with suppress(ValueError):
        corners_m = np.array((scene.view.at or "").split(","), dtype=float).reshape(2, 2)
        if (abs(corners_m) < _FARTHEST_M).all():
            return Viewport.around(corners_m, size_px)
    return framed(scene.link_map, size_px, scene.marked_m if scene.view.at == "marked" else None)


def _tiles(backend: Backend, scene: Scene, viewport: Viewport) -> dict[str, Any]:
    if backend.tiles is None or scene.projection is None:
        return {"images": [], "annotations": []}
    corner = {"xref": "paper", "yref": "paper", "x": 1, "y": 0, "yshift": 16, "showarrow": False, "bgcolor": "white"}
    credit = {"text": plain(backend.tiles.credit), "font": {"size": 11}, **corner}
    return {"images": tile_images(scene.projection.tiles(backend.tiles, viewport)), "annotations": [credit]}


def _status(scene: Scene, drawing: Drawing) -> Content:
    if drawing.thinning:
        count: Content = html.Strong(f"{drawing.thinning} Zoom in to see them all.")
    else:
        count = f"{drawing.in_view:,} of {counted(scene.link_map.network.link_count, 'link')} in view."
    left_out = len(drawing.backdrop.anchors_m) and not scene.options.muted
    grey = "Grey links are filtered out, do not transmit or have no such value." if left_out else None
    remarks = filter(None, (grey, drawing.beams_note, scene.link_map.caveat, scene.link_map.outliers))
    return [count, *(f" {remark}" for remark in remarks)]


def _tools(backend: Backend, scene: Scene) -> Content:
    view, options = scene.view, scene.options
    search = field(
        "Find a link",
        text_box("find-link", "Link or node id", view.link or "", debounce=True),
        **attributes(
            data_field="link", data_also={"at": "marked", "node": None, "cell": None, "mark": None}, data_key="/"
        ),
    )
    tools: list[Content] = [html.Div(search, className="search")]
    if len(colourings := colourings_of(scene.link_map)) > 1:
        names = {name: name.capitalize() for name in colourings}
        tools.append(view_menu("Colour by", "color", names, options.colour or colourings[0]))
    if scene.link_map.transmits:
        slots = scene.link_map.numbers("slot")
        channels = {"": "All"} | {str(channel): str(channel) for channel in scene.link_map.numbers("channel")}
        margin = field(
            "Margin below",
            text_box("margin-below", "any dB", view.margin or "", debounce=True),
            **attributes(data_field="margin", data_also={}),
        )
        tools += [
            _slot_stepper(slots, options.slot) if len(slots) > 1 or options.slot else None,
            view_menu("Channel", "channel", channels, view.channel) if len(channels) > 2 else None,
            html.Div(margin, className="margin"),
        ]
    if backend.tiles is not None and scene.link_map.network.space.geodetic is not None:
        tools.append(view_menu("Map tiles", "tiles", {"": "On", "off": "Off"}, view.tiles))
    return tools


def _slot_stepper(slots: list[int], slot: int | None) -> html.Div:
    """Stepping goes round, with all the slots at once between the last and the first."""
    ring: list[int | None] = [None, *slots]
    place = ring.index(slot)
    first = max(0, min(place - _MOST_SLOTS_LISTED // 2, len(slots) - _MOST_SLOTS_LISTED))
    listed = slots[first : first + _MOST_SLOTS_LISTED]
    choices = {"": f"All {len(slots):,}"} | {str(each): f"{each} of {slots[-1]}" for each in listed}
    return html.Div(
        [
            view_button("‹", {"slot": ring[place - 1]}, hint="Previous slot (←)", key="ArrowLeft"),
            view_menu("Slot", "slot", choices, None if slot is None else str(slot)),
            view_button("›", {"slot": ring[(place + 1) % len(ring)]}, hint="Next slot (→)", key="ArrowRight"),
        ],
        className="stepper",
    )
