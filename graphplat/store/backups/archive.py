"""The backup file: a ZIP of JSON documents and NumPy arrays, laid out as docs/backups.md says."""

from __future__ import annotations

import json
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from graphplat.conflict.edges import Edges
from graphplat.errors import InputError
from graphplat.model.arrays import Ints
from graphplat.model.link_table import LinkTable
from graphplat.model.measurements import MeasuredGains
from graphplat.model.network import Network
from graphplat.model.plan import END_COLUMNS, Plan
from graphplat.model.radio import Radio
from graphplat.model.simulation import Simulation
from graphplat.model.space import Space
from graphplat.store.catalogue import now, to_json
from graphplat.store.layout import refuse_newer
from graphplat.store.networks.graph import format_version as network_version
from graphplat.store.networks.graph import objects
from graphplat.store.radios.formula_inputs import with_equipment
from graphplat.store.runs.graph import SUMMARY, table
from graphplat.store.runs.graph import format_version as run_version
from graphplat.store.simulations.saving import FORMAT_VERSION as SIMULATION_VERSION
from graphplat.store.simulations.tables import layouts, plain_columns, typed_table
from graphplat.version import __version__

_MANIFEST = "graphplat-backup.json"
_NETWORK_ARRAYS = ("sender", "receiver", "own_antennas", "end_heights_m")
_SPACE_ARRAYS = ("points_m", "geodetic", "matrix_m")
_EDGE_ARRAYS = ("lower", "higher", "separation")
_PLAN_TABLES = ("transmissions", "requests", "flows")
_SHARED = "network"  # in place of a result's measured gains, where they are its network's
_PLAN_LISTS = ("bound_links", "skipped_links")


class SavedNetwork(NamedTuple):
    network: Network
    edges: Edges | None
    ranks: Ints
    history: dict[str, Any]  # properties of the stored Network that the rest does not hold


class SavedRun(NamedTuple):
    plan: Plan
    history: dict[str, Any]


class SavedSimulation(NamedTuple):
    simulation: Simulation
    history: dict[str, Any]


class ArchiveWriter:
    """Add each network, then its runs and simulations."""

    def __init__(self, file: zipfile.ZipFile) -> None:
        self._file = file
        self.entries: list[dict[str, Any]] = []
        self.format_version = 1
        self._gains: MeasuredGains | None = None

    def add_network(self, saved: SavedNetwork) -> None:
        network, edges, folder = saved.network, saved.edges, len(self.entries)
        self.entries.append({"name": network.name, "runs": 0, "simulations": 0})
        self.format_version = max(self.format_version, network_version(network))
        self._gains = network.radio.gains
        arrays = {
            "ranks": saved.ranks,
            **{name: getattr(network, name) for name in (*_NETWORK_ARRAYS, "weight", "demand")},
            "own_beta": network.links["beta"],
            **{name: getattr(network.space, name) for name in _SPACE_ARRAYS},
            **{name: getattr(edges, name, None) for name in _EDGE_ARRAYS},
        }
        for name, array in arrays.items():
            if array is not None:
                with self._file.open(f"{folder}/{name}.npy", "w", force_zip64=True) as member:
                    np.save(member, array, allow_pickle=False)
        document = {
            **{name: getattr(network, name) for name in ("link_ids", "node_ids", "own_channels")},
            "link_properties": network.link_properties,
            "node_properties": network.node_properties,
            "radio": network.radio.to_dict(),
            "gamma": None if edges is None else edges.gamma,
            "history": saved.history,
        }
        if network.antenna_channels is not None:
            document["antenna_channels"] = network.antenna_channels
        self._file.writestr(f"{folder}/network.json", to_json(document))

    def add_run(self, saved: SavedRun) -> None:
        plan, entry = saved.plan, self.entries[-1]
        self.format_version = max(self.format_version, run_version(plan))
        frames = {name: getattr(plan, name) for name in _PLAN_TABLES}
        frames["transmissions"] = plan.transmissions.drop(columns=list(END_COLUMNS), errors="ignore")
        document = {
            **{name: getattr(plan, name) for name in (*SUMMARY, *_PLAN_LISTS, "settings")},
            **{name: None if frame is None else frame.to_dict("list") for name, frame in frames.items()},
            "radio": self._radio(plan.radio),
            "history": saved.history,
        }
        self._file.writestr(f"{len(self.entries) - 1}/run-{entry['runs']}.json", to_json(document))
        entry["runs"] += 1

    def add_simulation(self, saved: SavedSimulation) -> None:
        simulation, entry = saved.simulation, self.entries[-1]
        self.format_version = max(self.format_version, SIMULATION_VERSION)
        document = {
            "summary": simulation.summary(),
            "tables": {name: plain_columns(table) for name, table in simulation.tables().items()},
            "types": {name: layout["types"] for name, layout in layouts(simulation).items()},
            "radio": self._radio(simulation.radio),
            "history": saved.history,
        }
        self._file.writestr(f"{len(self.entries) - 1}/simulation-{entry['simulations']}.json", to_json(document))
        entry["simulations"] += 1

    def _radio(self, radio: Radio) -> dict[str, Any]:
        if radio.gains is None or radio.gains != self._gains:
            return radio.to_dict()
        return replace(radio, gains=None).to_dict() | {"gains": _SHARED}


class ArchiveReader:
    def __init__(self, file: zipfile.ZipFile, path: Path) -> None:
        self._file, self._path = file, path
        with _blaming(path):
            if _MANIFEST not in file.namelist():
                raise InputError(f"{path} is not a graphplat backup.")
            manifest = self._document(_MANIFEST)
            refuse_newer(manifest["format_version"], f"The backup {path}", InputError)
            # Every checksum now, so that damage is found before anything is replaced.
            if damaged := file.testzip():
                raise zipfile.BadZipFile(f"bad checksum in {damaged}")
            self.names = [str(entry["name"]) for entry in manifest["networks"]]
            self.run_counts = [int(entry["runs"]) for entry in manifest["networks"]]
            self.simulation_counts = [int(entry.get("simulations", 0)) for entry in manifest["networks"]]

    def network(self, number: int) -> SavedNetwork:
        def arrays(*names: str) -> dict[str, Any]:
            return {name: self._array(f"{number}/{name}.npy") for name in names}

        with _blaming(self._path):
            document = self._document(f"{number}/network.json")
            channels, lists, gamma = document["own_channels"], document.get("antenna_channels"), document["gamma"]
            network = Network(
                name=self.names[number],
                link_ids=objects(document["link_ids"]),
                node_ids=objects(document["node_ids"]),
                space=Space(**arrays(*_SPACE_ARRAYS)),
                own_channels=None if channels is None else tuple(map(tuple, channels)),
                antenna_channels=None if lists is None else tuple(tuple(map(tuple, node)) for node in lists),
                radio=Radio.from_dict(document["radio"]),
                **arrays(*_NETWORK_ARRAYS),
                links=LinkTable.of(
                    len(document["link_ids"]), **arrays("weight", "demand"), beta=arrays("own_beta")["own_beta"]
                ),
                link_properties={name: objects(values) for name, values in document["link_properties"].items()},
                node_properties={name: objects(values) for name, values in document["node_properties"].items()},
            )
            edges = None if gamma is None else Edges(**arrays(*_EDGE_ARRAYS), gamma=gamma)
            return SavedNetwork(with_equipment(network), edges, arrays("ranks")["ranks"], document["history"])

    def runs(self, number: int, network: Network) -> Iterator[SavedRun]:
        for run in range(self.run_counts[number]):
            with _blaming(self._path):
                document = self._document(f"{number}/run-{run}.json")
                fields: dict[str, Any] = {
                    **{name: document[name] for name in (*SUMMARY, "settings")},
                    **{name: tuple(document[name]) for name in _PLAN_LISTS},
                    **{name: document[name] and table(document[name]) for name in _PLAN_TABLES},
                }
                saved = SavedRun(Plan(**fields, radio=_radio_on(network, document["radio"])), document["history"])
            yield saved

    def simulations(self, number: int, network: Network) -> Iterator[SavedSimulation]:
        for place in range(self.simulation_counts[number]):
            with _blaming(self._path):
                document = self._document(f"{number}/simulation-{place}.json")
                tables = {
                    name: typed_table(document["tables"][name], types) for name, types in document["types"].items()
                }
                simulation = Simulation(**document["summary"], **tables, radio=_radio_on(network, document["radio"]))
                saved = SavedSimulation(simulation, document["history"])
            yield saved

    def _document(self, name: str) -> Any:
        return json.loads(self._file.read(name))

    def _array(self, name: str) -> Any:
        if name not in self._file.NameToInfo:
            return None
        with self._file.open(name) as member:
            return np.load(member, allow_pickle=False)


def _radio_on(network: Network, values: dict[str, Any]) -> Radio:
    return Radio.from_dict(values | {"gains": network.radio.gains} if values.get("gains") == _SHARED else values)


@contextmanager
def create_archive(path: Path) -> Iterator[ArchiveWriter]:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as file:
        archive = ArchiveWriter(file)
        yield archive
        about = {"format_version": archive.format_version, "version": __version__, "created": now()}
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
