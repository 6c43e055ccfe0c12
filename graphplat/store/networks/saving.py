"""Storing and deleting networks."""

from __future__ import annotations

import json
from typing import Any

from neo4j import ManagedTransaction

from graphplat import progress
from graphplat.conflict.edges import Edges
from graphplat.conflict.function import delta
from graphplat.conflict.virtual import virtual_links
from graphplat.errors import InputError
from graphplat.model.arrays import Ints
from graphplat.model.network import Network
from graphplat.model.space import Space
from graphplat.store import catalogue
from graphplat.store.catalogue import NetworkInfo
from graphplat.store.client.connection import Connection
from graphplat.store.layout import Kind, lock_store, run, vertex_id
from graphplat.store.networks.graph import format_version, network_graph, other_columns
from graphplat.store.radios.settings import radio_properties
from graphplat.store.results import kind_of_id
from graphplat.store.schema import prepare
from graphplat.store.writing.drafts import Draft, Writer, delete, published, writing
from graphplat.store.writing.sending import write_draft
from graphplat.version import __version__


def save_network(
    connection: Connection,
    network: Network,
    edges: Edges | None,
    ranks: Ints,
    *,
    replace: bool = False,
    fingerprint: str = "",
    source: str = "",
) -> NetworkInfo:
    """Store it under its name. A network that it replaces stays whole until this one is."""
    name = catalogue.check_name(network.name)
    prepare(connection, writing=True)
    with writing(connection) as writer:
        draft = draft_network(writer, network, edges, ranks, replace, {"fingerprint": fingerprint, "source": source})

        def publish(tx: ManagedTransaction) -> tuple[NetworkInfo, NetworkInfo | None]:
            lock_store(tx)
            old = publish_network(writer, tx, draft, replace)
            [row] = run(tx, "list_networks", name=name)
            return catalogue.network_info(row), old

        info, old = connection.transact(publish)
        warn_of_lost_results(old)
    return info


def draft_network(
    writer: Writer, network: Network, edges: Edges | None, ranks: Ints, replace: bool, history: dict[str, Any]
) -> Draft:
    """`history` is more properties of the head."""
    name, virtual = catalogue.check_name(network.name), virtual_links(network)
    head = {
        "name": name,
        "links": network.link_count,
        "nodes": network.node_count,
        "edges": 0 if edges is None else len(edges),
        "virtual_links": len(virtual.link),
        "space": _kind_of(network.space),
        "gamma": None if edges is None else float(edges.gamma),
        "delta": None if edges is None else delta(network.radio),
        **radio_properties(network.radio),
        "created": catalogue.now(),
        "version": __version__,
        "graphplat_columns": json.dumps(other_columns(network)),
        **history,
    }
    if format_version(network) > 1:
        head["format_version"] = format_version(network)
    graph = network_graph(network, edges, ranks, virtual)
    return write_draft(writer, "Storing the network", head, *graph, check=lambda tx: holder_of(tx, name, replace))


def publish_network(writer: Writer, tx: ManagedTransaction, draft: Draft, replace: bool) -> NetworkInfo | None:
    """With the store locked. Returns the network that this one replaces."""
    if published(tx, draft.key):  # by an earlier try, whose reply was lost
        return None
    old = holder_of(tx, draft.head["name"], replace)
    if old is not None:
        writer.retire(tx, old.key)
    writer.publish(tx, draft, "Network")
    return old


def holder_of(tx: ManagedTransaction, name: str, replace: bool) -> NetworkInfo | None:
    """The network to replace, if any. Raises if the name cannot be had."""
    if kind := kind_of_id(tx, name):
        raise InputError(f"{name!r} is the id of a {kind}, so it cannot name a network.")
    for row in run(tx, "list_networks", name=name):
        if not replace:
            raise catalogue.name_taken(catalogue.network_info(row))
        return catalogue.network_info(row)
    return None


def warn_of_lost_results(old: NetworkInfo | None) -> None:
    if old is not None and (old.runs or old.simulations):
        progress.warn(f"Replacing {old.name!r} deleted its {catalogue.counted_results(old.runs, old.simulations)}.")


def delete_network(connection: Connection, info: NetworkInfo) -> int:
    """Returns how many runs went with it."""
    prepare(connection, writing=True)
    return delete(connection, info)


def save_analysis(connection: Connection, info: NetworkInfo, analysis: dict[str, Any]) -> None:
    def save(tx: ManagedTransaction) -> None:
        lock_store(tx)
        if not run(tx, "save_analysis", head=vertex_id(info.key, Kind.HEAD), analysis=catalogue.to_json(analysis)):
            raise catalogue.gone(info)

    connection.transact(save)


def fetch_analysis(connection: Connection, info: NetworkInfo) -> dict[str, Any] | None:
    with catalogue.reading(connection, info) as head:
        return json.loads(head["analysis"]) if "analysis" in head else None


def _kind_of(space: Space) -> str:
    if space.matrix_m is not None:
        return "matrix"
    return "none" if space.points_m is None else "flat" if space.geodetic is None else "earth"
