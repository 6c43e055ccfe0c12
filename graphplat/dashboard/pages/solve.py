"""Solving from the page."""

from __future__ import annotations

from typing import Any

from dash import Dash, html

from graphplat.api.database import RunInfo
from graphplat.dashboard import wording
from graphplat.dashboard.backend import Backend, Subject
from graphplat.dashboard.components import radio_fields
from graphplat.dashboard.components.forms import Answers, Form, fixed, on_submit, part, show_parts, submit_button
from graphplat.dashboard.components.radio_fields import RadioFields, differences, radio_keywords
from graphplat.dashboard.components.uploads import upload_field
from graphplat.dashboard.components.widgets import Content, card, fields, page, side_by_side, view_menu
from graphplat.dashboard.jobs.panel import job_panel, open_result
from graphplat.dashboard.jobs.queue import Job
from graphplat.errors import InputError
from graphplat.formats.reading import NamedBytes, Source
from graphplat.methods.options import METHOD_POWERS, SolveOptions
from graphplat.model.assignment.spectrum import Spectrum
from graphplat.model.plan import GOALS, Plan

_GOALS = [
    ("schedule slots", "Schedule", "Serve every link in the fewest slots."),
    ("schedule completion", "Schedule by weight", "Serve every link, and the heavy ones early."),
    ("select weight", "Select", "The heaviest set of links that can share one slot."),
    ("fractional length", "Share time", "Meet every link's demand in the least time."),
    ("route total", "Route most", "Carry the most flow between pairs of nodes."),
    ("route fair", "Route fairly", "Give every pair the same share of its demand."),
    ("assign margin", "Assign", "A fixed channel and power for each radio, with the widest margin."),
    ("assign channels", "Assign fewest", "A fixed channel for each radio, with as few in use as will do."),
]
_METHODS = {
    "sinr": "sinr: search the physical model",
    "graph": "graph: the paper's conflict graph",
    "greedy": "greedy: a baseline",
    "kesselheim": "kesselheim: a baseline",
    "weight-classes": "weight-classes: a baseline",
}
_SEARCH = {"seed": "0", "iterations": "no limit", "gamma": "searched", "tau": "searched"}
_SLOTTED = tuple(GOALS)
_COUNTS = ("channels", "antennas")
_LIMITS = [name for name in radio_fields.MAIN if name not in _COUNTS]
# The parts of the form that only some problems have.
_PARTS = {
    "requests": ("route",),
    "spectrum": ("assign",),
    "rates": ("select", "fractional", "route", "assign"),
    **dict.fromkeys(("power", *_COUNTS), _SLOTTED),
}


def layout(backend: Backend, subject: Subject) -> Content:
    info, start = subject.network, subject.start
    assert info is not None
    form = Form(remembered_as=f"{info.name} from {start.id}" if start else info.name)
    radio = RadioFields(form, (start or info).radio)
    powers = {"": "The method's own", **{name: name for name in METHOD_POWERS["sinr"]}}
    more = fields(
        *radio.numbers(radio_fields.MORE),
        *(form.text(name, blank) for name, blank in _SEARCH.items()),
        form.menu("skip_infeasible", {"no": "Stop and say which", "yes": "Plan the rest"}),
    )
    goal = f"{start.problem} {start.goal}" if start else subject.view.goal
    parts = card(
        "What to plan",
        form.choice("goal", _GOALS, goal if goal in [each[0] for each in _GOALS] else None),
        part("requests", _requests_field(start)),
        part("spectrum", _spectrum_fields(form, _last_assignment(start, subject.runs))),
        fields(
            form.menu("method", {name: _METHODS.get(name, name) for name in METHOD_POWERS}, value=SolveOptions.method),
            part("power", form.menu("power", powers)),
            form.text("time_limit", "by size"),
            part("rates", radio.rates()),
            wide=True,
        ),
        fields(*(part(name, *radio.numbers([name])) for name in _COUNTS), *radio.numbers(_LIMITS)),
        html.Small("A blank field keeps the value shown in grey. What you set holds for this run only."),
        radio.real_radios(),
        html.Details([html.Summary("More options"), more]),
        submit_button("Solve", "solve"),
        fixed("network", info.name),
        fixed("start", start.id if start else ""),
        note=start and _start_note(start),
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
    show_parts(app, "goal", _PARTS)

    def start(answers: Answers) -> Job:
        backend.require_writable()
        name = answers.values["network"]
        job = Job(f"Solving {name}", can_stop_early=True)
        return backend.jobs.start(("solve", name), job, lambda: _solve(backend, job, name, answers))

    on_submit(app, "solve", start)


def _start_note(start: RunInfo) -> str:
    if start.problem == "assign":
        return f"The settings are those of {start.id}. An assignment starts from the loaded frequencies."
    return (
        f"The settings are those of {start.id}. The sinr method improves its plan, or repairs it for what you change."
    )


def _requests_field(start: RunInfo | None) -> Content:
    kept = f" With none, those of {start.id}." if start and start.problem == "route" else ""
    hint = "A table of source and target nodes, and optionally weight and demand."
    return upload_field("requests", "Requests", hint + kept)


def _spectrum_fields(form: Form, earlier: RunInfo | None) -> Content:
    hint = "A table of channel, frequency_mhz and bandwidth_mhz, and return_mhz for pairs (--spectrum)."
    kept = f" With none, {earlier.settings['spectrum']['name']} as in {earlier.id}." if earlier else ""
    limit = form.text("max_changes", "no limit", "Cells with no loaded frequency are placed freely.")
    return side_by_side(upload_field("spectrum", "Spectrum", hint + kept), fields(limit, wide=True))


def _last_assignment(start: RunInfo | None, latest_first: list[RunInfo]) -> RunInfo | None:
    return next((run for run in (start, *latest_first) if run and "spectrum" in run.settings), None)


def _solve(backend: Backend, job: Job, name: str, answers: Answers) -> Any:
    info = backend.stored(name)  # the API would also take a path for a name
    problem, _, goal = str(answers.text("goal")).partition(" ")
    start = backend.stored_run(info, answers.text("start"))
    earlier = backend.link_map(info, start).plan
    options: dict[str, Any] = {
        **(differences(earlier.radio, backend.network(info).radio) if earlier else {}),
        **radio_keywords(answers),
        **answers.numbers(("time_limit", *_SEARCH)),
        **{option: answers.text(option) for option in ("method", "power")},
        "skip_infeasible": answers.switch("skip_infeasible"),
        "objective": goal,
        "stop": job.stop,
    }
    options = {name: value for name, value in options.items() if problem in _PARTS.get(name, (problem,))}
    if problem == "assign":
        spectrum = _spectrum(answers, _last_assignment(start, backend.database.runs(info)[::-1]))
        options |= answers.numbers(["max_changes"])
        plan = backend.database.assign(info, spectrum, **options)
    else:
        if problem == "route":
            options["requests"] = _requests(answers, earlier)
        if start is not None and start.problem != "assign" and options["method"] == "sinr":
            options["start"] = start.id
        plan = backend.database.solve(problem, info, **options)
    return open_result(plan.run)


def _spectrum(answers: Answers, earlier: RunInfo | None) -> NamedBytes | Spectrum:
    if (file := answers.file("spectrum")) is not None:
        return file
    if earlier is None:
        raise InputError("An assignment needs a table of the channels to choose from. Choose a spectrum above.")
    return Spectrum.from_dict(earlier.settings["spectrum"])


def _requests(answers: Answers, earlier: Plan | None) -> Source:
    if (file := answers.file("requests")) is not None:
        return file
    if earlier is None or earlier.requests is None:
        raise InputError("Routing needs a table of requests, with the columns source and target. Choose one above.")
    return earlier.requests
