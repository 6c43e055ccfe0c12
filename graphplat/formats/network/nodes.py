"""One node from all that is said of it: in node tables, and at the ends of links."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphplat.errors import InputError
from graphplat.formats.cells.table import Document, quoted
from graphplat.formats.cells.values import TextColumn, flags, objects
from graphplat.formats.columns.fields import Fields
from graphplat.formats.columns.given import column_flag
from graphplat.formats.columns.heights import SAME_M, Heights, read_heights, settle_heights
from graphplat.formats.columns.properties import one_type, read_properties
from graphplat.formats.network.channels import read_radios
from graphplat.formats.network.positions import UNPLACED, Positions, has_positions, read_positions
from graphplat.formats.radios.equipment import OF_RADIOS
from graphplat.model.arrays import Flags, Floats, Ints, Texts
from graphplat.model.network import distinct_rows

_SAME_DEGREES = 1e-7  # about a centimetre
_WAY_OUT = " To leave out the links' node ids pass --column sender=, or for their positions --column sx="


@dataclass(frozen=True, eq=False, kw_only=True)
class NodeRecords:
    """What the rows of one table say of nodes, one node to a row."""

    place: Callable[[int], str]
    ids: TextColumn  # "" where the row gives none
    declared: bool  # if not, these are ends of links, and are nodes only while a link needs them
    positions: Positions
    antennas: Ints | None = None
    channels: Texts | None = None
    radios: dict[str, Any] = field(default_factory=dict)
    properties: dict[str, Texts]

    def __len__(self) -> int:
        return len(self.ids)


@dataclass(frozen=True, eq=False, kw_only=True)
class Nodes:
    ids: Texts  # None where no row gives one
    declared: Flags
    position: Floats  # east, north and height
    flaw: Ints
    on_earth: bool
    antennas: Ints | None
    channels: Texts | None  # ChannelLists or None
    properties: dict[str, Texts]
    ends: Ints  # links × (sender, receiver): the node, or -1
    end_flaws: Ints  # why the link's own row does not place that end
    end_heights: Heights
    radios: dict[str, Any]  # what tables of nodes state of their radios, by field


def read_node_records(fields: Fields, document: Document, end: str | None = None, declared: bool = True) -> NodeRecords:
    """From a node table, or from one end of a link table."""
    prefix, count = f"{end}_" if end else "", len(fields)
    if has_positions(fields, prefix):
        positions = read_positions(fields, end, any_value=end is None and document.reported_by_nodes)
    else:
        positions = _nowhere(count)._replace(heights=read_heights(fields, end, on_earth=False))
    antennas, channels = read_radios(fields, prefix)
    return NodeRecords(
        place=fields.table.place,
        ids=fields.text(end or "node_id") if (end or "node_id") in fields else pa.repeat("", count),
        declared=declared,
        positions=positions,
        antennas=antennas,
        channels=channels,
        properties=read_properties(fields, end),
    )


def named_only(source: str, ids: TextColumn) -> NodeRecords:
    return NodeRecords(place=lambda _: source, ids=ids, declared=True, positions=_nowhere(len(ids)), properties={})


def _nowhere(count: int) -> Positions:
    return Positions(np.full((count, 2), np.nan), Heights.unknown(count), np.full(count, UNPLACED), None)


def gather(groups: Sequence[NodeRecords], masts: bool, notes: list[str]) -> Nodes:
    """The last two groups are the links' senders and receivers. An end with no id is known by its position.

    `masts` is whether the links have a column for the heights of their antennas.
    """
    places = [group.positions for group in groups]
    systems = {
        group.positions.on_earth: group for group in groups if group.positions.on_earth is not None and len(group)
    }
    if len(systems) > 1:
        degrees, metres = systems[True].place(0), systems[False].place(0)
        raise InputError(f"{degrees} has a position on the Earth, but {metres} has one in metres. Pass --crs.")
    rows = _Rows(groups)
    slack = _SAME_DEGREES if True in systems else SAME_M
    position = np.concatenate([np.column_stack([one.values, one.heights.total_m]) for one in places])
    declared = np.repeat([group.declared for group in groups], list(map(len, groups)))
    rows.node, count = _identify(rows.node, position, declared, len(groups[-1]), slack, notes)
    rows.ids = np.concatenate([rows.ids, np.full(count - len(rows.ids), None)])
    known = rows.node >= 0
    ends = np.column_stack(np.split(rows.node, rows.ends[:-1])[-2:])

    east, north = (rows.agreed(axis, "positions", slack) for axis in position.T[:2])
    heights = Heights(position[:, 2], *(np.concatenate([one.heights[part] for one in places]) for part in (1, 2)))
    listed = Heights(*(rows.highest(np.where(declared, part, np.nan)) for part in heights))
    if clash := rows.first(np.where(declared, heights.total_m, np.nan), SAME_M)[1]:
        notes.append(
            f"{rows.place(clash[1])} repeats a node with another height. Each such node was put at its highest."
        )
    own = Heights(*(np.column_stack(np.split(part, rows.ends[:-1])[-2:]) for part in heights))
    height_m, end_heights = listed.total_m, own
    if not (np.isnan(heights.total_m).all() and np.isnan(heights.ground_m).all()):
        height_m, end_heights = settle_heights(listed, ends, own, masts, notes)
    flaw = np.zeros(count, dtype=np.int64)
    np.maximum.at(flaw, rows.node[known], np.concatenate([one.flaw for one in places])[known])

    antennas = channels = None
    if any(group.antennas is not None for group in groups):
        given = np.concatenate([np.zeros(len(one)) if one.antennas is None else one.antennas for one in groups])
        antennas = np.nan_to_num(rows.agreed(np.where(given > 0, given, np.nan), "antennas")).astype(np.int64)
    if any(group.channels is not None for group in groups):
        channels = rows.agreed_objects([group.channels for group in groups], "channels")
    names = dict.fromkeys(name for group in groups for name in group.properties)
    return Nodes(
        ids=rows.ids,
        declared=np.bincount(rows.node[known & declared], minlength=count) > 0,
        position=np.column_stack([east, north, np.where(np.isnan(east), np.nan, np.nan_to_num(height_m))]),
        flaw=np.where(np.isnan(east), flaw, 0),
        on_earth=True in systems,
        antennas=antennas,
        channels=channels,
        properties={name: rows.first_property(name, notes) for name in names},
        ends=ends,
        end_flaws=np.column_stack([one.flaw for one in places[-2:]]),
        end_heights=end_heights,
        radios={
            name: rows.agreed_objects([group.radios.get(name) for group in groups], name)
            for name in dict.fromkeys(name for group in groups for name in group.radios)
        },
    )


def _identify(
    node: Ints, position: Floats, declared: Flags, links: int, slack: float, notes: list[str]
) -> tuple[Ints, int]:
    """Each row's node or -1, and the count of nodes. The last rows are the `links`' senders, and then their receivers.

    Such a row is its own node in a node table, and elsewhere the first node at its place, whatever its height.
    `position` is mended to match.
    """
    node, placed, count = node.copy(), ~np.isnan(position[:, 0]), int(node.max(initial=-1)) + 1
    own = np.flatnonzero(placed & declared & (node < 0))
    node[own] = count + np.arange(len(own))
    count += len(own)
    known, loose = np.flatnonzero(placed & (node >= 0)), np.flatnonzero(placed & (node < 0))
    if not len(loose):
        return node, count
    _snap(position, loose, known, slack)
    rows = np.concatenate([known, loose])
    first, place = distinct_rows(position[rows, :2])
    if not np.nan_to_num(position[loose, 2]).any():
        position[loose, 2] = np.nan  # a line drawn on the ground takes the heights of the points that it meets
    else:
        height_m = np.nan_to_num(position[rows, 2])
        storeys = _has_storeys(node, rows, place, np.nan_to_num(position[:, 2]), links)[place]
        if storeys.any():
            first, place = distinct_rows(np.column_stack([place, np.where(storeys, height_m, 0)]))
        several = np.isfinite(position[rows, 2]) & (height_m != height_m[first[place]]) & (node[rows[first[place]]] < 0)
        if masts := len(np.unique(place[several])):
            notes.append(
                f"Places where link ends differ only in height, each read as one node with its antennas at those "
                f"heights: {masts:,}."
            )
    node_at = node[rows[first]]
    new = node_at < 0
    node_at[new] = count + np.arange(new.sum())
    node[loose] = node_at[place[-len(loose) :]]
    return node, count + int(new.sum())


def _snap(position: Floats, loose: Ints, known: Ints, slack: float) -> None:
    """Two layers in different coordinate systems agree only to the last digits."""
    if len(known):
        from scipy.spatial import KDTree

        gap, nearest = KDTree(position[known, :2]).query(position[loose, :2], p=np.inf, distance_upper_bound=slack)
        near = np.isfinite(gap)
        position[loose[near], :2] = position[known[nearest[near]], :2]


def _has_storeys(node: Ints, rows: Ints, place: Ints, height_m: Floats, links: int) -> Flags:
    """For each place, whether heights tell its nodes apart: it has several listed nodes, or a link runs up it."""
    place_of = np.full(len(node), -1)
    place_of[rows] = place
    storeys = np.zeros(place.max() + 1, dtype=bool)
    (sender, receiver), (sender_m, receiver_m) = (
        values[len(node) - 2 * links :].reshape(2, -1) for values in (place_of, height_m)
    )
    storeys[sender[(sender == receiver) & (sender >= 0) & (sender_m != receiver_m)]] = True
    named = rows[node[rows] >= 0]
    one_each = named[np.unique(node[named], return_index=True)[1]]
    return storeys | (np.bincount(place_of[one_each], minlength=len(storeys)) > 1)


class _Rows:
    """The rows of all groups, end to end, each with its node."""

    def __init__(self, groups: Sequence[NodeRecords]) -> None:
        self.groups = groups
        self.ends = np.cumsum(list(map(len, groups)))
        ids = pa.concat_arrays([group.ids for group in groups])
        encoded = pc.if_else(flags(pc.equal(ids, "")), None, ids).dictionary_encode()
        self.node: Ints = encoded.indices.fill_null(-1).to_numpy().astype(np.int64)
        self.ids: Texts = encoded.dictionary.to_numpy(zero_copy_only=False)

    def place(self, row: int) -> str:
        group = int(np.searchsorted(self.ends, row, side="right"))
        return self.groups[group].place(row - (self.ends[group] - len(self.groups[group])))

    def agreed(self, values: Floats, what: str, slack: float = 0.0) -> Floats:
        """Each node's value, or NaN. Rows that give one node different values are an error."""
        first, clash = self.first(values, slack)
        if clash:
            earlier, later = clash
            at_link_end = not self.groups[int(np.searchsorted(self.ends, later, side="right"))].declared
            way_out = _WAY_OUT if at_link_end and what == "positions" else ""
            if what in OF_RADIOS:
                way_out = f" To leave the column unread, pass {column_flag(what)}"
            raise InputError(
                f"{self.place(later)}: the id {quoted(self.ids[self.node[later]] or '')} is repeated with conflicting "
                f"{what} (see {self.place(earlier)})." + way_out
            )
        return np.append(values, np.nan)[first]

    def highest(self, height_m: Floats) -> Floats:
        """A table may list a mast once for each of its antennas."""
        highest_m = np.full(len(self.ids) + 1, np.nan)  # the last is for rows with no node
        given = ~np.isnan(height_m)
        np.fmax.at(highest_m, self.node[given], height_m[given])
        return highest_m[:-1]

    def agreed_objects(self, columns: Sequence[Texts | None], what: str) -> Texts:
        codes, distinct = self._coded(columns)
        return distinct[np.nan_to_num(self.agreed(codes, what), nan=-1).astype(np.int64)]

    def first_property(self, name: str, notes: list[str]) -> Texts:
        codes, distinct = self._coded([group.properties.get(name) for group in self.groups])
        first, clash = self.first(codes, 0.0)
        if clash:
            notes.append(f"{self.place(clash[1])} repeats a node with another {quoted(name)}. The first was kept.")
        return one_type(distinct[np.append(np.nan_to_num(codes, nan=-1), -1)[first].astype(np.int64)])

    def _coded(self, columns: Sequence[Texts | None]) -> tuple[Floats, Texts]:
        """A number for each distinct value, NaN for None, and the values followed by None."""
        code: dict[object, int] = {}
        parts = [
            np.full(len(group), np.nan)
            if column is None
            else np.array(
                [np.nan if value is None or value != value else code.setdefault(value, len(code)) for value in column]
            )
            for group, column in zip(self.groups, columns, strict=True)
        ]
        return np.concatenate(parts), objects([*code, None])

    def first(self, values: Floats, slack: float) -> tuple[Ints, tuple[int, int] | None]:
        """Each node's first row with a value, or one past the last row, and the first two rows that disagree."""
        rows = np.flatnonzero(~np.isnan(values) & (self.node >= 0))
        first = np.full(len(self.ids), len(values))
        np.minimum.at(first, self.node[rows], rows)
        clashes = rows[np.abs(values[rows] - values[first[self.node[rows]]]) > slack]
        return first, (int(first[self.node[clashes[0]]]), int(clashes[0])) if len(clashes) else None
