"""Measured gains: a network's as HEARS relationships, and other ones as lists on the result that used them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from graphplat.errors import DatabaseError
from graphplat.model.arrays import Ints, Texts
from graphplat.model.measurements import EVERY_CHANNEL, MeasuredGains
from graphplat.model.network import Network
from graphplat.model.radio import Radio
from graphplat.store.catalogue import NetworkInfo
from graphplat.store.client.connection import Connection
from graphplat.store.layout import Kind, span
from graphplat.store.pages import PAGE_SIZE, read_pages
from graphplat.store.writing.batches import Relationships, Vertices

_COLUMNS = ("sender", "receiver", "channel", "loss_db")
_ROWS_PER_PAGE = 100_000


def measured_nodes(network: Network, ids: Texts) -> Ints:
    return pd.Index(network.node_ids).get_indexer(ids)


def hears(network: Network, gains: MeasuredGains, nodes: Vertices) -> Relationships:
    receiver, sender = (nodes.ends(measured_nodes(network, ids)) for ids in (gains.receiver, gains.sender))
    channel = gains.channel.astype(object)
    channel[gains.channel == EVERY_CHANNEL] = None
    return Relationships("HEARS", receiver, sender, {"loss_db": gains.loss_db.astype(float), "channel": channel})


def fetch_gains(connection: Connection, info: NetworkInfo, summary: MeasuredGains) -> MeasuredGains:
    size = int(np.clip(_ROWS_PER_PAGE * info.nodes / max(len(summary), 1), 1, PAGE_SIZE))
    columns: dict[str, list[Any]] = {name: [] for name in _COLUMNS}
    for page in read_pages(
        connection, "read_losses", info.key, Kind.NODE, info.nodes, size, own=span(info.key, Kind.NODE)
    ):
        for name, values in columns.items():
            values += page[name]
    gains = _with_rows(summary, columns)
    if not np.isfinite(gains.loss_db).all():
        raise DatabaseError(f"Network {info.name!r} was edited, and a HEARS relationship lacks a usable loss_db.")
    return gains


def gains_as_lists(gains: MeasuredGains) -> dict[str, Any]:
    """In order of receiver."""
    order = np.argsort(gains.receiver, kind="stable")
    return {f"graphplat_heard_{name}": getattr(gains, name)[order].tolist() for name in _COLUMNS}


def rows_in_lists(gains: MeasuredGains, receivers: Texts) -> Ints:
    """Where the rows of each of these receivers begin and stop in `gains_as_lists`."""
    ordered = np.sort(gains.receiver)
    return np.column_stack([np.searchsorted(ordered, receivers, "left"), np.searchsorted(ordered, receivers, "right")])


def whole_radio(listed: Radio, head: Mapping[str, Any], stored_gains: MeasuredGains | None) -> Radio:
    """A run's or a simulation's, with the rows of its measured gains: its own lists, or else the network's."""
    if listed.gains is None:
        return listed
    if "graphplat_heard_loss_db" not in head:
        return replace(listed, gains=stored_gains)
    return replace(listed, gains=_with_rows(listed.gains, {name: head[f"graphplat_heard_{name}"] for name in _COLUMNS}))


def _with_rows(summary: MeasuredGains, columns: dict[str, Any]) -> MeasuredGains:
    return MeasuredGains.from_dict({"name": summary.name, "measured_at_dbm": summary.measured_at_dbm, **columns})
