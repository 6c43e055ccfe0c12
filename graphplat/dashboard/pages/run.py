"""One run: its result, its audit, and the shape of its plan."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from dash import ClientsideFunction, Dash, Input, Output, State, dcc, html, no_update

from graphplat.dashboard import wording
from graphplat.dashboard.backend import Backend, Subject
from graphplat.dashboard.components import charts
from graphplat.dashboard.components.exports import geopackage_button
from graphplat.dashboard.components.tables import Cell, csv_link, in_decibels, table_card
from graphplat.dashboard.components.widgets import (
    Content,
    card,
    decibels,
    empty_state,
    facts,
    headline,
    link_button,
    notice,
    page,
    shown,
    side_by_side,
    stack,
)
from graphplat.dashboard.jobs.panel import job_panel
from graphplat.dashboard.jobs.queue import Job
from graphplat.dashboard.pages.map.details import link_cell
from graphplat.dashboard.view import View
from graphplat.errors import counted, some_of
from graphplat.model.audit.verdict import Audit
from graphplat.model.plan import MAXIMISED_GOALS, Plan
from graphplat.plotting.captions import GOAL_NAMES


def layout(backend: Backend, subject: Subject) -> Content:
    if subject.network is None or subject.run is None:
        return no_run(backend, subject)
    run, view = subject.run, subject.view.of_run()
    link_map = backend.link_map(subject.network, run)
    plan, table = link_map.plan, link_map.transmissions.drop(columns="link_row")
    assert plan is not None
    settings = wording.run_settings(run)
    listed = pd.DataFrame(settings.items(), columns=["setting", "value"])
    skipped = f"Left out because they cannot close even alone: {some_of(plan.skipped_links)}."
    solving = backend.jobs.find(("made", run.id))
    return page(
        wording.result(run),
        f"{run.id} · {run.method} · {counted(run.transmissions, 'transmission')} · solved in {run.seconds:.1f} s "
        f"on {wording.moment(run.created)}",
        dcc.Store(id="run-id", data=run.id),
        _headline(subject, plan),
        job_panel(backend.jobs, ("audit", run.id)),
        notice(skipped, "warn") if plan.skipped_links else None,
        *(notice(warning, "warn") for warning in (solving.warnings if solving else ())),
        *(_charts(table) if len(table) else [notice("Nothing transmits in this plan.", "warn")]),
        None if plan.flows is None else _paths_card(view, plan.flows),
        side_by_side(_plan_card(view, table), card("Settings", facts(settings), action=csv_link(listed, "settings"))),
        actions=[
            html.Button("Audit again", id={"starts": "audit"}, className="button"),
            geopackage_button(subject.network, run.id),
            link_button("Compare", view.on("compare")) if len(subject.runs) > 1 else None,
            link_button("Open the map", view.on("map"), primary=True),
        ],
    )


def no_run(backend: Backend, subject: Subject) -> Content:
    view = subject.view
    if subject.runs:
        latest = link_button("Open the latest", view.changed(run=subject.runs[0].id), primary=True)
        return empty_state("No run is chosen", f"{view.network} has {counted(len(subject.runs), 'run')}.", latest)
    solve = None if backend.read_only else link_button("Solve", view.on("solve"), primary=True)
    return empty_state("No runs yet", f"A run is an audited plan for {view.network}. Solving makes one.", solve)


def register(app: Dash, backend: Backend) -> None:
    app.clientside_callback(ClientsideFunction("map", "openSlot"), Input("timeline", "clickData"))

    @app.callback(
        Output("job", "data", allow_duplicate=True),
        Input({"starts": "audit"}, "n_clicks"),
        State("run-id", "data"),
        prevent_initial_call=True,
    )
    def audit_again(clicks: int | None, run_id: str) -> Any:
        if not clicks:
            return no_update
        return backend.jobs.start(
            ("audit", run_id), Job("Auditing"), lambda: _verdict(backend.database.audit(run_id))
        ).id


def _headline(subject: Subject, plan: Plan) -> Content:
    assert subject.run is not None
    proof: list[Content] = [wording.sentence(plan.bound_reason)]
    if plan.bound_links or plan.bound_node is not None:
        proof += [" ", html.A("Show on the map", href=subject.view.on("map", mark="bound", at="marked"))]
    maximised = plan.goal in MAXIMISED_GOALS
    verdict = html.Span("✓ Passed", className="passed") if plan.feasible else html.Span("✗ Failed", className="failed")
    margins = (
        f"Worst margin {decibels(plan.worst_margin_db)}. Powers in a slot span up to {decibels(plan.power_range_db)}."
    )
    return headline(
        (
            GOAL_NAMES[plan.goal],
            shown(plan.objective),
            "Higher is better." if maximised else "Lower is better.",
        ),
        ("Upper bound" if maximised else "Lower bound", shown(plan.bound), proof),
        (
            "Gap",
            wording.gap(subject.run),
            "No plan is better." if plan.optimal else "From the plan to the bound, as a share of the bound.",
        ),
        ("Audit", verdict, margins),
    )


def _charts(table: pd.DataFrame) -> list[Content]:
    margin_db = table["margin_db"].to_numpy()
    unbounded = int(np.isinf(margin_db).sum())
    alone = f" Not drawn: {counted(unbounded, 'transmission')} that nothing interferes with." if unbounded else ""
    margins = charts.histogram("margins", {"": margin_db}, "Margin, dB", "transmissions")
    powers = charts.histogram("powers", {"": table["power_dbm"].to_numpy()}, "Power, dBm", "transmissions")
    blocks = table.groupby(["slot", "duration", "channel"]).size().rename("transmissions").reset_index()
    cut = (
        f" The first {charts.MOST_TIMELINE_SLOTS:,} slots."
        if table["slot"].nunique() > charts.MOST_TIMELINE_SLOTS
        else ""
    )
    about = "Transmissions in each slot and channel; darker is more. Click one to see it on the map." + cut
    return [
        card("Timeline", charts.timeline(table), note=about, action=csv_link(blocks, "timeline")),
        side_by_side(
            card("Margins", margins, note="SINR above each link's threshold." + alone),
            card("Powers", powers, note="What each sender is set to."),
        ),
    ]


def _plan_card(view: View, table: pd.DataFrame) -> Content:
    return table_card(
        "The plan",
        "plan",
        table.sort_values("margin_db", kind="stable"),
        note="The least margin first.",
        headings={"link": "Link", "slot": "Slot", "channel": "Channel", "power_dbm": "Power", "margin_db": "Margin"},
        cells={
            "link": link_cell(view),
            "power_dbm": in_decibels("power_dbm", "dBm"),
            "margin_db": in_decibels("margin_db"),
        },
    )


def _paths_card(view: View, flows: pd.DataFrame) -> Content:
    paths = flows.assign(
        path=np.arange(1, len(flows) + 1), hops=flows["links"].map(len), links=flows["links"].map(" ".join)
    )
    cells: dict[str, Cell] = {
        "path": lambda path: html.A(f"Path {path['path']}", href=view.on("map", mark=path["path"], at="marked")),
        "links": lambda path: html.Div(path["links"], className="roomy"),
    }
    headings = {
        "path": "Path",
        "source": "Source",
        "target": "Target",
        "flow": "Flow",
        "hops": "Hops",
        "links": "Links",
    }
    note = "Open a path to see it on the map."
    return table_card("Paths", "flows", paths, note=note, headings=headings, cells=cells, most_rows=60)


def _verdict(audit: Audit) -> Content:
    if audit.feasible:
        worst = decibels(audit.worst_margin_db)
        return notice(f"The audit passed again, from the stored positions and powers. Worst margin {worst}.", "good")
    faults = pd.DataFrame([{"kind": fault.kind, "message": fault.message} for fault in audit.faults])
    failed = notice(f"The audit failed, with {counted(len(faults), 'fault')}.", "bad")
    return stack(failed, table_card("Faults", "faults", faults))
