"""Storing and deleting revisions of networks."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from neo4j import ManagedTransaction

from graphplat.conflict.function import conflict_delta
from graphplat.errors import InputError
from graphplat.model.arrays import Ints
from graphplat.model.network import Network
from graphplat.model.revising.records import kind_of
from graphplat.store import catalogue
from graphplat.store.catalogue import GoneError, NetworkInfo
from graphplat.store.client.connection import Connection
from graphplat.store.layout import INTERNAL_PREFIX, Kind, kind_of_vertex, lock_store, new_key, run, vertex_id
from graphplat.store.networks.adjacency import Adjacency
from graphplat.store.networks.attachments import carry_over, has_own_data, keep_types
from graphplat.store.networks.graph import network_graph, other_columns
from graphplat.store.networks.state import SUMMARY, edge_sums, read_state, written_digest
from graphplat.store.radios.settings import head_properties
from graphplat.store.schema import prepare
from graphplat.store.snapshots.documents import fingerprint, pack_network
from graphplat.store.writing.drafts import Draft, Writer, published, writing
from graphplat.store.writing.sending import write_draft
from graphplat.version import __version__

# What a revision's head holds beyond its network. It goes with the revision into backups.
HISTORY = ("revision", "note", "source", "created", "version", "converted_from", "store_gamma", "max_edges", "analysis")


class SupersededError(GoneError):
    """The network was changed by another command, or edited in Cypher, while this one was changing it."""

    def __init__(self, name: str) -> None:
        super().__init__(f"Network {name!r} kept changing while this command was changing it. Nothing was stored.")


@dataclass(frozen=True, eq=False)
class NetworkDraft:
    draft: Draft
    network: Network
    vertices: Mapping[Kind, Ints]  # the graphplat_id of each link and node, by row

    def successor(self, vertex: int, name: str | None) -> int | None:
        """What takes the place here of a vertex of another graph of this network."""
        kind = kind_of_vertex(vertex)
        if kind is Kind.HEAD:
            return vertex_id(self.draft.key, kind)
        row = self._rows.get(kind, {}).get(name or "")
        return None if row is None else int(self.vertices[kind][row])

    @cached_property
    def _rows(self) -> dict[Kind, dict[str, int]]:
        return {Kind.LINK: self.network.link_row, Kind.NODE: self.network.node_row}

    def publish(self, writer: Writer, tx: ManagedTransaction, place: Mapping[str, Any], old: Mapping[str, Any]) -> None:
        """`place` is from `place_in_lineage`. What users have set on the `old` head that it follows is kept."""
        kept = {name: value for name, value in old.items() if not name.startswith(INTERNAL_PREFIX)}
        writer.publish(tx, replace(self.draft, head={**kept, **self.draft.head, **place}), "Network")


def place_in_lineage(name: str, lineage: int, revision: int, *, latest: bool) -> dict[str, Any]:
    """graphplat goes by its own copies, since a query may set the others."""
    place = {"revision": revision, "latest": latest}
    own = {f"{INTERNAL_PREFIX}{name}": value for name, value in place.items()}
    return {"name": name if latest else f"{name}@{revision}", "graphplat_lineage": lineage, **place, **own}


def save_network(
    connection: Connection,
    adjacency: Adjacency,
    *,
    after: NetworkInfo | None = None,
    seen: str | None = None,
    claims: Sequence[Mapping[str, Any]] = (),
    **history: Any,
) -> NetworkInfo:
    """Store a network under a free name, or as the revision that follows `after`.

    `seen` is the digest of the graph of `after` that the change was made from. If that graph has been edited since,
    or is no longer the latest, it raises SupersededError. The `claims` were made in Cypher, and are now part of it.
    """
    name = catalogue.check_name(adjacency.network.name)
    lineage, revision = (new_key(), 1) if after is None else (after.lineage, after.revision + 1)

    def require_place(tx: ManagedTransaction) -> None:
        if after is None:
            return require_free(tx, name)
        if [info.key for info in catalogue.networks_in(tx, name=name)] != [after.key]:
            raise SupersededError(name)
        if any(info.lineage != lineage for info in catalogue.networks_in(tx, name=after.pinned)):
            raise InputError(f"{name!r} can have no new revision while another network is named {after.pinned!r}.")
        return None

    prepare(connection, writing=True)
    with writing(connection) as writer, ThreadPoolExecutor(1) as pool:
        new = draft_network(writer, adjacency, history, require_place)
        # Publishing labels every vertex on one of the server's threads, so the last look for edits costs no more time.
        look = None if after is None else pool.submit(read_state, connection, after)

        def publish(tx: ManagedTransaction) -> NetworkInfo:
            lock_store(tx)
            if not published(tx, new.draft.key):  # by an earlier try, whose reply was lost
                require_place(tx)
                old = {} if after is None else published(tx, after.key) or {}
                attached = after is not None and has_own_data(tx)
                run(tx, "supersede", lineage=lineage, name=name)
                new.publish(writer, tx, place_in_lineage(name, lineage, revision, latest=True), old)
                if after is not None and look is not None:
                    if seen not in (None, look.result().digest):
                        raise SupersededError(name)
                    run(tx, "claim_vertices", claims=list(claims))
                    if attached:
                        carry_over(tx, after.key, new.successor, results=False)
                    keep_types(tx, look.result().typed_values, new.successor)
            return next(info for info in catalogue.networks_in(tx, lineage=lineage) if info.key == new.draft.key)

        return connection.transact(publish)


def draft_network(
    writer: Writer, adjacency: Adjacency, history: Mapping[str, Any], check: Callable[[ManagedTransaction], object]
) -> NetworkDraft:
    """`history` has some of HISTORY."""
    network, edges = adjacency.network, adjacency.edges
    vertices, relationships = network_graph(network, edges)
    head = {
        **dict.fromkeys(HISTORY),
        "links": network.link_count,
        "nodes": network.node_count,
        "edges": 0 if edges is None else len(edges),
        "virtual_links": adjacency.virtual_links,
        "space": kind_of(network.space),
        "gamma": None if edges is None else float(edges.gamma),
        "delta": None if edges is None else conflict_delta(network),
        "store_gamma": float(adjacency.store_gamma),
        "max_edges": float(adjacency.max_edges),
        **head_properties(network.radio),
        "assumed": list(network.assumed),
        "fingerprint": fingerprint(network),
        "created": catalogue.now(),
        "version": __version__,
        "graphplat_columns": json.dumps(other_columns(network)),
        "graphplat_losses": len(network.radio.node_gains or ()),
        "graphplat_edge_sums": edge_sums(relationships),
        **history,
    }
    head["graphplat_summary"] = json.dumps({name: head[name] for name in SUMMARY})
    head["graphplat_digest"] = written_digest(head, vertices, relationships)
    draft = write_draft(writer, "Storing the network", head, pack_network(network), vertices, relationships, check)
    return NetworkDraft(draft, network, {one.kind: one.ids + vertex_id(draft.key, Kind.TICKET) for one in vertices})


def require_free(tx: ManagedTransaction, name: str) -> None:
    for holder in run(tx, "holders_of_name", name=name):
        match holder["kind"], holder["is_stray"]:
            case "network", False:
                raise catalogue.name_taken(name)
            case "network", True:
                raise InputError(
                    f"The name {name!r} is taken by a Network that graphplat cannot read. Delete that first."
                )
            case kind, False:
                raise InputError(f"{name!r} is the id of a {kind}, so it cannot name a network.")


def save_analysis(connection: Connection, info: NetworkInfo, analysis: dict[str, Any]) -> None:
    def save(tx: ManagedTransaction) -> None:
        lock_store(tx)
        if not run(tx, "save_analysis", head=vertex_id(info.key, Kind.HEAD), analysis=catalogue.to_json(analysis)):
            raise catalogue.gone(info)

    connection.transact(save)


def fetch_analysis(connection: Connection, info: NetworkInfo) -> dict[str, Any] | None:
    with catalogue.reading(connection, info) as head:
        return json.loads(head["analysis"]) if "analysis" in head else None
