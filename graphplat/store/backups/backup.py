"""Every revision, run and simulation, to and from one portable file."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from neo4j import ManagedTransaction

from graphplat import progress
from graphplat.errors import InputError, counted, some_of, unknown_name
from graphplat.formats.writers.atomic import replacing
from graphplat.store import catalogue
from graphplat.store.backups.archive import ArchiveReader, ArchiveWriter, create_archive, open_archive
from graphplat.store.catalogue import GoneError, NetworkInfo
from graphplat.store.client.connection import Connection
from graphplat.store.layout import lock_store, new_key
from graphplat.store.networks.renewing import BrokenEditError, current
from graphplat.store.networks.rewriting import RESULT_HISTORY, draft_revision
from graphplat.store.networks.saving import HISTORY, place_in_lineage, require_free
from graphplat.store.schema import prepare
from graphplat.store.snapshots.keeping import fetch_snapshot
from graphplat.store.writing.drafts import published, writing

_FRESH_STARTS = 2


class _NetworksAndRuns(NamedTuple):
    networks: tuple[str, ...]
    runs: int


class Contents(_NetworksAndRuns):
    """Programs unpack it as a pair, so the other counts are no further items."""

    simulations = revisions = 0

    @classmethod
    def of(cls, entries: Iterable[Mapping[str, Any]]) -> Contents:
        listed = list(entries)
        contents = cls(tuple(entry["name"] for entry in listed), sum(entry["runs"] for entry in listed))
        contents.simulations = sum(entry["simulations"] for entry in listed)
        contents.revisions = sum(len(entry.get("revisions", [1])) for entry in listed)
        return contents


def backup(connection: Connection, path: str | os.PathLike[str]) -> Contents:
    """It starts again if another command deletes what it is reading."""
    prepare(connection)
    for stray in catalogue.list_strays(connection):
        progress.warn(f"The backup leaves out the {stray.kind} {stray.name!r}. {stray.reason}")
    for _ in range(_FRESH_STARTS):
        with suppress(GoneError):
            return _back_up(connection, path)
    return _back_up(connection, path)


def restore(
    connection: Connection, path: str | os.PathLike[str], *, replace: bool = False, network: str | None = None
) -> Contents:
    """Add the backup's networks, or one of them, to those stored. Each appears whole, in one transaction."""
    with open_archive(Path(path).expanduser()) as archive:
        if network is not None and network not in archive.entries:
            raise unknown_name("backed-up network", network, archive.entries)
        names = list(archive.entries) if network is None else [network]
        prepare(connection, writing=True)
        taken = [info for info in catalogue.list_networks(connection) if info.name in names]
        if taken and not replace:
            lost = [one for info in taken for one in catalogue.list_revisions(connection, info)]
            results = catalogue.counted_results(sum(one.runs for one in lost), sum(one.simulations for one in lost))
            raise InputError(
                f"The database already has {some_of(repr(info.name) for info in taken)}. Nothing was restored. "
                f"--replace deletes what is stored under those names: {counted(len(lost), 'revision')}, with {results}."
            )
        with progress.stage("Restoring", len(names)) as stage:
            for number, name in enumerate(names):
                stage.done, stage.detail = number, name
                _restore_network(connection, archive, name, replace)
        return Contents.of(archive.entries[name] for name in names)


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
        return Contents.of(archive.entries)


def _holds_networks(path: Path) -> bool:
    with suppress(InputError):
        if path.is_file():
            with open_archive(path) as archive:
                return bool(archive.entries)
    return False


def _back_up_network(connection: Connection, latest: NetworkInfo, archive: ArchiveWriter) -> None:
    try:
        current(connection, latest.name)
    except BrokenEditError as error:
        progress.warn(f"The backup has {latest.pinned} without its edits. {error}")
    except InputError:
        raise catalogue.gone(latest) from None
    if not (revisions := catalogue.list_revisions(connection, latest)):
        raise catalogue.gone(latest)
    archive.add_network(latest.name)
    for info in revisions:
        with catalogue.reading(connection, info) as head:
            history = {name: head.get(name) for name in HISTORY} | {"revision": info.revision}
            archive.add_revision(fetch_snapshot(connection, info), history)
            for run in catalogue.list_runs(connection, info):
                history = {name: getattr(run, name) for name in RESULT_HISTORY}
                archive.add_result("run", fetch_snapshot(connection, run), history)
            for one in catalogue.list_simulations(connection, info):
                history = {name: getattr(one, name) for name in (*RESULT_HISTORY, "run")}
                archive.add_result("simulation", fetch_snapshot(connection, one), history)


def _restore_network(connection: Connection, archive: ArchiveReader, name: str, replace: bool) -> None:
    def replaced(tx: ManagedTransaction) -> list[NetworkInfo]:
        if replace and (old := catalogue.networks_in(tx, name=name)):
            return catalogue.networks_in(tx, lineage=old[0].lineage)
        require_free(tx, name)
        return []

    with writing(connection) as writer:
        drafts, lineage = [draft_revision(writer, saved, replaced) for saved in archive.revisions(name)], new_key()
        old: list[NetworkInfo] = []
        ids: dict[str, str] = {}

        def publish(tx: ManagedTransaction) -> None:
            lock_store(tx)
            if published(tx, drafts[0].network.draft.key):  # by an earlier try, whose reply was lost
                return
            old[:] = replaced(tx)
            ids.clear()
            for info in old:
                writer.retire(tx, info.key)
            for one in drafts:
                place = place_in_lineage(name, lineage, one.network.draft.head["revision"], latest=one is drafts[-1])
                one.network.publish(writer, tx, place, {})
                one.publish_results(writer, tx, ids)

        connection.transact(publish)
    runs, simulations = sum(info.runs for info in old), sum(info.simulations for info in old)
    if runs or simulations:
        progress.warn(f"Replacing {name!r} deleted its {catalogue.counted_results(runs, simulations)}.")
    for wanted, given in ids.items():
        if given != wanted:
            progress.warn(f"The id {wanted!r} is taken, so what had it is now {given!r}.")
