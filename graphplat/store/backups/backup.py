"""Every network, run and simulation, to and from one portable file."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from neo4j import ManagedTransaction

from graphplat import progress
from graphplat.errors import InputError, some_of
from graphplat.formats.writers.atomic import replacing
from graphplat.store import catalogue
from graphplat.store.backups.archive import (
    ArchiveReader,
    ArchiveWriter,
    SavedNetwork,
    SavedRun,
    SavedSimulation,
    create_archive,
    open_archive,
)
from graphplat.store.catalogue import GoneError, NetworkInfo, RunInfo, SimulationInfo
from graphplat.store.client.connection import Connection
from graphplat.store.layout import lock_store
from graphplat.store.networks.reading import fetch_edges, fetch_network, stored_links
from graphplat.store.networks.saving import draft_network, publish_network, warn_of_lost_results
from graphplat.store.results import Owner, publish_result
from graphplat.store.runs.reading import read_plan
from graphplat.store.runs.saving import draft_run
from graphplat.store.schema import prepare
from graphplat.store.simulations.reading import read_simulation
from graphplat.store.simulations.saving import draft_simulation
from graphplat.store.writing.drafts import Draft, writing

_FRESH_STARTS = 2
_NETWORK_HISTORY = ("source", "fingerprint", "created", "version", "analysis")


class _NetworksAndRuns(NamedTuple):
    networks: tuple[str, ...]
    runs: int


class Contents(_NetworksAndRuns):
    """Programs unpack it as a pair, so the simulations are no third item."""

    simulations = 0

    @classmethod
    def of(cls, networks: list[str], runs: list[int], simulations: list[int]) -> Contents:
        contents = cls(tuple(networks), sum(runs))
        contents.simulations = sum(simulations)
        return contents


def backup(connection: Connection, path: str | os.PathLike[str]) -> Contents:
    """It starts again if another command replaces or deletes what it is reading."""
    prepare(connection)
    for _ in range(_FRESH_STARTS):
        with suppress(GoneError):
            return _back_up(connection, path)
    return _back_up(connection, path)


def restore(connection: Connection, path: str | os.PathLike[str], *, replace: bool = False) -> Contents:
    """Add the backup's networks to those stored. Each appears in one transaction, together with its results."""
    with open_archive(Path(path).expanduser()) as archive:
        prepare(connection, writing=True)
        taken = [info for info in catalogue.list_networks(connection) if info.name in archive.names]
        if taken and not replace:
            lost = catalogue.counted_results(sum(one.runs for one in taken), sum(one.simulations for one in taken))
            raise InputError(
                f"The database already has {some_of(repr(info.name) for info in taken)}. Nothing was restored. "
                f"--replace deletes what is stored under those names, with {lost}."
            )
        with progress.stage("Restoring", len(archive.names)) as stage:
            for number, name in enumerate(archive.names):
                stage.done, stage.detail = number, name
                _restore_network(connection, archive, number, replace)
        return Contents.of(archive.names, archive.run_counts, archive.simulation_counts)


def _back_up(connection: Connection, path: str | os.PathLike[str]) -> Contents:
    networks = catalogue.list_networks(connection)
    if not networks and _holds_networks(Path(path).expanduser()):
        # After a lost database or with a wrong GRAPHPLAT_HOME, that file may be the only copy.
        raise InputError(f"The database is empty and the backup {path} is not, so it was kept. Choose another file.")
    with replacing(path) as temporary, create_archive(temporary) as archive:
        with progress.stage("Backing up", len(networks)) as stage:
            for number, info in enumerate(networks):
                stage.done, stage.detail = number, info.name
                _back_up_network(connection, info, archive)
        return Contents.of(*([entry[name] for entry in archive.entries] for name in ("name", "runs", "simulations")))


def _holds_networks(path: Path) -> bool:
    with suppress(InputError):
        if path.is_file():
            with open_archive(path) as archive:
                return bool(archive.names)
    return False


def _back_up_network(connection: Connection, info: NetworkInfo, archive: ArchiveWriter) -> None:
    with catalogue.reading(connection, info) as head:
        ranks = stored_links(connection, info.key, info.links).ranks
        history = {name: head.get(name) for name in _NETWORK_HISTORY}
        network = fetch_network(connection, info)
        archive.add_network(SavedNetwork(network, fetch_edges(connection, info), ranks, history))
        for run in catalogue.list_runs(connection, info.name):
            archive.add_run(SavedRun(read_plan(connection, run, network), _history(run)))
        for one in catalogue.list_simulations(connection, info.name):
            archive.add_simulation(
                SavedSimulation(read_simulation(connection, one, network.radio.gains), _history(one))
            )


def _history(result: RunInfo | SimulationInfo) -> dict[str, str]:
    return {"id": result.id, "created": result.created, "version": result.version}


def _restore_network(connection: Connection, archive: ArchiveReader, number: int, replace: bool) -> None:
    saved = archive.network(number)
    network = saved.network
    with writing(connection) as writer:
        draft = draft_network(writer, network, saved.edges, saved.ranks, replace, saved.history)
        owner = Owner(None, draft.key, stored_links(connection, draft.key, network.link_count))
        results = [
            *(draft_run(writer, owner, network, *run) for run in archive.runs(number, network)),
            *(
                draft_simulation(writer, owner, network.radio.gains, *one)
                for one in archive.simulations(number, network)
            ),
        ]

        def publish(tx: ManagedTransaction) -> tuple[NetworkInfo | None, dict[str, str]]:
            lock_store(tx)
            old = publish_network(writer, tx, draft, replace)
            ids: dict[str, str] = {}
            for result in results:
                if result.head.get("run") in ids:  # a simulation follows the run that it replayed
                    result = Draft(result.key, {**result.head, "run": ids[result.head["run"]]}, result.vertices)
                ids[result.head["id"]] = publish_result(writer, tx, result, draft.key)
            return old, ids

        old, ids = connection.transact(publish)
        warn_of_lost_results(old)
        for wanted, given in ids.items():
            if given != wanted:
                progress.warn(f"The id {wanted!r} is taken, so what had it is now {given!r}.")
