"""The audit of a network as it stands: its own frequencies and powers, with every radio always on."""

from __future__ import annotations

import pandas as pd

from graphplat.dashboard import wording
from graphplat.dashboard.backend import Backend, Subject
from graphplat.dashboard.components.exports import downloads
from graphplat.dashboard.components.failures import assumed_note
from graphplat.dashboard.components.links import link_cell, transmissions_card
from graphplat.dashboard.components.tables import in_decibels, table_card
from graphplat.dashboard.components.widgets import Content, decibels, headline, link_button, notice, page, side_by_side
from graphplat.dashboard.pages.results import cards
from graphplat.dashboard.view import View
from graphplat.errors import counted, some_of
from graphplat.model.audit.verdict import Audit
from graphplat.model.budget import FURTHEST_LINKS, TERMS
from graphplat.plotting.map.link_map import LinkMap


def layout(backend: Backend, subject: Subject) -> Content:
    view, link_map = subject.view.of_run(), backend.shown_map(subject)
    assert subject.network is not None
    assert link_map.deployed is not None
    audit, table = link_map.deployed.audit, link_map.transmissions
    new = f"Left out because they have no frequency yet: {some_of(audit.left_out)}."
    return page(
        link_map.title,
        [wording.deployed_note(view), None if view.against else downloads(subject.network)],
        headline(
            ("Worst margin", decibels(audit.worst_margin_db), f"Link {audit.weakest[0].link}."),
            ("Median SINR", decibels(table["sinr_db"].median()), f"Of {counted(len(table), 'link')}."),
            *cards.traffic_figures(audit.traffic),
            ("Audit", cards.verdict(audit.feasible), counted(len(audit.faults), "fault") + "."),
        ),
        assumed_note(audit.assumed),
        notice(new, "warn") if audit.left_out else None,
        *cards.exceptions(audit.staying, audit.mixed_sites),
        None if audit.feasible else cards.faults_card(audit),
        cards.loads_card(view, link_map),
        _residuals_card(view, link_map) if "received_dbm" in link_map.network.stated else None,
        cards.spreads(link_map),
        side_by_side(transmissions_card("Links", link_map, table, view), _weakest_card(view, audit)),
        actions=[
            None if backend.read_only else link_button("Assign", view.on("solve", goal="assign margin")),
            link_button("Open the map", view.on("map", color="margin"), primary=True),
        ],
    )


def _residuals_card(view: View, link_map: LinkMap) -> Content:
    budgets = link_map.budgets
    if (residuals := budgets.residuals) is None:
        return None
    measured = budgets.table.dropna(subset="residual_db")
    shown = ("measured_dbm", "residual_db")
    return table_card(
        "Measured levels against the model",
        "budgets",
        measured.sort_values("residual_db", key=abs, ascending=False),
        note=f"Over {counted(residuals.count, 'link')}, the prediction less the measurement has a mean of "
        f"{decibels(residuals.mean_db)} and a spread of {decibels(residuals.spread_db)}. "
        "Those furthest off come first: they may be misaimed or blocked.",
        headings={"link": "Link", **{name: TERMS[name].label for name in shown}},
        cells={"link": link_cell(view), **{name: in_decibels(name, TERMS[name].unit) for name in shown}},
        most_rows=FURTHEST_LINKS,
    )


def _weakest_card(view: View, audit: Audit) -> Content:
    heard = [(weak.link, *other) for weak in audit.weakest for other in weak.interferers[:2]]
    if not heard:
        return None
    return table_card(
        "What the weakest links hear",
        "interferers",
        pd.DataFrame(heard, columns=["link", "interferer", "received_dbm"]),
        note="The two strongest interferers of each.",
        headings={"link": "Link", "interferer": "Interferer", "received_dbm": "Received"},
        cells={
            "link": link_cell(view),
            "interferer": link_cell(view, "interferer"),
            "received_dbm": in_decibels("received_dbm", "dBm"),
        },
    )
