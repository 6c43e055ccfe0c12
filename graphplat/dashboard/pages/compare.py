"""Two runs of one network side by side, or a run and the network as deployed."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd
from dash import html

from graphplat.api.database import RunInfo
from graphplat.dashboard import wording
from graphplat.dashboard.backend import Backend, Subject
from graphplat.dashboard.components import changes, charts
from graphplat.dashboard.components.failures import failure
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
from graphplat.dashboard.options import label_of
from graphplat.dashboard.pages.results.page import no_run
from graphplat.dashboard.view import DEPLOYED, View
from graphplat.errors import InputError, some_of, unknown_name
from graphplat.model.assignment.traffic import Traffic
from graphplat.model.objectives import OBJECTIVES
from graphplat.model.plan import Plan, is_optimal
from graphplat.plotting.map.colourings import colourings_of
from graphplat.plotting.map.link_map import LinkMap, MapOptions


class _Side(NamedTuple):
    name: str
    note: str
    link_map: LinkMap
    view: View


def layout(backend: Backend, subject: Subject) -> Content:
    info, view, first = subject.network, subject.view, subject.run
    assert info is not None
    if subject.deployed and view.against is not None:
        return _with_deployed(backend, subject, _other_run(subject))
    if first is None:
        return no_run(backend, subject)
    if view.against == DEPLOYED:
        return _with_deployed(backend, subject, first)
    if len(subject.runs) == 1:
        solve = None if backend.read_only else link_button("Solve again", view.on("solve"), primary=True)
        return empty_state(
            "One run so far", "Solve again with another channel, antenna or method to see what it buys.", solve
        )
    runs = first, second = first, _other_run(subject)
    maps = backend.link_map(info, first), backend.link_map(info, second)
    sides = [
        _Side(run.id, wording.result(run), each, replace(view, run=run.id))
        for run, each in zip(runs, maps, strict=True)
    ]
    plans = backend.plan(first), backend.plan(second)
    side_maps, margins, menus = _pictures(backend, subject, sides)
    by_margin = changes.gains_cards(maps[1].transmissions, maps[0].transmissions, view.of_run()), margins
    return page(
        "Compare two runs",
        _verdict(*plans),
        side_by_side(
            _results_table({run.id: _run_results(run, backend.plan(run)) for run in runs}), _settings_card(plans)
        ),
        side_maps,
        changes.links_card(backend.diff(second, first, "link"), view.of_run(), f"From {second.id} to {first.id}."),
        *([] if any(each.spends_margin for each in maps) else by_margin),
        actions=menus,
    )


def _other_run(subject: Subject) -> RunInfo:
    others = {run.id: run for run in subject.runs if run.id != subject.view.run}
    if (against := subject.view.against or "") not in others:
        raise unknown_name("other run of this network", against, others)
    return others[against]


def _with_deployed(backend: Backend, subject: Subject, run: RunInfo) -> Content:
    assert subject.network is not None
    title, planned = "Compare with the network as deployed", backend.link_map(subject.network, run)
    try:
        deployed = backend.deployed_map(subject.network, run)
    except InputError as error:
        return page(title, None, failure(error), actions=_against_menu(backend, subject))
    of_plan, as_deployed = (
        View(network=run.network, run=run.id),
        View(network=run.network, run=DEPLOYED, against=run.id),
    )
    sides = [
        _Side(run.id, wording.result(run), planned, of_plan),
        _Side("As deployed", f"Always on, under the settings of {run.id}", deployed, as_deployed),
    ]
    side_maps, margins, menus = _pictures(backend, subject, sides)
    results = _results_table({side.name: _air_results(side.link_map) for side in sides})
    after, before = (decibels(side.link_map.transmissions["margin_db"].min()) for side in sides)
    verdict = f"The worst margin is {before} as deployed, and {after} under {run.id}."
    if (old := deployed.traffic) is not None and (new := planned.traffic) is not None:
        verdict += f" Served traffic goes from {shown(old.served)} to {shown(new.served)}, of {shown(new.asked)} asked."
    return page(
        title,
        verdict,
        side_by_side(results, margins),
        side_maps,
        changes.links_card(backend.diff(subject.network, run, "link"), of_plan, f"From as deployed to {run.id}."),
        changes.gains_cards(deployed.transmissions, planned.transmissions, of_plan),
        actions=menus,
    )


def _air_results(link_map: LinkMap) -> dict[str, str]:
    table = link_map.transmissions
    frequencies = {"Frequencies": shown(table["frequency_mhz"].nunique())} if "frequency_mhz" in table else {}
    return {
        **_traffic_results(link_map.traffic),
        "Links on the air": shown(table["link"].nunique()),
        "Short of the required margin": shown(int(link_map.failing.sum())),
        "Worst margin": decibels(table["margin_db"].min()),
        "Median margin": decibels(table["margin_db"].median()),
        "Median power": decibels(table["power_dbm"].median(), "dBm"),
        **frequencies,
    }


def _traffic_results(traffic: Traffic | None) -> dict[str, str]:
    if traffic is None:
        return {}
    return {
        "Traffic asked": shown(traffic.asked),
        "Traffic served": shown(traffic.served),
        "Headroom": shown(traffic.headroom),
        "Overloaded cells": shown(sum(cell.load > 1 for cell in traffic.cells)),
    }


def _results_table(results: dict[str, dict[str, str]]) -> Content:
    rows = list(dict.fromkeys(name for column in results.values() for name in column))
    return table_card("Results", "results", pd.DataFrame(results, rows).reset_index(names="Result"), most_rows=20)


def _pictures(backend: Backend, subject: Subject, sides: list[_Side]) -> tuple[Content, Content, Content]:
    """Both maps in the same colours, both spreads of margins, and the menus that choose them."""
    first, second = sides
    colourings = [name for name in colourings_of(first.link_map) if name in colourings_of(second.link_map)]
    colour = subject.view.color if subject.view.color in colourings else colourings[0]
    margins = {side.name: side.link_map.transmissions["margin_db"].to_numpy() for side in sides}
    return (
        side_by_side(_map_card(first, second, colour), _map_card(second, first, colour)),
        card("Margins", charts.histogram("margins", margins, "Margin, dB", "transmissions")),
        [
            _against_menu(backend, subject),
            view_menu("Colour by", "color", {name: name.capitalize() for name in colourings}, colour),
        ],
    )


def _against_menu(backend: Backend, subject: Subject) -> Content:
    assert subject.network is not None
    others = {
        run.id: wording.run_label(run) + wording.of_revision(run, subject.network)
        for run in subject.runs
        if run.id != subject.view.run
    }
    if subject.view.against == DEPLOYED or (not subject.deployed and backend.is_tuned(subject.network)):
        others[DEPLOYED] = "As deployed"
    return view_menu("Against", "against", others, subject.view.against)


def _verdict(first: Plan, second: Plan) -> str:
    if first.goal != second.goal:
        return "These runs have different goals, so their objectives are not comparable."
    kind = OBJECTIVES[first.goal]
    measure = wording.uncapitalised(kind.caption)
    worse, better = sorted((first, second), key=lambda plan: plan.objective, reverse=not kind.maximised)
    figures = " against ".join(wording.objective(plan.goal, plan.objective) for plan in (better, worse))
    if unlike := _unlike_tasks(first, second):
        return f"{' '.join(unlike)} So they do not compare on {measure}, where {better.run} has {figures}."
    if is_optimal(first.goal, first.objective, second.objective):
        return f"They are level on {measure}, at {wording.objective(first.goal, first.objective)}."
    as_share = worse.objective > 0 and not (kind.in_db or kind.logarithmic)
    change = f" ({better.objective / worse.objective - 1:+.1%})" if as_share else ""
    return f"{better.run} is better on {measure}: {figures}{change}."


def _unlike_tasks(first: Plan, second: Plan) -> list[str]:
    """Why an objective may be better only because less was asked."""
    unlike = [] if _same(first.requests, second.requests) else ["They carry different requests."]
    if first.settings.get("scale", 1) != second.settings.get("scale", 1):
        unlike.append("They scale the demand differently.")
    if first.network != second.network:
        unlike.append(f"They are for different revisions, {first.network} and {second.network}.")
    if first.problem in ("select", "route"):  # these choose their links
        return unlike
    for one, other in ((first, second), (second, first)):
        sent = other.transmissions["link"]
        if len(unserved := sent[~sent.isin(one.transmissions["link"])].unique()):
            unlike.append(f"{one.run} does not serve {some_of(unserved)}.")
    return unlike


def _same(first: Any, second: Any) -> bool:
    """Files are the same where their contents are, whatever their names."""
    if isinstance(first, pd.DataFrame) or isinstance(second, pd.DataFrame):
        return isinstance(first, pd.DataFrame) and first.equals(second)
    if hasattr(first, "name") and type(first) is type(second):
        first = replace(first, name=second.name)
    return bool(first == second)


def _run_results(run: RunInfo, plan: Plan) -> dict[str, str]:
    return {
        "Objective": wording.objective(run.goal, run.objective),
        "Bound": wording.objective(run.goal, run.bound),
        "Gap": wording.gap(run)[0],
        "Audit": "passed" if run.feasible else "failed",
        **_traffic_results(plan.traffic),
        "Slots": shown(run.slots),
        "Transmissions": shown(run.transmissions),
        "Worst margin": decibels(run.worst_margin_db),
        "Power range": decibels(run.power_range_db),
        "Solved in": f"{run.seconds:.1f} s",
    }


def _settings_card(plans: tuple[Plan, Plan]) -> Content:
    first, second = map(wording.settings_of, plans)
    rows = []
    for name in first | second:
        if not _same(*(values := (first.get(name), second.get(name)))):
            one, other = (wording.setting_text(value) or "–" for value in values)
            rows.append((label_of(name), one, f"{other}, with other contents" if one == other else other))
    if not rows:
        return card("Settings that differ", notice("None: the settings are the same."))
    differing = pd.DataFrame(rows, columns=["Setting", *(plan.run for plan in plans)])
    same = f"The other {len(first | second) - len(rows)} are the same."
    return table_card("Settings that differ", "settings", differing, note=same, most_rows=30)


def _map_card(side: _Side, beside: _Side, colour: str) -> Content:
    opened = html.A("Open the map", href=side.view.on("map", color=colour), className="unbroken")
    graph = charts.small_map(side.name, side.link_map, MapOptions(colour=colour, beside=beside.link_map))
    return card(side.name, graph, note=side.note, action=opened)
