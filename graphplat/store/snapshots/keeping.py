"""A snapshot as vertices beside its graph, and back."""

from __future__ import annotations

import numpy as np

from graphplat.errors import DatabaseError
from graphplat.model.arrays import objects
from graphplat.store.catalogue import Info, label_of, reading
from graphplat.store.client.connection import Connection
from graphplat.store.layout import Kind
from graphplat.store.pages import read_vertices
from graphplat.store.writing.batches import Ends, Relationships, Vertices

_CHUNK_BYTES = 2**22
_CHUNKS_PER_PAGE = 2


def snapshot_graph(packed: bytes) -> tuple[Vertices, Relationships]:
    """The relationships keep a query that clears away lone vertices from taking these."""
    chunks = objects(packed[first : first + _CHUNK_BYTES] for first in range(0, len(packed), _CHUNK_BYTES))
    vertices = Vertices(Kind.GRAPHPLAT_SNAPSHOT, np.arange(len(chunks), dtype=np.int32), {"graphplat_bytes": chunks})
    return vertices, Relationships("GRAPHPLAT_KEEPS", Ends.head(len(chunks)), vertices.ends())


def fetch_snapshot(connection: Connection, info: Info) -> bytes:
    with reading(connection, info) as head:
        count = head["graphplat_chunks"]
        chunks = read_vertices(connection, info.key, Kind.GRAPHPLAT_SNAPSHOT, count, _CHUNKS_PER_PAGE)
    parts = chunks.get("graphplat_bytes", [])
    if len(parts) != count or None in parts:
        raise DatabaseError(
            f"{label_of(info)} has lost a GraphplatSnapshot, which held its own table. "
            "Delete it, or restore it from a backup with --replace."
        )
    return b"".join(parts)
