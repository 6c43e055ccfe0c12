"""What runs and simulations share: each is stored on a network, under an id that nothing else has."""

from __future__ import annotations

import secrets
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from neo4j import ManagedTransaction

from graphplat.store import catalogue
from graphplat.store.catalogue import NetworkInfo
from graphplat.store.client.connection import Connection
from graphplat.store.layout import Kind, lock_store, run, vertex_id
from graphplat.store.networks.reading import StoredLinks, stored_links
from graphplat.store.schema import prepare
from graphplat.store.writing.drafts import Draft, Writer, published, writing


class Owner(NamedTuple):
    """The network that a result is stored on."""

    info: NetworkInfo | None  # None while the network is itself a draft
    key: int
    links: StoredLinks

    def require(self, tx: ManagedTransaction) -> None:
        if self.info is not None and not published(tx, self.key):
            raise catalogue.gone(self.info)


def save_result(connection: Connection, info: NetworkInfo, draft_of: Callable[[Writer, Owner], Draft]) -> str:
    """Returns its id. Raises GoneError if that network is no longer the stored one."""
    prepare(connection, writing=True)
    with writing(connection) as writer:
        with catalogue.reading(connection, info):
            owner = Owner(info, info.key, stored_links(connection, info.key, info.links))
            draft = draft_of(writer, owner)

        def publish(tx: ManagedTransaction) -> str:
            lock_store(tx)
            owner.require(tx)
            return publish_result(writer, tx, draft, info.key)

        return connection.transact(publish)


def publish_result(writer: Writer, tx: ManagedTransaction, draft: Draft, network_key: int) -> str:
    """With the store locked. Returns its id, which is the one that it came with if that is free."""
    if head := published(tx, draft.key):  # by an earlier try, whose reply was lost
        return str(head["id"])
    label, prefix = ("Run", draft.head["problem"]) if "problem" in draft.head else ("Simulation", "simulate")
    result_id = draft.head["id"]
    while not result_id or kind_of_id(tx, result_id) or run(tx, "list_networks", name=result_id):
        result_id = f"{prefix}-{secrets.token_hex(3)}"
    writer.publish(tx, replace(draft, head={**draft.head, "id": result_id}), label)
    run(tx, "attach_result", result=vertex_id(draft.key, Kind.HEAD), network=vertex_id(network_key, Kind.HEAD))
    return str(result_id)


def kind_of_id(tx: ManagedTransaction, name: str) -> str | None:
    """Whether it is the id of a run or of a simulation."""
    return next((kind for kind in ("run", "simulation") if run(tx, f"list_{kind}s", network=None, id=name)), None)
