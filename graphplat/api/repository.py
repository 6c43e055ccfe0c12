"""Finds and fetches what one database holds, always as it is now."""

from __future__ import annotations

import os
import re
import threading
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from graphplat import progress
from graphplat.errors import DatabaseError, InputError
from graphplat.formats.reading import NamedBytes, Source
from graphplat.model.plan import Plan
from graphplat.model.simulation import Simulation
from graphplat.store import catalogue, schema
from graphplat.store.catalogue import GoneError, Info, NetworkInfo, RunInfo, SimulationInfo, Stray
from graphplat.store.client.connection import Connection
from graphplat.store.deleting import latest_stays
from graphplat.store.networks import renewing
from graphplat.store.networks.renewing import BrokenEditError
from graphplat.store.queries.header import ShippedQuery

if TYPE_CHECKING:
    from graphplat.model.network import Network

Stored: TypeAlias = str | os.PathLike[str] | NetworkInfo
Named: TypeAlias = str | Info | Plan | Simulation

# What a query may read that follows from the links, and so is stale after an edit.
_EDGES = re.compile(r"\b(ADJACENT|INTERFERES)\b")
_DERIVED = re.compile(r"\b(VirtualLink|Antenna|length|effective_length|rank|own_gain_db|rest_gain_db)\b")
_SUMMARY = re.compile(r"\.(links|nodes|edges|revision|beta)\b")  # a listing's look is enough for these


class Repository:
    """Connects on first need, so that bad input is refused before a server is started. Safe to share by threads."""

    def __init__(self, start: bool) -> None:
        self._start = start
        self._lock = threading.Lock()
        self._connection: Connection | None = None
        self._fetched: tuple[Any, Network] | None = None  # by its key. A revision never changes.
        # The revisions that were found unedited, by key and whether with their edges, until any client writes.
        self._unedited: tuple[object, set[tuple[int, bool]]] = None, set()

    @property
    def connection(self) -> Connection:
        with self._lock:
            if self._connection is None:
                connection = Connection.open(start=self._start)
                try:
                    if schema.prepare(connection):
                        from graphplat.store.migration.database import migrate

                        migrate(connection)
                except BaseException:
                    connection.close()
                    raise
                self._connection = connection
            return self._connection

    def is_reachable(self) -> bool:
        """Whether the database can be asked without starting a server."""
        from graphplat.store.client.status import server_status

        try:
            return self._connection is not None or server_status().running
        except DatabaseError:
            return False

    def close(self) -> None:
        with self._lock:
            connection, self._connection, self._fetched = self._connection, None, None
        if connection is not None:
            connection.close()

    def named(self, name: str) -> NetworkInfo | None:
        """As it was stored, whether or not it has been edited since."""
        return catalogue.network_named(self.connection, name)

    def current(self, name: str, *, edges: bool = False) -> NetworkInfo:
        """The revision that a name means, once any edits in Cypher are taken in."""
        mark, (known_mark, known) = self.connection.last_write(), self._unedited
        if mark is None or mark != known_mark:
            known = set()
            self._unedited = mark, known
        info = catalogue.find_network(self.connection, name)
        if (info.key, True) not in known and (info.key, edges) not in known:
            info = renewing.current(self.connection, name, edges=edges)
            known.add((info.key, edges))
        return info

    def current_or_stored(self, name: str, *, quietly: bool = False) -> tuple[NetworkInfo, bool]:
        """For what a revision's snapshot can answer even while its graph has a broken edit. Whether it has none."""
        try:
            return self.current(name), True
        except BrokenEditError as error:
            if not quietly:
                progress.warn(str(error))
            return catalogue.find_network(self.connection, name), False

    def networks(self) -> list[NetworkInfo]:
        """A listing reads no links, so it takes in those edits that change what it shows."""
        listed = catalogue.list_networks(self.connection)
        for info in listed:
            if info.looks_edited:
                with suppress(InputError):  # deleted meanwhile
                    self.current_or_stored(info.name)
        return catalogue.list_networks(self.connection) if any(info.looks_edited for info in listed) else listed

    def revisions_meant(self, network: str | NetworkInfo | None) -> tuple[NetworkInfo | None, bool]:
        """One revision, and whether the others of its network are meant too."""
        if network is None or isinstance(network, NetworkInfo):
            return network, False
        info = catalogue.find_network(self.connection, name_of(network))
        return info, info.latest and info.name == network

    def find_stored(self, named: Named) -> Info:
        """With no look for edits."""
        name = name_of(named)
        if found := self.named(name) or catalogue.result_named(self.connection, name):
            return found
        if self.is_file(name):
            raise InputError(f"{name} is a file, and not a stored network or run. Load it first.")
        results: list[Any] = [*catalogue.list_runs(self.connection), *catalogue.list_simulations(self.connection)]
        known = [*(info.name for info in catalogue.list_networks(self.connection)), *(one.id for one in results)]
        raise catalogue.not_found(self.connection, "network or run", name, known)

    def find(self, named: Named) -> Info:
        found = self.find_stored(named)
        if isinstance(found, NetworkInfo):
            return self.current(name_of(named))
        self.current_or_stored(found.pinned_network)
        return self.find_stored(found.id)

    def would_delete(self, name: str) -> list[Info | Stray]:
        for stray in catalogue.list_strays(self.connection):
            if stray.name == name:
                return [stray]
        found = self.find_stored(name)
        if not isinstance(found, NetworkInfo) or not found.latest:
            return [found]
        revisions = catalogue.list_revisions(self.connection, found)
        if name != found.name and len(revisions) > 1:
            raise latest_stays(found)
        return list(revisions)

    def is_file(self, network: str | os.PathLike[str]) -> bool:
        """A stray file with no suffix does not hide the network of its name."""
        if not isinstance(network, str) or network == "-":
            return True
        return is_plainly_a_file(network) or (_exists(network) and self.named(network) is None)

    def is_run(self, name: str) -> bool:
        if self.is_file(name) or self.named(name) is not None:
            return False
        return isinstance(catalogue.result_named(self.connection, name), RunInfo)

    def fetch(self, info: NetworkInfo) -> Network:
        from graphplat.store.networks.reading import fetch_network

        fetched = self._fetched
        if fetched is None or (fetched[0], fetched[1].name) != (info.key, info.name):
            fetched = self._fetched = info.key, fetch_network(self.connection, info)
        return fetched[1]

    def remember(self, info: NetworkInfo, network: Network) -> None:
        """Saves fetching one that is at hand, and keeps the rows of its file for messages."""
        self._fetched = info.key, network

    def result(self, found: RunInfo | SimulationInfo) -> tuple[NetworkInfo, Network, Any]:
        """A run's plan or a simulation, with the revision that it was made on."""
        for _ in range(renewing.TRIES - 1):
            with suppress(GoneError):  # its graph was renewed meanwhile, or else it is not found next time
                return self._result(found)
        return self._result(found)

    def _result(self, found: RunInfo | SimulationInfo) -> tuple[NetworkInfo, Network, Plan | Simulation]:
        from graphplat.store.runs.reading import plan_as_stored, read_plan
        from graphplat.store.simulations import read_simulation

        connection = self.connection
        find = catalogue.find_run if isinstance(found, RunInfo) else catalogue.find_simulation
        info, unedited = self.current_or_stored(find(connection, found.id).pinned_network)
        network, now = self.fetch(info), find(connection, found.id)
        with catalogue.reading(connection, info):
            if isinstance(now, SimulationInfo):
                return info, network, read_simulation(connection, now, network)
            return info, network, (read_plan if unedited else plan_as_stored)(connection, now, network)

    def before_query(self, query: ShippedQuery, parameters: Mapping[str, Any], write: bool) -> dict[str, Any]:
        """Takes in the edits that the answer could be stale by. Returns the parameters, with NAME@N as it is stored.

        Other queries leave edits alone, so that one edit may take several, and a broken one can be found and mended.
        """
        values, edges, name = dict(parameters), bool(_EDGES.search(query.text)), parameters.get("network")
        names = [name] if isinstance(name, str) and self.named(name) else []
        for run_id in (values.get("run"), values.get("other_run")):
            if isinstance(run_id, str) and (run := catalogue.result_named(self.connection, run_id)):
                names.append(run.pinned_network)
        if query.name or (query.parameters and not write) or (edges and names):
            for one in names:
                self.current(one, edges=edges)
        elif edges or (not write and (_DERIVED.search(query.text) or values.get("run"))):
            self._take_in_quietly(names or self._mentioned(query.text), edges)
        elif not write and _SUMMARY.search(query.text):
            self.networks()
        if isinstance(name, str) and name in names:
            values["network"] = catalogue.find_network(self.connection, name).name
        return values

    def _mentioned(self, text: str) -> list[str]:
        names = [info.name for info in catalogue.list_networks(self.connection)]
        return [name for name in names if re.search(f"['\"]{re.escape(name)}['\"]", text)] or names

    def _take_in_quietly(self, names: Iterable[str], edges: bool) -> None:
        for name in names:
            try:
                self.current(name, edges=edges)
            except BrokenEditError as error:
                if edges:
                    raise
                progress.warn(str(error))


def is_plainly_a_file(target: str) -> bool:
    """Whether it is a file whatever the database holds, which is known before a server is started."""
    return bool(Path(target).suffix) and _exists(target)


def _exists(path: str) -> bool:
    return os.path.exists(path) and not os.path.isdir(path)  # noqa: PTH110, PTH112 (Path's would raise)


def name_of(named: Named) -> str:
    """A network's name or the id of a run or a simulation."""
    match named:
        case str(name) | NetworkInfo(name=name) | RunInfo(id=name) | Plan(run=str(name)):
            return name
        case SimulationInfo(id=name) | Simulation(id=str(name)):
            return name
    raise InputError(f"{named!r} is not a stored network or run.")


def file_name(source: Source) -> str:
    """Empty for a table or a graph in memory."""
    if isinstance(source, NamedBytes):
        return source.name
    return Path(source).name if isinstance(source, str | os.PathLike) else ""


def stem(source: Source) -> str:
    """The name that a file's network gets by default."""
    if isinstance(source, str | os.PathLike) and os.path.isdir(source):  # noqa: PTH112 (Path's would raise)
        raise InputError(f"{source} is a folder. Give the file that holds the links.")
    name = file_name(source)
    if not name:
        raise InputError("This network does not come from a file, so it needs a name.")
    return "stdin" if name == "-" else Path(name.removesuffix(".gz")).stem
