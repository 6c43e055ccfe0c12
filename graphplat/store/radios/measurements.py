"""Measured gains: a network's as HEARS relationships, and other ones as lists on the result that used them."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from graphplat.model.arrays import Ints, Texts
from graphplat.model.measurements import EVERY_CHANNEL, MeasuredGains
from graphplat.model.network import Network
from graphplat.store.writing.batches import Relationships, Vertices

_COLUMNS = ("sender", "receiver", "channel", "loss_db")


def measured_nodes(network: Network, ids: Texts) -> Ints:
    return pd.Index(network.node_ids).get_indexer(ids)


def hears(network: Network, gains: MeasuredGains, nodes: Vertices) -> Relationships:
    receiver, sender = (nodes.ends(measured_nodes(network, ids)) for ids in (gains.receiver, gains.sender))
    channel = gains.channel.astype(object)
    channel[gains.channel == EVERY_CHANNEL] = None
    return Relationships("HEARS", receiver, sender, {"loss_db": gains.loss_db.astype(float), "channel": channel})


def gains_as_lists(gains: MeasuredGains) -> dict[str, Any]:
    """In order of receiver."""
    order = np.argsort(gains.receiver, kind="stable")
    return {f"graphplat_heard_{name}": getattr(gains, name)[order].tolist() for name in _COLUMNS}


def rows_in_lists(gains: MeasuredGains, receivers: Texts) -> Ints:
    """Where the rows of each of these receivers begin and stop in `gains_as_lists`."""
    ordered = np.sort(gains.receiver)
    return np.column_stack([np.searchsorted(ordered, receivers, "left"), np.searchsorted(ordered, receivers, "right")])
