"""Loading a network from an uploaded file."""

from __future__ import annotations

from functools import partial

import pandas as pd
from dash import Dash, Output, State, dcc, html

from graphplat.api.keywords import ReadKeywords
from graphplat.api.loading import LoadReport
from graphplat.dashboard import wording
from graphplat.dashboard.backend import Backend, Subject
from graphplat.dashboard.components.answers import Answers
from graphplat.dashboard.components.failures import assumed_note, warned
from graphplat.dashboard.components.forms import Form, on_submit, option_id, submit_button, switch
from graphplat.dashboard.components.reading import reading_keywords, reading_sections
from graphplat.dashboard.components.tables import table_card
from graphplat.dashboard.components.uploads import chosen_name
from graphplat.dashboard.components.widgets import Content, card, link_button, notice, page, row, side_by_side, stack
from graphplat.dashboard.jobs.panel import job_panel
from graphplat.dashboard.jobs.queue import Job
from graphplat.dashboard.options import with_labels
from graphplat.dashboard.view import DEPLOYED, View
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
        *reading_sections(form, ReadKeywords, "store_gamma", "max_edges"),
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
    edges = "" if report.gamma is None else f", and {counted(report.edges, 'conflict edge')}"
    size = wording.size(report.links, report.nodes) + edges
    name, checked = report.network, report.action == "dry_run"
    if checked:
        would = {"stored": f"{name} would load", "reused": f"{name} is already stored"}
        done = would.get(report.would, f"It would replace {name} as revision {report.revision},")
        done = f"Nothing was stored. {done} with {size}."
    else:
        did = {"stored": f"Loaded {name}", "reused": f"{name} was already stored with the same content"}
        done = did.get(report.action, f"Stored revision {report.revision} of {name}") + f": {size}."
    if report.deployed:
        onwards = [link_button("Audit it as deployed", view.on("run", run=DEPLOYED), primary=True)]
        onwards.append(link_button("Solve it", view.on("solve", goal="assign margin")))
    else:
        onwards = [link_button("Solve it", view.on("solve"), primary=True)]
    understood = pd.DataFrame(report.columns.items(), columns=["Field", "Read from"])
    reasons = pd.DataFrame(
        [(with_labels(SKIP_REASONS[key]), count) for key, count in report.skipped.items()],
        columns=["Reason", "Records"],
    )
    skipped = sum(report.skipped.values())
    return stack(
        notice(f"{done} {counted(skipped, 'record')} skipped.", "warn") if skipped else notice(done, "good"),
        *warned(report.notes),
        assumed_note(report.assumed),
        None if checked else row(*onwards, link_button("Open the map", view.on("map"))),
        side_by_side(
            table_card(f"{counted(skipped, 'record')} skipped", "skipped-counts", reasons)
            if skipped
            else card("No record was skipped"),
            table_card("Columns understood", "columns", understood, most_rows=30) if len(understood) else None,
        ),
        table_card("Skipped records", "skipped", report.skipped_records) if len(report.skipped_records) else None,
    )
