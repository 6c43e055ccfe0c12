"""Running a simulation from the page, and those that are stored."""

from __future__ import annotations

from typing import Any

from dash import Dash, html

from graphplat.api.database import RunInfo, SimulationInfo
from graphplat.api.repeating import keywords_of
from graphplat.api.simulating import OF_MAX_WEIGHT
from graphplat.dashboard import wording
from graphplat.dashboard.backend import Backend, Subject
from graphplat.dashboard.components.answers import Answers
from graphplat.dashboard.components.forms import Form, fixed, on_submit, submit_button
from graphplat.dashboard.components.simulations import simulations_table
from graphplat.dashboard.components.widgets import Content, card, fields, page, view_menu
from graphplat.dashboard.jobs.panel import job_panel, open_result
from graphplat.dashboard.jobs.queue import Job
from graphplat.dashboard.options import RADIO_GROUPS, SEARCH
from graphplat.errors import InputError, counted
from graphplat.methods.options import METHOD_POWERS
from graphplat.model.fields import NONE
from graphplat.model.radio import FIXED
from graphplat.model.simulation import POLICIES
from graphplat.plotting.captions import policy_name

_LOADS = [
    ("scale", "At one load", "Packets arrive at the scale times each demand."),
    ("capacity", "Find the capacity", "Search for the highest stable scale. This runs many trials."),
]
_MAX_WEIGHT, _LONGEST_QUEUE = POLICIES
_POLICIES = [*(f"{_MAX_WEIGHT} by {method}" for method in METHOD_POWERS), _LONGEST_QUEUE]
_MOST_LISTED = 50


def layout(backend: Backend, subject: Subject) -> Content:
    info = subject.network
    assert info is not None
    start = backend.result(subject.view.start) if subject.view.start else None
    replayed, kept = _repeated(backend, start)
    again = start if isinstance(start, SimulationInfo) else None
    policy = {"policy": policy_name(again)} if again else {}
    form = Form(
        holding=wording.settings_in_force(backend.network(info).radio) | kept | policy,
        only={"scale": ["scale"]},
        remembered_as=f"{info.name} simulated" + (f" like {again.id}" if again else ""),
    )
    of_a_policy = [
        fields(form.control("policy", {name: name for name in _POLICIES}), *map(form.control, ("power", "requests"))),
        *(form.section(group) for group in (*RADIO_GROUPS, SEARCH) if group != FIXED),
    ]
    notes = [f"The settings are those of {again.id}."] if again else []
    notes += ["The run's slots repeat as a frame, under its own settings."] if replayed else []
    load = None if again is None else "capacity" if kept.get("find_capacity") else "scale"
    parts = card(
        f"Replay {replayed}" if replayed else "What to simulate",
        form.choice("load", _LOADS, load),
        form.grid("scale", "slots", "time_limit", "fading", "shadowing_db", *(["seed"] if replayed else [])),
        *([] if replayed else of_a_policy),
        submit_button("Simulate", "simulate"),
        fixed("network", info.name),
        fixed("run", subject.view.start or ""),
        note=" ".join(notes),
    )
    starts = {"": "A policy"} | {run.id: f"Replay {wording.run_label(run)}" for run in subject.runs}
    starts |= {again.id: f"As in {again.id}"} if again else {}
    stored = subject.simulations
    listing = stored and simulations_table(info, stored, _MOST_LISTED, deletable=True)
    return page(
        f"Simulate {info.name}",
        f"{wording.size(info.links, info.nodes)}. Random packets queue, and the result is stored.",
        html.Div(parts, className="form"),
        job_panel(backend.jobs, ("simulate", info.name), stop_label="Stop and keep what was simulated"),
        card(counted(len(stored), "simulation"), listing) if stored else None,
        actions=view_menu("Served by", "start", starts, subject.view.start) if len(starts) > 1 else None,
    )


def register(app: Dash, backend: Backend) -> None:
    def start(answers: Answers) -> Job:
        backend.require_writable()
        name = answers.values["network"]
        job = Job(f"Simulating {name}", can_stop_early=True)
        return backend.jobs.start(("simulate", name), job, lambda: _simulate(backend, job, name, answers))

    on_submit(app, "simulate", start)


def _repeated(backend: Backend, start: RunInfo | SimulationInfo | None) -> tuple[str | None, dict[str, Any]]:
    """The id of the run to replay, if there is one, and the keywords of the simulation to repeat."""
    if not isinstance(start, SimulationInfo):
        return start.id if start else None, {}
    if start.run is not None and all(run.id != start.run for run in backend.database.runs()):
        raise InputError(f"{start.id} replayed {start.run}, which has been deleted.")
    return start.run, keywords_of(backend.simulation(start))


def _simulate(backend: Backend, job: Job, name: str, answers: Answers) -> Any:
    start = answers.text("run")
    replayed, kept = _repeated(backend, backend.result(start) if start else None)
    typed = answers.keywords()
    typed["find_capacity"] = typed.pop("load") == "capacity"
    if "policy" in typed:
        policy, _, method = typed.pop("policy").partition(" by ")
        kept = {**kept, **dict.fromkeys(OF_MAX_WEIGHT), "policy": policy, "method": method or None}
    if typed.get("fading") == NONE:
        typed["fading"] = None
    if "beta_db" in typed:
        kept.pop("beta", None)
    target = backend.result(replayed) if replayed else backend.stored(name)
    return open_result(backend.database.simulate(target, stop=job.stop, **answers.applying(kept | typed)).id)
