"""What makes a network hard: its conflict degrees, its range of lengths, and its hot spots."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from dash import Dash, html

from graphplat.analysis.family import length_diversity
from graphplat.analysis.summary import summary
from graphplat.api.database import NetworkInfo
from graphplat.api.display import shown
from graphplat.conflict.adjacency import why_no_graph
from graphplat.dashboard import wording
from graphplat.dashboard.backend import Backend, Subject
from graphplat.dashboard.components import charts
from graphplat.dashboard.components.answers import Answers
from graphplat.dashboard.components.forms import fixed, on_submit
from graphplat.dashboard.components.links import LINK_HEADINGS, link_cell, links_table
from graphplat.dashboard.components.tables import Cell, csv_link, table_card
from graphplat.dashboard.components.widgets import Content, card, facts, headline, notice, page, side_by_side
from graphplat.dashboard.jobs.panel import RENDER_AGAIN, job_panel
from graphplat.dashboard.jobs.queue import Job
from graphplat.dashboard.pages.map.scene import bound_mark
from graphplat.dashboard.view import View
from graphplat.errors import counted
from graphplat.model.arrays import Ints
from graphplat.model.network import Network
from graphplat.plotting.colours import WARNING
from graphplat.plotting.map.link_map import LinkMap, MapOptions, Mark

_HOT_SHARE = 0.05
_MOST_HOT_LINKS = 500


def layout(backend: Backend, subject: Subject) -> Content:
    info, view = subject.network, subject.view.of_run()
    assert info is not None
    link_map = backend.link_map(info, subject.run)
    network, report = backend.network(info), backend.database.analysis(info.name)
    gamma = _gamma(info, report)
    degrees, nodes = backend.degrees(info, gamma), _node_loads(link_map.network)
    shortest_m, longest_m = network.effective_length_m.min(), network.effective_length_m.max()
    if gamma is None:
        conflicts: list[tuple[str, Content, Content]] = [("Conflict graph", "None", _why_none(network))]
    else:
        busiest = f"Link {network.link_ids[degrees.argmax()]}." if degrees.any() else ""
        edges = f"{counted(int(degrees.sum()) // 2, 'edge')}, at γ = {gamma:g}."
        conflicts = [
            ("Mean conflict degree", f"{degrees.mean():,.1f}", edges),
            ("Highest conflict degree", shown(degrees.max()), busiest),
        ]
    lengths = charts.histogram("lengths", {"": network.effective_length_m}, "Effective length, m", "links", scale="log")
    spread = charts.histogram("degrees", {"": degrees}, "Conflict edges of a link", "links", scale="whole")
    return page(
        f"Analysis of {info.name}",
        wording.size(info.links, info.nodes),
        fixed("network", info.name),
        headline(
            *conflicts,
            (
                "Length diversity Δ",
                shown(length_diversity(network)),
                f"Effective lengths from {shown(shortest_m)} to {shown(longest_m)} m.",
            ),
            ("Links at the busiest node", shown(nodes["links"].iloc[0]), f"Node {nodes['node'].iloc[0]}."),
        ),
        side_by_side(_bound_card(subject, link_map), _hot_spots_card(link_map, degrees)),
        side_by_side(
            card("Conflict degrees", spread, note="A link in many conflicts shares few slots.") if info.gamma else None,
            card("Lengths", lengths, note="The wider the range, the looser the conflict graph."),
        ),
        side_by_side(_busiest_nodes_card(view, nodes), _conflicted_links_card(view, link_map, degrees)),
        *_theory(backend, info, report),
    )


def register(app: Dash, backend: Backend) -> None:
    def start(answers: Answers) -> Job:
        backend.require_writable()
        name = answers.values["network"]

        def work() -> dict[str, Any]:
            info = backend.stored(name)
            at_stored_gamma: dict[str, Any] = {"gamma": info.gamma}
            backend.database.analyze(info, **at_stored_gamma)
            return RENDER_AGAIN

        return backend.jobs.start(("analysis", name), Job(f"Measuring {name}"), work)

    on_submit(app, "analysis", start)


def _gamma(info: NetworkInfo, report: dict[str, Any] | None) -> float | None:
    """That of the report where the stored edges hold its graph, so that the whole page is about one graph."""
    if info.gamma is not None and report is not None and report["f"]["kind"] == "power":
        return float(min(report["f"]["gamma"], info.gamma))
    return info.gamma


def _why_none(network: Network) -> str:
    return wording.sentence(why_no_graph(network) or "it was loaded without one")


def _bound_card(subject: Subject, link_map: LinkMap) -> Content:
    title, plan = "What sets the bound", link_map.plan
    if plan is None or subject.run is None:
        return card(title, notice("A bound comes with a run. Solve the network, or choose a run, to see what sets it."))
    note = f"{subject.run.id}: {wording.result(subject.run)}. {wording.sentence(plan.bound_reason)}"
    mark, nodes = bound_mark(link_map)
    if len(mark.links) == 0:
        return card(title, notice("No one clique or node sets this run's bound."), note=note)
    options = MapOptions(marks=[mark], ringed_nodes=nodes, muted=True)
    graph = charts.small_map("bound", link_map, options, link_map.ends_m(mark.links))
    opened = html.A("Open the map", href=subject.view.on("map", mark="bound", at="marked"), className="unbroken")
    return card(title, graph, note=note, action=opened)


def _hot_spots_card(link_map: LinkMap, degrees: Ints) -> Content:
    if not degrees.any():
        return None
    count = min(int(np.ceil(_HOT_SHARE * len(degrees))), _MOST_HOT_LINKS, np.count_nonzero(degrees))
    hot = np.argsort(-degrees, kind="stable")[:count]
    mark = Mark(f"{degrees[hot[-1]]:,} or more conflict edges", hot, WARNING, 1.6)
    graph = charts.small_map("hot-spots", link_map, MapOptions(marks=[mark], muted=True))
    note = f"The {counted(len(hot), 'link')} with the most conflicts."
    return card("Hot spots", graph, note=note)


def _node_loads(network: Network) -> pd.DataFrame:
    sends, receives = (np.bincount(ends, minlength=network.node_count) for ends in (network.sender, network.receiver))
    loads = {"links": sends + receives, "sends": sends, "receives": receives, "antennas": network.antennas}
    return pd.DataFrame({"node": network.node_ids, **loads}).sort_values("links", ascending=False, kind="stable")


def _busiest_nodes_card(view: View, nodes: pd.DataFrame) -> Content:
    if nodes["links"].max() == 1:
        return card("Busiest nodes", notice("No two links share a node."))
    cells: dict[str, Cell] = {
        "node": lambda load: html.A(load["node"], href=view.on("map", node=load["node"], at="marked"))
    }
    note = "An antenna serves one link at a time."
    headings = {name: name.capitalize() for name in nodes.columns}
    return table_card("Busiest nodes", "nodes", nodes, note=note, headings=headings, cells=cells)


def _conflicted_links_card(view: View, link_map: LinkMap, degrees: Ints) -> Content:
    if not degrees.any():
        return None
    order = np.argsort(-degrees, kind="stable")
    return table_card(
        "Links in the most conflicts",
        "degrees",
        links_table(link_map, order).assign(degree=degrees[order]),
        headings={**LINK_HEADINGS, "degree": "Edges"},
        cells={"link": link_cell(view)},
    )


def _theory(backend: Backend, info: NetworkInfo, report: dict[str, Any] | None) -> list[Content]:
    about = "Inductive independence, refinement and tightness, and which of the theorems' conditions hold."
    if report is None:
        button = html.Button("Measure", id={"starts": "analysis"}, className="button primary")
        how = f"Run “graphplat analyze {info.name}” to measure them." if backend.read_only else None
        offer = card("How well the conflict graph fits", how, note=about, action=None if backend.read_only else button)
        return [offer, job_panel(backend.jobs, ("analysis", info.name))]
    sections = summary(report)
    lines = [(heading, *line) for heading, section in sections for line in section]
    download = csv_link(pd.DataFrame(lines, columns=["section", "measure", "value"]), "analysis")
    parts = [html.Div([html.H3(heading), facts(section)], className="part") for heading, section in sections]
    return [card("How well the conflict graph fits", *parts, note=about, action=download)]
