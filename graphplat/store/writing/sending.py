"""Writing a draft's batches on several threads, each batch exactly once."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from functools import partial
from typing import Any

from neo4j import ManagedTransaction

from graphplat import progress
from graphplat.errors import DatabaseError
from graphplat.store.layout import FORMAT_VERSION, THREADS, Kind, lock_store, run, vertex_id
from graphplat.store.snapshots.keeping import snapshot_graph
from graphplat.store.statements import statement
from graphplat.store.writing.batches import Batch, Relationships, Vertices, cut
from graphplat.store.writing.drafts import Draft, Writer, taken_over


class _Unprinted(dict[str, Any]):
    """The driver makes the repr of every parameter for its debug log, on or off, which takes longer than packing it."""

    def __repr__(self) -> str:
        return "<batch>"


def write_draft(
    writer: Writer,
    title: str,
    head: dict[str, Any],
    snapshot: bytes,
    vertices: Sequence[Vertices],
    relationships: Sequence[Relationships],
    check: Callable[[ManagedTransaction], object],
    network_key: int | None = None,
) -> Draft:
    """`check` runs first, with the store locked, and raises if there is no point in starting."""

    def begin(tx: ManagedTransaction) -> int:
        lock_store(tx)
        check(tx)
        return writer.begin(tx, len(every), network_key)

    chunks, keeps = snapshot_graph(snapshot)
    head = {**head, "format_version": FORMAT_VERSION, "graphplat_chunks": len(chunks.tile)}
    with progress.stage(title) as stage:
        rounds = cut([*vertices, chunks], [*relationships, keeps])
        every = [batch for batches in rounds for batch in batches]
        stage.total = sum(batch.size for batch in every)
        draft = Draft(writer.connection.transact(begin), head, sum(len(table.tile) for table in vertices))
        tickets = {batch: vertex_id(draft.key, Kind.TICKET, number) for number, batch in enumerate(every)}

        def send(batch: Batch) -> None:
            parameters = batch.parameters(draft.key, draft.labelled)
            writer.connection.transact(partial(write_once, writer, draft.key, tickets[batch], parameters))
            stage.done += batch.size

        for batches in rounds:
            _send_apart(batches, send)
    return draft


def write_once(writer: Writer, key: int, ticket: int, batch: dict[str, Any], tx: ManagedTransaction) -> None:
    """A batch commits together with the deletion of its ticket, so a retry after a lost reply adds nothing."""
    spent = tx.run(statement("store/delete_tickets"), first=ticket, last=ticket).consume()
    if spent.counters.nodes_deleted:
        [written] = run(tx, "write_batch", batch=_Unprinted(batch))
        if written["found"] != len(batch["found"]):
            raise DatabaseError("Something else deleted records that this write depends on. Nothing was stored.")
    elif not writer.holds(tx, key):
        raise taken_over()


def _send_apart(batches: list[Batch], send: Callable[[Batch], None]) -> None:
    """Batches that share a tile would wait for each other's locks, or deadlock, so they never run together."""
    waiting = list(batches)
    running: dict[Future[None], Batch] = {}
    with ThreadPoolExecutor(THREADS) as pool:
        while waiting or running:
            busy = {tile for batch in running.values() for tile in batch.tiles}
            ready = next((batch for batch in waiting if busy.isdisjoint(batch.tiles)), None)
            if ready and len(running) < THREADS:
                waiting.remove(ready)
                running[pool.submit(send, ready)] = ready
                continue
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                del running[future]
                future.result()
