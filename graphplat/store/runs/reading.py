"""A stored run as a plan again."""

from __future__ import annotations

import numpy as np
import pandas as pd

from graphplat import progress
from graphplat.errors import DatabaseError, some_of
from graphplat.model.network import Network
from graphplat.model.plan import END_COLUMNS, FLOW_COLUMNS, PLAN_COLUMNS, REQUEST_COLUMNS, Plan, with_ends
from graphplat.store import catalogue
from graphplat.store.catalogue import RunInfo
from graphplat.store.client.connection import Connection
from graphplat.store.layout import Kind, span
from graphplat.store.networks.reading import fetch_network
from graphplat.store.pages import Table, read_vertices
from graphplat.store.radios.measurements import whole_radio
from graphplat.store.runs.graph import IN_PROPERTIES, SUMMARY, table
from graphplat.store.statements import statement


def fetch_plan(connection: Connection, run_id: str) -> Plan:
    info = catalogue.find_run(connection, run_id)
    return read_plan(connection, info, fetch_network(connection, catalogue.find_network(connection, info.network)))


def read_plan(connection: Connection, info: RunInfo, network: Network) -> Plan:
    """The stored `network` names each link's ends, and has the measured gains unless the run had others."""
    with catalogue.reading(connection, info) as head, progress.stage("Reading the run"):
        return Plan(
            **{name: head.get(name) for name in SUMMARY},  # type: ignore[arg-type]
            transmissions=_transmissions(connection, info.key, head.get("graphplat_columns", []), network),
            bound_links=tuple(head["bound_links"]),
            skipped_links=tuple(head["skipped_links"]),
            radio=whole_radio(info.radio, head, network.radio.gains),
            settings=info.settings,
            requests=_members(connection, info.key, Kind.REQUEST, head.get("graphplat_requests"), REQUEST_COLUMNS),
            flows=_members(connection, info.key, Kind.PATH, head.get("graphplat_paths"), FLOW_COLUMNS),
            network=info.network,
            run=info.id,
        )


def _transmissions(connection: Connection, key: int, more: list[str], network: Network) -> pd.DataFrame:
    properties = ("graphplat_row", *IN_PROPERTIES, *more)
    columns: Table = {name: [] for name in ("graphplat_row", *PLAN_COLUMNS, *more)}
    for slot in connection.read(statement("store/read_slots"), names=properties, **span(key, Kind.SLOT)):
        columns["link"] += slot["links"]
        for name in ("slot", "duration"):
            columns[name] += [slot[name]] * len(slot["links"])
        for name, values in zip(properties, slot["columns"], strict=True):
            columns[name] += values
    sent = _in_order(columns, (*PLAN_COLUMNS, *more))
    try:
        sent = with_ends(sent, network)
    except KeyError:
        strangers = sorted(map(str, set(sent["link"]) - network.link_row.keys()))
        raise DatabaseError(f"The run has links that its network lacks: {some_of(strangers)}.") from None
    return sent[[*PLAN_COLUMNS, *END_COLUMNS, *more]]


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
