"""The panel beside the map: one link, a group of links, or the weakest of those shown."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from dash import html

from graphplat.api.display import shown
from graphplat.dashboard import wording
from graphplat.dashboard.components.links import (
    LINK_HEADINGS,
    link_cell,
    links_table,
    queues_card,
    transmissions_card,
)
from graphplat.dashboard.components.tables import Cell, in_decibels, table_card
from graphplat.dashboard.components.widgets import Content, card, decibels, facts, link_button, notice, view_button
from graphplat.dashboard.pages.map.budget import budget_card, profile_card
from graphplat.dashboard.pages.map.scene import STRONGEST, ChosenLink, Scene, cell_mark
from graphplat.errors import counted
from graphplat.plotting.captions import policy_name
from graphplat.plotting.map.link_map import Mark

_ROWS = 15


def details(scene: Scene) -> Content:
    complaint = scene.complaint and notice(scene.complaint, "warn")
    if scene.chosen is not None:
        return [complaint, *_link_cards(scene, scene.chosen)]
    if scene.group is not None:
        return [complaint, _group_card(scene, scene.group)]
    missed = scene.view.link and notice(f"No link or node has “{scene.view.link}” in its id.", "warn")
    return [complaint or missed, _summary_card(scene), _shown_links_card(scene)]


def _summary_card(scene: Scene) -> Content:
    run, network = scene.subject.run, scene.link_map.network
    size = wording.size(network.link_count, network.node_count)
    keys: list[Content] = (
        [html.Kbd("←"), " ", html.Kbd("→"), " step through the slots. "] if run and run.slots > 1 else []
    )
    hint = html.Small(["Click a link to see its budget. ", *keys, html.Kbd("/"), " finds a link."])
    if run is not None:
        return card(wording.result(run), hint, note=f"{run.problem.capitalize()} by {run.method} · {size}")
    if (simulation := scene.subject.simulation) is not None:
        return card(wording.simulated(simulation), hint, note=f"{policy_name(simulation)} · {size}")
    if scene.subject.deployed:
        return card("As deployed", hint, note=wording.deployed_note(scene.view))
    solve = link_button("Solve", scene.view.on("solve"), primary=True) if scene.may_solve else None
    return card(
        size,
        hint,
        note="Choose a run to see slots, powers and margins." if scene.subject.runs else "No runs yet.",
        action=solve,
    )


def _shown_links_card(scene: Scene) -> Content:
    link_map, cells = scene.link_map, {"link": link_cell(scene.view)}
    if link_map.simulation is not None:
        return queues_card(link_map.simulation, scene.view, _ROWS, by_outage=scene.options.colour == "outage")
    if not link_map.transmits:
        longest = links_table(link_map, np.argsort(-link_map.network.length_m, kind="stable"))
        title = "Longest links" if "length_m" in longest else "Links"
        return table_card(title, "links", longest, headings=LINK_HEADINGS, cells=cells, most_rows=_ROWS)
    table = link_map.filtered(scene.options)
    if table.empty:
        return card(
            "No link passes these filters",
            view_button("Clear them", dict.fromkeys(("slot", "channel", "margin")), hint="Clear the filters"),
        )
    title = counted(len(table), "link" if link_map.always_on else "transmission") + _in_slot(scene)
    return transmissions_card(title, link_map, table, scene.view, most_rows=_ROWS)


def _group_card(scene: Scene, group: Mark) -> Content:
    plan, count = scene.link_map.plan, counted(len(group.links), "link")
    if scene.view.link is not None:
        title, note = f"{count} for “{scene.view.link}”", None
    elif scene.view.node is not None:
        title, note = f"{count} at node {scene.view.node}", None
    elif plan is not None and scene.view.mark == "bound":
        title, note = f"{count} that set the bound", wording.sentence(plan.bound_reason)
    else:
        title, note = group.name, count + (", from the ringed source." if scene.options.ringed_nodes else ".")
    table = links_table(scene.link_map, group.links)
    listing = table_card(
        "Links", "links", table, headings=LINK_HEADINGS, cells={"link": link_cell(scene.view)}, most_rows=40
    )
    return html.Div([card(title, note=note, action=_close_button()), listing])


def _link_cards(scene: Scene, chosen: ChosenLink) -> list[Content]:
    link_map, network, row = scene.link_map, scene.link_map.network, chosen.row
    ends = [
        html.A(node, href=scene.view.changed(link=None, node=node, at="marked"))
        for node in network.node_ids[[network.sender[row], network.receiver[row]]]
    ]
    sent: Any = (
        None if chosen.transmission is None else next(link_map.transmissions.iloc[[chosen.transmission]].itertuples())
    )
    frequency_mhz = getattr(sent, "frequency_mhz", network.frequency_mhz[row])
    known = {
        **({} if sent is None else _place_facts(scene, row, sent)),
        "Frequency": None if np.isnan(frequency_mhz) else f"{wording.megahertz(frequency_mhz)} MHz",
        "Length": f"{network.length_m[row]:,.1f} m" if network.space.has_distances else None,
        "Weight, demand": f"{shown(network.weight[row])}, {shown(network.demand[row])}",
        **({} if link_map.simulation is None else _queue_facts(link_map.simulation.links.iloc[row])),
    }
    stated = {name: network.links[name] for name in network.links}
    own = {
        name: wording.setting_text(values[row]) or None for name, values in (stated | network.link_properties).items()
    }
    fails = chosen.transmission is not None and link_map.failing[chosen.transmission]
    top = card(
        f"Link {network.link_ids[row]}",
        notice("It does not transmit here.") if link_map.transmits and sent is None else None,
        notice(_failure(sent.margin_db, network.radio.margin_db), "bad") if fails else None,
        facts(known),
        html.Details([html.Summary("Columns from the source"), facts(own)]) if any(own.values()) else None,
        note=[ends[0], " → ", ends[1]],
        action=_close_button(),
    )
    heard = _interferers_card(scene, chosen, sent) if sent is not None and len(chosen.interferers) else None
    path = budget_card(link_map, row, chosen.transmission), profile_card(link_map, row, frequency_mhz)
    return [top, *path, _turns_card(scene, row), heard, _conflicts_card(scene, chosen)]


def _failure(margin_db: float, required_db: float) -> str:
    return f"It fails: its margin is {decibels(margin_db)}, and {decibels(required_db)} is required."


def _place_facts(scene: Scene, row: int, sent: Any) -> dict[str, Content]:
    link_map, view = scene.link_map, scene.view
    if link_map.always_on:
        name = cell_mark(link_map.network, row).name.removeprefix("Cell ")
        cell = html.A(name, href=view.changed(link=None, cell=sent.link, at="marked"))
        place: dict[str, Content] = {"Cell": cell, "Channel": shown(sent.channel) or None}
        place["Phase"] = shown(getattr(sent, "phase", None)) or None
    else:
        slot = html.A(str(sent.slot), href=view.changed(slot=sent.slot, link=None))
        place = {"Slot": [slot, f", channel {sent.channel}"]}
    if link_map.network.radio.rates is None:
        return place
    rate, load = (getattr(sent, name, np.nan) for name in ("rate", "load"))
    return place | {"Rate": shown(rate) or None, "Load of its cell": wording.percent(load) or None}


def _queue_facts(queue: pd.Series) -> dict[str, Content]:
    return {
        "Throughput": f"{shown(queue['throughput'])} packets a slot",
        "Mean delay": f"{shown(queue['mean_delay_slots'])} slots" if queue["delivered"] else "nothing delivered",
        "Mean backlog": shown(queue.get("mean_backlog")) or None,
        "Outage": wording.percent(queue["outage"]) or None,
    }


def _turns_card(scene: Scene, row: int) -> Content:
    """For a link that transmits more than once."""
    if scene.link_map.plan is None:
        return None
    table = scene.link_map.transmissions
    turns = table[table["link_row"] == row].drop(columns="link_row")
    if len(turns) < 2:
        return None
    cells: dict[str, Cell] = {
        "slot": lambda turn: html.A(turn["slot"], href=scene.view.changed(slot=turn["slot"], at="marked")),
        "margin_db": in_decibels("margin_db"),
    }
    headings = {"slot": "Slot", "channel": "Channel", "duration": "Duration", "margin_db": "Margin"}
    return table_card(f"It transmits {len(turns):,} times", "turns", turns, headings=headings, cells=cells, most_rows=6)


def _interferers_card(scene: Scene, chosen: ChosenLink, sent: Any) -> Content:
    others = "other cells" if scene.link_map.always_on else f"the rest of slot {sent.slot} on channel {sent.channel}"
    return table_card(
        "Strongest interferers",
        "interferers",
        chosen.interferers,
        note=f"What its receiver hears from {others}.",
        headings={"link": "Link", "received_dbm": "Received"},
        cells={"link": link_cell(scene.view), "received_dbm": in_decibels("received_dbm", "dBm")},
        most_rows=STRONGEST,
    )


def _conflicts_card(scene: Scene, chosen: ChosenLink) -> Content:
    link_map, conflicts = scene.link_map, chosen.conflicts
    if conflicts is None:
        return None
    gamma = scene.subject.network and scene.subject.network.gamma
    note = "Links that need the same antenna" + (f", or whose separation is at most {gamma:g}." if gamma else ".")
    title = counted(len(conflicts), "conflict") + _in_slot(scene)
    if conflicts.empty:
        return card(title, note=note)
    headings = {"link": "Link", "shared_node": "Why"}
    if link_map.plan is not None:
        table = link_map.transmissions
        theirs = table[table["link_row"].isin(conflicts["link_row"])]
        slots = theirs.groupby("link_row")["slot"].agg(lambda slots: " ".join(map(str, slots.unique())))
        conflicts = conflicts.assign(slots=[slots.get(row, "") for row in conflicts["link_row"]])
        headings["slots"] = "Slot"
        others = set(table["slot"].unique()) - set(table["slot"][table["link_row"] == chosen.row])
        if others and scene.options.slot is None:
            taken = len(others & set(theirs["slot"]))
            note += f" They are in {taken:,} of the {counted(len(others), 'other slot')}; step through to see each."

    def reason(conflict: dict[str, Any]) -> str:
        node = conflict["shared_node"]
        return f"separation {conflict['separation']:.2f}" if pd.isna(node) else f"shares {node}"

    cells = {"link": link_cell(scene.view), "shared_node": reason}
    listed = conflicts.drop(columns="link_row")
    return table_card(title, "conflicts", listed, note=note, headings=headings, cells=cells, most_rows=_ROWS)


def _in_slot(scene: Scene) -> str:
    return "" if scene.options.slot is None else f" in slot {scene.options.slot}"


def _close_button() -> html.Button:
    return view_button(
        "Close", dict.fromkeys(("link", "node", "cell", "mark")), hint="Back to all links (Esc)", key="Escape"
    )
