"""The list of a network's simulations."""

from __future__ import annotations

from typing import Any

import pandas as pd
from dash import html

from graphplat.api.database import NetworkInfo, SimulationInfo
from graphplat.dashboard import wording
from graphplat.dashboard.components.deleting import delete_button
from graphplat.dashboard.components.tables import Cell, csv_link, table
from graphplat.dashboard.components.widgets import Content
from graphplat.dashboard.view import View
from graphplat.model.simulation import SWEEP_COLUMNS
from graphplat.plotting.captions import policy_name

_HEADINGS = {"id": "Simulation", "policy": "Policy", "scale": "Result", "mean_delay_slots": "Mean delay, slots"}


def simulations_table(
    network: NetworkInfo, simulations: list[SimulationInfo], most_rows: int, *, deletable: bool = False
) -> Content:
    by_id = {info.id: info for info in simulations}
    frame = pd.DataFrame({name: getattr(info, name) for name in (*SWEEP_COLUMNS, "created")} for info in simulations)
    view = View(network=network.base_name)

    def last(record: dict[str, Any]) -> Content:
        when = wording.moment(record["created"])
        if not deletable:
            return when
        return html.Div([when, delete_button(record["id"], view.on("simulate"), plain=True)], className="card-top")

    cells: dict[str, Cell] = {
        "id": lambda record: html.A(record["id"], href=view.on("run", run=record["id"])),
        "policy": lambda record: policy_name(by_id[record["id"]]),
        "scale": lambda record: wording.simulated(one := by_id[record["id"]]) + wording.of_revision(one, network),
        "created": last,
    }
    listing = table(frame.astype({"scale": str}), _HEADINGS | {"created": "When"}, cells, most_rows)
    return html.Div([listing, csv_link(frame, "simulations")], className="runs deletable" if deletable else "runs")
