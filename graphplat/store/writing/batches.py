"""Cutting a graph into batches that threads can write at once.

The costly part of writing a relationship is finding and locking its ends. So the vertices come in tiles, chosen so that
most relationships stay inside one. A tile's batch creates its vertices and the relationships among them, with no
look-up and no lock. Later batches add the relationships that are left.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from graphplat.model.arrays import Ints, groups
from graphplat.store.layout import Kind, vertex_id

# Vertices plus relationships. Larger batches outlive the young heap of the server, and smaller ones have more borders.
BATCH_SIZE = 12_000
_STORED = -1  # the tile of a vertex that is there before the first batch

# NaN in an array of floats, and None in one of objects, is an absent property.
Columns = dict[str, Any]


class Ends(NamedTuple):
    """One end of each of many relationships."""

    ids: Ints  # under key 0 for the draft's own vertices, which get their key when they are sent
    tile: Ints

    @classmethod
    def stored(cls, ids: Ints) -> Ends:
        return cls(ids, np.broadcast_to(np.int32(_STORED), len(ids)))

    @classmethod
    def head(cls, count: int) -> Ends:
        return cls.stored(np.broadcast_to(np.int64(vertex_id(0, Kind.HEAD)), count))


@dataclass(frozen=True)
class Vertices:
    kind: Kind
    tile: Ints  # int32
    columns: Columns

    @cached_property
    def ids(self) -> Ints:
        """Numbered tile by tile, so that a page of ids is also close together on disk."""
        ids = np.empty(len(self.tile), dtype=np.int64)
        ids[np.argsort(self.tile, kind="stable")] = vertex_id(0, self.kind, np.arange(len(ids)))
        return ids

    def table(self) -> dict[str, list[Any]]:
        """As they will be read back."""
        values = _values(self.columns, np.argsort(self.ids))
        return dict(zip(values["names"], values["columns"], strict=True))

    def ends(self, rows: Ints | slice = slice(None)) -> Ends:
        return Ends(self.ids[rows], self.tile[rows])


@dataclass(frozen=True)
class Relationships:
    type: str
    start: Ends
    end: Ends
    columns: Columns = field(default_factory=dict)


@dataclass(eq=False)
class Batch:
    """Rows of some tables. Two batches that share none of their `tiles` can be written at once."""

    tiles: set[int]
    vertices: list[tuple[Vertices, Ints]] = field(default_factory=list)
    relationships: list[tuple[Relationships, Ints]] = field(default_factory=list)

    @property
    def size(self) -> int:
        return sum(len(rows) for _, rows in (*self.vertices, *self.relationships))

    def parameters(self, key: int, labelled: bool) -> dict[str, Any]:
        """For write_batch, which takes the ends of a relationship as places in the found and then the new vertices."""
        nothing = np.empty(0, dtype=np.int64)
        new = np.concatenate([nothing, *(table.ids[rows] for table, rows in self.vertices)])
        ends = [side.ids[rows] for table, rows in self.relationships for side in (table.start, table.end)]
        wanted = np.concatenate([nothing, *ends])
        found = np.unique(wanted[~np.isin(wanted, new)])
        known = np.concatenate([found, new])
        order = np.argsort(known)

        def places(ids: Ints) -> Any:
            return order[np.searchsorted(known, ids, sorter=order)].tolist()

        def keyed(ids: Ints) -> Ints:
            return np.where(ids <= vertex_id(0, Kind.HEAD), ids + vertex_id(key, Kind.TICKET), ids)

        return {
            "found": keyed(found).tolist(),
            "vertices": [
                {
                    "labels": [table.kind.label] if labelled else [],
                    "ids": keyed(table.ids[rows]).tolist(),
                    **_values(table.columns, rows),
                }
                for table, rows in self.vertices
            ],
            "relationships": [
                {
                    "type": table.type,
                    "starts": places(table.start.ids[rows]),
                    "ends": places(table.end.ids[rows]),
                    **_values(table.columns, rows),
                }
                for table, rows in self.relationships
            ],
        }


def tiles_by_cost(cost: Ints) -> Ints:
    """Cut a sequence into tiles that each cost about one batch."""
    tile = (np.cumsum(cost) - cost) // BATCH_SIZE
    return np.unique(tile, return_inverse=True)[1].astype(np.int32)


def cut(vertices: Sequence[Vertices], relationships: Sequence[Relationships]) -> list[list[Batch]]:
    """Two rounds of batches: the tiles, then the relationships that cross tiles or do not fit in theirs."""
    tiles: dict[int, Batch] = {}
    for members in vertices:
        for rows in groups(members.tile):
            tile = int(members.tile[rows[0]])
            batch = tiles.setdefault(tile, Batch({tile}))
            batch.vertices.append((members, rows))
    crossing: list[Batch] = []
    for table in relationships:
        high, low = np.maximum(table.start.tile, table.end.tile), np.minimum(table.start.tile, table.end.tile)
        left = (low != high) & (low != _STORED)
        inside = np.flatnonzero(~left)
        for group in groups(high[inside]):
            rows = inside[group]
            batch = tiles[int(high[rows[0]])]
            room = max(0, BATCH_SIZE * 3 // 2 - batch.size)
            batch.relationships.append((table, rows[:room]))
            left[rows[room:]] = True
        rest = np.flatnonzero(left)
        rest = rest[np.lexsort((table.start.ids[rest], high[rest], low[rest]))]
        for first in range(0, len(rest), BATCH_SIZE):
            rows = rest[first : first + BATCH_SIZE]
            touched = set(np.union1d(low[rows], high[rows]).tolist()) - {_STORED}
            crossing.append(Batch(touched, relationships=[(table, rows)]))
    return [list(tiles.values()), crossing]


def _values(columns: Columns, rows: Ints) -> dict[str, Any]:
    names, values = [], []
    for name, column in columns.items():
        part = column[rows]
        if part.ndim == 1 and part.dtype == float and (absent := np.isnan(part)).any():
            if absent.all():
                continue
            part = np.where(absent, None, part)
        names.append(name)
        values.append(part.tolist())
    return {"names": names, "columns": values}
