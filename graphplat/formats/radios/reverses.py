"""The columns of a link that was added as the reverse of another: each end keeps its own antenna."""

from __future__ import annotations

import numpy as np

from graphplat.formats.cells.table import quoted
from graphplat.formats.columns.vocabulary import ENDS
from graphplat.formats.radios.columns import RadioColumn, best_columns, recognised
from graphplat.formats.radios.headers import END_FIELDS, LINK_FIELDS, stored_name
from graphplat.formats.radios.quantities import QUANTITIES, with_own_units
from graphplat.model.arrays import Ints, Texts
from graphplat.model.network import Network


def one_way_links(network: Network) -> Ints:
    """The rows of the links that have no reverse."""
    forth = network.sender * network.node_count + network.receiver
    return np.flatnonzero(~np.isin(network.receiver * network.node_count + network.sender, forth))


def with_ends_exchanged(properties: dict[str, Texts], first_reverse: int, notes: list[str]) -> dict[str, Texts]:
    """The rows from `first_reverse` on are copies of the links that they reverse."""
    columns, rows = recognised(properties), slice(first_reverse, None)
    best = {field: rivals[0] for field, rivals in best_columns(columns).items()}
    exchanged = dict(properties)

    def put(name: str, cells: Texts | None, length: int) -> None:
        exchanged[name] = properties[name].copy() if name in properties else np.full(length, None)
        exchanged[name][rows] = None if cells is None else cells[rows]

    pairs: list[tuple[RadioColumn | None, RadioColumn | None]] = []
    for field in LINK_FIELDS:  # such as the frequency that the far end sends on
        far = [one for one in columns if (one.header.field, one.side, one.doubt) == (field, 1, None)]
        if field in best and far:
            pairs.append((best[field], far[0]))
    pairs += [(best.get(f"sender_{field}"), best.get(f"receiver_{field}")) for field in END_FIELDS]
    for near, other in pairs:
        if near is other or not (one := near or other) or first_reverse == (length := len(properties[one.name])):
            continue
        if near is None or other is None:
            field = f"{ENDS[other is None]}_{one.header.field}"
            put(stored_name(field, one.name), properties[one.name], length)
            put(one.name, None, length)
            continue
        same_sense = near.header.upward == other.header.upward
        for to, source in ((near, other), (other, near)):
            cells = properties[source.name]
            if to.header.unit != source.header.unit:
                cells = with_own_units(cells, source.header.unit or QUANTITIES[source.header.field].unit)
            put(to.name, cells if same_sense else None, length)
        if not same_sense:
            names = f"{quoted(near.name)} and {quoted(other.name)}"
            notes.append(f"{names} count in opposite directions, so reverse links have neither.")
    return exchanged
