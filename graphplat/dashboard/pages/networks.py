"""The stored networks, each with its runs."""

from __future__ import annotations

from typing import Any

import pandas as pd
from dash import Dash, html

from graphplat.api.database import NetworkInfo, RunInfo
from graphplat.dashboard import wording
from graphplat.dashboard.backend import Backend, Subject
from graphplat.dashboard.components.answers import Answers
from graphplat.dashboard.components.deleting import delete_button
from graphplat.dashboard.components.exports import downloads
from graphplat.dashboard.components.forms import on_submit
from graphplat.dashboard.components.simulations import simulations_table
from graphplat.dashboard.components.tables import csv_link, in_decibels, table
from graphplat.dashboard.components.widgets import Content, attributes, empty_state, link_button, page, row
from graphplat.dashboard.jobs.panel import go_to, job_panel
from graphplat.dashboard.jobs.queue import Job
from graphplat.dashboard.view import View
from graphplat.errors import counted
from graphplat.model.plan import gap_of

_PLACE = "demo"
_RUNS_SHOWN = 5


def layout(backend: Backend, subject: Subject) -> Content:
    if not subject.networks:
        return _welcome(backend)
    newest_first = sorted(subject.networks, key=lambda info: info.created, reverse=True)
    cards = [_network_card(backend, info) for info in newest_first]
    sizes = ("name", "revision", "links", "nodes", "edges", "virtual_links", "runs", "source", "created")
    listing = pd.DataFrame([{name: getattr(info, name) for name in sizes} for info in newest_first])
    upload = None if backend.read_only else link_button("Load a file", "/load", primary=True)
    summary = f"{counted(len(cards), 'network')} and {counted(len(backend.database.runs()), 'run')} in the database"
    return page("Networks", summary, *cards, actions=[csv_link(listing, "networks"), upload])


def register(app: Dash, backend: Backend) -> None:
    def start_demo(_answers: Answers) -> Job:
        backend.require_writable()

        def work() -> dict[str, Any]:
            name = backend.database.demo().network
            run = backend.database.solve("schedule", backend.stored(name), time_limit=2).run
            return go_to(View(page="map", network=name, run=run).address)

        return backend.jobs.start(_PLACE, Job("Making and scheduling the demo network"), work)

    on_submit(app, "demo", start_demo)


def _welcome(backend: Backend) -> Content:
    if backend.read_only:
        text = "This dashboard is read-only. Run “graphplat demo” or “graphplat load FILE”, and reload this page."
        return empty_state("No networks yet", text)
    welcome = empty_state(
        "No networks yet",
        "graphplat plans which radio links can transmit together. Try it on a small made-up deployment, "
        "or load a table of your own links.",
        html.Button("Try the demo", id={"starts": "demo"}, className="button primary"),
        link_button("Load a file", "/load"),
    )
    return html.Div([welcome, job_panel(backend.jobs, _PLACE)], className="page")


def _network_card(backend: Backend, info: NetworkInfo) -> html.Section:
    runs, simulations = backend.runs(info), backend.simulations(info)
    view = View(network=info.name)
    sizes = [counted(info.links, "link"), counted(info.nodes, "node")]
    sizes += [counted(info.edges, "conflict edge")] if info.gamma is not None else []
    sizes += [counted(info.virtual_links, "virtual link")] if info.virtual_links else []
    heading = [
        html.H2(html.A(info.name, href=view.on("map")), className="name"),
        html.P(
            [" · ".join([*sizes, f"revision {info.revision} of {wording.moment(info.created)}"]), downloads(info)],
            className="muted",
        ),
    ]
    pages = {"Map": "map", "Analysis": "analysis", "History": "history"} | (
        {} if backend.read_only else {"Solve": "solve", "Simulate": "simulate"}
    )
    buttons = [link_button(label, view.on(name)) for label, name in pages.items()]
    results = wording.with_results(len(runs), len(simulations))
    if info.revision > 1:
        results = f" and all its revisions{results}"
    delete = None if backend.read_only else delete_button(info.name, "/", along_with=results)
    top = html.Header([html.Div(heading), row(*buttons, delete)], className="page-top")
    body = _runs_table(info, runs) if runs else html.P("No runs yet.", className="muted")
    simulated = simulations_table(info, simulations, _RUNS_SHOWN) if simulations else None
    return html.Section([top, body, simulated], className="card", **attributes(aria_label=info.name))


def _runs_table(info: NetworkInfo, runs: list[RunInfo]) -> Content:
    view = View(network=info.name)
    kept = (
        "revision",
        "problem",
        "goal",
        "method",
        "objective",
        "bound",
        "feasible",
        "worst_margin_db",
        "seconds",
        "created",
    )
    frame = pd.DataFrame(
        {
            "run": run.id,
            **{name: getattr(run, name) for name in kept},
            "gap": gap_of(run.goal, run.objective, run.bound),
            "result": wording.result(run) + wording.of_revision(run, info),
        }
        for run in runs
    )
    headings = {
        "run": "Run",
        "method": "Method",
        "result": "Result",
        "worst_margin_db": "Worst margin",
        "created": "When",
    }
    cells = {
        "run": lambda record: html.A(record["run"], href=view.on("run", run=record["run"])),
        "worst_margin_db": in_decibels("worst_margin_db"),
        "created": lambda record: wording.moment(record["created"]),
    }
    return html.Div([table(frame, headings, cells, _RUNS_SHOWN), csv_link(frame, "runs")], className="runs")
