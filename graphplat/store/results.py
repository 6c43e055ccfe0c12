"""What runs and simulations share: each is stored on one revision of a network, under an id that nothing else has."""

from __future__ import annotations

import secrets
from collections.abc import Callable, Iterable
from dataclasses import fields, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from neo4j import ManagedTransaction

from graphplat.model.arrays import Ints, objects
from graphplat.model.network import Network
from graphplat.model.plan import Plan
from graphplat.model.simulation import Simulation
from graphplat.store import catalogue
from graphplat.store.catalogue import NetworkInfo
from graphplat.store.client.connection import Connection
from graphplat.store.layout import Kind, lock_store, run, vertex_id
from graphplat.store.networks.graph import storable
from graphplat.store.networks.reading import link_vertices
from graphplat.store.radios.settings import head_properties
from graphplat.store.schema import prepare
from graphplat.store.writing.batches import Columns, Ends
from graphplat.store.writing.drafts import Draft, Writer, published, writing
from graphplat.version import __version__


class Owner(NamedTuple):
    """The revision that a result is stored on."""

    info: NetworkInfo | None  # None while the revision is itself a draft
    key: int
    network: Network
    links: Ints  # their graphplat_id by row, or -1

    def require(self, tx: ManagedTransaction) -> None:
        if self.info is not None and not published(tx, self.key):
            raise catalogue.gone(self.info)

    def ends(self, link_ids: Iterable[str]) -> tuple[Ints, Ends]:
        """The places of those that are in the graph, and their vertices.

        One that was deleted in Cypher is in the snapshots still, and is back when the revision is renewed.
        """
        rows = np.array([self.network.link_row.get(link, -1) for link in link_ids], dtype=np.int64)
        vertices = np.append(self.links, -1)[rows]
        return np.flatnonzero(vertices >= 0), Ends.stored(vertices[vertices >= 0])


def result_properties(result: Plan | Simulation) -> dict[str, Any]:
    """Each field that is a single value or a list of texts, with the settings."""
    values = {one.name: storable(getattr(result, one.name)) for one in fields(result) if one.name != "network"}
    texts = {name: one for name, one in values.items() if isinstance(one, tuple)}
    return {
        **{name: value for name, value in values.items() if isinstance(value, str | int | float | None)},
        **{name: list(one) for name, one in texts.items() if all(isinstance(item, str) for item in one)},
        **head_properties(result.radio),
        "settings": catalogue.to_json(result.settings),
        "created": catalogue.now(),
        "version": __version__,
    }


def row_properties(table: pd.DataFrame) -> Columns:
    def column(values: pd.Series) -> Any:
        if isinstance(values.dtype, np.dtype) and values.dtype != object:
            return values.to_numpy()
        return objects(map(storable, values.to_numpy(object, na_value=None)))

    return {"graphplat_row": np.arange(len(table)), **{str(name): column(values) for name, values in table.items()}}


def save_result(
    connection: Connection, info: NetworkInfo, network: Network, draft_of: Callable[[Writer, Owner], Draft]
) -> tuple[str, str]:
    """Returns what its revision is now named, and its id. Raises GoneError if that revision's graph has gone."""
    prepare(connection, writing=True)
    with writing(connection) as writer:
        with catalogue.reading(connection, info):
            owner = Owner(info, info.key, network, link_vertices(connection, info.key, network.link_count))
            draft = draft_of(writer, owner)

        def publish(tx: ManagedTransaction) -> tuple[str, str]:
            lock_store(tx)
            if (head := published(tx, info.key)) is None:
                raise catalogue.gone(info)
            return head["name"], publish_result(writer, tx, draft, info.key)

        return connection.transact(publish)


def publish_result(writer: Writer, tx: ManagedTransaction, draft: Draft, network_key: int) -> str:
    """With the store locked. Returns its id, which is the one that it came with if that is free."""
    if head := published(tx, draft.key):  # by an earlier try, whose reply was lost
        return str(head["id"])
    label, prefix = ("Run", draft.head["problem"]) if "problem" in draft.head else ("Simulation", "simulate")
    result_id = draft.head["id"]
    while not result_id or any(not one["is_stray"] for one in run(tx, "holders_of_name", name=result_id)):
        result_id = f"{prefix}-{secrets.token_hex(3)}"
    writer.publish(tx, replace(draft, head={**draft.head, "id": result_id}), label)
    run(tx, "attach_result", result=vertex_id(draft.key, Kind.HEAD), network=vertex_id(network_key, Kind.HEAD))
    return str(result_id)
