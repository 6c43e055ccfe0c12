"""Running a simulation from the page, and those that are stored."""

from __future__ import annotations

from typing import Any

from dash import Dash, html

from graphplat.dashboard import wording
from graphplat.dashboard.backend import Backend, Subject
from graphplat.dashboard.components import radio_fields
from graphplat.dashboard.components.forms import Answers, Form, fixed, on_submit, part, show_parts, submit_button
from graphplat.dashboard.components.radio_fields import RadioFields, radio_keywords
from graphplat.dashboard.components.simulations import simulations_table
from graphplat.dashboard.components.uploads import upload_field
from graphplat.dashboard.components.widgets import Content, card, fields, page, view_menu
from graphplat.dashboard.jobs.panel import job_panel, open_result
from graphplat.dashboard.jobs.queue import Job
from graphplat.errors import counted
from graphplat.methods.options import METHOD_POWERS
from graphplat.model.fading.records import FADINGS
from graphplat.model.simulation import POLICIES

_LOADS = [
    ("scale", "At one load", "Packets arrive at the scale times each demand."),
    ("capacity", "Find the capacity", "Search for the highest stable scale. This runs many trials."),
]
_LONGEST_QUEUE = POLICIES[1]
_MOST_LISTED = 50


def layout(backend: Backend, subject: Subject) -> Content:
    info, replayed = subject.network, subject.start
    assert info is not None
    form = Form(remembered_as=f"{info.name} simulated")
    radio = RadioFields(form, (replayed or info).radio)
    policies = {method: f"max-weight by {method}" for method in METHOD_POWERS} | {_LONGEST_QUEUE: _LONGEST_QUEUE}
    requests = upload_field("requests", "Requests", "Optional. Packets then cross several hops, by back-pressure.")
    of_a_policy = [
        fields(form.menu("policy", policies, value="sinr"), radio.rates(), wide=True),
        html.Details([html.Summary("Traffic between pairs of nodes"), requests]),
        html.Details([html.Summary("Channels, noise and power"), fields(*radio.numbers(radio_fields.EVERY))]),
        radio.real_radios(),
    ]
    parts = card(
        f"Replay {replayed.id}" if replayed else "What to simulate",
        form.choice("load", _LOADS),
        fields(
            part("scale", form.text("scale", "1", "Most networks carry far less than 1.")),
            form.text("slots", "by size"),
            form.text("time_limit", "no limit"),
            form.text("seed", "0"),
            form.menu("fading", {"": "None"} | {name: name.capitalize() for name in FADINGS}),
            form.text("shadowing_db", "none"),
        ),
        *([] if replayed else of_a_policy),
        submit_button("Simulate", "simulate"),
        fixed("network", info.name),
        fixed("start", replayed.id if replayed else ""),
        note="Its slots repeat as a frame, under its own settings." if replayed else None,
    )
    runs = {"": "A policy"} | {run.id: f"Replay {wording.run_label(run)}" for run in subject.runs}
    stored = subject.simulations
    listing = stored and simulations_table(stored, _MOST_LISTED, deletable=True)
    return page(
        f"Simulate {info.name}",
        f"{wording.size(info.links, info.nodes)}. Random packets queue, and the result is stored.",
        html.Div(parts, className="form"),
        job_panel(backend.jobs, ("simulate", info.name), stop_label="Stop and keep what was simulated"),
        card(counted(len(stored), "simulation"), listing) if stored else None,
        actions=view_menu("Served by", "start", runs, subject.view.start) if subject.runs else None,
    )


def register(app: Dash, backend: Backend) -> None:
    show_parts(app, "load", {"scale": ("scale",)})

    def start(answers: Answers) -> Job:
        backend.require_writable()
        name = answers.values["network"]
        job = Job(f"Simulating {name}", can_stop_early=True)
        return backend.jobs.start(("simulate", name), job, lambda: _simulate(backend, job, name, answers))

    on_submit(app, "simulate", start)


def _simulate(backend: Backend, job: Job, name: str, answers: Answers) -> Any:
    info = backend.stored(name)
    options: dict[str, Any] = {
        **radio_keywords(answers),
        **answers.numbers(("slots", "time_limit", "seed", "shadowing_db")),
        "fading": answers.one_of("fading", FADINGS),
        "requests": answers.file("requests"),
    }
    if answers.text("load") == "capacity":
        options["find_capacity"] = True
    else:
        options["scale"] = answers.number("scale")
    policy = answers.one_of("policy", (*METHOD_POWERS, _LONGEST_QUEUE))
    options["policy" if policy == _LONGEST_QUEUE else "method"] = policy
    replayed = backend.stored_run(info, answers.text("start"))
    simulation = backend.database.simulate(replayed or info, stop=job.stop, **options)
    return open_result(simulation.id)
