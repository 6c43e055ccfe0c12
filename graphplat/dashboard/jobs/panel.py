"""The part of a page that follows a job: its progress, its buttons, and what came of it."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

from dash import ALL, ClientsideFunction, Dash, Input, Output, State, ctx, dcc, html, set_props

from graphplat.dashboard.components.failures import explained, failure, warned
from graphplat.dashboard.components.widgets import Content, link_button, notice, row
from graphplat.dashboard.jobs.queue import Job, Jobs, JobState
from graphplat.dashboard.view import View

RENDER_AGAIN = {"again": True}
_TOO_LATE = "Cancel came too late: the work was already done."


def go_to(address: str) -> dict[str, Any]:
    """What a job returns to open a page when it ends. Anything but a dict is shown in the panel."""
    return {"address": address}


def open_result(stored_id: str | None) -> dict[str, Any]:
    return go_to(View(page="run", run=stored_id).address)


def open_history(network: str) -> dict[str, Any]:
    return go_to(View(page="history", network=network).address)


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
            dcc.Store(id="job-retry"),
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
        Input("job-retry", "data"),
    )
    def follow(job_id: str | None, ticks: int | None, _retry: float | None) -> tuple[Any, ...]:
        job, buttons = jobs.find(job_id), len(ctx.outputs_list[-1])
        if job is None:
            return None, None, True, True, 0, [False] * buttons
        if not job.finished.is_set():
            # One tick for each answer: Dash drops an answer that the next tick overtakes.
            return _progress(job), None, False, not job.can_stop_early, (ticks or 0) + 1, [True] * buttons
        job.reported = True
        return None, _outcome(job), True, True, 0, [False] * buttons

    app.clientside_callback(ClientsideFunction("jobs", "started"), Input("job", "data"))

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


def _outcome(job: Job) -> list[Content]:
    warnings = warned(job.warnings)
    if job.error is not None:
        return [failure(job.error), *warnings]
    late = [notice(_TOO_LATE, "warn")] if job.state is JobState.TOO_LATE else []
    if not isinstance(job.result, dict):
        return [*late, job.result, *warnings]
    if late and "address" in job.result:
        return [*late, row(link_button("Open what was stored", job.result["address"]))]
    set_props("move", {"data": {**job.result, "job": job.id}})
    return []


def _progress(job: Job) -> Content:
    stage = next(reversed(job.stages[:]), None)
    if job.state in (JobState.CANCELLING, JobState.CANCELLED):
        doing = "Cancelling"
    elif job.state is JobState.TOO_LATE:
        doing = "Too late to cancel"
    elif job.state is JobState.RETRYING and (trouble := job.error) is not None:
        doing = f"The result is ready, and will be stored when the database takes it. {explained(trouble)}"
    elif job.state is JobState.WAITING:
        doing = "Waiting for other work to end"
    elif job.stop.is_set():
        doing = "Stopping"
    else:
        doing = ": ".join(filter(None, (stage.title, stage.detail))) if stage else "Working"
    share = str(min(stage.done / stage.total, 1.0)) if stage and stage.total else None
    return [
        html.H2(job.title),
        html.Progress(value=share, key=str(share is None)),
        html.P(f"{doing} · {job.seconds:.0f} s", className="muted", role="status"),
    ]
