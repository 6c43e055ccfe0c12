"""A backup of format 1 or 2. Each network has a numbered folder of JSON documents and NumPy arrays."""

from __future__ import annotations

import json
import zipfile
from collections.abc import Mapping
from typing import Any

import numpy as np

from graphplat.model.arrays import objects
from graphplat.model.link_table import LinkTable
from graphplat.model.network import Network
from graphplat.model.space import Space
from graphplat.store.migration.model import converted_history, converted_network, converted_run, converted_simulation
from graphplat.store.networks.rewriting import SavedRevision
from graphplat.store.runs.reading import in_order

_SHARED = "network"  # in place of a result's measured gains, where they are its network's


def converted_folder(file: zipfile.ZipFile, folder: int, entry: Mapping[str, Any]) -> SavedRevision:
    def document(name: str) -> Any:
        return json.loads(file.read(f"{folder}/{name}.json"))

    def array(name: str) -> Any:
        if f"{folder}/{name}.npy" not in file.NameToInfo:
            return None
        with file.open(f"{folder}/{name}.npy") as member:
            return np.load(member, allow_pickle=False)

    def settings(result: Mapping[str, Any]) -> Mapping[str, Any]:
        shared = result["radio"].get("gains") == _SHARED
        return result["radio"] | ({"gains": network.radio.gains} if shared else {})

    old = document("network")
    channels, lists, count = old["own_channels"], old.get("antenna_channels"), len(old["link_ids"])
    raw = Network(
        name=entry["name"],
        link_ids=objects(old["link_ids"]),
        node_ids=objects(old["node_ids"]),
        space=Space(*map(array, ("points_m", "geodetic", "matrix_m"))),
        links=LinkTable.of(count, weight=array("weight"), demand=array("demand"), beta=array("own_beta")),
        own_channels=None if channels is None else tuple(map(tuple, channels)),
        antenna_channels=None if lists is None else tuple(tuple(map(tuple, node)) for node in lists),
        link_properties={name: objects(values) for name, values in old["link_properties"].items()},
        node_properties={name: objects(values) for name, values in old["node_properties"].items()},
        **{name: array(name) for name in ("sender", "receiver", "own_antennas", "end_heights_m")},
    )
    runs = [document(f"run-{number}") for number in range(entry["runs"])]
    network = converted_network(raw, old["radio"], [run["radio"] for run in runs])
    results = [converted_run(network, run, settings(run), run["history"]) for run in runs]
    for one in (document(f"simulation-{number}") for number in range(entry["simulations"])):
        tables = {name: in_order(one["tables"][name], types) for name, types in one["types"].items()}
        results.append(converted_simulation(network, one["summary"], tables, settings(one), one["history"]))
    edges = 0 if old["gamma"] is None else len(array("lower"))
    return SavedRevision(network, converted_history(network, old["history"], old["gamma"], edges), results)
