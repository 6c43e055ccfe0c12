"""Links that download a stored network or run as a file."""

from __future__ import annotations

import re
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from dash import ALL, Dash, Input, Output, ctx, dcc, html, no_update, set_props

from graphplat import progress
from graphplat.api.database import NetworkInfo
from graphplat.dashboard.backend import Backend
from graphplat.dashboard.components.widgets import Content, notice
from graphplat.dashboard.jobs.queue import Job
from graphplat.errors import unknown_name

_PLACED = ("flat", "earth")
_LONGEST_STEM = 60  # characters, of up to four bytes each, in a file's name of 255
_FILES = {  # by suffix
    "html": ("Report", "The verdict, map, assumptions, changes and budgets, as one page that prints"),
    "xlsx": ("Workbook", "The report as an Excel workbook"),
    "gpkg": ("GeoPackage", "For QGIS and other GIS programs"),
}


def downloads(network: NetworkInfo, run_id: str | None = None) -> Content:
    buttons = [
        html.Button(label, id={"exports": run_id or network.name, "as": suffix}, className="plain download", title=hint)
        for suffix, (label, hint) in _FILES.items()
        if suffix != "gpkg" or network.space in _PLACED
    ]
    return html.Span(buttons, className="downloads")


def register(app: Dash, backend: Backend) -> None:
    @app.callback(
        Output("download", "data"),
        Input({"exports": ALL, "as": ALL}, "n_clicks"),
        running=[(Output("page", "className"), "busy", "")],
        prevent_initial_call=True,
    )
    def export(_clicks: list[int | None]) -> Any:
        # Dash also calls this when such a button appears.
        if not ctx.triggered or not ctx.triggered[0]["value"]:
            return no_update
        name, suffix = str(ctx.triggered_id["exports"]), ctx.triggered_id["as"]
        found, database = backend.find("network", name), backend.database
        if suffix not in _FILES:
            raise unknown_name("kind of file", str(suffix), _FILES)
        listener = Job(f"Exporting {name}")
        with TemporaryDirectory() as folder, progress.listening(listener):
            path = Path(folder) / (re.sub(r"[^\w-]+", "_", name)[:_LONGEST_STEM] + f".{suffix}")
            if suffix == "gpkg":
                database.export(found, path)
            else:
                database.report(found, path)
            contents = path.read_bytes()
        remarks = [notice(warning.replace(str(path), path.name)) for warning in listener.warnings]
        set_props("fault", {"children": remarks})
        return dcc.send_bytes(contents, path.name)
