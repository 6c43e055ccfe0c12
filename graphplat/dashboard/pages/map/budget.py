"""A link's budget: from its power to its margin, line by line."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pandas as pd
from dash import html

from graphplat.dashboard.components.tables import csv_link
from graphplat.dashboard.components.widgets import Content, card, decibels
from graphplat.model.audit.rows import channel_positions
from graphplat.model.decibels import from_db, to_db
from graphplat.model.propagation.couplings import link_budget
from graphplat.model.propagation.tuned import gain_positions
from graphplat.plotting.map.link_map import LinkMap

_TOTALS = ("Signal", "SINR", "Margin", "Whole loss")
_NOTHING = ("Noise", "Interference")  # which may be none at all


def budget_lines(link_map: LinkMap, row: int, sent: Any, heard_dbm: pd.Series) -> list[tuple[str, float, str]]:
    """`sent` is a row of the transmissions, or None. `heard_dbm` holds all that interferes with it."""
    network, links = link_map.tuned_network, np.array([row])
    radio = network.radio
    if sent is None:
        channel = int(np.argmax([network.propagation.own_gain(links, each) for each in range(len(network.channels))]))
    elif link_map.always_on:
        channel = max(int(gain_positions(network, np.array([sent.channel]))[0]), 0)
    else:
        channel = int(channel_positions(network, sent.channel))
    sender_dbi, receiver_dbi, loss_db = link_budget(network, row, channel)
    noise_dbm = -math.inf if radio.noise_dbm is None else radio.noise_dbm
    interference_dbm = float(to_db(from_db(heard_dbm).sum()))
    if sent is not None and not network.propagation.additive and math.isfinite(sent.sinr_db):
        # A hopping link may fare worst on a channel where its own signal is not at its weakest.
        loss_db = sent.power_dbm - sent.sinr_db - to_db(from_db(noise_dbm) + from_db(interference_dbm))
    path = [("Path loss" if radio.gains is None else "Measured loss", loss_db, "dB")]
    if radio.pattern is not None:
        path = [("Sender's antenna", sender_dbi, "dBi"), *path, ("Receiver's antenna", receiver_dbi, "dBi")]
    whole_db = loss_db - sender_dbi - receiver_dbi
    if sent is None:
        return path if radio.pattern is None else [*path, ("Whole loss", whole_db, "dB")]
    return [
        ("Power", sent.power_dbm, "dBm"),
        *path,
        ("Signal", sent.power_dbm - whole_db, "dBm"),
        ("Noise", noise_dbm, "dBm"),
        ("Interference", interference_dbm, "dBm"),
        ("SINR", sent.sinr_db, "dB"),
        ("Threshold", float(to_db(sent.beta)), "dB"),
        ("Margin", sent.margin_db, "dB"),
    ]


def budget_card(link_map: LinkMap, row: int, sent: Any, heard_dbm: pd.Series) -> Content:
    network, lines = link_map.tuned_network, budget_lines(link_map, row, sent, heard_dbm)
    rows = [
        html.Tr(
            [
                html.Th(name, scope="row"),
                html.Td(
                    "none" if name in _NOTHING and value == -math.inf else decibels(value, unit), className="number"
                ),
            ],
            className="total" if name in _TOTALS else "",
        )
        for name, value, unit in lines
    ]
    remarks = {
        "A measured loss holds both antennas.": network.radio.gains is not None,
        "On the channel where it fares worst.": not network.propagation.additive,
        "On its best channel.": sent is None and not network.propagation.channels_alike,
    }
    note = " ".join(remark for remark, applies in remarks.items() if applies) or None
    download = csv_link(pd.DataFrame(lines, columns=["term", "value", "unit"]), "budget")
    return card("Link budget", html.Table(html.Tbody(rows), className="budget"), note=note, action=download)
