"""Reading a key's vertices as columns, a page to a transaction, on several threads."""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from graphplat import progress
from graphplat.store.client.connection import Connection, Row
from graphplat.store.layout import THREADS, Kind, vertex_id
from graphplat.store.statements import statement

PAGE_SIZE = 10_000

Table = dict[str, list[Any]]


def read_pages(
    connection: Connection, name: str, key: int, kind: Kind, count: int, size: int = PAGE_SIZE, **parameters: Any
) -> Iterator[Row]:
    """The one row that a statement returns for each page of `count` positions, in order. There is always a page."""

    def read(position: int) -> Row:
        first, last = vertex_id(key, kind, position), vertex_id(key, kind, position + size - 1)
        [row] = connection.read(statement(f"store/{name}"), first=first, last=last, **parameters)
        return row

    positions = range(0, max(count, 1), size)
    with progress.stage("Reading from the database", len(positions)) as stage, ThreadPoolExecutor(THREADS) as pool:
        for row in pool.map(read, positions):
            stage.done += 1
            yield row


def read_vertices(connection: Connection, key: int, kind: Kind, count: int, size: int = PAGE_SIZE) -> Table:
    """Every property that any of them has, with None where one lacks it, in the order of their ids."""
    table: Table = {"graphplat_id": []}
    for page in read_pages(connection, "read_vertices", key, kind, count, size):
        before = len(table["graphplat_id"])
        for name, values in zip(page["names"], page["columns"], strict=True):
            if name not in table:
                table[name] = [None] * before
            table[name] += values
        for values in table.values():
            values += [None] * (len(table["graphplat_id"]) - len(values))
    return table
