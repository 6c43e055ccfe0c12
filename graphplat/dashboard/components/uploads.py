"""Fields that take a file from the browser."""

from __future__ import annotations

import base64
from typing import Any

from dash import MATCH, Dash, Input, Output, State, dcc, html

from graphplat.dashboard.components.widgets import Content, attributes, notice, row
from graphplat.errors import InputError
from graphplat.formats.reading import NamedBytes

# The browser sends a file as one base64 string, and its strings end near 500 million characters.
MOST_UPLOAD_BYTES = 100 * 2**20
_NONE_CHOSEN = "or drop it here"


def upload_field(name: str, label: str, hint: str, presets: Content = None) -> Content:
    """`presets` is a menu of what may stand in place of a file."""
    prompt = [
        html.Button("Choose a file", className="plain", **attributes(aria_label=f"{label}: choose a file")),
        html.Small(_NONE_CHOSEN, id=_part("chosen", name)),
    ]
    drop = dcc.Upload(
        html.Div(prompt, className="drop"),
        id=_part("upload", name),
        max_size=MOST_UPLOAD_BYTES,
        className_active="dropping",
    )
    refusal = notice(_too_large("That file"), "bad")
    remove = html.Button("Remove", id=_part("remove", name), className="plain", hidden=True)
    parts = [html.Span([html.Span(label), remove], className="card-top"), row(presets, drop), refusal, html.Small(hint)]
    return html.Div(
        parts, id=f"upload-{name}", className="field upload", **attributes(data_most_bytes=MOST_UPLOAD_BYTES)
    )


def chosen_name(name: str) -> Input:
    return Input(_part("upload", name), "filename")


def upload_state(name: Any) -> tuple[State, State]:
    return State(_part("upload", name), "filename"), State(_part("upload", name), "contents")


def uploaded(file_name: str | None, contents: str | None) -> NamedBytes | None:
    if not file_name or contents is None:
        return None
    data = base64.b64decode(contents.partition("base64,")[2])
    if len(data) > MOST_UPLOAD_BYTES:  # the field's own limit binds only a browser
        raise InputError(_too_large(file_name))
    return NamedBytes(file_name, data)


def _too_large(name: str) -> str:
    return f"{name} is over {MOST_UPLOAD_BYTES >> 20} MB. Use the command line for it."


def register(app: Dash) -> None:
    app.clientside_callback(
        f"(name) => [name || '{_NONE_CHOSEN}', name ? 'chosen' : '', !name]",
        Output(_part("chosen", MATCH), "children"),
        Output(_part("chosen", MATCH), "className"),
        Output(_part("remove", MATCH), "hidden"),
        Input(_part("upload", MATCH), "filename"),
    )
    app.clientside_callback(
        "() => [null, null]",
        Output(_part("upload", MATCH), "filename"),
        Output(_part("upload", MATCH), "contents"),
        Input(_part("remove", MATCH), "n_clicks"),
        prevent_initial_call=True,
    )


def _part(part: str, name: Any) -> dict[str, Any]:
    return {"piece": part, "upload": name}
