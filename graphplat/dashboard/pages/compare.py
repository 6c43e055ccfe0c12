"""Two runs of one network, side by side."""

from __future__ import annotations

import pandas as pd
from dash import html

from graphplat.api.database import RunInfo
from graphplat.dashboard import wording
from graphplat.dashboard.backend import Backend, Subject
from graphplat.dashboard.components import charts
from graphplat.dashboard.components.tables import table_card
from graphplat.dashboard.components.widgets import (
    Content,
    card,
    decibels,
    empty_state,
    link_button,
    notice,
    page,
    shown,
    side_by_side,
    view_menu,
)
from graphplat.dashboard.pages.map.details import link_cell
from graphplat.dashboard.pages.run import no_run
from graphplat.dashboard.view import View
from graphplat.errors import counted, unknown_name
from graphplat.model.plan import MAXIMISED_GOALS, relative_gap
from graphplat.model.tolerances import OPTIMAL_GAP
from graphplat.plotting.captions import GOAL_NAMES
from graphplat.plotting.map.colourings import colourings_of
from graphplat.plotting.map.link_map import LinkMap, MapOptions


def layout(backend: Backend, subject: Subject) -> Content:
    view, first = subject.view, subject.run
    if subject.network is None or first is None:
        return no_run(backend, subject)
    others = {run.id: run for run in subject.runs if run is not first}
    if not others:
        solve = None if backend.read_only else link_button("Solve again", view.on("solve"), primary=True)
        return empty_state(
            "One run so far", "Solve again with another channel, antenna or method to see what it buys.", solve
        )
    if view.against is None or view.against not in others:
        raise unknown_name("other run of this network", view.against or "", others)
    second = others[view.against]
    runs = (first, second)
    maps = backend.link_map(subject.network, first), backend.link_map(subject.network, second)
    colourings = [name for name in colourings_of(maps[0]) if name in colourings_of(maps[1])]
    colour = view.color if view.color in colourings else colourings[0]
    margins = {run.id: each.transmissions["margin_db"].to_numpy() for run, each in zip(runs, maps, strict=True)}
    return page(
        "Compare two runs",
        _verdict(first, second),
        side_by_side(_results_card(runs), _settings_card(runs)),
        side_by_side(
            _map_card(view, first, *maps, colour=colour), _map_card(view, second, maps[1], maps[0], colour=colour)
        ),
        side_by_side(
            card("Margins", charts.histogram("margins", margins, "Margin, dB", "transmissions")),
            _changes_card(view.of_run(), runs, maps),
        ),
        actions=[
            view_menu("Against", "against", {key: wording.run_label(run) for key, run in others.items()}, second.id),
            view_menu("Colour by", "color", {name: name.capitalize() for name in colourings}, colour),
        ],
    )


def _verdict(first: RunInfo, second: RunInfo) -> str:
    if first.goal != second.goal:
        return "These runs have different goals, so their objectives are not comparable."
    measure = GOAL_NAMES[first.goal].lower()
    if relative_gap(first.objective, second.objective) <= OPTIMAL_GAP:
        return f"They are level on {measure}, at {shown(first.objective)}."
    worse, better = sorted((first, second), key=lambda run: run.objective, reverse=first.goal not in MAXIMISED_GOALS)
    change = f" ({better.objective / worse.objective - 1:+.1%})" if worse.objective else ""
    return f"{better.id} is better on {measure}: {shown(better.objective)} against {shown(worse.objective)}{change}."


def _results_card(runs: tuple[RunInfo, RunInfo]) -> Content:
    def results(run: RunInfo) -> dict[str, str]:
        return {
            "Objective": shown(run.objective),
            "Bound": shown(run.bound),
            "Gap": wording.gap(run),
            "Audit": "passed" if run.feasible else "failed",
            "Slots": shown(run.slots),
            "Transmissions": shown(run.transmissions),
            "Worst margin": decibels(run.worst_margin_db),
            "Power range": decibels(run.power_range_db),
            "Solved in": f"{run.seconds:.1f} s",
        }

    return table_card(
        "Results", "results", pd.DataFrame({run.id: results(run) for run in runs}).reset_index(names="Result")
    )


def _settings_card(runs: tuple[RunInfo, RunInfo]) -> Content:
    settings = pd.DataFrame({run.id: wording.run_settings(run) for run in runs}).fillna("–")
    differing = settings[settings[runs[0].id] != settings[runs[1].id]].reset_index(names="Setting")
    if differing.empty:
        return card("Settings that differ", notice("None: the settings are the same."))
    same = f"The other {len(settings) - len(differing)} are the same."
    return table_card("Settings that differ", "settings", differing, note=same, most_rows=30)


def _map_card(view: View, run: RunInfo, link_map: LinkMap, beside: LinkMap, colour: str) -> Content:
    opened = html.A("Open the map", href=view.on("map", run=run.id, color=colour), className="unbroken")
    graph = charts.small_map(run.id, link_map, MapOptions(colour=colour, beside=beside))
    return card(run.id, graph, note=wording.result(run), action=opened)


def _changes_card(view: View, runs: tuple[RunInfo, RunInfo], maps: tuple[LinkMap, LinkMap]) -> Content:
    places = {run.id: _places(each.transmissions) for run, each in zip(runs, maps, strict=True)}
    both = pd.DataFrame(places).fillna("–")
    changed = both[both[runs[0].id] != both[runs[1].id]].reset_index(names="link")
    if changed.empty:
        return card("Links that moved", notice("None: every link has the same slot and channel."))
    return table_card(
        f"{counted(len(changed), 'link')} moved",
        "differences",
        changed,
        note="Each place is slot/channel.",
        headings={"link": "Link", **{run.id: run.id for run in runs}},
        cells={"link": link_cell(view)},
        most_rows=7,
    )


def _places(transmissions: pd.DataFrame) -> pd.Series:
    """For each link, where it transmits."""
    table = transmissions.sort_values(["slot", "channel"])
    places = table["slot"].astype(str) + "/" + table["channel"].astype(str) + " "
    return places.astype(object).groupby(table["link"]).sum().astype(str).str.rstrip()
