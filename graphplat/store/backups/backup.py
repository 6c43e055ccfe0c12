"""Every network and run, to and from one portable file."""

from __future__ import annotations

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from neo4j import ManagedTransaction

from graphplat import progress
from graphplat.errors import InputError, counted, some_of
from graphplat.formats.writers.atomic import replacing
from graphplat.store import catalogue
from graphplat.store.backups.archive import ArchiveWriter, SavedNetwork, SavedRun, create_archive, open_archive
from graphplat.store.catalogue import GoneError, NetworkInfo
from graphplat.store.client.connection import Connection
from graphplat.store.layout import lock_store
from graphplat.store.networks.reading import fetch_edges, fetch_network, stored_links
from graphplat.store.networks.saving import draft_network, publish_network, warn_of_lost_runs
from graphplat.store.runs.reading import read_plan
from graphplat.store.runs.saving import Owner, draft_run, publish_run
from graphplat.store.schema import prepare
from graphplat.store.writing.drafts import writing

_FRESH_STARTS = 2
_NETWORK_HISTORY = ("source", "fingerprint", "created", "version", "analysis")


class Contents(NamedTuple):
    networks: tuple[str, ...]
    runs: int


def backup(connection: Connection, path: str | os.PathLike[str]) -> Contents:
    """It starts again if another command replaces or deletes what it is reading."""
    prepare(connection)
    for _ in range(_FRESH_STARTS):
        with suppress(GoneError):
            return _back_up(connection, path)
    return _back_up(connection, path)


def restore(connection: Connection, path: str | os.PathLike[str], *, replace: bool = False) -> Contents:
    """Add the backup's networks to those stored. Each appears in one transaction, together with its runs."""
    with open_archive(Path(path).expanduser()) as archive:
        prepare(connection, writing=True)
        taken = [info for info in catalogue.list_networks(connection) if info.name in archive.names]
        if taken and not replace:
            runs = counted(sum(info.runs for info in taken), "run")
            raise InputError(
                f"The database already has {some_of(repr(info.name) for info in taken)}. Nothing was restored. "
                f"--replace deletes what is stored under those names, with {runs}."
            )
        with progress.stage("Restoring", len(archive.names)) as stage:
            for number, name in enumerate(archive.names):
                stage.done, stage.detail = number, name
                saved = archive.network(number)
                _restore_network(connection, saved, archive.runs(number, saved.network), replace)
        return Contents(tuple(archive.names), sum(archive.run_counts))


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
        return Contents(tuple(info.name for info in networks), sum(entry["runs"] for entry in archive.entries))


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
            history = {"id": run.id, "created": run.created, "version": run.version}
            archive.add_run(SavedRun(read_plan(connection, run, network), history))


def _restore_network(connection: Connection, saved: SavedNetwork, runs: Iterable[SavedRun], replace: bool) -> None:
    with writing(connection) as writer:
        network = draft_network(writer, saved.network, saved.edges, saved.ranks, replace, saved.history)
        owner = Owner(network.key, stored_links(connection, network.key, saved.network.link_count), saved.network)
        drafts = [draft_run(writer, owner, run.plan, run.history) for run in runs]

        def publish(tx: ManagedTransaction) -> tuple[int, list[str]]:
            lock_store(tx)
            lost_runs = publish_network(writer, tx, network, replace)
            return lost_runs, [publish_run(writer, tx, draft, network.key) for draft in drafts]

        lost_runs, run_ids = connection.transact(publish)
        warn_of_lost_runs(network.head["name"], lost_runs)
        for draft, run_id in zip(drafts, run_ids, strict=True):
            if run_id != draft.head["id"]:
                progress.warn(f"The id {draft.head['id']!r} is taken, so that run is now {run_id!r}.")
