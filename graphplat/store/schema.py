"""What a command does before it uses the database."""

from __future__ import annotations

from graphplat.errors import DatabaseError
from graphplat.store.client.connection import Connection
from graphplat.store.layout import refuse_newer
from graphplat.store.statements import statement
from graphplat.store.writing.drafts import sweep

_INDEXES = {"graphplat_id": "create_id_index", "graphplat_store": "create_store_constraint"}


def prepare(connection: Connection, *, writing: bool = False) -> bool:
    """Refuse a newer format, and clear what dead writers left. Only `writing` makes anything in a new database.

    Returns whether some network has an older format.
    """
    stores = connection.read(statement("store/format_version"))
    for store in stores:
        refuse_newer(store["format_version"])
    if writing:
        _create_indexes(connection)
    sweep(connection)
    return any(store["has_older"] for store in stores)


def _create_indexes(connection: Connection) -> None:
    states = _index_states(connection)
    for name, creation in _INDEXES.items():
        if name not in states:
            try:
                connection.write(statement(f"store/{creation}"))
            except DatabaseError:
                # IF NOT EXISTS does not cover another process that creates it at the same moment.
                if name not in _index_states(connection):
                    raise
        if states.get(name) != "ONLINE":
            connection.write(statement("store/await_index"), name=name)


def _index_states(connection: Connection) -> dict[str, str]:
    return {index["name"]: index["state"] for index in connection.read(statement("store/index_states"))}
