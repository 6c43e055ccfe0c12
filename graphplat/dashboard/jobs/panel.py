"""The part of a page that follows a job: its progress, its buttons, and what came of it."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, set_props

from graphplat.dashboard.components.failures import failure
from graphplat.dashboard.components.widgets import Content, notice, row
from graphplat.dashboard.jobs.queue import Job, Jobs

RENDER_AGAIN = {"again": True}


def go_to(address: str) -> dict[str, Any]:
    """What a job returns to open a page when it ends. Anything but a dict is shown in the panel."""
    return {"address": address}


def job_panel(jobs: Jobs, place: Hashable, stop_label: str = "Stop and keep the best so far") -> html.Div:
    """A page follows a job by writing its id to `job`. A button whose id has `starts` is disabled meanwhile."""
    job = jobs.find(place)
    moved_on = job is not None and job.finished.is_set() and (job.reported or isinstance(job.result, dict))
    buttons = row(
        html.Button(stop_label, id="job-stop", className="button"),
        html.Button("Cancel", id="job-cancel", className="button"),
    )
    return html.Div(
        [
            dcc.Store(id="job", data=None if job is None or moved_on else job.id),
            dcc.Interval(id="job-clock", interval=400, max_intervals=0),
            html.Div([html.Div(id="job-progress"), buttons], id="job-running", className="card", hidden=True),
            html.Div(id="job-outcome", className="stack"),
        ],
        id="job-panel",
    )


def register(app: Dash, jobs: Jobs) -> None:
    @app.callback(
        Output("job-progress", "children"),
        Output("job-outcome", "children"),
        Output("job-running", "hidden"),
        Output("job-stop", "hidden"),
        Output("job-clock", "max_intervals"),
        Output({"starts": ALL}, "disabled"),
        Input("job", "data"),
        Input("job-clock", "n_intervals"),
    )
    def follow(job_id: str | None, ticks: int | None) -> tuple[Any, ...]:
        job, buttons = jobs.find(job_id), len(ctx.outputs_list[-1])
        if job is None:
            return None, None, True, True, 0, [False] * buttons
        if not job.finished.is_set():
            # One tick for each answer: Dash drops an answer that the next tick overtakes.
            return _progress(job), None, False, not job.can_stop_early, (ticks or 0) + 1, [True] * buttons
        job.reported = True
        outcome = job.result if job.error is None else failure(job.error)
        if isinstance(outcome, dict):
            set_props("move", {"data": {**outcome, "job": job.id}})
            outcome = None
        warnings = [notice(warning, "warn") for warning in job.warnings]
        return None, [*warnings, outcome], True, True, 0, [False] * buttons

    app.clientside_callback("(job) => { if (job) graphplat.reveal('job-panel'); }", Input("job", "data"))

    @app.callback(
        Input("job-stop", "n_clicks"), Input("job-cancel", "n_clicks"), State("job", "data"), prevent_initial_call=True
    )
    def interrupt(stops: int | None, cancels: int | None, job_id: str | None) -> None:
        if (job := jobs.find(job_id)) is None or not (stops or cancels):
            return
        if ctx.triggered_id == "job-cancel":
            job.cancel()
        else:
            job.stop.set()


def _progress(job: Job) -> Content:
    stage = next(reversed(job.stages[:]), None)
    if job.stop.is_set():
        doing = "Cancelling" if job.cancelled else "Stopping"
    elif stage is None:
        doing = "Waiting for other work to end" if job.waiting else "Working"
    else:
        doing = ": ".join(filter(None, (stage.title, stage.detail)))
    share = str(min(stage.done / stage.total, 1.0)) if stage and stage.total else None
    return [
        html.H2(job.title),
        html.Progress(value=share, key=str(share is None)),
        html.P(f"{doing} · {job.seconds:.0f} s", className="muted", role="status"),
    ]
