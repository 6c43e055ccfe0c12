"""A stored revision as a network again, with its edges."""

from __future__ import annotations

import numpy as np

from graphplat.conflict.edges import Edges
from graphplat.machine import require_memory
from graphplat.model.arrays import Ints
from graphplat.model.network import Network
from graphplat.store.catalogue import NetworkInfo, reading
from graphplat.store.client.connection import Connection
from graphplat.store.layout import Kind, position_of, span
from graphplat.store.pages import PAGE_SIZE, read_pages
from graphplat.store.snapshots.documents import unpack_network
from graphplat.store.snapshots.keeping import fetch_snapshot

_EDGES_PER_PAGE = 100_000
_BYTES_PER_LINK, _BYTES_PER_EDGE = 500, 80
_WAY_OUT = "Close other programs, or give Neo4j less with GRAPHPLAT_MEMORY."


def fetch_network(connection: Connection, info: NetworkInfo) -> Network:
    """As it was stored, whatever has been done to its graph since."""
    require_memory(info.links * _BYTES_PER_LINK, f"Reading the {info.links:,} links of {info.name}", _WAY_OUT)
    return unpack_network(fetch_snapshot(connection, info), info.name)


def fetch_edges(connection: Connection, info: NetworkInfo) -> Edges | None:
    """The stored edges, sorted by their links' rows. None if there is no conflict graph."""
    if info.gamma is None:
        return None
    require_memory(info.edges * _BYTES_PER_EDGE, f"Reading the {info.edges:,} conflicts of {info.name}", _WAY_OUT)
    key, count, gamma = info.key, info.links, info.gamma
    size = int(np.clip(_EDGES_PER_PAGE * count / max(info.edges, 1), 1, PAGE_SIZE))
    with reading(connection, info):
        row = np.argsort(position_of(link_vertices(connection, key, count)))
        pages = read_pages(connection, "read_edges", key, Kind.LINK, count, size, own=span(key, Kind.LINK))
        parts = [(row[page["lower"]], row[page["higher"]], np.array(page["separation"], float)) for page in pages]
    lower, higher, separation = map(np.concatenate, zip(*parts, strict=True))
    order = np.argsort(lower * count + higher)
    return Edges(lower[order], higher[order], separation[order], gamma)


def link_vertices(connection: Connection, key: int, count: int) -> Ints:
    """The graphplat_id of the link in each row, or -1 if it has been deleted in Cypher."""
    vertices = np.full(count, -1, dtype=np.int64)
    for page in read_pages(connection, "read_link_rows", key, Kind.LINK, count, links=count):
        vertices[page["rows"]] = page["vertices"]
    return vertices
