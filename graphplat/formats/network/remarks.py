"""What is worth saying about a network that loaded."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from graphplat.errors import some_of
from graphplat.formats.cells.parsers.kml import FOLDER
from graphplat.formats.cells.table import quoted
from graphplat.formats.cells.values import squashed
from graphplat.formats.network.skips import NOT_RADIO
from graphplat.formats.network.tables import NetworkTables
from graphplat.model.arrays import Flags
from graphplat.model.network import Network

_HORIZON_M = 200_000.0  # between two 600 m summits


def remarks(network: Network, tables: NetworkTables, stray: Flags) -> Iterator[str]:
    """`stray` are the links with an end that is no listed node."""
    document, links, options = tables.document, tables.links, tables.links.options
    if document.undirected and not options.both_ways:
        yield f"{document.source} is undirected. Each record became one directed link; --both-ways adds the reverses."
    length_m = network.length_m
    if options.max_length_m is None and (long := int((length_m > _HORIZON_M).sum())):
        yield (
            f"{network.named_link(int(length_m.argmax()))} is {length_m.max() / 1000:,.0f} km long. Links over "
            f"{_HORIZON_M / 1000:.0f} km that were kept: {long:,}. --max-length-m {_HORIZON_M:.0f} skips them."
        )
    space = network.space
    rows = space.points_m if space.matrix_m is None else space.matrix_m
    if rows is not None and (unplaced := int(np.isnan(rows[np.isnan(rows[:, 0])]).all(axis=1).sum())):
        yield f"Nodes kept with no position, and so with no link: {unplaced:,}."
    if "sender" not in links and stray.any():
        yield (
            f"{network.named_link(int(stray.argmax()))} does not end exactly at listed nodes. "
            f"Links with such an end, which became a node of its own: {stray.sum():,}."
        )
    yield from _media(network, {squashed(name) for name in options.where})
    if "sender" in links or tables.nodes or any(field.endswith("_z") for field in links.chosen):
        yield from _shared_places(network)
    if document.drawn and not ("id" in links and links.name("id") == "id"):
        ends = np.column_stack([network.sender, network.receiver])
        if "sender" not in links:  # the way that a line was drawn says little
            ends.sort(axis=1)
        if len(repeats := np.flatnonzero(pd.DataFrame(ends).duplicated())):
            yield (
                f"{network.named_link(repeats[0])} repeats the ends of an earlier line. "
                f"Such lines, each a link of its own: {len(repeats):,}."
            )


def _media(network: Network, filtered: set[str]) -> Iterator[str]:
    """Columns that may mix a link's medium with its state, and so rule nothing out."""
    for name, values in network.link_properties.items():
        if squashed(name) in {"status", FOLDER} - filtered:
            counts = pd.Series(values).value_counts()
            if (name == FOLDER and len(counts) > 1) or any(str(value).lower() in NOT_RADIO for value in counts.index):
                kinds = some_of(f"{quoted(str(value))} ({count:,})" for value, count in counts.items())
                yield f"Links of every {name} were loaded: {kinds}. --where {name}=A,B keeps only those that you list."


def _shared_places(network: Network) -> Iterator[str]:
    """Such nodes may all send at once, which one mast with one radio cannot."""
    space = network.space
    if (points := space.points_m if space.geodetic is None else space.geodetic) is None:
        return
    linked = np.flatnonzero(np.bincount(np.concatenate([network.sender, network.receiver])))
    place = pd.Series(points[linked, 0] + 1j * points[linked, 1])
    if (shared := place.duplicated(keep=False).to_numpy()).any():
        first, second = network.node_ids[linked[(place == place[shared.argmax()]).to_numpy()][:2]]
        yield (
            f"{quoted(first)} and {quoted(second)} stand at one place, but are separate nodes with their own radios. "
            f"Nodes that share a place: {shared.sum():,}."
        )
