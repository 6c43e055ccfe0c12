"""Tables of links, in which an id opens its link on the map."""

from __future__ import annotations

from typing import Any

import pandas as pd
from dash import html

from graphplat.dashboard import wording
from graphplat.dashboard.components.tables import Cell, in_decibels, table_card
from graphplat.dashboard.components.widgets import Content, decibels
from graphplat.dashboard.view import View
from graphplat.model.arrays import Ints
from graphplat.model.simulation import Simulation
from graphplat.plotting.map.link_map import LinkMap

LINK_HEADINGS = {"link": "Link", "sender": "From", "receiver": "To", "length_m": "Length, m"}


def link_cell(view: View, column: str = "link") -> Cell:
    unmarked = dict.fromkeys(("node", "cell", "mark"))
    return lambda record: html.A(
        record[column], href=view.changed(page="map", link=record[column], at="marked", **unmarked)
    )


def links_table(link_map: LinkMap, links: Ints) -> pd.DataFrame:
    network = link_map.network
    ends = {"sender": network.node_ids[network.sender[links]], "receiver": network.node_ids[network.receiver[links]]}
    lengths = {"length_m": network.length_m[links]} if network.space.has_distances else {}
    return pd.DataFrame({"link": network.link_ids[links], **ends, **lengths})


def transmissions_card(title: str, link_map: LinkMap, table: pd.DataFrame, view: View, **layout: Any) -> Content:
    """`table` holds some or all of the map's transmissions."""
    if not link_map.always_on:
        place = {"slot": "Slot", "channel": "Ch."}
    else:
        place = {"channel": "Ch."} if link_map.transmissions["channel"].notna().all() else {"frequency_mhz": "MHz"}
    rate = {"rate": "Rate"} if link_map.network.radio.rates is not None else {}
    measure, heading = ("sinr_db", "SINR") if link_map.spends_margin else ("margin_db", "Margin")
    listed = table.assign(fails=link_map.failing[table.index]).drop(columns="link_row")
    return table_card(
        title,
        layout.pop("name", "transmissions"),
        listed.sort_values(measure, kind="stable"),
        note="The weakest first.",
        headings={"link": "Link", **place, "power_dbm": "Power", **rate, measure: heading},
        cells={
            "link": link_cell(view),
            "frequency_mhz": lambda record: wording.megahertz(record["frequency_mhz"]),
            "power_dbm": in_decibels("power_dbm", "dBm"),
            "sinr_db": in_decibels("sinr_db"),
            "margin_db": _margin_cell,
        },
        **layout,
    )


def _margin_cell(record: dict[str, Any]) -> Content:
    margin = decibels(record["margin_db"])
    return (
        html.Span(f"✗ {margin}", className="failed", title="Below the required margin") if record["fails"] else margin
    )


def queues_card(simulation: Simulation, view: View, most_rows: int, *, by_outage: bool = False) -> Content:
    links = slowest_first(simulation.links)
    return table_card(
        "Links that fail most" if by_outage else "Slowest links",
        "links",
        links.sort_values("outage", ascending=False, kind="stable") if by_outage else links,
        note="Delays are in slots" + (", for one hop." if simulation.requests is not None else "."),
        headings={"link": "Link", "mean_delay_slots": "Mean delay", "backlog": "Backlog", "outage": "Outage"},
        cells={"link": link_cell(view), "outage": lambda record: wording.percent(record["outage"])},
        most_rows=most_rows,
    )


def slowest_first(queues: pd.DataFrame) -> pd.DataFrame:
    """A queue that delivered none of its packets has no mean delay, and is the slowest of all."""
    starved = (queues["delivered"] == 0) & (queues.get("arrived", 0) > 0)
    delay = queues["mean_delay_slots"].mask(starved, float("inf"))
    return queues.loc[delay.sort_values(ascending=False, kind="stable").index]
