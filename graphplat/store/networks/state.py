"""Whether the graph of a revision is still as it was written: a digest of all that can be edited in it."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np

from graphplat import progress
from graphplat.model.measurements import EVERY_CHANNEL
from graphplat.model.radio import SETTINGS
from graphplat.store.catalogue import NetworkInfo, reading
from graphplat.store.client.connection import Connection
from graphplat.store.layout import Kind, position_of, span, vertex_id
from graphplat.store.pages import PAGE_SIZE, Table, read_pages, read_vertices
from graphplat.store.statements import statement
from graphplat.store.writing.batches import Relationships, Vertices

# What a Network says of its graph. Listings read a copy that no query sets by accident.
SUMMARY = ("links", "nodes", "edges", "virtual_links", "space", "gamma", "delta", "fingerprint")
_DISTANCES_PER_PAGE = 500_000
_LOSSES_PER_PAGE = 100_000
_SENDS, _TO = 0, 3  # the roles of read_link_ends
_SCALARS = frozenset({str, int, float, bool, type(None)})
_OWN_LISTS = frozenset({"channels", "antenna_channels", "measured_channels", "distances"})


class TypedValue(NamedTuple):
    """A list, a time or a point that a user has stored, and that a table holds as text."""

    kind: Kind
    id: str
    name: str
    value: Any


class State(NamedTuple):
    digest: str
    typed_values: list[TypedValue]


def plain(value: Any) -> Any:
    return value if type(value) in _SCALARS else str(value)


def written_digest(head: Mapping[str, Any], vertices: Sequence[Vertices], parts: Sequence[Relationships]) -> str:
    """What `read_state` will find for a graph that is about to be written."""
    tables = {one.kind: one.table() for one in vertices if one.kind in (Kind.LINK, Kind.NODE)}
    ends, losses, members = [], [], 0
    for part in parts:
        if part.type in ("HAS", "HAS_SPARE"):
            members += len(part.start.ids)
        elif part.type in ("SENDS", "TO", "HEARS"):
            start, end = position_of(part.start.ids), position_of(part.end.ids)
            if part.type == "HEARS":
                channel = [EVERY_CHANNEL if one is None else one for one in part.columns["channel"]]
                losses.append([start, end, channel, part.columns["loss_db"]])
            else:
                link, role, node = (end, _SENDS, start) if part.type == "SENDS" else (start, _TO, end)
                ends.append([link, np.full(len(link), role), node])
    return _digest(head, tables[Kind.LINK], tables[Kind.NODE], ends, losses, members)


def read_state(connection: Connection, info: NetworkInfo) -> State:
    key, own = info.key, span(info.key, Kind.NODE)
    node_page = min(PAGE_SIZE, max(1, _DISTANCES_PER_PAGE // info.nodes)) if info.space == "matrix" else PAGE_SIZE

    def at_nodes(name: str, size: int = PAGE_SIZE, **parameters: Any) -> list[list[Any]]:
        pages = read_pages(connection, name, key, Kind.NODE, info.nodes, size, **parameters)
        return [list(page.values()) for page in pages]

    with reading(connection, info) as head, progress.stage("Looking for edits"), ThreadPoolExecutor(2) as pool:
        size = int(np.clip(_LOSSES_PER_PAGE * info.nodes / max(head["graphplat_losses"], 1), 1, PAGE_SIZE))
        reads: list[Future[Any]] = [
            pool.submit(read_vertices, connection, key, Kind.NODE, info.nodes, node_page),
            pool.submit(read_vertices, connection, key, Kind.LINK, info.links),
            pool.submit(at_nodes, "read_link_ends", links=span(key, Kind.LINK), nodes=own),
            pool.submit(connection.read, statement("store/count_members"), head=vertex_id(key, Kind.HEAD)),
        ]
        losses = at_nodes("read_losses", size, own=own) if head["graphplat_losses"] else []
        nodes, links, ends, counts = (one.result() for one in reads)
    typed = [*typed_values(Kind.LINK, links), *typed_values(Kind.NODE, nodes)]
    for kind, name in {(one.kind, one.name) for one in typed}:
        table = links if kind is Kind.LINK else nodes
        table[name] = list(map(plain, table[name]))
    return State(_digest(head, links, nodes, ends, losses, sum(row["members"] for row in counts)), typed)


def edge_sums(parts: Sequence[Relationships]) -> list[float]:
    """What `edges_are_whole` will find."""
    edges = [part for part in parts if part.type in ("ADJACENT", "INTERFERES")]
    count = sum(len(part.start.ids) for part in edges)
    return [float(count), float(sum(np.sum(part.columns.get("separation", 0.0)) for part in edges))]


def edges_are_whole(connection: Connection, info: NetworkInfo) -> bool:
    """Asked only where edges are used, since there are many times more of them than of links."""
    with reading(connection, info) as head:
        own = span(info.key, Kind.LINK)
        pages = list(read_pages(connection, "sum_edges", info.key, Kind.LINK, info.links, own=own))
    count, separation = head["graphplat_edge_sums"]
    found = sum(page["separation"] for page in pages)
    return sum(page["count"] for page in pages) == count and math.isclose(found, separation, rel_tol=1e-9)


def typed_values(kind: Kind, table: Table) -> Iterable[TypedValue]:
    for name, values in table.items():
        if name not in _OWN_LISTS and not _SCALARS.issuperset(map(type, values)):
            for one, value in zip(table.get("id", ()), values, strict=False):
                if type(value) not in _SCALARS:
                    yield TypedValue(kind, str(one), name, value)


def _digest(
    head: Mapping[str, Any], links: Table, nodes: Table, ends: list[list[Any]], losses: list[list[Any]], members: int
) -> str:
    found = hashlib.sha256(
        ascii([members, {name: head[name] for name in (*SETTINGS, *SUMMARY) if head.get(name) is not None}]).encode()
    )
    for table in links, nodes:
        for name in sorted(table.keys() - {"graphplat_id"}):
            if (types := set(map(type, table[name]))) - {type(None)}:
                found.update(ascii(name).encode() + _as_bytes(name, table[name], types))
    for pages in ends, losses:
        if pages:
            rows = np.concatenate([np.array(page, dtype="<f8") for page in pages], axis=1)
            found.update(rows[:, np.lexsort(rows)].tobytes())
    return found.hexdigest()


def _as_bytes(name: str, values: list[Any], types: set[type]) -> bytes:
    """Printing a float takes many times longer than reading it did."""
    try:
        if types <= {float, type(None)} or name == "distances":
            numbers = np.array(values, dtype="<f8")
            return np.where(np.isnan(numbers), np.nan, numbers).tobytes()
    except (TypeError, ValueError):
        pass
    return ascii(values).encode()
