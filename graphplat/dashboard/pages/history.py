"""A network's revisions, what each one changed, and the form that makes the next."""

from __future__ import annotations

import hashlib
from functools import partial
from typing import Any

import pandas as pd
from dash import Dash, html

from graphplat.api.database import NetworkInfo
from graphplat.api.keywords import UpdateKeywords
from graphplat.dashboard import wording
from graphplat.dashboard.backend import Backend, Subject
from graphplat.dashboard.components.answers import Answers
from graphplat.dashboard.components.changes import cells_card
from graphplat.dashboard.components.deleting import delete_button
from graphplat.dashboard.components.exports import downloads
from graphplat.dashboard.components.failures import warned
from graphplat.dashboard.components.forms import Form, fixed, on_submit, submit_button
from graphplat.dashboard.components.reading import reading_keywords, reading_sections
from graphplat.dashboard.components.tables import Cell, table_card
from graphplat.dashboard.components.widgets import Content, card, link_button, notice, page, side_by_side, stack
from graphplat.dashboard.jobs.panel import job_panel, open_history
from graphplat.dashboard.jobs.queue import Job
from graphplat.dashboard.options import with_labels
from graphplat.dashboard.view import View
from graphplat.errors import InputError, counted
from graphplat.model.revising.differences import differences

_MOST_LISTED = 100


def layout(backend: Backend, subject: Subject) -> Content:
    info = subject.network
    assert info is not None
    revisions = backend.database.history(info.base_name)
    before = next((each for each in revisions[::-1] if each.revision < info.revision), None)
    writable = not backend.read_only
    back = "Drop the edits" if info.latest else f"Go back to revision {info.revision}"
    return page(
        f"History of {info.base_name}",
        [f"Revision {info.revision}: {wording.size(info.links, info.nodes)}.", downloads(info)],
        notice(with_labels(subject.broken), "bad") if subject.broken else None,
        _revisions_card(revisions, info, writable),
        before and _changes_card(backend, before, info),
        _update_form(backend, info) if writable and info.latest and not subject.broken else None,
        fixed("network", info.name),
        job_panel(backend.jobs, ("history", info.base_name)),
        actions=[
            submit_button(back, "revert") if writable and (subject.broken or not info.latest) else None,
            link_button("Open the map", View(page="map", network=info.name).address),
        ],
    )


def register(app: Dash, backend: Backend) -> None:
    def start(title: str, work: Any, answers: Answers) -> Job:
        backend.require_writable()
        info = backend.revision(answers.values["network"])[0]
        job = Job(f"{title} {info.base_name}")
        return backend.jobs.start(("history", info.base_name), job, lambda: work(backend, info, answers))

    on_submit(app, "preview", partial(start, "Comparing with", _preview))
    on_submit(app, "update", partial(start, "Updating", _update))
    on_submit(app, "revert", partial(start, "Reverting", _revert))


def _revisions_card(revisions: list[NetworkInfo], shown: NetworkInfo, writable: bool) -> Content:
    by_number = {str(each.revision): each for each in revisions}
    columns = ("revision", "created", "note", "links", "nodes", "runs")
    frame = pd.DataFrame([{name: getattr(each, name) for name in columns} for each in revisions[::-1]])

    def number(row: dict[str, Any]) -> Content:
        info = by_number[row["revision"]]
        text = f"Revision {info.revision}"
        if info.revision == shown.revision:
            return html.Strong(text, className="unbroken")
        return html.A(text, href=View(page="history", network=info.name).address, className="unbroken")

    def when(row: dict[str, Any]) -> Content:
        info, moment = by_number[row["revision"]], html.Span(wording.moment(row["created"]), className="unbroken")
        if info.latest or not writable:
            return moment
        then = View(page="history", network=info.base_name).address
        along_with = wording.with_results(info.runs, info.simulations)
        return html.Div(
            [moment, delete_button(info.name, then, along_with=along_with, plain=True)], className="card-top"
        )

    cells: dict[str, Cell] = {"revision": number, "created": when}
    return table_card(
        counted(len(revisions), "revision"),
        "history",
        frame.astype({"revision": str}),
        note="Each run stays with the revision that it was made on.",
        headings={"revision": "Revision", "note": "Note", "links": "Links", "runs": "Runs", "created": "When"},
        cells=cells,
        most_rows=_MOST_LISTED,
    )


def _changes_card(backend: Backend, before: NetworkInfo, after: NetworkInfo) -> Content:
    table = differences(backend.network(before), backend.network(after))
    return cells_card(f"From revision {before.revision} to {after.revision}", "revision", table)


def _update_form(backend: Backend, info: NetworkInfo) -> Content:
    form = Form(holding=wording.settings_in_force(backend.network(info).radio))
    parts = card(
        "Update",
        side_by_side(form.control("source"), form.control("nodes")),
        form.grid("remove", "remove_node", "note"),
        *reading_sections(form, UpdateKeywords),
        submit_button("Show the differences", "preview"),
        note="Rows are matched by id. A known id changes only the cells that are filled, and a new one is added.",
    )
    return html.Div(parts, className="form")


def _digest(info: NetworkInfo, answers: Answers) -> str:
    """Of all that the differences depend on."""
    typed = {name: value for name, value in answers.values.items() if name not in ("previewed", "note")}
    return hashlib.sha256(ascii((info.key, sorted(typed.items()), sorted(answers.files.items()))).encode()).hexdigest()


def _preview(backend: Backend, info: NetworkInfo, answers: Answers) -> Content:
    keywords = reading_keywords(answers)
    if keywords.keys() <= {"note"}:
        raise InputError("Choose a file, name what to remove, or change a setting first.")
    report = backend.database.update(info.name, dry_run=True, **keywords)
    if report.note is None:
        return notice(f"Nothing would change: {info.name} already has all of this.")
    return stack(
        notice(f"Nothing is stored yet. These changes would make revision {report.revision + 1}."),
        *warned(report.notes),
        cells_card("Differences", "differences", report.differences),
        submit_button("Store these changes", "update", fixed("previewed", _digest(info, answers))),
    )


def _update(backend: Backend, info: NetworkInfo, answers: Answers) -> Any:
    if answers.text("previewed") != _digest(info, answers):
        again = notice("The form or the network has changed since, so here are the differences again.", "warn")
        return stack(again, _preview(backend, info, answers))
    return open_history(backend.database.update(info.name, **reading_keywords(answers)).network)


def _revert(backend: Backend, info: NetworkInfo, _answers: Answers) -> Any:
    return open_history(backend.database.revert(info.name).network)
