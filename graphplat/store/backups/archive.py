"""The backup file: a ZIP of snapshots and a list of them, laid out as docs/backups.md says."""

from __future__ import annotations

import json
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from graphplat.errors import InputError
from graphplat.model.network import Network
from graphplat.model.plan import Plan
from graphplat.model.simulation import Simulation
from graphplat.store.catalogue import now, to_json
from graphplat.store.layout import FORMAT_VERSION, refuse_newer
from graphplat.store.networks.rewriting import RESULT_HISTORY, SavedResult, SavedRevision
from graphplat.store.networks.saving import HISTORY
from graphplat.store.snapshots.documents import unpack_network, unpack_result
from graphplat.version import __version__

_MANIFEST = "graphplat-backup.json"


class ArchiveWriter:
    """Add each network, then each of its revisions, and after each revision its runs and simulations."""

    def __init__(self, file: zipfile.ZipFile) -> None:
        self._file = file
        self.entries: list[dict[str, Any]] = []

    def add_network(self, name: str) -> None:
        self.entries.append({"name": name, "runs": 0, "simulations": 0, "revisions": []})

    def add_revision(self, packed: bytes, history: Mapping[str, Any]) -> None:
        member = self._add(f"revision-{history['revision']}", packed)
        self.entries[-1]["revisions"].append({**history, "member": member, "runs": [], "simulations": []})

    def add_result(self, kind: str, packed: bytes, history: Mapping[str, Any]) -> None:
        """`kind` is run or simulation."""
        entry = self.entries[-1]
        entry["revisions"][-1][f"{kind}s"].append(
            {**history, "member": self._add(f"{kind}-{entry[f'{kind}s']}", packed)}
        )
        entry[f"{kind}s"] += 1

    def _add(self, name: str, packed: bytes) -> str:
        member = f"{len(self.entries) - 1}/{name}.zip"
        self._file.writestr(member, packed, zipfile.ZIP_STORED)
        return member


class ArchiveReader:
    def __init__(self, file: zipfile.ZipFile, path: Path) -> None:
        self._file, self._path = file, path
        with _blaming(path):
            if _MANIFEST not in file.namelist():
                raise InputError(f"{path} is not a graphplat backup.")
            manifest = json.loads(file.read(_MANIFEST))
            self._version = manifest["format_version"]
            refuse_newer(self._version, f"The backup {path}", InputError)
            # Every checksum now, so that damage is found before anything is replaced.
            if damaged := file.testzip():
                raise zipfile.BadZipFile(f"bad checksum in {damaged}")
            self.entries = {
                str(one["name"]): {**one, "runs": int(one["runs"]), "simulations": int(one.get("simulations", 0))}
                for one in manifest["networks"]
            }

    def revisions(self, name: str) -> Iterator[SavedRevision]:
        """The oldest first. Each is read when it is reached, and so is each of its results."""
        entry = self.entries[name]
        with _blaming(self._path):
            if self._version < FORMAT_VERSION:
                from graphplat.store.migration.backups import converted_folder

                yield converted_folder(self._file, list(self.entries).index(name), entry)
                return
            for one in entry["revisions"]:
                network = unpack_network(self._file.read(one["member"]), name)
                yield SavedRevision(network, {key: one[key] for key in HISTORY}, self._results(one, network))

    def _results(self, revision: Mapping[str, Any], network: Network) -> Iterator[SavedResult]:
        with _blaming(self._path):
            for one in revision["runs"]:
                plan = unpack_result(Plan, self._file.read(one["member"]), network)
                yield SavedResult(plan, {key: one[key] for key in RESULT_HISTORY})
            for one in revision["simulations"]:
                simulation = unpack_result(Simulation, self._file.read(one["member"]), network)
                yield SavedResult(replace(simulation, run=one["run"]), {key: one[key] for key in RESULT_HISTORY})


@contextmanager
def create_archive(path: Path) -> Iterator[ArchiveWriter]:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as file:
        archive = ArchiveWriter(file)
        yield archive
        about = {"format_version": FORMAT_VERSION, "version": __version__, "created": now()}
        file.writestr(_MANIFEST, to_json({**about, "networks": archive.entries}))


@contextmanager
def open_archive(path: Path) -> Iterator[ArchiveReader]:
    with _blaming(path):
        file = zipfile.ZipFile(path)
    with file:
        yield ArchiveReader(file, path)


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from error
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, LookupError, TypeError, ValueError) as error:
        raise InputError(f"{path} is damaged, or is not a graphplat backup: {error}.") from error
