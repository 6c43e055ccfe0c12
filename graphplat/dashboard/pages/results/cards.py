"""What several kinds of result are shown by."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from dash import html

from graphplat.api.display import shown
from graphplat.dashboard import wording
from graphplat.dashboard.components import charts
from graphplat.dashboard.components.links import links_table
from graphplat.dashboard.components.tables import csv_link, in_decibels, table_card
from graphplat.dashboard.components.widgets import Content, card, facts, notice, side_by_side
from graphplat.dashboard.options import label_of
from graphplat.dashboard.view import View
from graphplat.errors import counted, some_of
from graphplat.model.assignment.cells import cells_of
from graphplat.model.assignment.changes import Change
from graphplat.model.assignment.traffic import Traffic
from graphplat.model.audit.verdict import Audit
from graphplat.model.objectives import OBJECTIVES
from graphplat.model.plan import Plan
from graphplat.model.radio import SETTINGS
from graphplat.model.simulation import Simulation
from graphplat.plotting.map.link_map import LinkMap

_MOST_CHANGES = 15


def verdict(feasible: bool) -> Content:
    return html.Span("✓ Passed", className="passed") if feasible else html.Span("✗ Failed", className="failed")


def settings_card(made: Plan | Simulation) -> Content:
    """A radio setting that nobody gave is listed only where it is not the default."""
    settings = wording.settings_of(made)
    listed = pd.DataFrame(
        [(label_of(name), wording.setting_text(value)) for name, value in settings.items()],
        columns=["setting", "value"],
    )
    told = [
        name not in SETTINGS or name in made.radio.given or value != SETTINGS[name].default
        for name, value in settings.items()
    ]
    note = "The rest have their defaults, and are in the CSV."
    return card("Settings", facts(listed[told].to_numpy()), note=note, action=csv_link(listed, "settings"))


def spreads(link_map: LinkMap) -> Content:
    margin_db, power_dbm = (link_map.transmissions[name].to_numpy() for name in ("margin_db", "power_dbm"))
    by_power = charts.histogram("powers", {"": power_dbm}, "Power, dBm", "transmissions")
    powers = card("Powers", by_power, note="What each sender is set to.")
    if link_map.spends_margin:
        rates = charts.histogram("rates", {"": link_map.transmissions["rate"].to_numpy()}, "Rate", "transmissions")
        return side_by_side(card("Rates", rates, note="What each link's SINR earns."), powers)
    unseen = {"nothing interferes with": np.isposinf(margin_db).sum(), "a clash jams": np.isneginf(margin_db).sum()}
    remarks = "".join(f" Not drawn: {counted(int(n), 'transmission')} that {why}." for why, n in unseen.items() if n)
    margins = charts.histogram("margins", {"": margin_db}, "Margin, dB", "transmissions")
    return side_by_side(card("Margins", margins, note="SINR above each link's threshold." + remarks), powers)


def faults_card(audit: Audit) -> Content:
    faults = pd.DataFrame([(fault.kind, fault.message) for fault in audit.faults], columns=["kind", "message"])
    return table_card(counted(len(faults), "fault"), "faults", faults, headings={"message": "What is wrong"})


def exceptions(staying: Sequence[str] = (), mixed_sites: Sequence[str] = ()) -> list[Content]:
    """What the limits of deployment excuse."""
    excused = {
        "These cells can tune to no channel of the spectrum, and stay as loaded": staying,
        "These sites send on both halves of the band": mixed_sites,
    }
    return [notice(f"{what}: {some_of(names)}.", "warn") for what, names in excused.items() if names]


def traffic_figures(traffic: Traffic | None) -> list[tuple[str, Content, Content]]:
    if traffic is None:
        return []
    share = f", or {wording.percent(traffic.served / traffic.asked)}" if traffic.asked else ""
    return [
        (OBJECTIVES["traffic"].caption, shown(traffic.served), f"Of {shown(traffic.asked)} asked{share}."),
        (OBJECTIVES["headroom"].caption, shown(traffic.headroom), "The factor by which all demand could grow."),
    ]


def loads_card(view: View, link_map: LinkMap) -> Content:
    if (traffic := link_map.traffic) is None:
        return None
    cells = cells_of(link_map.network)
    member = dict(zip(cells.names[cells.of_link], link_map.network.link_ids, strict=True))

    def load(cell: dict[str, Any]) -> Content:
        text = wording.percent(cell["load"])
        return html.Span(f"✗ {text}", className="failed") if cell["load"] > 1 else text

    def name(cell: dict[str, Any]) -> Content:
        return html.A(cell["cell"], href=view.on("map", cell=member.get(cell["cell"]), at="marked"))

    headings = {"cell": "Cell", "channel": "Channel", "bandwidth_mhz": "Width, MHz"}
    return table_card(
        "Cells by load",
        "cells",
        pd.DataFrame(traffic.cells),
        note=["The fullest first. ", html.A("Show the loads on the map", href=view.on("map", color="load"))],
        headings=headings | {"asked": "Asked", "served": "Served", "load": "Load"},
        cells={"cell": name, "load": load},
    )


def channels_card(view: View, transmissions: pd.DataFrame) -> Content:
    """Of radios that are always on."""
    by_channel = transmissions.groupby("channel")
    table = by_channel.agg(links=("link", "size"), worst_margin_db=("margin_db", "min"))
    if "frequency_mhz" in transmissions:
        table["frequency_mhz"] = by_channel["frequency_mhz"].agg(lambda each: _listed(np.unique(each.dropna())))
    cells = {
        "channel": lambda row: html.A(f"Channel {row['channel']}", href=view.on("map", channel=row["channel"])),
        "worst_margin_db": in_decibels("worst_margin_db"),
    }
    headings = {"channel": "Channel", "frequency_mhz": "MHz", "links": "Links", "worst_margin_db": "Worst margin"}
    listed = table.reset_index().astype({"channel": int}).astype({"channel": str})
    return table_card("Channels in use", "channels", listed, headings=headings, cells=cells, most_rows=20)


def changes_card(view: View, link_map: LinkMap) -> Content:
    """What an assignment asks to be done to the live network. `view` is that of its run."""
    plan, network = link_map.plan, link_map.network
    assert plan is not None
    changes = [*plan.changes, *plan.placed]
    if not changes:
        return None
    firsts = links_table(link_map, np.array([network.link_row[change.links[0]] for change in changes]))
    table = pd.DataFrame(map(_change_row, changes)).join(firsts[["sender", "receiver"]])
    cells = {
        "cell": lambda row: html.A(row["cell"], href=view.on("map", cell=row["link"], at="marked")),
        "link": lambda row: f"{row['sender']} → {row['receiver']}",
        "from_mhz": lambda row: _tuning(row["from_channel"], row["from_mhz"], row["from_bandwidth_mhz"]) or "new",
        "to_mhz": lambda row: _tuning(row["to_channel"], row["to_mhz"], row["to_bandwidth_mhz"]),
    }
    title = f"{counted(len(plan.changes), 'cell')} to retune"
    if plan.placed:
        title += f", and {len(plan.placed):,} to place"
    note = [
        "A cell is a hop, or a sector with its clients. Of a pair, the first link sends on the first frequency. ",
        html.A("Show them on the map", href=view.on("map", mark="changes", at="marked")),
    ]
    headings = {"cell": "Cell", "link": "First link", "from_mhz": "From", "to_mhz": "To"}
    return table_card(title, "changes", table, note=note, headings=headings, cells=cells, most_rows=_MOST_CHANGES)


def _change_row(change: Change) -> dict[str, str]:
    return {
        "cell": change.cell,
        "link": change.links[0],
        "from_channel": "" if change.from_channel is None else str(change.from_channel),
        "from_mhz": _listed(change.from_mhz),
        "from_bandwidth_mhz": wording.setting_text(change.from_bandwidth_mhz if change.from_mhz else None),
        "to_channel": str(change.to_channel),
        "to_mhz": _listed(change.to_mhz),
        "to_bandwidth_mhz": wording.setting_text(change.to_bandwidth_mhz),
    }


def _listed(frequencies_mhz: Iterable[float]) -> str:
    return " / ".join(f"{each:.10g}" for each in frequencies_mhz)


def _tuning(channel: str, listed_mhz: str, width_mhz: str) -> str:
    parts = channel and f"channel {channel}", listed_mhz and f"{listed_mhz} MHz", width_mhz and f"{width_mhz} MHz wide"
    return " · ".join(filter(None, parts))
