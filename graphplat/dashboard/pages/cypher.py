"""The Cypher panel, which can only read."""

from __future__ import annotations

from typing import Any

import pandas as pd
from dash import ALL, ClientsideFunction, Dash, Input, Output, State, ctx, dcc, html, no_update

from graphplat import progress
from graphplat.api.database import QueryResult, find_query, shipped_queries, typed_parameters
from graphplat.api.display import as_in_cypher
from graphplat.dashboard.backend import Backend, Subject, default_against
from graphplat.dashboard.components.failures import failure
from graphplat.dashboard.components.tables import table_card
from graphplat.dashboard.components.widgets import Content, card, field, notice, page, row, text_box, view_menu
from graphplat.dashboard.jobs.queue import Job
from graphplat.dashboard.view import number_in
from graphplat.errors import GraphplatError, InputError, counted, unknown_name

_LIMITS = {"seconds": ("Time limit, s", 10, 120), "rows": ("Row limit", 1000, 100_000)}  # label, default, most
_MOST_CELLS_SHOWN = 800
_FIRST_QUERY = """MATCH (:Network {name: $network})-[:HAS]->(link:Link)
RETURN link.id AS link, link.length AS length, link.weight AS weight
ORDER BY length DESC
LIMIT 20"""


def layout(backend: Backend, subject: Subject) -> Content:
    queries, name = shipped_queries(), subject.view.query
    if name is not None and name not in queries:
        raise unknown_name("shipped query", name, queries)
    choices = {"": "Your own query"} | {each: each for each in queries}
    text = _FIRST_QUERY if name is None else queries[name].text.strip()
    rows = min(max(text.count("\n") + 2, 5), 12)
    editor = dcc.Textarea(id="cypher-text", value=text, rows=rows, spellCheck=False, **_kept(name or "own"))
    purpose = name and queries[name].purpose
    if name and queries[name].quadratic:
        purpose = f"{purpose} Its cost grows with the square of a slot."
    limits = [
        field(label, text_box(f"cypher-{key}", f"{usual:,}", **_kept("limit")))
        for key, (label, usual, _) in _LIMITS.items()
    ]
    undo = html.Button("Undo my edits", id="cypher-undo", className="plain")
    run = html.Button("Run", id="cypher-run", className="button primary")
    form = card(
        "Query",
        html.Div(
            [view_menu("Start from", "query", choices, name), html.P(purpose, className="muted")], className="lead"
        ),
        field("Cypher", editor),
        html.Div(id="cypher-parameters", className="fields wide"),
        html.Div([row(run, html.Small("or press Ctrl+Enter"), undo), row(*limits)], className="run-bar"),
    )
    return page(
        "Cypher",
        "Ask anything of the stored graph. Queries here can only read it.",
        dcc.Store(id="cypher-suggestions", data=_suggestions(backend, subject)),
        dcc.Store(id="cypher-names"),
        dcc.Store(id="cypher-unedited", data=text),
        html.Div(form, className="form"),
        html.Div(id="cypher-answer", className="stack"),
    )


def register(app: Dash, backend: Backend) -> None:
    app.clientside_callback(
        ClientsideFunction("navigation", "parameterNames"),
        Output("cypher-names", "data"),
        Input("cypher-text", "value"),
        State("cypher-names", "data"),
    )

    app.clientside_callback(
        "() => graphplat.reveal('cypher-answer')", Input("cypher-answer", "children"), prevent_initial_call=True
    )

    app.clientside_callback(
        "(_, text) => dash_clientside.set_props('cypher-text', {value: text})",
        Input("cypher-undo", "n_clicks"),
        State("cypher-unedited", "data"),
        prevent_initial_call=True,
    )

    @app.callback(
        Output("cypher-parameters", "children"),
        Input("cypher-names", "data"),
        State("cypher-text", "value"),
        State("cypher-suggestions", "data"),
    )
    def parameter_boxes(names: list[str] | None, text: str, suggested: dict[str, str]) -> Content:
        declared = {parameter.name: parameter for parameter in find_query(text).parameters} if names else {}
        boxes = []
        for name in names or []:
            known = declared.get(name)
            blank = known.default or "optional" if known and not known.required else ""
            box = text_box({"parameter": name}, blank, suggested.get(name, ""), **_kept(suggested.get("network", "")))
            boxes.append(field(f"${name}", box, known and known.meaning))
        return boxes

    @app.callback(
        Output("cypher-answer", "children"),
        Input("cypher-run", "n_clicks"),
        State("cypher-text", "value"),
        State("cypher-seconds", "value"),
        State("cypher-rows", "value"),
        State({"parameter": ALL}, "value"),
        running=[
            (Output("cypher-run", "disabled"), True, False),
            (Output("cypher-run", "children"), "Running…", "Run"),
        ],
        prevent_initial_call=True,
    )
    def run(clicks: int | None, text: str | None, seconds: str, rows: str, _values: list[str]) -> Content:
        if not clicks:
            return no_update
        try:
            limits: dict[str, Any] = {"timeout_s": _limit("seconds", seconds), "row_limit": int(_limit("rows", rows))}
            query = _name_if_shipped(text or "")
            parameters = typed_parameters(query, _typed_boxes())
            with progress.listening(job := Job("Querying")):
                answer = backend.database.query(query, parameters, confined=True, **limits)
        except GraphplatError as error:
            return failure(error)
        return [*(notice(warning, "warn") for warning in job.warnings), *_answer(answer, job.seconds)]


def _kept(under: str) -> dict[str, Any]:
    """What was typed outlives a visit to another page."""
    return {"persistence": f"cypher {under}", "persistence_type": "session"}


def _suggestions(backend: Backend, subject: Subject) -> dict[str, str]:
    """Values that make a shipped query work at the first try."""
    view, run = subject.view, subject.run or next(iter(subject.runs), None)
    suggested = {
        "network": subject.network.name if subject.network else None,
        "other_run": default_against(run, subject.runs),
    }
    suggested["run"] = run.id if run else None
    needed = [each.name for each in shipped_queries()[view.query].parameters if each.required] if view.query else []
    if subject.network is not None and "link" in needed:
        suggested["link"] = view.link or backend.network(subject.network).link_ids[0]
    return {name: value for name, value in suggested.items() if value is not None}


def _name_if_shipped(text: str) -> str:
    """By its name, a shipped query is not warned about for naming a label that nothing has yet."""
    return next((name for name, query in shipped_queries().items() if query.text.strip() == text.strip()), text)


def _typed_boxes() -> dict[str, str]:
    """The parameters that are filled in. Their boxes are the callback's last State."""
    return {box["id"]["parameter"]: box["value"] for box in ctx.states_list[-1] if box.get("value")}


def _limit(key: str, text: str | None) -> float:
    label, usual, most = _LIMITS[key]
    name = f"The {label.partition(',')[0].lower()}"
    number = number_in((text or "").replace(",", "") if key == "rows" else text, name)
    if number is not None and not 0 < number <= most:
        raise InputError(f"{name} must be above 0 and at most {most:,}. “graphplat query” has no such limit.")
    return usual if number is None else number


def _answer(answer: QueryResult, seconds: float) -> list[Content]:
    plan = answer.plan and card("Plan", html.Pre(answer.plan, className="scrolls"))
    if not answer.rows:
        return [plan or notice("The query ran, and found no rows.")]
    frame = pd.DataFrame(answer.rows, columns=answer.columns, dtype=object)
    cut = notice("There are more rows than the row limit. Raise it to get them.", "warn") if answer.truncated else None
    most_rows = max(10, min(200, _MOST_CELLS_SHOWN // len(answer.columns)))
    title, note = counted(len(frame), "row"), f"In {seconds:.2f} s"
    return [cut, table_card(title, "query", frame, note=note, most_rows=most_rows, written=as_in_cypher), plan]
