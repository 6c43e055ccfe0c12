"""Deleting networks, revisions, results, and what only looks like them."""

from __future__ import annotations

from neo4j import ManagedTransaction

from graphplat.errors import InputError
from graphplat.store import catalogue
from graphplat.store.catalogue import Info, NetworkInfo, Stray
from graphplat.store.client.connection import Connection
from graphplat.store.layout import lock_store, run
from graphplat.store.schema import prepare
from graphplat.store.writing.drafts import published, writing


def delete(connection: Connection, info: Info | Stray, *, one_revision: bool = False) -> int:
    """A network goes with all its revisions, unless only `one_revision` is meant. Returns how many runs went."""
    prepare(connection, writing=True)
    with writing(connection) as writer:
        runs: list[int] = []

        def retire(tx: ManagedTransaction) -> int:
            lock_store(tx)
            if runs and any(draft["writer"] == writer.token for draft in run(tx, "list_drafts")):
                return runs[-1]  # of an earlier try, whose reply was lost
            if isinstance(info, Stray):
                keys = [
                    writer.key_of_stray(tx, row) for row in run(tx, "list_strays") if row["element"] == info.element
                ]
            elif isinstance(info, NetworkInfo):
                keys = _revisions(tx, info, one_revision)
            else:
                keys = [info.key] if published(tx, info.key) else []
            if not keys:
                raise catalogue.gone(info)
            runs.append(sum(writer.retire(tx, key) for key in keys))
            return runs[-1]

        return connection.transact(retire)


def _revisions(tx: ManagedTransaction, info: NetworkInfo, one_revision: bool) -> list[int]:
    every = catalogue.networks_in(tx, lineage=info.lineage)
    chosen = [one for one in every if one.revision == info.revision or not one_revision]
    if len(chosen) < len(every) and any(one.latest for one in chosen):
        raise latest_stays(info)
    return [one.key for one in chosen]


def latest_stays(info: NetworkInfo) -> InputError:
    return InputError(
        f"{info.pinned} is the latest revision, which cannot be deleted alone. `graphplat delete {info.base_name}` "
        f"deletes every revision, and `graphplat revert {info.base_name}@N` goes back to an older one."
    )
