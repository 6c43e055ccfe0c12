"""The network that a command works on: a stored revision, or a file that is stored once the command has succeeded."""

from __future__ import annotations

import dataclasses
import os
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from graphplat import progress
from graphplat.api.keywords import FileKeywords, GainModelKeywords, RadioKeywords, given
from graphplat.api.loading import Load
from graphplat.api.repository import Repository, Stored, file_name, stem
from graphplat.api.sources import announced, read_first, refuse_reading
from graphplat.api.storing import check_place, store
from graphplat.api.table_options import network_options
from graphplat.errors import DatabaseError, InputError
from graphplat.formats.reading import Source
from graphplat.model.network import Network
from graphplat.model.plan import Plan
from graphplat.model.radio import SETTINGS, Radio
from graphplat.model.simulation import Simulation
from graphplat.store import catalogue
from graphplat.store.catalogue import GoneError, NetworkInfo, RunInfo
from graphplat.store.client.connection import Connection
from graphplat.store.networks.reading import fetch_edges
from graphplat.store.runs.saving import save_run
from graphplat.store.simulations import save_simulation

if TYPE_CHECKING:
    from graphplat.conflict.edges import Edges

Result = TypeVar("Result", Plan, Simulation)
_SAVERS: dict[type, Any] = {Plan: save_run, Simulation: save_simulation}


class Subject:
    def __init__(
        self, repository: Repository, network: Network, origin: NetworkInfo | Load, replace: bool = False
    ) -> None:
        self.network = network
        self._repository, self._origin, self._replace = repository, origin, replace

    @classmethod
    def of(cls, repository: Repository, network: Stored, keywords: Mapping[str, Any], replace: bool) -> Subject:
        if not isinstance(network, str | os.PathLike | NetworkInfo):
            kind = type(network).__name__
            raise InputError(f"Give a stored network's name or a file, not a {kind}. Database.load stores one.")
        if isinstance(network, NetworkInfo):
            network = network.name
        elif not isinstance(network, str) or repository.is_file(network):
            return cls._of_file(repository, network, keywords, replace)
        if repository.named(network) is None:
            raise _no_network(repository, network)
        if replace:
            raise InputError(f"--replace is for a file in place of NETWORK, and {network!r} is a stored network.")
        refuse_reading(keywords)
        info = repository.current(network)
        if info.old_model:
            progress.warn(info.old_model)
        return cls(repository, repository.fetch(info), info)

    @classmethod
    def _of_file(cls, repository: Repository, file: Source, keywords: Mapping[str, Any], replace: bool) -> Subject:
        """A network of the same content is reused with its own radio, as if it had been given by name."""
        name, own_gains = stem(file), keywords.get("gains") is None and keywords.get("link_gains") is None
        try:
            loaded = read_first(file, keywords)
            load = Load(loaded, name, file_name(file))
            announced(
                dataclasses.replace(loaded, notes=tuple(_pointing_to_load(note, keywords) for note in loaded.notes))
            )
            if repository.named(name) is not None:
                old = repository.current_or_stored(name)[0] if replace else repository.current(name)
                if old.old_model and not replace:
                    raise InputError(f"{old.old_model} To use it as it is, give its name.")
                same = not old.old_model and load.is_stored_as(old, own_gains=own_gains)
                if same and repository.current(name).key == old.key:
                    if old.radio == load.network.radio:
                        repository.remember(old, load.network)
                    return cls(repository, repository.fetch(old), old)
                for info in () if replace else catalogue.list_revisions(repository.connection, old)[::-1]:
                    if load.is_stored_as(info, own_gains=own_gains):
                        raise InputError(
                            f"Network {name!r} has changed since it was loaded from {file_name(file)}. "
                            f"Give {name} for it as it is now, {info.name} for what the file holds, "
                            "or --replace to go back to the file."
                        )
            check_place(repository, load, replace)
        except InputError as error:
            pointing = _pointing_to_load(str(error), keywords)
            raise (error if pointing == str(error) else InputError(pointing)) from None
        return cls(repository, load.network, load, replace)

    @property
    def is_stored(self) -> bool:
        return isinstance(self._origin, NetworkInfo)

    def stored(self) -> NetworkInfo:
        """Its revision, which is stored now if it comes from a file."""
        if isinstance(self._origin, Load):
            with progress.stage(f"Loading {self._origin.name}"):
                self._origin = store(self._repository, self._origin, replace=self._replace)[0]
        return self._origin

    def edges(self, changes: Mapping[str, Any]) -> Callable[[], Edges | None] | None:
        """A way to its own edges, unless a radio change makes them another graph's."""
        radio, asked = self.network.radio, given(changes, GainModelKeywords)
        if any(not _is_in_force(radio, name, value) for name, value in asked.items()):
            return None
        return self.own_edges

    def own_edges(self) -> Edges | None:
        if isinstance(self._origin, Load):
            return self._origin.adjacency.edges
        return fetch_edges(self._repository.connection, self._repository.current(self._origin.pinned, edges=True))

    @contextmanager
    def in_the_graph(self) -> Iterator[tuple[Connection, Network]]:
        """For statements that find it by its name. It vouches that they found this revision, unedited."""
        info = self._repository.current(self.stored().pinned)
        yield self._repository.connection, dataclasses.replace(self.network, name=info.name)
        if self._repository.current(info.name).key != info.key:
            raise catalogue.gone(info)

    def store_result(self, compute: Callable[[], Result]) -> Result:
        """Compute a result, and store it with its warnings."""
        with progress.recording_warnings() as warnings:
            result = compute()
        if warnings:
            result = dataclasses.replace(result, settings={**result.settings, "warnings": warnings})
        return self.save(result)

    def save(self, result: Result) -> Result:
        """It goes to its own revision, whatever has followed. The listener may wait for a database that is away."""
        while True:
            try:
                connection, info = self._repository.connection, self.stored()
                save: Callable[..., Result] = _SAVERS[type(result)]
                return save(connection, info, result, self.network)
            except GoneError:
                if not self._follow_renewal():
                    raise
            except DatabaseError as error:
                if not progress.wait_for_database(error):
                    raise
                self._repository.close()  # a managed server may come back on another port

    def _follow_renewal(self) -> bool:
        """Whether its revision has got another graph, as it does when edits are taken in."""
        if isinstance(old := self._origin, NetworkInfo):
            for info in catalogue.list_revisions(self._repository.connection, old):
                if info.revision == old.revision and info.key != old.key:
                    self._origin = info
                    return True
        return False


def _is_in_force(radio: Radio, name: str, asked: object) -> bool:
    """A file that is yet to be read counts as different. So does --ref-loss-db, which also chooses the propagation."""
    if name not in SETTINGS or (name == "ref_loss_db" and name not in radio.given):
        return False
    return isinstance(asked, (str, int, float, SETTINGS[name].record or str)) and getattr(radio, name) == asked


def _no_network(repository: Repository, name: str) -> InputError:
    connection = repository.connection
    if result := catalogue.result_named(connection, name):
        kind = "run" if isinstance(result, RunInfo) else "simulation"
        return InputError(f"{name} is a {kind}, and a network is needed here. Its network is {result.network}.")
    kind = "network or file" if Path(name).suffix or Path(name).parent.parts else "network"
    return catalogue.not_found(connection, kind, name, [info.name for info in catalogue.list_networks(connection)])


def _pointing_to_load(message: str, keywords: Mapping[str, Any]) -> str:
    """Say where a flag belongs that the message names and only `load` has."""
    names = (*FileKeywords.__annotations__, *RadioKeywords.__annotations__)
    own = {"--replace", "--write", "--name", *(f"--{name.replace('_', '-')}" for name in names)}
    fields = dict.fromkeys(re.findall(r"--column ([a-z_]+)=", message), "")
    with suppress(InputError):
        if "columns" in keywords and network_options({**keywords, "columns": fields}).get("columns") == fields:
            own.add("--column")
    others = [flag for flag in re.findall(r"(?<![\w-])--[a-z][a-z-]*", message) if flag not in own]
    if not others:
        return message
    # A message that ends in a flag has no full stop, so that the flag can be copied.
    gap = " " if message.endswith(".") else "\n"
    return f"{message}{gap}For {others[0]}, run `graphplat load` first, and then give the network's name."
