"""Storing, fetching and deleting runs."""

from __future__ import annotations

import secrets
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from neo4j import ManagedTransaction

from graphplat import progress
from graphplat.errors import DatabaseError
from graphplat.model.plan import FLOW_COLUMNS, PLAN_COLUMNS, REQUEST_COLUMNS, Plan
from graphplat.store import catalogue
from graphplat.store.catalogue import NetworkInfo, RunInfo
from graphplat.store.client.connection import Connection
from graphplat.store.layout import Kind, lock_store, run, span, vertex_id
from graphplat.store.networks.reading import StoredLinks, stored_links
from graphplat.store.pages import Table, read_vertices
from graphplat.store.runs.graph import IN_PROPERTIES, SUMMARY, run_graph, run_properties, table
from graphplat.store.schema import prepare
from graphplat.store.statements import statement
from graphplat.store.writing.drafts import Draft, Writer, delete, published, writing
from graphplat.store.writing.sending import write_draft
from graphplat.version import __version__


def save_run(connection: Connection, info: NetworkInfo, plan: Plan) -> Plan:
    """Returns the plan with its run's id. Raises GoneError if that network is no longer the stored one."""

    def require_network(tx: ManagedTransaction) -> None:
        if not published(tx, info.key):
            raise catalogue.gone(info)

    prepare(connection, writing=True)
    with writing(connection) as writer:
        with catalogue.reading(connection, info):
            links = stored_links(connection, info.key, info.links)
            draft = draft_run(writer, info.key, links, plan, {"id": None}, require_network)

        def publish(tx: ManagedTransaction) -> str:
            lock_store(tx)
            require_network(tx)
            return publish_run(writer, tx, draft, info.key)

        return replace(plan, network=info.name, run=connection.transact(publish))


def draft_run(
    writer: Writer,
    network_key: int,
    links: StoredLinks,
    plan: Plan,
    history: dict[str, Any],
    check: Callable[[ManagedTransaction], object] = lambda tx: None,
) -> Draft:
    """`history` is more properties of the head, among them its `id` or None."""
    head = {**run_properties(plan), "created": catalogue.now(), "version": __version__, **history}
    return write_draft(writer, "Storing the run", head, *run_graph(plan, links), check, network_key)


def publish_run(writer: Writer, tx: ManagedTransaction, draft: Draft, network_key: int) -> str:
    """With the store locked. Returns its id, which is the one that it came with if that is free."""
    if head := published(tx, draft.key):  # by an earlier try, whose reply was lost
        return str(head["id"])
    run_id = draft.head["id"]
    while not run_id or run(tx, "list_runs", network=None, id=run_id) or run(tx, "list_networks", name=run_id):
        run_id = f"{draft.head['problem']}-{secrets.token_hex(3)}"
    writer.publish(tx, replace(draft, head={**draft.head, "id": run_id}), "Run")
    run(tx, "attach_run", run=vertex_id(draft.key, Kind.HEAD), network=vertex_id(network_key, Kind.HEAD))
    return str(run_id)


def fetch_plan(connection: Connection, run_id: str) -> Plan:
    return read_plan(connection, catalogue.find_run(connection, run_id))


def read_plan(connection: Connection, info: RunInfo) -> Plan:
    with catalogue.reading(connection, info) as head, progress.stage("Reading the run"):
        return Plan(
            **{name: head.get(name) for name in SUMMARY},  # type: ignore[arg-type]
            transmissions=_transmissions(connection, info.key),
            bound_links=tuple(head["bound_links"]),
            skipped_links=tuple(head["skipped_links"]),
            radio=info.radio,
            settings=info.settings,
            requests=_members(connection, info.key, Kind.REQUEST, head.get("graphplat_requests"), REQUEST_COLUMNS),
            flows=_members(connection, info.key, Kind.PATH, head.get("graphplat_paths"), FLOW_COLUMNS),
            network=info.network,
            run=info.id,
        )


def delete_run(connection: Connection, run_id: str) -> None:
    prepare(connection, writing=True)
    delete(connection, catalogue.find_run(connection, run_id))


def _transmissions(connection: Connection, key: int) -> pd.DataFrame:
    properties = ("graphplat_row", *IN_PROPERTIES)
    columns: Table = {name: [] for name in ("graphplat_row", *PLAN_COLUMNS)}
    for slot in connection.read(statement("store/read_slots"), names=properties, **span(key, Kind.SLOT)):
        columns["link"] += slot["links"]
        for name in ("slot", "duration"):
            columns[name] += [slot[name]] * len(slot["links"])
        for name, values in zip(properties, slot["columns"], strict=True):
            columns[name] += values
    return _in_order(columns, PLAN_COLUMNS)


def _members(
    connection: Connection, key: int, kind: Kind, count: int | None, names: tuple[str, ...]
) -> pd.DataFrame | None:
    return None if count is None else _in_order(read_vertices(connection, key, kind, count), names)


def _in_order(columns: Table, names: tuple[str, ...]) -> pd.DataFrame:
    """A row that was added in Cypher has no place, and goes last."""
    try:
        order = np.argsort(np.array(columns.get("graphplat_row", []), dtype=float), kind="stable")
        return table({name: columns.get(name, []) for name in names}).iloc[order].reset_index(drop=True)
    except (TypeError, ValueError) as error:
        raise DatabaseError(f"The run was edited, and a row lacks a usable one of {', '.join(names)}.") from error
