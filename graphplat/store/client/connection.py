"""A connection to Neo4j, whose failures are all DatabaseError."""

from __future__ import annotations

import asyncio
import logging
import random
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, Self, TypeVar

import neo4j
from neo4j.exceptions import ConnectionAcquisitionTimeoutError, DriverError, IncompleteCommit, Neo4jError

from graphplat.errors import DatabaseError
from graphplat.store.client.address import Address
from graphplat.store.client.failures import OLDEST_NEO4J, explain, too_old
from graphplat.store.server.home import Home
from graphplat.version import __version__

T = TypeVar("T")
Row = dict[str, Any]

_PING = "RETURN 1"  # names no language, so that a server which is too old still answers with its version
_CONNECT_S = 6.0
_BUSY_MANAGED_S = 60.0  # the managed server is known to be there, so it gets longer to answer
_RETRY_MANAGED_S = 3.0
_RETRY_OWN_S = 15.0  # long enough for a cluster to elect a leader
_RETRY_DEADLOCK_S = 300.0
_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 0.05, 1.0
# The driver retries neither: it cannot know that a commit is repeatable, and it takes the time that it spent on
# probing a silently dropped connection for a full pool.
_ALSO_RETRIED = (IncompleteCommit, ConnectionAcquisitionTimeoutError)

# Without a handler, Python prints the driver's warning about every retry.
logging.getLogger("neo4j").addHandler(logging.NullHandler())


class Connection:
    """Safe to share between threads: each call takes its own session from the driver's pool."""

    def __init__(self, address: Address) -> None:
        self.address = address
        wait_s = _BUSY_MANAGED_S if address.home else _CONNECT_S
        try:
            self._driver = neo4j.GraphDatabase.driver(
                address.uri,
                auth=(address.username, address.password) if address.password else None,
                user_agent=f"graphplat/{__version__}",
                connection_timeout=wait_s,
                connection_acquisition_timeout=wait_s,
                max_transaction_retry_time=0,  # `transact` retries
                liveness_check_timeout=30.0,  # a long solve leaves the pool idle, and firewalls drop idle connections
                notifications_min_severity="OFF",
                telemetry_disabled=True,
            )
        except (DriverError, ValueError) as error:
            raise explain(error, address) from error
        # On a cluster, this makes every session see what the earlier ones wrote.
        self._bookmarks = neo4j.GraphDatabase.bookmark_manager()
        try:
            self.version = self._checked_version()
            self._catch_up()
        except BaseException:
            self.close()
            raise

    @classmethod
    def open(cls, *, start: bool = True) -> Self:
        """Connect to NEO4J_URI if it is set, and otherwise to the managed server, started if `start` allows."""
        return cls(Address.from_environment() or Address.managed(Home.current(), start=start))

    def close(self) -> None:
        self._driver.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def read(self, text: str, /, **parameters: Any) -> list[Row]:
        return self.transact(lambda transaction: rows(transaction.run(text, parameters)), write=False)

    def write(self, text: str, /, **parameters: Any) -> list[Row]:
        return self.transact(lambda transaction: rows(transaction.run(text, parameters)))

    def transact(self, work: Callable[[neo4j.ManagedTransaction], T], *, write: bool = True) -> T:
        """Run `work` in one transaction. It must be repeatable, even after it has committed: the reply may be lost."""
        # The driver's own retries pause a second or more, and wait as long for a dead server as for a deadlock.
        pause_s, first_failure, in_doubt = _FIRST_PAUSE_S, None, None
        with self.session() as session:
            while True:
                try:
                    return session.execute_write(work) if write else session.execute_read(work)
                except (Neo4jError, DriverError) as error:
                    first_failure = first_failure or time.monotonic()
                    if write and isinstance(error, IncompleteCommit):
                        in_doubt = error
                    if not (error.is_retryable() or isinstance(error, _ALSO_RETRIED)):
                        raise
                    if time.monotonic() - first_failure > self._patience_s(error):
                        raise explain(in_doubt or error, self.address) from error
                time.sleep(pause_s * random.uniform(0.5, 1.5))
                pause_s = min(2 * pause_s, _LONGEST_PAUSE_S)

    def last_write(self) -> frozenset[str] | None:
        """A mark that changes whenever any client commits a write. Later reads see at least what it stands for."""
        try:
            # With no bookmark to start from, the server can only answer with its own.
            with self._driver.session(database=self.address.database, default_access_mode=neo4j.READ_ACCESS) as session:
                session.run(_PING).consume()
                mark = session.last_bookmarks().raw_values
        except (Neo4jError, DriverError):
            return None  # the next query meets the same trouble, and retries or reports it
        self._bookmarks.update_bookmarks((), mark)
        return mark or None

    @contextmanager
    def session(self, **settings: Any) -> Iterator[neo4j.Session]:
        """A driver session for one thread, for what `transact` cannot do. Nothing run on it directly is retried."""
        try:
            with self._driver.session(
                database=self.address.database, bookmark_manager=self._bookmarks, **settings
            ) as session:
                try:
                    yield session
                except KeyboardInterrupt:
                    # Closing would wait for the query. A cancelled session drops its connection, which stops it.
                    session.__exit__(asyncio.CancelledError, None, None)
                    raise
        except (Neo4jError, DriverError) as error:
            raise explain(error, self.address) from error

    def _patience_s(self, error: Exception) -> float:
        if isinstance(error, Neo4jError) and error.code == "Neo.TransientError.Transaction.DeadlockDetected":
            return _RETRY_DEADLOCK_S
        return _RETRY_MANAGED_S if self.address.home else _RETRY_OWN_S

    def _checked_version(self) -> str:
        """One query with no retries, so that a wrong address, password or database is reported at once."""
        try:
            with self.session(default_access_mode=neo4j.READ_ACCESS) as session:
                agent = session.run(_PING).consume().server.agent
        except DatabaseError:
            raise
        except Exception as error:  # the driver has no public type for a bad host name, or a reply that is not Bolt
            raise explain(error, self.address) from error
        version = agent.partition("/")[2]
        numbers = tuple(map(int, re.findall(r"\d+", version)[:2]))
        if numbers and numbers < OLDEST_NEO4J:
            raise too_old(self.address, f"Neo4j {version}")
        return version

    def _catch_up(self) -> None:
        """A cluster's readers may lag behind the last command. The leader's bookmark makes them wait for it."""
        if self.address.uri.startswith("neo4j"):
            # A read-only database has no leader.
            with suppress(DatabaseError), self.session(default_access_mode=neo4j.WRITE_ACCESS) as session:
                session.run(_PING).consume()


def rows(result: neo4j.Result) -> list[Row]:
    """The driver's own `data()` walks every list in a record, which is slow when whole columns are fetched."""
    columns = result.keys()
    return [dict(zip(columns, record, strict=True)) for record in result]
