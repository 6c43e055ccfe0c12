"""A stored network as columns again. It follows the graph, so it has any edits that were made in Cypher."""

from __future__ import annotations

import json
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from graphplat import progress
from graphplat.conflict.edges import Edges
from graphplat.errors import DatabaseError, InputError, some_of
from graphplat.model.arrays import Floats, Ints, Texts
from graphplat.model.link_table import LinkTable
from graphplat.model.network import Network
from graphplat.model.space import Space
from graphplat.store.catalogue import NetworkInfo, reading
from graphplat.store.client.connection import Connection
from graphplat.store.layout import Kind, span, vertex_id
from graphplat.store.networks.graph import END_HEIGHTS, INTERNAL_PREFIX, RESERVED, objects, stored_names
from graphplat.store.pages import PAGE_SIZE, Table, read_pages, read_vertices
from graphplat.store.radios.formula_inputs import with_equipment
from graphplat.store.radios.measurements import fetch_gains
from graphplat.store.writing.batches import Ends

_EDGES_PER_PAGE = 100_000
_DISTANCES_PER_PAGE = 500_000


class StoredLinks(NamedTuple):
    """In the order of their rows."""

    ids: Texts
    vertices: Ints  # their graphplat_id
    ranks: Ints

    def ends(self, ids: Any) -> Ends:
        vertex = dict(zip(self.ids, self.vertices.tolist(), strict=True))
        wanted = np.array(ids, dtype=object).tolist()
        if missing := [link for link in wanted if link not in vertex]:
            raise InputError(f"The plan has links that the stored network lacks: {some_of(missing)}.")
        return Ends.stored(np.array([vertex[link] for link in wanted], dtype=np.int64))


def fetch_network(connection: Connection, info: NetworkInfo) -> Network:
    node_page = min(PAGE_SIZE, max(1, _DISTANCES_PER_PAGE // info.nodes)) if info.space == "matrix" else PAGE_SIZE
    with reading(connection, info) as head:
        links = _Rows.of(read_vertices(connection, info.key, Kind.LINK, info.links, PAGE_SIZE))
        nodes = _Rows.of(read_vertices(connection, info.key, Kind.NODE, info.nodes, node_page))
        ends = _ends(connection, info, links, nodes)
        if info.radio.gains is not None:
            info = replace(info, radio=replace(info.radio, gains=fetch_gains(connection, info, info.radio.gains)))
    if missing := info.links - len(links.rows):
        progress.warn(f"{info.name!r} has lost {missing:,} of the links that it was loaded with.")
    try:
        network = _network(info, links, nodes, ends, head)
    except (TypeError, ValueError) as error:
        raise DatabaseError(f"Network {info.name!r} was edited into something that cannot be read: {error}.") from error
    usable = (ends >= 0).all(axis=0) & (network.weight >= 0) & (network.demand >= 0) & (network.beta > 0)
    if not usable.all() or (network.space.has_distances and not (usable := network.length_m > 0).all()):
        raise DatabaseError(
            f"Network {info.name!r} was edited, and these links now lack an end or a usable length, weight, demand "
            f"or beta: {some_of(network.link_ids[~usable])}. Mend or delete them with `graphplat query --write`."
        )
    return with_equipment(network)


def fetch_edges(connection: Connection, info: NetworkInfo, gamma: float | None = None) -> Edges | None:
    """The stored edges, or those up to a smaller γ, sorted by their links' rows. None if there is no conflict graph."""
    if info.gamma is None:
        return None
    gamma = info.gamma if gamma is None else min(gamma, info.gamma)
    key, count = info.key, info.links
    size = int(np.clip(_EDGES_PER_PAGE * count / max(info.edges, 1), 1, PAGE_SIZE))
    with reading(connection, info):
        row = _rows_by_position(stored_links(connection, key, count).vertices, key, Kind.LINK, count)
        pages = read_pages(connection, "read_edges", key, Kind.LINK, count, size, own=span(key, Kind.LINK), gamma=gamma)
        parts = [(row[page["lower"]], row[page["higher"]], np.array(page["separation"], float)) for page in pages]
    lower, higher, separation = map(np.concatenate, zip(*parts, strict=True))
    order = np.argsort(lower * count + higher)
    return Edges(lower[order], higher[order], separation[order], gamma)


def stored_links(connection: Connection, key: int, count: int) -> StoredLinks:
    parts = [
        (objects(page["ids"]), *(np.array(page[name], np.int64) for name in ("rows", "vertices", "ranks")))
        for page in read_pages(connection, "read_link_ids", key, Kind.LINK, count)
    ]
    ids, rows, vertices, ranks = map(np.concatenate, zip(*parts, strict=True))
    order = np.argsort(rows)
    return StoredLinks(ids[order], vertices[order], ranks[order])


class _Rows(NamedTuple):
    """A table of vertices, put back in the order of its source."""

    table: Table
    rows: Ints

    @classmethod
    def of(cls, table: Table) -> _Rows:
        return cls(table, np.argsort(table.get("graphplat_row", [])))

    def values(self, name: str) -> Texts:
        return objects(self.table[name])[self.rows] if name in self.table else np.full(len(self.rows), None)

    def numbers(self, name: str, kind: type = float) -> Any:
        return np.array(self.table[name], kind)[self.rows] if name in self.table else np.full(len(self.rows), np.nan)

    def others(self, loaded: dict[str, str], reserved: Iterable[str]) -> dict[str, Texts]:
        """The source's other columns under their own names, then any that were added in Cypher."""
        known = {*reserved, *loaded.values()}
        added = sorted(name for name in self.table if name not in known and not name.startswith(INTERNAL_PREFIX))
        names = {**loaded, **{name: stored for stored, name in stored_names(added, loaded).items()}}
        return {name: objects(map(_plain, self.values(stored))) for name, stored in names.items()}


def _ends(connection: Connection, info: NetworkInfo, links: _Rows, nodes: _Rows) -> Ints:
    """The rows of each link's sender and receiver, as 2 × links; -1 where one is missing."""
    link_row = _rows_by_position(links.numbers("graphplat_id", np.int64), info.key, Kind.LINK, info.links)
    node_row = _rows_by_position(nodes.numbers("graphplat_id", np.int64), info.key, Kind.NODE, info.nodes)
    own = {"links": span(info.key, Kind.LINK), "nodes": span(info.key, Kind.NODE)}
    ends = np.full((2, len(links.rows)), -1, dtype=np.int64)
    for page in read_pages(connection, "read_link_ends", info.key, Kind.NODE, info.nodes, PAGE_SIZE, **own):
        ends[np.array(page["receives"], np.int64), link_row[page["links"]]] = node_row[page["nodes"]]
    return ends


def _network(info: NetworkInfo, links: _Rows, nodes: _Rows, ends: Ints, head: dict[str, Any]) -> Network:
    columns, reserved = json.loads(head["graphplat_columns"]), RESERVED[head.get("format_version", 1)]
    has_heights = END_HEIGHTS[0] in reserved["links"] and END_HEIGHTS[0] in links.table
    has_lists = "antenna_channels" in reserved["nodes"] and "antenna_channels" in nodes.table
    beta, own_beta = links.numbers("beta"), links.numbers("own_beta")
    edited = beta != np.where(np.isnan(own_beta), info.radio.beta, own_beta)
    antennas, channels = nodes.numbers("antennas"), nodes.values("channels")
    return Network(
        node_ids=nodes.values("id"),
        space=_space(nodes, info.space),
        link_ids=objects(map(str, links.values("id"))),
        sender=ends[0],
        receiver=ends[1],
        links=LinkTable.of(
            len(beta),
            weight=links.numbers("weight"),
            demand=links.numbers("demand"),
            beta=np.where(edited, beta, own_beta),
        ),
        own_antennas=np.nan_to_num(antennas).astype(np.int64) if "antennas" in nodes.table else None,
        own_channels=tuple(tuple(own or ()) for own in channels) if "channels" in nodes.table else None,
        antenna_channels=tuple(map(_channel_lists, nodes.values("antenna_channels"))) if has_lists else None,
        end_heights_m=np.column_stack([links.numbers(name) for name in END_HEIGHTS]) if has_heights else None,
        link_properties=links.others(columns["links"], reserved["links"]),
        node_properties=nodes.others(columns["nodes"], reserved["nodes"]),
        radio=info.radio,
        name=info.name,
    )


def _channel_lists(texts: list[str] | None) -> tuple[tuple[int, ...], ...]:
    return tuple(tuple(map(int, str(text).split())) for text in texts or ())


def _plain(value: Any) -> Any:
    """Cypher can also store lists, times and points."""
    return value if value is None or isinstance(value, str | int | float) else str(value)


def _space(nodes: _Rows, kind: str) -> Space:
    def columns(*names: str) -> Floats | None:
        return np.column_stack([nodes.numbers(name) for name in names]) if set(names) & set(nodes.table) else None

    matrix_m = None
    if kind == "matrix":
        matrix_m = np.ascontiguousarray(nodes.numbers("distances")[:, nodes.numbers("graphplat_row", np.int64)])
    return Space(columns("x", "y", "z"), columns("lat", "lon", "height"), matrix_m)


def _rows_by_position(vertices: Ints, key: int, kind: Kind, count: int) -> Ints:
    """For each position, where its vertex stands in `vertices`, or -1."""
    rows = np.full(count, -1, dtype=np.int64)
    rows[vertices - vertex_id(key, kind)] = np.arange(len(vertices))
    return rows
