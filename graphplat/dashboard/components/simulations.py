"""The list of a network's simulations, and the button that deletes one."""

from __future__ import annotations

from typing import Any

import pandas as pd
from dash import ALL, Dash, Input, ctx, dcc, html, set_props

from graphplat.api.database import SimulationInfo
from graphplat.dashboard import wording
from graphplat.dashboard.backend import Backend
from graphplat.dashboard.components.tables import Cell, csv_link, table
from graphplat.dashboard.components.widgets import Content
from graphplat.dashboard.jobs.panel import RENDER_AGAIN, go_to
from graphplat.dashboard.view import View
from graphplat.errors import InputError
from graphplat.model.simulation import SWEEP_COLUMNS
from graphplat.plotting.captions import policy_name

_HEADINGS = {"id": "Simulation", "policy": "Policy", "scale": "Result", "mean_delay_slots": "Mean delay, slots"}


def simulations_table(simulations: list[SimulationInfo], most_rows: int, *, deletable: bool = False) -> Content:
    by_id = {info.id: info for info in simulations}
    frame = pd.DataFrame({name: getattr(info, name) for name in (*SWEEP_COLUMNS, "created")} for info in simulations)
    view = View(network=simulations[0].network)

    def last(record: dict[str, Any]) -> Content:
        when = wording.moment(record["created"])
        return (
            html.Div([when, delete_button(by_id[record["id"]], listed=True)], className="card-top")
            if deletable
            else when
        )

    cells: dict[str, Cell] = {
        "id": lambda record: html.A(record["id"], href=view.on("run", run=record["id"])),
        "policy": lambda record: policy_name(by_id[record["id"]]),
        "scale": lambda record: wording.simulated(by_id[record["id"]]),
        "created": last,
    }
    listing = table(frame.astype({"scale": str}), _HEADINGS | {"created": "When"}, cells, most_rows)
    return html.Div([listing, csv_link(frame, "simulations")], className="runs deletable" if deletable else "runs")


def delete_button(info: SimulationInfo, *, listed: bool = False) -> Content:
    button = html.Button("Delete", className="plain" if listed else "button", title=f"Delete {info.id}")
    question = f"Delete {info.id}? This cannot be undone."
    return dcc.ConfirmDialogProvider(button, id={"deletes": info.id, "listed": listed}, message=question)


def register(app: Dash, backend: Backend) -> None:
    @app.callback(Input({"deletes": ALL, "listed": ALL}, "submit_n_clicks"), prevent_initial_call=True)
    def delete(_confirmations: list[int | None]) -> None:
        # Dash also calls this when such a button appears.
        if len(ctx.triggered) != 1 or not ctx.triggered[0]["value"]:
            return
        backend.require_writable()
        button: Any = ctx.triggered_id
        info = backend.database.find(button["deletes"])
        if not isinstance(info, SimulationInfo):
            raise InputError(f"{button['deletes']} is not a simulation.")
        backend.database.delete(info)
        move = RENDER_AGAIN if button["listed"] else go_to(View(page="simulate", network=info.network).address)
        set_props("move", {"data": {**move, "deleted": info.id}})
