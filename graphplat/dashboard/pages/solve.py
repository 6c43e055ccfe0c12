"""Solving from the page."""

from __future__ import annotations

from typing import Any

from dash import Dash, html

from graphplat.api.database import NetworkInfo, RunInfo
from graphplat.api.repeating import inherited
from graphplat.dashboard import wording
from graphplat.dashboard.backend import Backend, Subject, run_among
from graphplat.dashboard.components.answers import Answers
from graphplat.dashboard.components.forms import Form, fixed, on_submit, submit_button
from graphplat.dashboard.components.widgets import Content, card, fields, page, view_menu
from graphplat.dashboard.jobs.panel import job_panel, open_result
from graphplat.dashboard.jobs.queue import Job
from graphplat.dashboard.options import RADIO_GROUPS, SEARCH, in_group
from graphplat.errors import InputError
from graphplat.methods.options import ASSIGN_METHODS, METHOD_POWERS, SolveOptions
from graphplat.model.assignment.spectrum import Spectrum
from graphplat.model.plan import GOALS
from graphplat.model.radio import FIXED, RADIO

_GOALS = [
    ("schedule slots", "Schedule", "Serve every link in the fewest slots."),
    ("schedule completion", "Schedule by weight", "Serve every link, and the heavy ones early."),
    ("select weight", "Select", "The heaviest set of links that can share one slot."),
    ("fractional length", "Share time", "Meet every link's demand in the least time."),
    ("route total", "Route most", "Carry the most flow between pairs of nodes."),
    ("route fair", "Route fairly", "Give every pair the same share of its demand."),
    ("route proportional", "Route in proportion", "Balance the total against fairness, by each flow's logarithm."),
    ("assign margin", "Assign", "A fixed channel and power for each radio, with the widest margin."),
    ("assign channels", "Assign fewest", "A fixed channel for each radio, with as few in use as will do."),
    ("assign traffic", "Assign for traffic", "Channels, widths and powers that serve the most demand. It needs rates."),
    ("assign headroom", "Assign for headroom", "Those that let all demand grow the most. It needs rates."),
]
_ABOUT_METHODS = {"sinr": "search the physical model", "graph": "the paper's conflict graph"}
_SLOTTED = tuple(GOALS)
_ONLY = {
    "requests": ("route",),
    "snr_gap_db": ("select", "fractional", "route"),
    "rates": ("select", "fractional", "route", "assign"),
    **dict.fromkeys(("spectrum", "max_changes", "lock", "scale", *in_group(FIXED)), ("assign",)),
    **dict.fromkeys(("power", "gamma", "tau", "channels", "antennas", "frequency_mhz"), _SLOTTED),
}


def layout(backend: Backend, subject: Subject) -> Content:
    info, start = subject.network, subject.start
    assert info is not None
    holding = wording.settings_in_force(backend.network(info).radio) | _last_spectrum(subject.runs)
    form = Form(
        holding=holding | _inherited(backend, info, start, start.problem if start else "", {}),
        only=_ONLY,
        remembered_as=f"{info.name} from {start.id}" if start else info.name,
    )
    goal = f"{start.problem} {start.goal}" if start else subject.view.goal
    methods = (
        form.control("method", _described(*METHOD_POWERS), only=_SLOTTED),
        form.control("method", _described(*ASSIGN_METHODS), only=["assign"]),
    )
    others = ("power", "time_limit", "max_changes", "lock", "scale", "requests", "spectrum")
    parts = card(
        "What to plan",
        form.choice("goal", _GOALS, goal if goal in [each[0] for each in _GOALS] else None),
        fields(*methods, *map(form.control, others)),
        form.grid(*in_group(RADIO)),
        html.Small("A blank field keeps the value shown in grey. What you set holds for this run only."),
        *(form.section(group) for group in (*RADIO_GROUPS, SEARCH) if group != RADIO),
        submit_button("Solve", "solve"),
        fixed("network", info.name),
        fixed("run", start.id if start else ""),
        note=start and f"The settings are those of {start.id}, and the sinr method goes on from its plan.",
    )
    starts = {"": "Nothing"} | {run.id: wording.run_label(run) for run in subject.runs}
    return page(
        f"Solve {info.name}",
        f"{wording.size(info.links, info.nodes)}. The plan is audited, and stored as a run.",
        html.Div(parts, className="form"),
        job_panel(backend.jobs, ("solve", info.name)),
        actions=view_menu("Start from", "start", starts, subject.view.start) if subject.runs else None,
    )


def register(app: Dash, backend: Backend) -> None:
    def start(answers: Answers) -> Job:
        backend.require_writable()
        name = answers.values["network"]
        job = Job(f"Solving {name}", can_stop_early=True)
        return backend.jobs.start(("solve", name), job, lambda: _solve(backend, job, name, answers))

    on_submit(app, "solve", start)


def _described(*methods: str) -> dict[str, str]:
    return {name: f"{name}: {_ABOUT_METHODS.get(name, 'a baseline')}" for name in methods}


def _inherited(
    backend: Backend, info: NetworkInfo, start: RunInfo | None, problem: str, keywords: dict[str, Any]
) -> dict[str, Any]:
    if start is None:
        return keywords
    return inherited(backend.plan(start), problem, keywords, backend.network(info).radio.given)


def _last_spectrum(latest_first: list[RunInfo]) -> dict[str, Any]:
    spectra = (Spectrum.from_dict(run.settings["spectrum"]) for run in latest_first if "spectrum" in run.settings)
    return {"spectrum": next(spectra, None)}


def _solve(backend: Backend, job: Job, name: str, answers: Answers) -> Any:
    info = backend.stored(name)  # the API would also take a path for a name
    runs = backend.runs(info)
    start, typed = run_among(runs, answers.text("run")), answers.keywords()
    problem, _, goal = typed.pop("goal").partition(" ")
    keywords = answers.applying(_last_spectrum(runs) | _inherited(backend, info, start, problem, typed))
    keywords |= {"objective": goal, "stop": job.stop}
    alike = start is not None and (start.problem == "assign") == (problem == "assign")
    if start is not None and alike and keywords.get("method", SolveOptions.method) == "sinr":
        keywords["start"] = start.id
    if problem == "assign":
        if keywords["spectrum"] is None:
            raise InputError("An assignment needs a table of the channels to choose from. Choose a spectrum above.")
        return open_result(backend.database.assign(info, **keywords).run)
    if problem == "route" and keywords.get("requests") is None:
        raise InputError("Routing needs a table of requests, with the columns source and target. Choose one above.")
    return open_result(backend.database.solve(problem, info, **keywords).run)
