"""The button that deletes a network, a run or a simulation."""

from __future__ import annotations

from typing import Any

from dash import ALL, Dash, Input, ctx, dcc, html, set_props

from graphplat.dashboard.backend import Backend
from graphplat.dashboard.components.widgets import Content


def delete_button(name: str, then: str, *, along_with: str = "", plain: bool = False) -> Content:
    """`then` is the address to open afterwards, since the present one may name what is gone."""
    button = html.Button("Delete", className="plain" if plain else "button", title=f"Delete {name}")
    question = f"Delete {name}{along_with}? This cannot be undone."
    return dcc.ConfirmDialogProvider(button, id={"deletes": name, "then": then}, message=question)


def register(app: Dash, backend: Backend) -> None:
    @app.callback(Input({"deletes": ALL, "then": ALL}, "submit_n_clicks"), prevent_initial_call=True)
    def delete(_confirmations: list[int | None]) -> None:
        # Dash also calls this when such a button appears.
        if len(ctx.triggered) != 1 or not ctx.triggered[0]["value"]:
            return
        backend.require_writable()
        button: Any = ctx.triggered_id
        backend.database.delete(str(button["deletes"]))
        set_props("move", {"data": {"address": button["then"], "deleted": button["deletes"]}})
