"""Loading a network from an uploaded file."""

from __future__ import annotations

from typing import Any

import pandas as pd
from dash import Dash, Input, Output, State, dcc, html, no_update

from graphplat.api.loading import LoadReport
from graphplat.dashboard import wording
from graphplat.dashboard.backend import Backend, Subject
from graphplat.dashboard.components.tables import table_card
from graphplat.dashboard.components.uploads import upload_field, upload_state, uploaded
from graphplat.dashboard.components.widgets import (
    Content,
    card,
    field,
    fields,
    link_button,
    menu,
    notice,
    page,
    row,
    side_by_side,
    stack,
    text_box,
)
from graphplat.dashboard.jobs.panel import job_panel
from graphplat.dashboard.jobs.queue import Job
from graphplat.dashboard.view import View, number_in
from graphplat.errors import InputError, counted
from graphplat.formats.reading import SKIP_REASONS, parse_columns, parse_where

_PLACE = "load"
# The readers' messages name the command line's flags, so each field shows the flag that it stands for.
_TEXTS = {
    "where": ("Keep only", "status=active,planned", "--where; separate several with ;"),
    "column": ("Columns", "weight=Priority", "--column; separate several with ;"),
    "crs": ("Coordinate system", "EPSG:3006", "--crs"),
    "sheet": ("Sheet", "the first", "--sheet"),
    "encoding": ("Encoding", "detected", "--encoding"),
    "max_length_m": ("Longest link, m", "no limit", "--max-length-m"),
    "store_gamma": ("Store conflicts up to γ", "8", "--store-gamma"),
}
_SWITCHES = {
    "both_ways": "Add the reverse of each link that has none (--both-ways)",
    "swap_lat_lon": "Swap latitude and longitude (--swap-lat-lon)",
    "strict": "Refuse the file rather than skip a record (--strict)",
    "replace": "Replace a network of the same name, and delete its runs (--replace)",
}
_FILES = ("links", "nodes", "distances")


def layout(backend: Backend, subject: Subject) -> Content:
    texts = [field(label, text_box(f"load-{name}", blank), flag) for name, (label, blank, flag) in _TEXTS.items()]
    decimal = field(
        "Decimal mark", menu("load-decimal", {"": "Detected", "point": "Point", "comma": "Comma"}), "--decimal"
    )
    more = [
        fields(*texts, decimal, wide=True),
        dcc.Checklist(id="load-switches", options=_SWITCHES, value=[], className="switches"),
        upload_field("distances", "Distances", "A node-by-node matrix in metres, in place of positions (--distances)."),
    ]
    form = card(
        "Your files",
        side_by_side(
            upload_field(
                "links", "Links", "CSV, Excel, Parquet, JSON, GeoJSON, KML, GraphML, NetJSON or meshviewer.json."
            ),
            upload_field("nodes", "Nodes", "Only if the links name their ends and give no positions (--nodes)."),
        ),
        fields(field("Name", text_box("load-name", "the file's name")), wide=True),
        html.Details([html.Summary("More options"), stack(*more)]),
        row(html.Button("Load", id={"starts": "load"}, className="button primary")),
    )
    about = [
        "Files load as they are. The simplest has a row for each link, with ",
        html.Code("id,sx,sy,rx,ry"),
        " in metres.",
    ]
    return page("Load a file", about, html.Div(form, className="form"), job_panel(backend.jobs, _PLACE))


def register(app: Dash, backend: Backend) -> None:
    @app.callback(
        output=Output("job", "data", allow_duplicate=True),
        inputs={
            "clicks": Input({"starts": "load"}, "n_clicks"),
            "files": {name: upload_state(name) for name in _FILES},
            "texts": {name: State(f"load-{name}", "value") for name in (*_TEXTS, "name", "decimal")},
            "switches": State("load-switches", "value"),
        },
        prevent_initial_call=True,
    )
    def start(clicks: int | None, files: dict[str, Any], texts: dict[str, str | None], switches: list[str]) -> Any:
        if not clicks:
            return no_update
        backend.require_writable()
        typed = {name: (text or "").strip() for name, text in texts.items()}
        job = Job(f"Loading {files['links'][0] or 'a file'}")
        return backend.jobs.start(_PLACE, job, lambda: _report(_load(backend, files, typed, switches))).id


def _load(backend: Backend, files: dict[str, Any], typed: dict[str, str], switches: list[str]) -> LoadReport:
    links, nodes, distances = (uploaded(*files[name]) for name in _FILES)
    if links is None:
        raise InputError("Choose a file of links first.")
    options: dict[str, Any] = {
        "nodes": nodes,
        "distances": distances,
        "where": parse_where(filter(str.strip, typed["where"].split(";"))),
        "columns": parse_columns(filter(str.strip, typed["column"].split(";"))),
        **{name: typed[name] or None for name in ("crs", "sheet", "encoding", "decimal")},
        **{name: number_in(typed[name], _TEXTS[name][0]) for name in ("max_length_m", "store_gamma")},
        **{name: name in switches for name in _SWITCHES},
    }
    given = {name: value for name, value in options.items() if value is not None}
    return backend.database.load(links, typed["name"] or None, **given)


def _report(report: LoadReport) -> Content:
    view = View(network=report.network)
    size = f"{wording.size(report.links, report.nodes)}, with {counted(report.edges, 'conflict edge')}"
    done = {
        "reused": f"{report.network} was already stored with the same content: {size}.",
        "replaced": f"Replaced {report.network} and deleted its {counted(report.replaced_runs, 'run')}: {size}.",
    }.get(report.action, f"Loaded {report.network}: {size}.")
    onwards = row(link_button("Solve it", view.on("solve"), primary=True), link_button("Open the map", view.on("map")))
    understood = pd.DataFrame(report.columns.items(), columns=["Field", "Read from"])
    reasons = pd.DataFrame(
        [(SKIP_REASONS[key], count) for key, count in report.skipped.items()], columns=["Reason", "Records"]
    )
    skipped = sum(report.skipped.values())
    return stack(
        notice(done, "good"),
        *(notice(note, "warn") for note in report.notes),
        onwards,
        side_by_side(
            table_card(f"{counted(skipped, 'record')} skipped", "skipped-counts", reasons)
            if skipped
            else card("No record was skipped"),
            table_card("Columns understood", "columns", understood, most_rows=30) if len(understood) else None,
        ),
        table_card("Skipped records", "skipped", report.skipped_records) if len(report.skipped_records) else None,
    )
