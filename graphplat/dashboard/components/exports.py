"""Buttons that download a stored network or run as a GeoPackage."""

from __future__ import annotations

import re
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from dash import ALL, Dash, Input, Output, ctx, dcc, html, no_update, set_props

from graphplat import progress
from graphplat.api.database import Database, NetworkInfo
from graphplat.dashboard.components.widgets import Content, notice
from graphplat.dashboard.jobs.queue import Job

_PLACED = ("flat", "earth")
_LONGEST_STEM = 60  # characters, of up to four bytes each, in a file's name of 255


def geopackage_button(network: NetworkInfo, run_id: str | None = None) -> Content:
    if network.space not in _PLACED:
        return None
    hint = "Download for QGIS and other GIS programs"
    return html.Button("GeoPackage", id={"exports": run_id or network.name}, className="button", title=hint)


def register(app: Dash, database: Database) -> None:
    @app.callback(Output("download", "data"), Input({"exports": ALL}, "n_clicks"), prevent_initial_call=True)
    def export(_clicks: list[int | None]) -> Any:
        # Dash also calls this when such a button appears.
        if not ctx.triggered or not ctx.triggered[0]["value"]:
            return no_update
        name = str(ctx.triggered_id["exports"])
        listener = Job(f"Exporting {name}")
        with TemporaryDirectory() as folder, progress.listening(listener):
            path = Path(folder) / (re.sub(r"[^\w-]+", "_", name)[:_LONGEST_STEM] + ".gpkg")
            database.export(name, path)
            contents = path.read_bytes()
        remarks = [notice(warning.replace(str(path), path.name)) for warning in listener.warnings]
        set_props("fault", {"children": remarks})
        return dcc.send_bytes(contents, path.name, "application/geopackage+sqlite3")
