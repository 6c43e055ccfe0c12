"""What differs between two states of a network: the tables of `diff`, and whose margin gains and loses."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import pandas as pd

from graphplat.dashboard import wording
from graphplat.dashboard.components.links import link_cell
from graphplat.dashboard.components.tables import Cell, in_decibels, table_card
from graphplat.dashboard.components.widgets import Content, card, decibels, notice, side_by_side
from graphplat.dashboard.view import View
from graphplat.errors import counted
from graphplat.model.revising.differences import summary

_LEAST_GAIN_DB = 0.05  # a smaller one would be written as 0.0
_HEADINGS = {
    "slots": "Slot",
    "channels": "Channel",
    "channel": "Channel",
    "frequency_mhz": "MHz",
    "receive_mhz": "Receives, MHz",
    "bandwidth_mhz": "Width, MHz",
    "power_dbm": "Power, dBm",
    "rate": "Rate",
    "margin_db": "Margin, dB",
}


def links_card(by_link: pd.DataFrame, view: View, note: str) -> Content:
    if by_link.empty:
        return card("Links that change", notice("None: every link is set the same."))
    headings, cells = _old_and_new(by_link)
    return table_card(
        f"{counted(len(by_link), 'link')} changed",
        "differences",
        by_link,
        note=note,
        headings={"link": "Link", "change": "Change", **headings},
        cells={**cells, "link": lambda row: row["link"] if row["change"] == "removed" else link_cell(view)(row)},
        most_rows=15,
    )


def radios_card(by_radio: pd.DataFrame) -> Content:
    if by_radio.empty:
        return card("No radio to set", note="Every frequency, width and power stays as it is loaded.")
    headings, cells = _old_and_new(by_radio)
    return table_card(
        f"{counted(len(by_radio), 'radio')} to set",
        "radios",
        by_radio,
        note="The crew's list. The plan holds only with all of these, powers too. In each cell, far ends come first.",
        headings={"step": "Step", "cell": "Cell", "node": "Node", "radio": "Radio", **headings},
        cells=cells,
        most_rows=30,
    )


def cells_card(title: str, name: str, differences: pd.DataFrame) -> Content:
    """From the table of every cell and setting in which two revisions differ."""
    if differences.empty:
        return card(title, notice("No link, node or setting differs."))
    return table_card(
        title,
        name,
        differences,
        note=f"{summary(differences)}.",
        headings={"kind": "What", "id": "Id", "change": "Change", "field": "Field", "old": "Before", "new": "After"},
        written=wording.setting_text,
        most_rows=12,
    )


def gains_cards(before: pd.DataFrame, after: pd.DataFrame, view: View) -> Content:
    """From two tables of transmissions, by each link's worst margin."""
    old, new = (table.groupby("link")["margin_db"].min() for table in (before, after))
    margins = pd.DataFrame({"old_margin_db": old, "new_margin_db": new, "gain_db": new - old}).reset_index(names="link")
    headings = {"link": "Link", "old_margin_db": "Before", "new_margin_db": "After", "gain_db": "Change"}
    cells: dict[str, Cell] = {
        "link": link_cell(view),
        **{name: in_decibels(name) for name in ("old_margin_db", "new_margin_db")},
        "gain_db": lambda row: ("+" if row["gain_db"] > 0 else "") + decibels(row["gain_db"]),
    }

    def listed(name: str, sign: int) -> Content:
        links = margins[sign * margins["gain_db"] >= _LEAST_GAIN_DB].sort_values("gain_db", ascending=sign < 0)
        title = f"Margin {name} on {counted(len(links), 'link')}"
        return (
            table_card(title, name, links, headings=headings, cells=cells, most_rows=7) if len(links) else card(title)
        )

    return side_by_side(listed("gained", 1), listed("lost", -1))


def _old_and_new(table: pd.DataFrame) -> tuple[dict[str, str], dict[str, Cell]]:
    """A column for each setting that some row has, which reads "old → new" where the two differ."""

    def cell(name: str) -> Cell:
        write: Callable[[Any], str] = "{:z.1f}".format if name.endswith(("_db", "_dbm")) else wording.setting_text
        sides = (f"old_{name}", f"new_{name}")
        return lambda row: " → ".join(dict.fromkeys("–" if pd.isna(row[side]) else write(row[side]) for side in sides))

    names = [name for name in _HEADINGS if table.reindex(columns=[f"old_{name}", f"new_{name}"]).notna().any(axis=None)]
    return {f"new_{name}": _HEADINGS[name] for name in names}, {f"new_{name}": cell(name) for name in names}
