"""Solving from the page."""

from __future__ import annotations

from typing import Any

from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, no_update

from graphplat.dashboard import wording
from graphplat.dashboard.backend import Backend, Subject
from graphplat.dashboard.components.failures import Cancelled
from graphplat.dashboard.components.uploads import upload_field, upload_state, uploaded
from graphplat.dashboard.components.widgets import (
    Content,
    card,
    choice,
    field,
    fields,
    menu,
    page,
    row,
    shown,
    text_box,
)
from graphplat.dashboard.jobs.panel import go_to, job_panel
from graphplat.dashboard.jobs.queue import Job
from graphplat.dashboard.view import View, number_in
from graphplat.errors import InputError
from graphplat.methods.options import METHOD_POWERS, SolveOptions
from graphplat.model.rates import PRESETS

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
_MAIN_RADIO = ("channels", "antennas", "margin_db", "noise_dbm", "max_power_dbm")
_MORE_RADIO = ("alpha", "beta", "epsilon", "ref_loss_db", "min_power_dbm")
_SEARCH = {"time_limit": "by size", "seed": "0", "iterations": "no limit", "gamma": "searched", "tau": "searched"}
_WHOLE = ("channels", "antennas", "seed", "iterations")


def layout(backend: Backend, subject: Subject) -> Content:
    info = subject.network
    assert info is not None
    # What was typed is kept for each network, so that the next solve changes one thing.
    kept: dict[str, Any] = {"persistence": info.name, "persistence_type": "session"}
    own = info.radio.to_dict()

    def number(name: str) -> Content:
        default = _SEARCH.get(name) or shown(own[name]) or "none"
        return field(wording.setting_name(name), text_box({"number": name}, default, **kept))

    own_rates = f"The network's own ({info.radio.rates.name})" if info.radio.rates else "One rate"
    powers = {"": "The method's own", **{name: name for name in METHOD_POWERS["sinr"]}}
    skipping = {"": "Stop and say which", "skip": "Plan the rest"}
    requests = upload_field(
        "requests", "Requests", "A table of source and target nodes, and optionally weight and demand."
    )
    more = [
        html.Summary("More options"),
        fields(
            *map(number, _MORE_RADIO),
            *map(number, ("seed", "iterations", "gamma", "tau")),
            field("Links that cannot close", menu("skip", skipping, **kept)),
        ),
    ]
    form = card(
        "What to plan",
        choice("Goal", "goal", _GOALS, _GOALS[0][0], **kept),
        html.Div(requests, id="requests-part", hidden=True),
        fields(
            field(
                "Method",
                menu("method", {name: _METHODS.get(name, name) for name in METHOD_POWERS}, SolveOptions.method, **kept),
            ),
            field("Power", menu("power", powers, **kept)),
            number("time_limit"),
            html.Div(
                field("Rates", menu("rates", {"": own_rates} | {name: name for name in PRESETS}, **kept)),
                id="rates-part",
            ),
            wide=True,
        ),
        fields(*map(number, _MAIN_RADIO)),
        html.Small("A blank field keeps the value shown in grey. What you set holds for this run only."),
        html.Details(more),
        row(html.Button("Solve", id={"starts": "solve"}, className="button primary")),
    )
    return page(
        f"Solve {info.name}",
        f"{wording.size(info.links, info.nodes)}. The plan is audited, and stored as a run.",
        dcc.Store(id="solve-network", data=info.name),
        html.Div(form, className="form"),
        job_panel(backend.jobs, ("solve", info.name)),
    )


def register(app: Dash, backend: Backend) -> None:
    app.clientside_callback(
        "(goal) => [!goal.startsWith('route'), goal.startsWith('schedule')]",
        Output("requests-part", "hidden"),
        Output("rates-part", "hidden"),
        Input("goal", "value"),
    )

    @app.callback(
        output=Output("job", "data", allow_duplicate=True),
        inputs={
            "clicks": Input({"starts": "solve"}, "n_clicks"),
            "name": State("solve-network", "data"),
            "menus": {name: State(name, "value") for name in ("goal", "method", "power", "rates", "skip")},
            "_numbers": State({"number": ALL}, "value"),
            "requests": upload_state("requests"),
        },
        prevent_initial_call=True,
    )
    def start(clicks: int | None, name: str, menus: dict[str, str], _numbers: list[str], requests: Any) -> Any:
        if not clicks:
            return no_update
        backend.require_writable()
        typed = {box["id"]["number"]: box.get("value") for box in ctx.args_grouping["_numbers"]}
        job = Job(f"Solving {name}", can_stop_early=True)
        return backend.jobs.start(("solve", name), job, lambda: _solve(backend, job, name, menus, typed, requests)).id


def _solve(backend: Backend, job: Job, name: str, menus: dict[str, str], typed: dict[str, str], requests: Any) -> Any:
    # The API also takes paths for a network and for rates, which a page must not be able to name.
    info = backend.stored(name)
    problem, _, goal = menus["goal"].partition(" ")
    options: dict[str, Any] = {
        option: _number(option, typed.get(option)) for option in (*_MAIN_RADIO, *_MORE_RADIO, *_SEARCH)
    }
    options |= {"method": menus["method"], "power": menus["power"] or None, "skip_infeasible": bool(menus["skip"])}
    if problem != "schedule":
        options["rates"] = PRESETS.get(menus["rates"])
    if problem == "route":
        options["requests"] = uploaded(*requests)
        if options["requests"] is None:
            raise InputError("Routing needs a table of requests, with the columns source and target. Choose one above.")
    plan = backend.database.solve(problem, info, objective=goal, stop=job.stop, **options)
    try:
        job.check()
    except Cancelled:
        backend.database.delete(str(plan.run))
        raise
    backend.jobs.show_at(("solved", plan.run), job)
    return go_to(View(page="run", network=name, run=plan.run).address)


def _number(option: str, text: str | None) -> float | None:
    number = number_in(text, wording.setting_name(option).partition(",")[0])
    return int(number) if number is not None and option in _WHOLE and number.is_integer() else number
