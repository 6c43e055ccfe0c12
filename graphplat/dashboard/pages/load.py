"""Loading a network from an uploaded file."""

from __future__ import annotations

from functools import partial
from typing import Any

import pandas as pd
from dash import Dash, dcc, html

from graphplat.api.loading import LoadReport
from graphplat.dashboard import wording
from graphplat.dashboard.backend import Backend, Subject
from graphplat.dashboard.components import radio_fields
from graphplat.dashboard.components.forms import Answers, Form, on_submit, option_id, submit_button
from graphplat.dashboard.components.radio_fields import RadioFields, radio_keywords
from graphplat.dashboard.components.tables import table_card
from graphplat.dashboard.components.uploads import upload_field
from graphplat.dashboard.components.widgets import (
    Content,
    card,
    fields,
    link_button,
    notice,
    page,
    row,
    side_by_side,
    stack,
)
from graphplat.dashboard.jobs.panel import job_panel
from graphplat.dashboard.jobs.queue import Job
from graphplat.dashboard.view import View
from graphplat.errors import InputError, counted
from graphplat.formats.reading import SKIP_REASONS, parse_columns, parse_where
from graphplat.model.radio import Radio

_PLACE = "load"
# The readers' messages name the command line's flags, so each field shows the flag that it stands for.
_TEXTS = {
    "where": ("status=active,planned", "--where; separate several with ;"),
    "columns": ("weight=Priority", "--column; separate several with ;"),
    "crs": ("EPSG:3006", "--crs"),
    "sheet": ("the first", "--sheet; also a GeoPackage's layer"),
    "encoding": ("detected", "--encoding"),
    "max_length_m": ("no limit", "--max-length-m"),
    "store_gamma": ("8", "--store-gamma"),
}
_SWITCHES = {
    "both_ways": "Add the reverse of each link that has none (--both-ways)",
    "swap_lat_lon": "Swap latitude and longitude (--swap-lat-lon)",
    "strict": "Refuse the file rather than skip a record (--strict)",
    "replace": "Replace a network of the same name, and delete its runs (--replace)",
}
_FORMATS = (
    "CSV, Excel, Parquet, JSON, GeoJSON, KML, a zipped shapefile, GeoPackage, GeoParquet, GraphML, GML, NetJSON, "
    "meshviewer.json or a k7 trace."
)


def layout(backend: Backend, subject: Subject) -> Content:
    form = Form()
    radio = RadioFields(form, Radio())
    decimal = form.menu("decimal", {"": "Detected", "point": "Point", "comma": "Comma"}, "--decimal")
    more = [
        fields(*(form.text(name, *shown) for name, shown in _TEXTS.items()), decimal, wide=True),
        dcc.Checklist(id=option_id("switches"), options=_SWITCHES, value=[], className="switches"),
        upload_field("distances", "Distances", "A node-by-node matrix in metres, in place of positions (--distances)."),
    ]
    own_radio = [
        fields(*radio.numbers(radio_fields.EVERY), radio.rates()),
        html.Small("These become the network's own. A solve may still change them for itself."),
    ]
    parts = card(
        "Your files",
        side_by_side(
            upload_field("links", "Links", _FORMATS),
            upload_field("nodes", "Nodes", "Only if the links name their ends and give no positions (--nodes)."),
        ),
        fields(form.text("name", "the file's name"), wide=True),
        html.Details([html.Summary("Noise, power and channels"), stack(*own_radio)]),
        radio.real_radios(form.text("min_rssi_dbm", "-85", "in a trace loaded as the links")),
        html.Details([html.Summary("More options"), stack(*more)]),
        submit_button("Load", "load", html.Button("Check without storing", id={"starts": "check"}, className="button")),
    )
    about = [
        "Files load as they are. The simplest has a row for each link, with ",
        html.Code("id,sx,sy,rx,ry"),
        " in metres.",
    ]
    return page("Load a file", about, html.Div(parts, className="form"), job_panel(backend.jobs, _PLACE))


def register(app: Dash, backend: Backend) -> None:
    def start(answers: Answers, dry_run: bool = False) -> Job:
        backend.require_writable()
        job = Job(f"{'Checking' if dry_run else 'Loading'} {answers.files['links'][0] or 'a file'}")
        return backend.jobs.start(_PLACE, job, lambda: _report(_load(backend, answers, dry_run)))

    on_submit(app, "load", start)
    on_submit(app, "check", partial(start, dry_run=True))


def _load(backend: Backend, answers: Answers, dry_run: bool) -> LoadReport:
    if (links := answers.file("links")) is None:
        raise InputError("Choose a file of links first.")
    where, columns = (filter(str.strip, (answers.text(name) or "").split(";")) for name in ("where", "columns"))
    options: dict[str, Any] = {
        "where": parse_where(where),
        "columns": parse_columns(columns),
        **{name: answers.file(name) for name in ("nodes", "distances")},
        **{name: answers.text(name) for name in ("crs", "sheet", "encoding", "decimal")},
        **answers.numbers(("max_length_m", "store_gamma", "min_rssi_dbm")),
        **{name: name in answers.values["switches"] for name in _SWITCHES},
        **radio_keywords(answers),
    }
    given = {name: value for name, value in options.items() if value is not None}
    return backend.database.load(links, answers.text("name"), dry_run=dry_run, **given)


def _report(report: LoadReport) -> Content:
    view = View(network=report.network)
    edges = "" if report.gamma is None else f", with {counted(report.edges, 'conflict edge')}"
    size = wording.size(report.links, report.nodes) + edges
    done = {
        "dry_run": f"Nothing was stored. {report.network} would load as {size}.",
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
        None if report.action == "dry_run" else onwards,
        _unread_card(report) if report.unread else None,
        side_by_side(
            table_card(f"{counted(skipped, 'record')} skipped", "skipped-counts", reasons)
            if skipped
            else card("No record was skipped"),
            table_card("Columns understood", "columns", understood, most_rows=30) if len(understood) else None,
        ),
        table_card("Skipped records", "skipped", report.skipped_records) if len(report.skipped_records) else None,
    )


def _unread_card(report: LoadReport) -> Content:
    hints = [(", ".join(each.columns), each.looks_like, each.flags) for each in report.unread]
    table = pd.DataFrame(hints, columns=["Columns", "Look like", "Read by"])
    note = "They are kept with the links, but do not count yet. Each flag is a field of the form above."
    return table_card("Columns left unread", "unread", table, note=note, most_rows=30)
