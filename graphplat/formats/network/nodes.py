"""One node from all that is said of it: in node tables, and at the ends of links."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphplat.errors import InputError
from graphplat.formats.cells.table import Document, quoted
from graphplat.formats.cells.values import TextColumn, flags, objects
from graphplat.formats.columns.fields import Fields, one_type, read_properties
from graphplat.formats.network.positions import UNPLACED, has_positions, read_positions
from graphplat.model.arrays import Flags, Floats, Ints, Texts
from graphplat.model.network import distinct_rows
from graphplat.model.radio import MOST_ANTENNAS, MOST_CHANNELS

# Two records agree on a position within about a centimetre.
_SAME_M, _SAME_DEGREES = 0.01, 1e-7
_WAYS_OUT = {
    "positions": " To leave out the links' node ids pass --column sender=, or for their positions --column sx=",
    "heights": " To leave out the links' heights, pass --column sender_height=",
}
_CHANNEL_RANGE = re.compile(r"(\d{1,9})(?:\.0)?(?:[-–](\d{1,9}))?")


@dataclass(frozen=True, eq=False, kw_only=True)
class NodeRecords:
    """What the rows of one table say of nodes, one node to a row."""

    place: Callable[[int], str]
    ids: TextColumn  # "" where the row gives none
    declared: bool  # if not, these are ends of links, and are nodes only while a link needs them
    position: Floats
    flaw: Ints
    on_earth: bool | None = None  # None: the table has no positions
    antennas: Ints | None = None
    channels: Texts | None = None
    properties: dict[str, Texts]

    def __len__(self) -> int:
        return len(self.ids)


@dataclass(frozen=True, eq=False, kw_only=True)
class Nodes:
    ids: Texts  # None where no row gives one
    declared: Flags
    position: Floats
    flaw: Ints
    on_earth: bool
    antennas: Ints | None
    channels: Texts | None
    properties: dict[str, Texts]


def read_node_records(fields: Fields, document: Document, end: str | None = None, declared: bool = True) -> NodeRecords:
    """From a node table, or from one end of a link table."""
    prefix, count = f"{end}_" if end else "", len(fields)
    placed = has_positions(fields, prefix)
    position, flaw, on_earth = read_positions(fields, document, end) if placed else (*_nowhere(count), None)
    antennas, channels = f"{prefix}antennas", f"{prefix}channels"
    return NodeRecords(
        place=fields.table.place,
        ids=fields.text(end or "node_id") if (end or "node_id") in fields else pa.repeat("", count),
        declared=declared,
        position=position,
        flaw=flaw,
        on_earth=on_earth,
        antennas=fields.whole_numbers(antennas, 0, least=1, most=MOST_ANTENNAS) if antennas in fields else None,
        channels=_read_channels(fields, channels) if channels in fields else None,
        properties=read_properties(fields, end),
    )


def named_only(source: str, ids: TextColumn) -> NodeRecords:
    position, flaw = _nowhere(len(ids))
    return NodeRecords(place=lambda _: source, ids=ids, declared=True, position=position, flaw=flaw, properties={})


def _nowhere(count: int) -> tuple[Floats, Ints]:
    return np.full((count, 3), np.nan), np.full(count, UNPLACED)


def _read_channels(fields: Fields, field: str) -> Texts:
    """Sorted tuples, from "1 6 11", "1,6,11", "[1, 6, 11]" or "36-40". None for an empty cell."""
    encoded = fields.text(field).dictionary_encode()
    which = encoded.indices.to_numpy()
    lists = []
    for code, cell in enumerate(encoded.dictionary.to_pylist()):
        numbers: set[int] = set()
        for part in filter(None, re.split(r"""[\s,;|/\[\](){}"']+""", cell)):
            match = _CHANNEL_RANGE.fullmatch(part)
            span = range(int(match[1]), int(match[2] or match[1]) + 1) if match else range(0)
            if not 0 < len(span) <= MOST_CHANNELS - len(numbers):
                why = f"is not a list of up to {MOST_CHANNELS} channel numbers, such as 1 6 11"
                raise fields.bad_cell(int((which == code).argmax()), field, why)
            numbers.update(span)
        lists.append(tuple(sorted(numbers)) or None)
    return objects(lists)[which]


def gather(groups: Sequence[NodeRecords], notes: list[str]) -> tuple[Nodes, list[Ints]]:
    """The nodes, and for each group the node of each row, or -1. An end with no id is known by its position."""
    if len(systems := {group.on_earth: group for group in groups if group.on_earth is not None and len(group)}) > 1:
        degrees, metres = systems[True].place(0), systems[False].place(0)
        raise InputError(f"{degrees} has a position on the Earth, but {metres} has one in metres. Pass --crs.")
    rows = _Rows(groups)
    on_earth = True in systems
    position = np.concatenate([group.position for group in groups])
    declared = np.repeat([group.declared for group in groups], list(map(len, groups)))
    rows.identify(position, declared)
    count, known = len(rows.ids), rows.node >= 0

    slack = (_SAME_DEGREES if on_earth else _SAME_M,) * 2 + (_SAME_M,)
    axes = zip(position.T, ("positions", "positions", "heights"), slack, strict=True)
    merged = np.column_stack([rows.agreed(*axis) for axis in axes])
    heights = np.isfinite(merged[:, 2])
    if (level := np.isfinite(merged[:, 0]) & ~heights).any() and merged[heights, 2].any():
        notes.append(f"Nodes with no height, where others have one, were put at 0 m: {level.sum():,}.")
    merged[level, 2] = 0.0
    flaw = np.zeros(count, dtype=np.int64)
    np.maximum.at(flaw, rows.node[known], np.concatenate([group.flaw for group in groups])[known])

    antennas = channels = None
    if any(group.antennas is not None for group in groups):
        given = np.concatenate([np.zeros(len(one)) if one.antennas is None else one.antennas for one in groups])
        antennas = np.nan_to_num(rows.agreed(np.where(given > 0, given, np.nan), "antennas")).astype(np.int64)
    if any(group.channels is not None for group in groups):
        channels = rows.agreed_objects([group.channels for group in groups], "channels")
    names = dict.fromkeys(name for group in groups for name in group.properties)
    properties = {name: rows.first_property(name, notes) for name in names}
    nodes = Nodes(
        ids=rows.ids,
        declared=np.bincount(rows.node[known & declared], minlength=count) > 0,
        position=merged,
        flaw=np.where(np.isnan(merged[:, 0]), flaw, 0),
        on_earth=on_earth,
        antennas=antennas,
        channels=channels,
        properties=properties,
    )
    return nodes, list(np.split(rows.node, rows.ends[:-1]))


class _Rows:
    """The rows of all groups, end to end, each with its node."""

    def __init__(self, groups: Sequence[NodeRecords]) -> None:
        self.groups = groups
        self.ends = np.cumsum(list(map(len, groups)))
        ids = pa.concat_arrays([group.ids for group in groups])
        encoded = pc.if_else(flags(pc.equal(ids, "")), None, ids).dictionary_encode()
        self.node: Ints = encoded.indices.fill_null(-1).to_numpy().astype(np.int64)
        self.ids: Texts = encoded.dictionary.to_numpy(zero_copy_only=False)

    def identify(self, position: Floats, declared: Flags) -> None:
        """A placed row with no id is its own node in a node table, and elsewhere the first node at its position."""
        placed, count = ~np.isnan(position[:, 0]), len(self.ids)
        own = np.flatnonzero(placed & declared & (self.node < 0))
        self.node[own] = count + np.arange(len(own))
        count += len(own)
        if (loose := np.flatnonzero(placed & (self.node < 0))).size:
            rows = np.concatenate([np.flatnonzero(placed & (self.node >= 0)), loose])
            # A line drawn on the ground still meets a point that has a height.
            axes = 3 if np.nan_to_num(position[loose, 2]).any() else 2
            if axes == 2:
                position[loose, 2] = np.nan
            first, spot = distinct_rows(np.nan_to_num(position[rows, :axes]))
            node_at = self.node[rows[first]]
            new = node_at < 0
            node_at[new] = count + np.arange(new.sum())
            count += new.sum()
            self.node[loose] = node_at[spot[-len(loose) :]]
        self.ids = np.concatenate([self.ids, np.full(count - len(self.ids), None)])

    def place(self, row: int) -> str:
        group = int(np.searchsorted(self.ends, row, side="right"))
        return self.groups[group].place(row - (self.ends[group] - len(self.groups[group])))

    def agreed(self, values: Floats, what: str, slack: float = 0.0) -> Floats:
        """Each node's value, or NaN. Rows that give one node different values are an error."""
        first, clash = self._first(values, slack)
        if clash:
            earlier, later = clash
            at_link_end = not self.groups[int(np.searchsorted(self.ends, later, side="right"))].declared
            raise InputError(
                f"{self.place(later)}: the id {quoted(self.ids[self.node[later]] or '')} is repeated with conflicting "
                f"{what} (see {self.place(earlier)})." + _WAYS_OUT.get(what, "") * at_link_end
            )
        return np.append(values, np.nan)[first]

    def agreed_objects(self, columns: Sequence[Texts | None], what: str) -> Texts:
        codes, distinct = self._coded(columns)
        return distinct[np.nan_to_num(self.agreed(codes, what), nan=-1).astype(np.int64)]

    def first_property(self, name: str, notes: list[str]) -> Texts:
        codes, distinct = self._coded([group.properties.get(name) for group in self.groups])
        first, clash = self._first(codes, 0.0)
        if clash:
            notes.append(f"{self.place(clash[1])} repeats a node with another {quoted(name)}. The first was kept.")
        return one_type(distinct[np.append(np.nan_to_num(codes, nan=-1), -1)[first].astype(np.int64)])

    def _coded(self, columns: Sequence[Texts | None]) -> tuple[Floats, Texts]:
        """A number for each distinct value, NaN for None, and the values followed by None."""
        code: dict[object, int] = {}
        parts = [
            np.full(len(group), np.nan)
            if column is None
            else np.array([np.nan if value is None else code.setdefault(value, len(code)) for value in column])
            for group, column in zip(self.groups, columns, strict=True)
        ]
        return np.concatenate(parts), objects([*code, None])

    def _first(self, values: Floats, slack: float) -> tuple[Ints, tuple[int, int] | None]:
        """Each node's first row with a value, or one past the last row, and the first two rows that disagree."""
        rows = np.flatnonzero(~np.isnan(values) & (self.node >= 0))
        first = np.full(len(self.ids), len(values))
        np.minimum.at(first, self.node[rows], rows)
        clashes = rows[np.abs(values[rows] - values[first[self.node[rows]]]) > slack]
        return first, (int(first[self.node[clashes[0]]]), int(clashes[0])) if len(clashes) else None
