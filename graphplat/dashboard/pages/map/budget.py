"""A link's budget, from its power to its margin, and the profile of its path."""

from __future__ import annotations

import numpy as np
import pandas as pd
from dash import dcc, html

from graphplat.dashboard.components.tables import csv_link
from graphplat.dashboard.components.widgets import Content, card
from graphplat.model.budget import TERMS, term_text
from graphplat.model.decibels import to_db
from graphplat.model.profiles import link_profile
from graphplat.model.propagation.terms import signal_terms
from graphplat.plotting.map.link_map import LinkMap
from graphplat.plotting.profile import caption, profile_figure
from graphplat.plotting.renderers.interactive import FONT, MODEBAR, chart_config

_TOTALS = ("signal_dbm", "sinr_db", "margin_db")
_SHOWN_ABOVE = ("length_m", "frequency_mhz")
_PROFILE_PX = 300


def budget_terms(link_map: LinkMap, row: int, transmission: int | None) -> dict[str, float]:
    """Those of `TERMS` that apply. A link that does not transmit has only its path's, on its best channel."""
    network, links = link_map.network, np.array([row])
    if transmission is not None:
        terms = link_map.budgets.table.iloc[transmission]
    elif network.awaits_frequencies:
        return {}
    else:
        gain_db = to_db(network.propagation.best_channel.own_gain(links)) - network.radio.ref_loss_db
        by_link = signal_terms(network, links, network.frequency_mhz[links], np.array([np.nan]), gain_db)
        terms = pd.DataFrame(by_link).iloc[0]
    return {name: float(terms[name]) for name in TERMS if name in terms and not np.isnan(terms[name])}


def budget_card(link_map: LinkMap, row: int, transmission: int | None) -> Content:
    if not (terms := budget_terms(link_map, row, transmission)):
        return None
    fails = transmission is not None and link_map.failing[transmission]

    def line(name: str, value: float) -> html.Tr:
        figure = html.Td(
            term_text(name, value), className="number failed" if fails and name == "margin_db" else "number"
        )
        cells = [html.Th(TERMS[name].label, scope="row", title=TERMS[name].help), figure]
        return html.Tr(cells, className="total" if name in _TOTALS else "")

    lines = [line(name, value) for name, value in terms.items() if name not in _SHOWN_ABOVE]
    listed = pd.DataFrame(
        [(TERMS[name].label, value, TERMS[name].unit) for name, value in terms.items()],
        columns=["term", "value", "unit"],
    )
    note = _note(link_map, transmission)
    table = html.Table(html.Tbody(lines), className="budget")
    return card("Link budget", table, note=note, action=csv_link(listed, "budget"))


def profile_card(link_map: LinkMap, row: int, frequency_mhz: float) -> Content:
    if (profile := link_profile(link_map.network, row, frequency_mhz)) is None:
        return None
    figure = profile_figure(profile).update_layout(height=_PROFILE_PX, font={**FONT, "size": 11}, modebar=MODEBAR)
    graph = dcc.Graph(id="profile", figure=figure, config=chart_config("profile"), style={"height": _PROFILE_PX})
    return card("Profile", graph, note=f"{caption(profile)}.")


def _note(link_map: LinkMap, transmission: int | None) -> str | None:
    radio, remarks = link_map.network.radio, []
    if transmission is not None:
        threshold = term_text("sinr_db", float(to_db(link_map.transmissions["beta"].iloc[transmission])))
        required = f", and {radio.margin_db:g} dB more is required" if radio.margin_db else ""
        remarks.append(f"Its threshold is {threshold}{required}.")
    if radio.gains is not None:
        remarks.append("A measured loss holds both antennas.")
    if radio.hopping:
        remarks.append("The SINR is that of the channel where it fares worst.")
    return " ".join(remarks) or None
