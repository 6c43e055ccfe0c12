"""Deleting what a key owns, in transactions of bounded size, and nothing else."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

from neo4j import ManagedTransaction

from graphplat import progress
from graphplat.store.client.connection import Connection
from graphplat.store.layout import RELATIONSHIP_TYPES, THREADS, Kind, run, spans_of
from graphplat.store.statements import statement

_VERTICES = 1_000
_RELATIONSHIPS = 20_000
_PAGES_APART = 4  # the least distance between pages that are erased at once


def erase(connection: Connection, key: int) -> None:
    extents = connection.read(statement("store/extents"), kinds=spans_of(key, Kind))
    kept = 0
    with progress.stage("Deleting", sum(extent["last"] + 1 - extent["first"] for extent in extents)) as stage:
        for extent in extents:
            pages = [
                {**extent, "first": first, "last": min(first + _VERTICES - 1, extent["last"])}
                for first in range(extent["first"], extent["last"] + 1, _VERTICES)
            ]
            # Pages that are far apart in id are so in space too, and seldom want the same locks.
            apart = max(_PAGES_APART, -(-len(pages) // THREADS))
            pages = [page for offset in range(apart) for page in pages[offset::apart]]
            with ThreadPoolExecutor(THREADS if len(pages) >= THREADS * _PAGES_APART else 1) as pool:
                for page, held in zip(pages, pool.map(partial(_erase_page, connection), pages), strict=True):
                    kept += held
                    stage.done += page["last"] + 1 - page["first"]
    connection.write(statement("store/delete_free_remnants"))
    if kept:
        progress.warn(
            f"Relationships that graphplat did not make lead to {kept:,} of the deleted records. "
            "Those records stay, with the label GraphplatRemnant, until the relationships are gone."
        )


def _erase_page(connection: Connection, page: dict[str, Any]) -> int:
    """Returns how many vertices had to stay."""

    def erase_some(tx: ManagedTransaction) -> int | None:
        [cut] = run(tx, "delete_relationships", **page, types=RELATIONSHIP_TYPES, most=_RELATIONSHIPS)
        return None if cut["deleted"] == _RELATIONSHIPS else int(run(tx, "delete_vertices", **page)[0]["kept"])

    while (kept := connection.transact(erase_some)) is None:
        pass
    return kept
