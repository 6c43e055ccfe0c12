"""One run: its result, its audit, and the shape of its plan."""

from __future__ import annotations

import numpy as np
import pandas as pd
from dash import ClientsideFunction, Dash, Input, html

from graphplat.dashboard import wording
from graphplat.dashboard.backend import Backend, Subject
from graphplat.dashboard.components import charts
from graphplat.dashboard.components.answers import Answers
from graphplat.dashboard.components.changes import radios_card
from graphplat.dashboard.components.deleting import delete_button
from graphplat.dashboard.components.exports import downloads
from graphplat.dashboard.components.failures import assumed_note, warned
from graphplat.dashboard.components.forms import fixed, on_submit
from graphplat.dashboard.components.links import transmissions_card
from graphplat.dashboard.components.tables import Cell, csv_link, table_card
from graphplat.dashboard.components.widgets import (
    Content,
    card,
    decibels,
    headline,
    link_button,
    notice,
    page,
    side_by_side,
    stack,
)
from graphplat.dashboard.jobs.panel import job_panel, open_history
from graphplat.dashboard.jobs.queue import Job
from graphplat.dashboard.pages.results import cards
from graphplat.dashboard.view import View
from graphplat.errors import counted, some_of
from graphplat.formats.writers.layouts import flow_table
from graphplat.model.audit.verdict import Audit
from graphplat.model.objectives import OBJECTIVES
from graphplat.model.plan import Plan


def layout(backend: Backend, subject: Subject) -> Content:
    info, run, view, link_map = subject.network, subject.run, subject.view.of_run(), backend.shown_map(subject)
    plan, table = link_map.plan, link_map.transmissions
    assert info is not None
    assert run is not None
    assert plan is not None
    retunes = link_map.always_on and backend.is_tuned(info)
    if table.empty:
        shape: list[Content] = [notice("Nothing transmits in this plan.", "warn")]
    elif link_map.always_on:
        steps = [cards.changes_card(view, link_map), radios_card(backend.diff(info, run, "radio"))] if retunes else []
        shape = [cards.loads_card(view, link_map), *steps, cards.channels_card(view, table), cards.spreads(link_map)]
    else:
        shape = [_timeline_card(table), cards.spreads(link_map)]
    onwards = {"Solve again" if link_map.always_on else "Improve": "solve", "Simulate": "simulate"}
    hint = "Make this plan the deployed state of the network, as its next revision"
    adopt = html.Button("Adopt", id={"starts": "adopt"}, className="button", title=hint)
    about = f"{run.id} · {run.method} · {counted(run.transmissions, 'transmission')}"
    about += f" · solved in {run.seconds:.1f} s on {wording.moment(run.created)}"
    return page(
        wording.result(run),
        [about, downloads(info, run.id)],
        fixed("run", run.id),
        _headline(subject, plan),
        job_panel(backend.jobs, ("run", run.id)),
        assumed_note(plan.assumed),
        *warned(_warnings(plan)),
        *cards.exceptions(plan.settings.get("staying", ()), plan.settings.get("mixed_sites", ())),
        *shape,
        None if plan.flows is None else _paths_card(view, plan.flows),
        side_by_side(
            transmissions_card("The plan", link_map, table, view, name="plan"),
            cards.settings_card(plan),
        ),
        actions=[
            html.Button("Audit again", id={"starts": "audit"}, className="button"),
            None if backend.read_only else delete_button(run.id, "/"),
            *(
                link_button(text, view.on(name, start=run.id))
                for text, name in onwards.items()
                if not backend.read_only
            ),
            adopt if link_map.always_on and info.latest and not backend.read_only else None,
            link_button("Compare", view.on("compare")) if retunes or len(subject.runs) > 1 else None,
            link_button("Open the map", view.on("map"), primary=True),
        ],
    )


def register(app: Dash, backend: Backend) -> None:
    app.clientside_callback(ClientsideFunction("map", "openSlot"), Input("timeline", "clickData"))

    def audit_again(answers: Answers) -> Job:
        run = backend.result(answers.values["run"])
        return backend.jobs.start(("run", run.id), Job("Auditing"), lambda: _verdict(backend.database.audit(run)))

    def adopt(answers: Answers) -> Job:
        backend.require_writable()
        run_id = backend.result(answers.values["run"]).id
        job = Job(f"Adopting {run_id}")
        return backend.jobs.start(("run", run_id), job, lambda: open_history(backend.database.adopt(run_id).network))

    on_submit(app, "audit", audit_again)
    on_submit(app, "adopt", adopt)


def _warnings(plan: Plan) -> list[str]:
    """A run from an earlier release has none stored, but it names the links that it left out."""
    while_solving = plan.settings.get("warnings", [])
    if while_solving or not plan.skipped_links:
        return list(while_solving)
    return [f"Left out because they cannot close even alone: {some_of(plan.skipped_links)}."]


def _headline(subject: Subject, plan: Plan) -> Content:
    assert subject.run is not None
    proof: list[Content] = [wording.sentence(plan.bound_reason)]
    if plan.bound_links or plan.bound_node is not None:
        proof += [" ", html.A("Show on the map", href=subject.view.on("map", mark="bound", at="marked"))]
    maximised = OBJECTIVES[plan.goal].maximised
    powers = "Powers" if plan.problem == "assign" else "Powers in a slot"
    margins = f"Worst margin {decibels(plan.worst_margin_db)}. {powers} span up to {decibels(plan.power_range_db)}."
    objective, bound = (wording.objective(plan.goal, value) for value in (plan.objective, plan.bound))
    caption = OBJECTIVES[plan.goal].caption
    return headline(
        (caption, objective, "Higher is better." if maximised else "Lower is better."),
        ("Upper bound" if maximised else "Lower bound", bound, proof),
        ("Gap", *wording.gap(subject.run)),
        *(figure for figure in cards.traffic_figures(plan.traffic) if figure[0] != caption),
        ("Audit", cards.verdict(plan.feasible), margins),
    )


def _timeline_card(table: pd.DataFrame) -> Content:
    blocks = table.groupby(["slot", "duration", "channel"]).size().rename("transmissions").reset_index()
    about = "Transmissions in each slot and channel; darker is more. Click one to see it on the map."
    if table["slot"].nunique() > charts.MOST_TIMELINE_SLOTS:
        about += f" The first {charts.MOST_TIMELINE_SLOTS:,} slots."
    return card("Timeline", charts.timeline(table), note=about, action=csv_link(blocks, "timeline"))


def _paths_card(view: View, flows: pd.DataFrame) -> Content:
    paths = flow_table(flows).assign(path=np.arange(1, len(flows) + 1), hops=flows["links"].map(len))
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
    return stack(notice("The audit failed.", "bad"), cards.faults_card(audit))
