"""Whether Neo4j is running, and what another client needs to reach it."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from graphplat.store.client.address import Address
from graphplat.store.client.connection import Connection
from graphplat.store.server import control
from graphplat.store.server.home import Home
from graphplat.store.server.process import find_process


@dataclass(frozen=True, kw_only=True)
class ServerStatus:
    """Never holds the password."""

    running: bool
    state: str  # running, starting or stopped
    managed: bool
    version: str | None = None
    uri: str | None = None
    username: str | None = None
    database: str | None = None
    password_file: Path | None = None
    folder: Path | None = None
    pid: int | None = None


def server_status(*, start: bool = False) -> ServerStatus:
    """A server counts as running only once it has answered. A user's own that does not is a DatabaseError."""
    home = Home.current()
    address = Address.from_environment()
    process = None if address else find_process(home)
    if address is None and not start and not (process and control.has_started(home)):
        return ServerStatus(running=False, state="starting" if process else "stopped", managed=True, folder=home.folder)
    with Connection(address or Address.managed(home)) as connection:
        server = None if address else control.ready_server(home)
        return ServerStatus(
            running=True,
            state="running",
            managed=address is None,
            version=connection.version,
            uri=connection.address.uri,
            username=connection.address.username,
            database=connection.address.database,
            password_file=server.password_file if server else None,
            folder=home.folder if server else None,
            pid=server.pid if server else None,
        )
