"""A stored run as a plan again. Its tables follow the graph, so an audit judges what a query would find there."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from graphplat import progress
from graphplat.errors import DatabaseError, some_of
from graphplat.model.arrays import objects
from graphplat.model.network import Network
from graphplat.model.plan import END_COLUMNS, Plan, with_ends
from graphplat.store import catalogue
from graphplat.store.catalogue import RunInfo
from graphplat.store.client.connection import Connection
from graphplat.store.layout import Kind, span
from graphplat.store.pages import Table, read_vertices
from graphplat.store.snapshots.documents import unpack_result
from graphplat.store.snapshots.keeping import fetch_snapshot
from graphplat.store.statements import statement

MEMBERS = {"requests": Kind.REQUEST, "flows": Kind.PATH}


def plan_as_stored(connection: Connection, info: RunInfo, network: Network) -> Plan:
    """The `network` is that of its revision."""
    return replace(unpack_result(Plan, fetch_snapshot(connection, info), network), run=info.id)


def read_plan(connection: Connection, info: RunInfo, network: Network) -> Plan:
    """The graph of its revision must have no edits."""
    with catalogue.reading(connection, info), progress.stage("Reading the run"):
        plan = plan_as_stored(connection, info, network)
        types = plan.transmissions.dtypes.drop(list(END_COLUMNS), errors="ignore").to_dict()
        sent = in_order(read_transmissions(connection, info.key, list(types)), types)
        tables: dict[str, Any] = {
            name: in_order(read_vertices(connection, info.key, kind, len(table)), table.dtypes.to_dict())
            for name, kind in MEMBERS.items()
            if (table := getattr(plan, name)) is not None
        }
    if strangers := sorted(map(str, set(sent["link"]) - network.link_row.keys())):
        raise DatabaseError(f"The run has links that its network lacks: {some_of(strangers)}.")
    return replace(plan, transmissions=with_ends(sent, network)[list(plan.transmissions)], **tables)


def read_transmissions(connection: Connection, key: int, names: Sequence[str]) -> Table:
    on_in = ["graphplat_row", *(name for name in names if name not in ("slot", "duration", "link"))]
    columns: Table = {name: [] for name in (*on_in, "slot", "duration", "link")}
    for slot in connection.read(statement("store/read_slots"), names=on_in, **span(key, Kind.SLOT)):
        columns["link"] += slot["links"]
        for name in ("slot", "duration"):
            columns[name] += [slot[name]] * len(slot["links"])
        for name, values in zip(on_in, slot["columns"], strict=True):
            columns[name] += values
    return columns


def in_order(columns: Table, types: Mapping[str, Any]) -> pd.DataFrame:
    """A table with columns of these types. A row that was added in Cypher has no place, and goes last."""
    missing, table = [None] * max(map(len, columns.values()), default=0), {}
    for name, kind in types.items():
        try:
            cells = objects(tuple(cell) if isinstance(cell, list) else cell for cell in columns.get(name, missing))
            table[name] = pd.Series(cells, dtype=object).astype(kind)
        except (TypeError, ValueError) as error:
            raise DatabaseError(f"The result was edited in Cypher, and a row lacks a usable {name}.") from error
    order = np.argsort(np.array(columns.get("graphplat_row", missing), dtype=float), kind="stable")
    return pd.DataFrame(table).iloc[order].reset_index(drop=True)
