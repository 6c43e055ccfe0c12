"""What several kinds of result are shown by."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pandas as pd
from dash import html

from graphplat.dashboard import wording
from graphplat.dashboard.components import charts
from graphplat.dashboard.components.links import links_table
from graphplat.dashboard.components.tables import csv_link, in_decibels, table_card
from graphplat.dashboard.components.widgets import Content, card, facts, notice, side_by_side
from graphplat.dashboard.options import label_of
from graphplat.dashboard.view import View
from graphplat.errors import counted
from graphplat.model.assignment.changes import Change
from graphplat.model.audit.verdict import Audit
from graphplat.model.plan import Plan
from graphplat.model.radio import SETTINGS
from graphplat.model.simulation import Simulation
from graphplat.plotting.map.link_map import LinkMap

_MOST_CHANGES = 15


def verdict(feasible: bool) -> Content:
    return html.Span("✓ Passed", className="passed") if feasible else html.Span("✗ Failed", className="failed")


def assumed_note(assumed: Iterable[str]) -> Content:
    listed = "; ".join(assumed)
    return notice([html.Strong("Assumed: "), f"{listed}."]) if listed else None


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


def spreads(transmissions: pd.DataFrame) -> Content:
    margin_db, power_dbm = transmissions["margin_db"].to_numpy(), transmissions["power_dbm"].to_numpy()
    unseen = {"nothing interferes with": np.isposinf(margin_db).sum(), "a clash jams": np.isneginf(margin_db).sum()}
    remarks = "".join(f" Not drawn: {counted(int(n), 'transmission')} that {why}." for why, n in unseen.items() if n)
    margins = charts.histogram("margins", {"": margin_db}, "Margin, dB", "transmissions")
    powers = charts.histogram("powers", {"": power_dbm}, "Power, dBm", "transmissions")
    return side_by_side(
        card("Margins", margins, note="SINR above each link's threshold." + remarks),
        card("Powers", powers, note="What each sender is set to."),
    )


def faults_card(audit: Audit) -> Content:
    faults = pd.DataFrame([(fault.kind, fault.message) for fault in audit.faults], columns=["kind", "message"])
    return table_card(counted(len(faults), "fault"), "faults", faults, headings={"message": "What is wrong"})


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
        return card("Nothing to retune", note="No cell leaves a frequency that was loaded. Powers may still change.")
    firsts = links_table(link_map, np.array([network.link_row[change.links[0]] for change in changes]))
    table = pd.DataFrame(map(_change_row, changes)).join(firsts[["sender", "receiver"]])
    cells = {
        "cell": lambda row: html.A(row["cell"], href=view.on("map", cell=row["link"], at="marked")),
        "link": lambda row: f"{row['sender']} → {row['receiver']}",
        "from_mhz": lambda row: _tuning(row["from_channel"], row["from_mhz"]) or "new",
        "to_mhz": lambda row: _tuning(row["to_channel"], row["to_mhz"]),
    }
    title = f"{counted(len(plan.changes), 'cell')} to retune" + f", and {len(plan.placed):,} to place" * bool(
        plan.placed
    )
    shown = html.A("Show them on the map", href=view.on("map", mark="changes", at="marked"))
    note = [
        "A cell is a hop, or a sector with its clients. Of a pair, the first link sends on the first frequency. ",
        shown,
    ]
    headings = {"cell": "Cell", "link": "First link", "from_mhz": "From", "to_mhz": "To"}
    return table_card(title, "changes", table, note=note, headings=headings, cells=cells, most_rows=_MOST_CHANGES)


def _change_row(change: Change) -> dict[str, str]:
    return {
        "cell": change.cell,
        "link": change.links[0],
        "from_channel": "" if change.from_channel is None else str(change.from_channel),
        "from_mhz": _listed(change.from_mhz),
        "to_channel": str(change.to_channel),
        "to_mhz": _listed(change.to_mhz),
    }


def _listed(frequencies_mhz: Iterable[float]) -> str:
    return " / ".join(f"{each:.10g}" for each in frequencies_mhz)


def _tuning(channel: str, listed_mhz: str) -> str:
    return " · ".join(filter(None, (channel and f"channel {channel}", listed_mhz and f"{listed_mhz} MHz")))
