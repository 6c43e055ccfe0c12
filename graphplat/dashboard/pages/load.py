"""Loading a network from an uploaded file."""

from __future__ import annotations

from functools import partial

import pandas as pd
from dash import Dash, Output, State, dcc, html

from graphplat.api.loading import LoadReport
from graphplat.dashboard import wording
from graphplat.dashboard.backend import Backend, Subject
from graphplat.dashboard.components.answers import Answers
from graphplat.dashboard.components.failures import warned
from graphplat.dashboard.components.forms import Form, on_submit, option_id, submit_button, switch
from graphplat.dashboard.components.reading import reading_keywords, reading_sections
from graphplat.dashboard.components.tables import table_card
from graphplat.dashboard.components.uploads import chosen_name
from graphplat.dashboard.components.widgets import Content, card, link_button, notice, page, row, side_by_side, stack
from graphplat.dashboard.jobs.panel import job_panel
from graphplat.dashboard.jobs.queue import Job
from graphplat.dashboard.options import with_labels
from graphplat.dashboard.view import View
from graphplat.errors import InputError, counted
from graphplat.formats.reading import SKIP_REASONS

_PLACE = "load"


def layout(backend: Backend, subject: Subject) -> Content:
    form = Form()
    parts = card(
        "Your files",
        side_by_side(form.control("links"), form.control("nodes")),
        form.grid("name"),
        html.Div([switch("replace"), switch("skip_bad")]),
        html.Small("What the file states counts. The settings below fill in the rest, and become the network's own."),
        *reading_sections(form, "store_gamma", "max_edges"),
        submit_button("Load", "load", html.Button("Check without storing", id={"starts": "check"}, className="button")),
        dcc.Store(id="load-file"),
    )
    about = [
        "Files load as they are. The simplest has a row for each link, with ",
        html.Code("id,sx,sy,rx,ry"),
        " in metres.",
    ]
    return page("Load a file", about, html.Div(parts, className="form"), job_panel(backend.jobs, _PLACE))


def register(app: Dash, backend: Backend) -> None:
    # What was said of one file is not meant for the next.
    app.clientside_callback(
        "(name, before) => before ? [name, '', [], []] : [name, ...Array(3).fill(dash_clientside.no_update)]",
        Output("load-file", "data"),
        *(Output(option_id(name), "value") for name in ("name", "replace", "skip_bad")),
        chosen_name("links"),
        State("load-file", "data"),
        prevent_initial_call=True,
    )

    def start(answers: Answers, dry_run: bool = False) -> Job:
        backend.require_writable()
        job = Job(f"{'Checking' if dry_run else 'Loading'} {answers.files['links'][0] or 'a file'}")
        return backend.jobs.start(_PLACE, job, lambda: _report(_load(backend, answers, dry_run)))

    on_submit(app, "load", start)
    on_submit(app, "check", partial(start, dry_run=True))


def _load(backend: Backend, answers: Answers, dry_run: bool) -> LoadReport:
    keywords = reading_keywords(answers)
    if "links" not in keywords:
        raise InputError("Choose a file of links first.")
    return backend.database.load(keywords.pop("links"), dry_run=dry_run, **keywords)


def _report(report: LoadReport) -> Content:
    view = View(network=report.network)
    edges = "" if report.gamma is None else f", with {counted(report.edges, 'conflict edge')}"
    size = wording.size(report.links, report.nodes) + edges
    done = {
        "dry_run": f"Nothing was stored. {report.network} would load as {size}.",
        "reused": f"{report.network} was already stored with the same content: {size}.",
        "replaced": f"Stored {report.network} as revision {report.revision}: {size}.",
    }.get(report.action, f"Loaded {report.network}: {size}.")
    onwards = row(link_button("Solve it", view.on("solve"), primary=True), link_button("Open the map", view.on("map")))
    understood = pd.DataFrame(report.columns.items(), columns=["Field", "Read from"])
    reasons = pd.DataFrame(
        [(with_labels(SKIP_REASONS[key]), count) for key, count in report.skipped.items()],
        columns=["Reason", "Records"],
    )
    skipped = sum(report.skipped.values())
    return stack(
        notice(f"{done} {counted(skipped, 'record')} skipped.", "warn") if skipped else notice(done, "good"),
        *warned(report.notes),
        None if report.action == "dry_run" else onwards,
        side_by_side(
            table_card(f"{counted(skipped, 'record')} skipped", "skipped-counts", reasons)
            if skipped
            else card("No record was skipped"),
            table_card("Columns understood", "columns", understood, most_rows=30) if len(understood) else None,
        ),
        table_card("Skipped records", "skipped", report.skipped_records) if len(report.skipped_records) else None,
    )
