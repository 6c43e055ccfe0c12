"""One node from all that is said of it: in node tables, and at the ends of links."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from graphplat.errors import InputError
from graphplat.formats.cells.table import quoted
from graphplat.formats.columns.fields import Fields
from graphplat.formats.columns.given import column_flag
from graphplat.formats.columns.heights import SAME_M, Heights, settle_heights
from graphplat.formats.columns.properties import one_type, read_properties
from graphplat.formats.columns.vocabulary import ENDS
from graphplat.formats.network.channels import read_radios
from graphplat.formats.network.positions import read_positions
from graphplat.formats.radios.equipment import OF_RADIOS
from graphplat.model.arrays import Flags, Floats, Ints, Texts
from graphplat.model.network import distinct_rows

_SAME_DEGREES = 1e-7  # about a centimetre


class Nodes(NamedTuple):
    ids: Texts  # None where no row gives one
    declared: Flags  # if not, it is only an end of links, and is a node while one of them needs it
    position: Floats  # east, north and height
    flaw: Ints
    on_earth: bool
    stated: dict[str, Any]  # by field: its antennas, its channels and its radio's columns
    properties: dict[str, Texts]
    ends: Ints  # links × (sender, receiver): the node, or -1
    end_flaws: Ints  # why the link's own row does not place that end
    end_heights: Heights


def gather(listings: Sequence[tuple[Fields, str | None]], radios: Sequence[dict[str, Any]], links: Fields) -> Nodes:
    """Each listing is a table of nodes, or one end of a table that holds them so. The first ones have `radios`."""
    sources = [*listings, *((links, end) for end in ENDS)]
    rows, places = _Rows(sources), [read_positions(*source) for source in sources]
    systems = {one.on_earth: fields for one, (fields, _) in zip(places, sources, strict=True) if len(fields)}
    if True in systems and False in systems:
        degrees, metres = systems[True].table.place(0), systems[False].table.place(0)
        raise InputError(f"{degrees} has a position on the Earth, but {metres} has one in metres. Pass --crs.")
    slack = _SAME_DEGREES if True in systems else SAME_M
    position = np.concatenate([np.column_stack([one.values, one.heights.total_m]) for one in places])
    rows.identify(position, slack)
    east, north = (rows.agreed(axis, "positions", slack) for axis in position.T[:2])
    heights = Heights(position[:, 2], *(np.concatenate([one.heights[part] for one in places]) for part in (1, 2)))
    height_m, end_heights = _heights(rows, heights, links)
    flaws = np.concatenate([one.flaw for one in places])

    stated = rows.joined(radios) | rows.joined([read_radios(*source) for source in sources])
    properties = {}
    for name, values in rows.joined([read_properties(*source) for source in sources]).items():
        first, clash = rows.first(values)
        properties[name] = one_type(first)
        if clash:
            links.notes.append(f"{rows.place(clash[1])} repeats a node with another {name!r}. The first was kept.")
    return Nodes(
        ids=rows.ids,
        declared=rows.highest(rows.declared) > 0,
        position=np.column_stack([east, north, np.where(np.isnan(east), np.nan, np.nan_to_num(height_m))]),
        flaw=np.where(np.isnan(east), rows.highest(flaws), 0),
        on_earth=True in systems,
        stated={name: rows.agreed(values, name) for name, values in stated.items()},
        properties=properties,
        ends=rows.at_ends(rows.node),
        end_flaws=rows.at_ends(flaws),
        end_heights=end_heights,
    )


def _heights(rows: _Rows, heights: Heights, links: Fields) -> tuple[Floats, Heights]:
    """Of the nodes and of the links' ends. A table of nodes may list a mast once for each of its antennas."""
    own = Heights(*map(rows.at_ends, heights))
    if np.isnan(heights.total_m).all() and np.isnan(heights.ground_m).all():
        return np.zeros(len(rows.ids)), own
    listed = Heights(*(np.where(rows.declared, part, np.nan) for part in heights))
    if clash := rows.first(listed.total_m, SAME_M)[1]:
        links.notes.append(f"{rows.place(clash[1])} repeats a node with another height. The highest was kept.")
    highest = Heights(*(rows.highest(part, np.nan) for part in listed))
    return settle_heights(highest, rows.at_ends(rows.node), own, links)


class _Rows:
    """The rows of all sources, end to end, each with its node or -1. The links' senders and receivers come last."""

    def __init__(self, sources: Sequence[tuple[Fields, str | None]]) -> None:
        self.tables = [fields.table for fields, _ in sources]
        self.starts = np.cumsum([0, *map(len, self.tables)])
        self.declared = np.arange(self.starts[-1]) < self.starts[-3]
        ids = pa.concat_arrays([fields.text(end or "node_id") for fields, end in sources])
        encoded = pc.if_else(pc.equal(ids, ""), None, ids).dictionary_encode()
        self.node: Ints = encoded.indices.fill_null(-1).to_numpy().astype(np.int64)
        self.ids: Texts = encoded.dictionary.to_numpy(zero_copy_only=False)

    def place(self, row: int) -> str:
        source = int(np.searchsorted(self.starts, row, side="right")) - 1
        return self.tables[source].place(row - self.starts[source])

    def at_ends(self, values: Any) -> Any:
        """Those of the links, as links × (sender, receiver)."""
        return np.column_stack(np.split(values[self.starts[-3] :], len(ENDS)))

    def joined(self, columns: Sequence[Mapping[str, Any]]) -> dict[str, Texts]:
        """The sources' columns by name, with None in the rows of a source that lacks one."""
        joined = {name: np.full(len(self.node), None) for own in columns for name in own}
        for start, own in zip(self.starts, columns, strict=False):
            for name, values in own.items():
                joined[name][start : start + len(values)] = values
        return joined

    def identify(self, position: Floats, slack: float) -> None:
        """A row with no id is its own node in a node table, and elsewhere the first node at its place.

        `position` is mended to match.
        """
        placed = ~np.isnan(position[:, 0])
        own = placed & self.declared & (self.node < 0)
        self.node[own] = self._new_nodes(own.sum())
        known, loose = np.flatnonzero(placed & (self.node >= 0)), np.flatnonzero(placed & (self.node < 0))
        if not len(loose):
            return
        _snap(position, loose, known, slack)
        rows = np.concatenate([known, loose])
        first, place = distinct_rows(position[rows, :2])
        height_m = np.nan_to_num(position[:, 2])
        if not height_m[loose].any():
            position[loose, 2] = np.nan  # a line drawn on the ground takes the heights of the points that it meets
        elif (storeys := self._has_storeys(rows, place, height_m)[place]).any():
            first, place = distinct_rows(np.column_stack([place, np.where(storeys, height_m[rows], 0)]))
        node_at = self.node[rows[first]]
        node_at[node_at < 0] = self._new_nodes((node_at < 0).sum())
        self.node[loose] = node_at[place[-len(loose) :]]

    def _new_nodes(self, count: int) -> Ints:
        self.ids = np.concatenate([self.ids, np.full(count, None)])
        return np.arange(len(self.ids) - count, len(self.ids))

    def _has_storeys(self, rows: Ints, place: Ints, height_m: Floats) -> Flags:
        """For each place, whether heights tell its nodes apart: it has several listed nodes, or a link runs up it."""
        place_of = np.full(len(self.node), -1)
        place_of[rows] = place
        named = rows[self.node[rows] >= 0]
        one_each = named[np.unique(self.node[named], return_index=True)[1]]
        storeys = np.bincount(place_of[one_each], minlength=place.max() + 1) > 1
        (sender, receiver), (sender_m, receiver_m) = self.at_ends(place_of).T, self.at_ends(height_m).T
        storeys[sender[(sender == receiver) & (sender >= 0) & (sender_m != receiver_m)]] = True
        return storeys

    def highest(self, values: Any, least: float = 0) -> Any:
        highest = np.full(len(self.ids) + 1, least)  # the last is for rows with no node
        np.fmax.at(highest, self.node, values.astype(highest.dtype))
        return highest[:-1]

    def first(self, values: Any, slack: float = 0.0) -> tuple[Any, tuple[int, int] | None]:
        """Each node's first value, and the first two rows that disagree."""
        rows = np.flatnonzero(pd.notna(values) & (self.node >= 0))
        first = np.full(len(self.ids), len(values))
        np.minimum.at(first, self.node[rows], rows)
        earlier = first[self.node[rows]]
        differs = np.abs(values[rows] - values[earlier]) > slack if slack else values[rows] != values[earlier]
        clash = next(zip(earlier[differs], rows[differs], strict=True), None)
        return np.append(values, np.full(1, None, values.dtype))[first], clash

    def agreed(self, values: Any, what: str, slack: float = 0.0) -> Any:
        """Each node's value. Rows that give one node different values are an error."""
        first, clash = self.first(values, slack)
        if clash is None:
            return first
        earlier, later = clash
        way_out = f" To leave the column unread, pass {column_flag(what)}" if what in OF_RADIOS else ""
        if what == "positions" and not self.declared[later]:
            way_out = " To leave out the links' node ids pass --column sender=, or for their positions --column sx="
        raise InputError(
            f"{self.place(later)}: the id {quoted(self.ids[self.node[later]] or '')} is repeated with conflicting "
            f"{what} (see {self.place(earlier)}).{way_out}"
        )


def _snap(position: Floats, loose: Ints, known: Ints, slack: float) -> None:
    """Two layers in different coordinate systems agree only to the last digits."""
    if len(known):
        from scipy.spatial import KDTree

        gap, nearest = KDTree(position[known, :2]).query(position[loose, :2], p=np.inf, distance_upper_bound=slack)
        near = np.isfinite(gap)
        position[loose[near], :2] = position[known[nearest[near]], :2]
