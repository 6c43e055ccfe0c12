"""Which Neo4j to use: the one in the environment, or else the managed server."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass, field

from graphplat.errors import DatabaseError
from graphplat.store.server import control
from graphplat.store.server.home import Home

DEFAULT_NAME = "neo4j"  # of the first user and of the first database


@dataclass(frozen=True)
class Address:
    uri: str
    username: str = DEFAULT_NAME
    password: str | None = field(default=None, repr=False)
    database: str | None = None  # None: the user's home database
    home: Home | None = None  # of the managed server

    @classmethod
    def from_environment(cls) -> Address | None:
        """The user's own server, if NEO4J_URI names one."""
        uri = os.environ.get("NEO4J_URI", "").strip()
        if not uri:
            return None
        # Messages quote the URI, so one that may hold a password goes no further.
        if not re.fullmatch(r"(bolt|neo4j)(\+s|\+ssc)?://[^@\s]+", uri) or re.search("pass|pwd", uri.partition("?")[2]):
            raise DatabaseError(
                "NEO4J_URI must look like neo4j://host:7687, bolt://host:7687 or neo4j+s://host, "
                "with the user and password in NEO4J_USERNAME and NEO4J_PASSWORD."
            )
        return cls(
            uri,
            os.environ.get("NEO4J_USERNAME") or DEFAULT_NAME,
            os.environ.get("NEO4J_PASSWORD") or None,
            os.environ.get("NEO4J_DATABASE") or None,
        )

    @classmethod
    def managed(cls, home: Home, *, start: bool = True) -> Address:
        """The managed server, which is downloaded and started if need be and if `start` allows."""
        server = control.start(home) if start else control.ready_server(home)
        if server is None:
            raise DatabaseError("The managed Neo4j server is not running. `graphplat db start` starts it.")
        try:
            password = server.password_file.read_text().strip()
        except OSError as error:
            raise DatabaseError(f"Cannot read {server.password_file}: {error.strerror}.") from error
        return cls(server.uri, password=password, database=DEFAULT_NAME, home=home)
