"""Finds, loads and fetches the networks of one database."""

from __future__ import annotations

import dataclasses
import os
import re
import threading
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

from graphplat import progress
from graphplat.api.keywords import FileKeywords, GainModelKeywords, RadioKeywords, given
from graphplat.errors import DatabaseError, InputError, unknown_name
from graphplat.formats.reading import NamedBytes, Source
from graphplat.model.measurements import MeasuredGains
from graphplat.model.patterns import PatternFile
from graphplat.model.plan import Plan
from graphplat.model.simulation import Simulation
from graphplat.store import catalogue, schema
from graphplat.store.catalogue import GoneError, Info, NetworkInfo, RunInfo, SimulationInfo
from graphplat.store.client.connection import Connection

if TYPE_CHECKING:
    from graphplat.api.loading import Load, LoadReport
    from graphplat.conflict.edges import Edges
    from graphplat.model.network import Network

Stored: TypeAlias = str | os.PathLike[str] | NetworkInfo
Named: TypeAlias = str | Info | Plan | Simulation
Result = TypeVar("Result", Plan, Simulation)


class Repository:
    """Connects on first need, so that bad input is refused before a server is started. Safe to share by threads."""

    def __init__(self, start: bool) -> None:
        self._start = start
        self._lock = threading.Lock()
        self._connection: Connection | None = None
        self._latest: tuple[Any, Network] | None = None  # by its key, which a replacement changes

    @property
    def connection(self) -> Connection:
        with self._lock:
            if self._connection is None:
                connection = Connection.open(start=self._start)
                try:
                    schema.prepare(connection)
                except BaseException:
                    connection.close()
                    raise
                self._connection = connection
            return self._connection

    def close(self) -> None:
        with self._lock:
            connection, self._connection, self._latest = self._connection, None, None
        if connection is not None:
            connection.close()

    def named(self, name: str) -> NetworkInfo | None:
        return next((info for info in catalogue.list_networks(self.connection) if info.name == name), None)

    def find(self, named: Named) -> Info:
        name = name_of(named)
        if (info := self.named(name)) is not None:
            return info
        results = self._results()
        if name not in results:
            if self.is_file(name):
                raise InputError(f"{name} is a file, and not a stored network or run. Load it first.")
            names = [info.name for info in catalogue.list_networks(self.connection)]
            raise unknown_name("network or run", name, [*names, *results])
        return results[name]

    def resolve(self, network: Stored, keywords: Mapping[str, Any], replace: bool) -> NetworkInfo:
        """The stored network that a name means, or that a file is loaded as."""
        if isinstance(network, NetworkInfo):
            return network
        if not isinstance(network, str | os.PathLike):
            kind = type(network).__name__
            raise InputError(f"Give a stored network's name or a file, not a {kind}. Database.load stores one.")
        if not isinstance(network, str) or self.is_file(network):
            return self._load_first(network, given(keywords, FileKeywords), replace)
        if (info := self.named(network)) is None:
            if result := self._results().get(network):
                kind = "run" if isinstance(result, RunInfo) else "simulation"
                raise InputError(
                    f"{network} is a {kind}, and a network is needed here. Its network is {result.network}."
                )
            kind = "network or file" if Path(network).suffix or Path(network).parent.parts else "network"
            raise unknown_name(kind, network, [info.name for info in catalogue.list_networks(self.connection)])
        if replace or keywords.get("nodes") is not None:
            flag = "--replace" if replace else "--nodes"
            raise InputError(f"{flag} is for a file in place of NETWORK, and {network!r} is a stored network.")
        return info

    def is_file(self, network: str | os.PathLike[str]) -> bool:
        """A stray file with no suffix does not hide the network of its name."""
        if not isinstance(network, str) or network == "-":
            return True
        return is_plainly_a_file(network) or (_exists(network) and self.named(network) is None)

    def is_run(self, name: str) -> bool:
        return not self.is_file(name) and self.named(name) is None and isinstance(self._results().get(name), RunInfo)

    def fetch(self, info: NetworkInfo) -> Network:
        from graphplat.store.networks.reading import fetch_network

        latest = self._latest
        if latest is None or latest[0] != info.key:
            latest = self._latest = info.key, fetch_network(self.connection, info)
        return latest[1]

    def edges(self, info: NetworkInfo, changes: Mapping[str, Any]) -> Callable[[], Edges | None] | None:
        """A way to the stored edges, unless a radio change makes them another graph's."""
        from graphplat.store.networks.reading import fetch_edges

        asked = given(changes, GainModelKeywords)
        if "measured_at_dbm" in asked or any(_differs(getattr(info.radio, name), asked[name]) for name in asked):
            return None
        return partial(fetch_edges, self.connection, info)

    def store(self, load: Load, *, replace: bool, dry_run: bool = False) -> LoadReport:
        load.check_size()
        if dry_run:
            return load.report("dry_run", len(load.edges() or ()))
        name = str(load.network.name)
        old = self.named(name)
        if old is None or replace:
            try:
                info = load.save(self.connection, replace=replace)
            except InputError:
                # Another command may have stored the same content first.
                if replace or (old := self.named(name)) is None:
                    raise
            else:
                self._latest = info.key, load.network
                return load.report("replaced" if old else "stored", info.edges, old.runs if old else 0)
        if load.repeats(old):
            return load.report("reused", old.edges)
        if old.fingerprint == load.fingerprint:
            raise InputError(f"{catalogue.name_taken(old)} It has the same links, with another radio or --store-gamma.")
        raise catalogue.name_taken(old)

    def store_result(self, compute: Callable[[], Result], save: Callable[[Connection, Result], Result]) -> Result:
        """Compute a result, and store it with its warnings. The listener may wait for a database that has gone away."""
        with progress.recording_warnings() as warnings:
            result = compute()
        if warnings:
            result = dataclasses.replace(result, settings={**result.settings, "warnings": warnings})
        while True:
            try:
                return save(self.connection, result)
            except DatabaseError as error:
                if isinstance(error, GoneError) or not progress.wait_for_database(error):
                    raise
                self.close()  # a managed server may come back on another port

    def _results(self) -> dict[str, RunInfo | SimulationInfo]:
        """By id."""
        runs, simulations = catalogue.list_runs(self.connection), catalogue.list_simulations(self.connection)
        return {**{one.id: one for one in runs}, **{one.id: one for one in simulations}}

    def _load_first(self, file: Source, keywords: Mapping[str, Any], replace: bool) -> NetworkInfo:
        """A network of the same content is reused with its own radio, as if it had been given by name."""
        from graphplat.api.loading import Load
        from graphplat.api.sources import announced, read_first

        name = stem(file)
        try:
            loaded = read_first(file, keywords)
            load = Load(loaded, name, file_name(file))
            announced(dataclasses.replace(loaded, notes=tuple(map(_pointing_to_load, loaded.notes))))
            old = self.named(name)
            if old is not None and load.is_stored_as(old, own_gains=keywords.get("gains") is None):
                if old.radio == load.network.radio:
                    self._latest = old.key, load.network
                return old
            with progress.stage(f"Loading {name}"):
                self.store(load, replace=replace)
        except InputError as error:
            pointing = _pointing_to_load(str(error))
            raise (error if pointing == str(error) else InputError(pointing)) from None
        return catalogue.find_network(self.connection, name)


def _differs(stored: object, asked: object) -> bool:
    """A table or a file that is yet to be read counts as different."""
    return not isinstance(asked, str | int | float | PatternFile | MeasuredGains) or stored != asked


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


def _pointing_to_load(message: str) -> str:
    """Say where a flag belongs that the message names and only `load` has."""
    names = (*FileKeywords.__annotations__, *RadioKeywords.__annotations__)
    own = {"--replace", *(f"--{name.replace('_', '-')}" for name in names)}
    others = [flag for flag in re.findall(r"(?<![\w-])--[a-z][a-z-]*", message) if flag not in own]
    if not others:
        return message
    # A message that ends in a flag has no full stop, so that the flag can be copied.
    gap = " " if message.endswith(".") else "\n"
    return f"{message}{gap}For {others[0]}, run `graphplat load` first, and then give the network's name."
