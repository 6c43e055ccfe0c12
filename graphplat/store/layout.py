"""How stored vertices are numbered, and the version of the stored format.

A revision, run or simulation has a key, and each of its vertices a `graphplat_id` made of that key, the vertex's kind
and its position. One index on that number finds a single vertex, a page of one kind, or all that a key owns. "Vertex"
is used for Neo4j's nodes throughout the store, since a node is a radio site here.
"""

from __future__ import annotations

import os
import secrets
from collections.abc import Iterable
from enum import IntEnum
from typing import TYPE_CHECKING, Any

from graphplat.errors import DatabaseError, GraphplatError
from graphplat.store.statements import statement
from graphplat.version import __version__

if TYPE_CHECKING:
    from neo4j import ManagedTransaction

FORMAT_VERSION = 3
INTERNAL_PREFIX = "graphplat_"
KEY_BITS, KIND_BITS, POSITION_BITS = 31, 4, 28
# One more than the cores, since a thread spends part of its time waiting for the disk.
THREADS = min(4, (os.cpu_count() or 1) + 1)
RELATIONSHIP_TYPES = (
    *("HAS", "HAS_SPARE", "SENDS", "TO", "ADJACENT", "OF", "SENDS_ON", "RECEIVES_ON", "AT"),
    *("ON", "IN", "FOR", "CARRIES", "HEARS", "INTERFERES", "HAS_QUEUE", "GRAPHPLAT_KEEPS"),
)


class Kind(IntEnum):
    """The numbers are part of the stored format. Erasing goes in this order."""

    TICKET = 0
    VIRTUAL_LINK = 1
    ANTENNA = 2
    LINK = 3
    NODE = 4
    PATH = 5
    REQUEST = 6
    SLOT = 7
    QUEUE = 8
    SAMPLE = 9
    TRIAL = 10
    GRAPHPLAT_SNAPSHOT = 11
    HEAD = 15  # the Network, Run or Simulation itself

    @property
    def label(self) -> str:
        return self.name.title().replace("_", "")


MEMBERS = tuple(kind for kind in Kind if kind not in (Kind.TICKET, Kind.HEAD))
LABELS = (
    *(kind.label for kind in MEMBERS),
    *("Network", "Run", "Simulation", "Graphplat", "GraphplatStore", "GraphplatDraft", "GraphplatRemnant"),
)


def new_key() -> int:
    """Random, so that a key cached from one database does not match in another. Never 0."""
    return 1 + secrets.randbelow(2**KEY_BITS - 1)


def vertex_id(key: int, kind: Kind, position: Any = 0) -> Any:
    """For one position or an array of them."""
    return ((key << KIND_BITS | kind) << POSITION_BITS) + position


def key_of(vertex: int) -> int:
    return vertex >> (KIND_BITS + POSITION_BITS)


def kind_of_vertex(vertex: int) -> Kind:
    return Kind((vertex >> POSITION_BITS) % 2**KIND_BITS)


def position_of(vertex: Any) -> Any:
    return vertex % 2**POSITION_BITS


def span(key: int, kind: Kind) -> dict[str, int]:
    """The parameters that pick every vertex of a kind."""
    return {"first": vertex_id(key, kind), "last": vertex_id(key, kind, 2**POSITION_BITS - 1)}


def spans_of(key: int, kinds: Iterable[Kind]) -> list[dict[str, Any]]:
    return [{"label": kind.label, **span(key, kind)} for kind in kinds]


def refuse_newer(version: object, what: str = "The database", error: type[GraphplatError] = DatabaseError) -> None:
    if not isinstance(version, int) or version > FORMAT_VERSION:
        raise error(
            f"{what} has format version {version}, and graphplat {__version__} reads up to {FORMAT_VERSION}. "
            "Nothing was changed. Upgrade graphplat to use it."
        )


def run(tx: ManagedTransaction, name: str, /, **parameters: Any) -> list[dict[str, Any]]:
    """Run one of the store's statements in a transaction."""
    return [dict(record.items()) for record in tx.run(statement(f"store/{name}"), parameters)]


def lock_store(tx: ManagedTransaction) -> None:
    """Wait for the one lock under which networks and runs appear, vanish and change hands. It lasts to the commit."""
    [store] = run(tx, "lock_store", format_version=FORMAT_VERSION)
    refuse_newer(store["format_version"])
