"""Links that are added as the reverses of others. Each antenna stays on its own mast."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from graphplat.model.arrays import objects, unused_names
from graphplat.model.columns import COLUMNS
from graphplat.model.link_table import LinkTable
from graphplat.model.network import Network


def with_reverses(network: Network, backward: Mapping[str, Any], notes: list[str]) -> Network:
    """`backward` is what the rows state of the way back, such as its frequency. The rest is as on the way there."""
    forth = network.sender * network.node_count + network.receiver
    one_way = np.flatnonzero(~np.isin(network.receiver * network.node_count + network.sender, forth))
    notes.append(f"Reverse links added by --both-ways: {len(one_way):,}.")
    links, rows = network.links, np.concatenate([np.arange(network.link_count), one_way])
    back = {name: links[field.columns[-1 - field.columns.index(name)]] for name, field in COLUMNS.items()}
    back["phase"] = (3 - back["phase"]) % 3  # 1 and 2 change places
    back["power_dbm"] = _first(backward.get("power_dbm"), back["power_dbm"])
    # A path loses as much in one direction as in the other.
    back["received_dbm"] = back["received_dbm"] + np.nan_to_num(back["power_dbm"] - links["power_dbm"])
    columns = {name: np.concatenate([links[name], _first(backward.get(name), back[name])[one_way]]) for name in back}
    reverse_ids = unused_names([f"{link}-reverse" for link in network.link_ids[one_way]], network.link_ids)
    heights_m = network.end_heights_m
    return replace(
        network,
        link_ids=objects([*network.link_ids, *reverse_ids]),
        sender=np.concatenate([network.sender, network.receiver[one_way]]),
        receiver=np.concatenate([network.receiver, network.sender[one_way]]),
        links=LinkTable.of(len(rows), **columns),
        end_heights_m=None if heights_m is None else np.concatenate([heights_m, heights_m[one_way, ::-1]]),
        link_properties={name: values[rows] for name, values in network.link_properties.items()},
        origin=network.origin and network.origin._replace(rows=network.origin.rows[rows]),
    )


def _first(stated: Any, otherwise: Any) -> Any:
    return otherwise if stated is None else np.where(pd.isna(stated), otherwise, stated)
