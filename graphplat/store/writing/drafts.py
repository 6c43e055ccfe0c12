"""Networks and runs appear and vanish whole, in one transaction, though writing or erasing them takes many.

Whatever is not published is a draft, and every draft has one writer. A new network is a draft until it is published,
and a deleted one becomes a draft again. A writer erases the drafts that it still holds when it ends. If it dies, a
later command takes them over and erases them.
"""

from __future__ import annotations

import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from neo4j import ManagedTransaction

from graphplat import progress
from graphplat.errors import DatabaseError
from graphplat.store.catalogue import GoneError
from graphplat.store.client.connection import Connection, Row
from graphplat.store.layout import MEMBERS, Kind, key_of, lock_store, new_key, run, span, spans_of, vertex_id
from graphplat.store.statements import statement
from graphplat.store.writing import liveness
from graphplat.store.writing.erasing import erase

# Up to this many vertices get their labels in the transaction that publishes them, and lose them in the one that
# retires them. Beyond it that transaction would be too large, so only the head does.
MOST_RELABELLED = 100_000


@dataclass(frozen=True)
class Draft:
    """Wholly written, and ready to publish."""

    key: int
    head: dict[str, Any]  # the properties of its Network, Run or Simulation
    vertices: int

    @property
    def labelled(self) -> bool:
        """Whether its vertices have their labels from the start."""
        return self.vertices > MOST_RELABELLED


class Writer:
    """Its methods take the transaction, in which the store must be locked."""

    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self.token = uuid.uuid4().hex

    def begin(self, tx: ManagedTransaction, tickets: int, network_key: int | None = None) -> int:
        """Start a draft with a bare head and a ticket for each batch, and return its key."""
        key = _free_key(tx)
        ids = [vertex_id(key, Kind.TICKET, number) for number in range(tickets)]
        run(tx, "create_bare", ids=[*ids, vertex_id(key, Kind.HEAD)])
        self._claim(tx, key, network_key)
        return key

    def publish(self, tx: ManagedTransaction, draft: Draft, label: str) -> None:
        progress.commit()
        if not run(tx, "close_draft", key=draft.key, writer=self.token):
            raise taken_over()
        properties = {**draft.head, "graphplat_vertices": draft.vertices}
        run(tx, "publish_head", head=vertex_id(draft.key, Kind.HEAD), label=label, properties=properties)
        if not draft.labelled:
            run(tx, "label_members", kinds=spans_of(draft.key, MEMBERS))

    def holds(self, tx: ManagedTransaction, key: int) -> bool:
        return any(draft["key"] == key and draft["writer"] == self.token for draft in run(tx, "list_drafts"))

    def retire(self, tx: ManagedTransaction, key: int) -> int:
        """Turn a result, or a network with its results, back into drafts. Returns how many runs went with it."""
        for stray in run(tx, "list_strays"):
            if stray["network"] == vertex_id(key, Kind.HEAD):
                self.key_of_stray(tx, stray)
        heads = run(tx, "retire_heads", head=vertex_id(key, Kind.HEAD))
        for head in heads:
            self._claim(tx, key_of(head["id"]))
            if (head["vertices"] or 0) <= MOST_RELABELLED:
                run(tx, "unlabel_members", kinds=spans_of(key_of(head["id"]), MEMBERS))
        for draft in run(tx, "list_drafts"):
            if draft["network_key"] == key:
                self.take_over(tx, draft["key"])
        return sum(head["its_run"] for head in heads)

    def key_of_stray(self, tx: ManagedTransaction, stray: Row) -> int:
        """For a row of list_strays. One that was made in Cypher gets a key now, so that it can be retired."""
        if stray["id"] is not None:
            return key_of(stray["id"])
        key = _free_key(tx)
        ids = {kind.name.lower(): vertex_id(key, kind) for kind in (Kind.HEAD, Kind.SLOT, Kind.PATH, Kind.REQUEST)}
        run(tx, "claim_stray", element=stray["element"], **ids)
        return key

    def take_over(self, tx: ManagedTransaction, key: int) -> None:
        """Without tickets the last writer can add nothing more. Deleting them waits for any batch under way."""
        self._claim(tx, key)
        run(tx, "delete_tickets", **span(key, Kind.TICKET))

    def _claim(self, tx: ManagedTransaction, key: int, network_key: int | None = None) -> None:
        run(tx, "claim_draft", key=key, network_key=network_key, writer=self.token, process=liveness.this_process())


@contextmanager
def writing(connection: Connection) -> Iterator[Writer]:
    writer, ended = Writer(connection), threading.Event()
    liveness.working.add(writer.token)
    renewer = threading.Thread(target=_renew_lease, args=(writer, ended), daemon=True)
    renewer.start()
    reachable = True
    try:
        yield writer
    except DatabaseError as error:
        reachable = isinstance(error, GoneError)
        raise
    finally:
        try:
            if reachable:
                _erase_drafts(writer)
        finally:
            ended.set()
            liveness.working.discard(writer.token)
            # The driver must not be closed under a renewal, and one often waits for the last transaction's lock.
            renewer.join(liveness.RENEWAL_S)


def sweep(connection: Connection) -> None:
    """Erase the drafts of dead writers. Leftovers harm no reader, so failing to is only a warning."""
    if all(map(liveness.is_alive, connection.read(statement("store/list_drafts")))):
        return
    with _leaving_the_rest(), writing(connection) as writer:
        connection.transact(partial(_take_over_dead, writer))


def published(tx: ManagedTransaction, key: int) -> dict[str, Any] | None:
    """The head's properties, if it is a Network, a Run or a Simulation."""
    return next((row["head"] for row in run(tx, "published_head", head=vertex_id(key, Kind.HEAD))), None)


def taken_over() -> GoneError:
    return GoneError("This write was silent for so long that another command cleared it. Nothing was stored.")


def _free_key(tx: ManagedTransaction) -> int:
    key = new_key()
    while published(tx, key) or key in (draft["key"] for draft in run(tx, "list_drafts")):
        key = new_key()
    return key


def _take_over_dead(writer: Writer, tx: ManagedTransaction) -> None:
    lock_store(tx)
    for draft in run(tx, "list_drafts"):
        if not liveness.is_alive(draft):
            writer.take_over(tx, draft["key"])


def _erase_drafts(writer: Writer) -> None:
    def own(drafts: list[Row]) -> list[int]:
        return [draft["key"] for draft in drafts if draft["writer"] == writer.token]

    def settle(tx: ManagedTransaction) -> list[int]:
        """An interrupted writer may have a batch or its last transaction still under way. This waits for them."""
        lock_store(tx)
        keys = own(run(tx, "list_drafts"))
        for key in keys:
            writer.take_over(tx, key)
        return keys

    with _leaving_the_rest():
        if own(writer.connection.read(statement("store/list_drafts"))):
            for key in writer.connection.transact(settle):
                erase(writer.connection, key)
                writer.connection.write(statement("store/close_draft"), key=key, writer=writer.token)


@contextmanager
def _leaving_the_rest() -> Iterator[None]:
    try:
        yield
    except DatabaseError as error:
        progress.warn(f"Some leftover data was not cleared, and a later command will try again. {error}")


def _renew_lease(writer: Writer, ended: threading.Event) -> None:
    while not ended.wait(liveness.RENEWAL_S):
        # The write itself meets the same trouble, and reports it.
        with suppress(DatabaseError):
            writer.connection.write(statement("store/renew_lease"), writer=writer.token)
