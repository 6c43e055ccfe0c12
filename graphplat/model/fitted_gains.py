"""Measured gains on their way into a network: matched to its ids, and to the power at which they were taken."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from graphplat.errors import InputError, counted, unknown_name
from graphplat.model.arrays import objects
from graphplat.model.measurements import MeasuredGains
from graphplat.model.network import Network


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ReadGains(MeasuredGains):
    """Gains that have yet to meet their network."""

    first_place: Mapping[str, str] = field(default_factory=dict)  # by node: where the source first names it
    unnamed_nodes: int = 0  # of a matrix with no ids, whose nodes are numbered from 0 until they get the network's
    by_number: bool = False  # where the network's nodes are numbered, row k is node k


def check_has_rssi(gains: MeasuredGains | None) -> None:
    if gains is None or gains.measured_at_dbm is None:
        raise InputError("--measured-at-dbm is for --gains that hold RSSI, or for a k7 trace.")


def measured_at(gains: MeasuredGains | None, power_dbm: float) -> MeasuredGains:
    """The same RSSI, taken to have been measured at this power."""
    check_has_rssi(gains)
    assert gains is not None and gains.measured_at_dbm is not None
    if power_dbm == gains.measured_at_dbm:
        return gains
    loss_db = gains.loss_db + (power_dbm - gains.measured_at_dbm)
    if (loss_db <= 0).any():
        raise InputError(f"{gains.name} has an RSSI that is not below --measured-at-dbm {power_dbm:g}.")
    return replace(gains, loss_db=loss_db, measured_at_dbm=power_dbm)


def for_network(gains: MeasuredGains, network: Network, left_out: Iterable[str] = ()) -> MeasuredGains:
    """Gains that were just read, checked against the ids of their network. Skipped records name those `left_out`."""
    if not isinstance(gains, ReadGains):
        return gains
    values = {name: getattr(gains, name) for name in MeasuredGains.__annotations__}
    node_ids, kind = (network.link_ids, "link") if gains.by_link else (network.node_ids, "node")
    if gains.unnamed_nodes:
        if gains.unnamed_nodes != len(node_ids):
            sizes = f"has {counted(gains.unnamed_nodes, 'row')}, and the network {counted(len(node_ids), kind)}"
            raise InputError(f"{gains.name} names no {kind}s, so it needs a row for each in their order. It {sizes}.")
        order = node_ids
        if gains.by_number and all(node.isdecimal() for node in node_ids):
            order = objects(sorted(node_ids, key=int))
        values |= {end: order[values[end].astype(np.int64)] for end in ("sender", "receiver")}
    known = set(node_ids)
    if gone := (set(left_out) - known) & gains.first_place.keys():
        kept = ~(pd.Series(gains.sender).isin(gone) | pd.Series(gains.receiver).isin(gone)).to_numpy()
        values |= {name: values[name][kept] for name in ("sender", "receiver", "channel", "loss_db")}
        known |= gone
    if unknown := [node for node in gains.first_place if node not in known]:
        if gains.by_link:
            raise InputError(f"{gains.first_place[unknown[0]]}: {unknown_name('link', unknown[0], node_ids)}")
        raise InputError(
            f"{gains.first_place[unknown[0]]}: no link knows the node {unknown[0]!r}. "
            f"Measured nodes that the network does not have: {len(unknown):,}. If they are idle, list them in --nodes."
        )
    return MeasuredGains(**values)
