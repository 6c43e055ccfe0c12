"""Solving from the page."""

from __future__ import annotations

import json
from typing import Any

from dash import Dash, Input, Output, html

from graphplat.dashboard import wording
from graphplat.dashboard.backend import Backend, Subject
from graphplat.dashboard.components import radio_fields
from graphplat.dashboard.components.forms import Answers, Form, fixed, on_submit, option_id, submit_button
from graphplat.dashboard.components.radio_fields import RadioFields, radio_keywords
from graphplat.dashboard.components.uploads import upload_field
from graphplat.dashboard.components.widgets import Content, card, fields, page
from graphplat.dashboard.jobs.panel import job_panel
from graphplat.dashboard.jobs.queue import Job
from graphplat.errors import InputError
from graphplat.methods.options import METHOD_POWERS, SolveOptions

_GOALS = [
    ("schedule slots", "Schedule", "Serve every link in the fewest slots."),
    ("schedule completion", "Schedule by weight", "Serve every link, and the heavy ones early."),
    ("select weight", "Select", "The heaviest set of links that can share one slot."),
    ("fractional length", "Share time", "Meet every link's demand in the least time."),
    ("route total", "Route most", "Carry the most flow between pairs of nodes."),
    ("route fair", "Route fairly", "Give every pair the same share of its demand."),
]
_METHODS = {
    "sinr": "sinr: search the physical model",
    "graph": "graph: the paper's conflict graph",
    "greedy": "greedy: a baseline",
    "kesselheim": "kesselheim: a baseline",
    "weight-classes": "weight-classes: a baseline",
}
_SEARCH = {"seed": "0", "iterations": "no limit", "gamma": "searched", "tau": "searched"}
# The parts of the form that only some problems have.
_PARTS = {"requests": ("route",), "rates": ("select", "fractional", "route")}


def layout(backend: Backend, subject: Subject) -> Content:
    info = subject.network
    assert info is not None
    form = Form(remembered_as=info.name)
    radio = RadioFields(form, info.radio)
    powers = {"": "The method's own", **{name: name for name in METHOD_POWERS["sinr"]}}
    requests = upload_field(
        "requests", "Requests", "A table of source and target nodes, and optionally weight and demand."
    )
    more = fields(
        *radio.numbers(radio_fields.MORE),
        *(form.text(name, blank) for name, blank in _SEARCH.items()),
        form.menu("skip_infeasible", {"no": "Stop and say which", "yes": "Plan the rest"}),
    )
    parts = card(
        "What to plan",
        form.choice("goal", _GOALS),
        _part("requests", requests),
        fields(
            form.menu("method", {name: _METHODS.get(name, name) for name in METHOD_POWERS}, value=SolveOptions.method),
            form.menu("power", powers),
            form.text("time_limit", "by size"),
            _part("rates", radio.rates()),
            wide=True,
        ),
        fields(*radio.numbers(radio_fields.MAIN)),
        html.Small("A blank field keeps the value shown in grey. What you set holds for this run only."),
        radio.real_radios(),
        html.Details([html.Summary("More options"), more]),
        submit_button("Solve", "solve"),
        fixed("network", info.name),
    )
    return page(
        f"Solve {info.name}",
        f"{wording.size(info.links, info.nodes)}. The plan is audited, and stored as a run.",
        html.Div(parts, className="form"),
        job_panel(backend.jobs, ("solve", info.name)),
    )


def register(app: Dash, backend: Backend) -> None:
    app.clientside_callback(
        f"(goal) => {json.dumps(list(_PARTS.values()))}.map((problems) => !problems.includes(goal.split(' ')[0]))",
        *(Output(f"{name}-part", "hidden") for name in _PARTS),
        Input(option_id("goal"), "value"),
    )

    def start(answers: Answers) -> Job:
        backend.require_writable()
        name = answers.values["network"]
        job = Job(f"Solving {name}", can_stop_early=True)
        return backend.jobs.start(("solve", name), job, lambda: _solve(backend, job, name, answers))

    on_submit(app, "solve", start)


def _part(name: str, *children: Content) -> html.Div:
    return html.Div(list(children), id=f"{name}-part", hidden=True)


def _solve(backend: Backend, job: Job, name: str, answers: Answers) -> Any:
    info = backend.stored(name)  # the API would also take a path for a name
    problem, _, goal = str(answers.text("goal")).partition(" ")
    options: dict[str, Any] = {
        **radio_keywords(answers),
        **answers.numbers(("time_limit", *_SEARCH)),
        **{option: answers.text(option) for option in ("method", "power")},
        "skip_infeasible": answers.switch("skip_infeasible"),
    }
    if problem not in _PARTS["rates"]:
        options.pop("rates", None)
    if problem == "route":
        options["requests"] = answers.file("requests")
        if options["requests"] is None:
            raise InputError("Routing needs a table of requests, with the columns source and target. Choose one above.")
    plan = backend.database.solve(problem, info, objective=goal, stop=job.stop, **options)
    return backend.open_result(job, name, str(plan.run))
