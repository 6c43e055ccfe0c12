"""Simulations as the vertices and relationships of docs/schema.md, and back from their snapshots."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from graphplat.model.network import Network
from graphplat.model.simulation import Simulation
from graphplat.store.catalogue import NetworkInfo, SimulationInfo
from graphplat.store.client.connection import Connection
from graphplat.store.layout import Kind
from graphplat.store.results import Owner, result_properties, row_properties, save_result
from graphplat.store.snapshots.documents import pack_result, unpack_result
from graphplat.store.snapshots.keeping import fetch_snapshot
from graphplat.store.writing.batches import Ends, Relationships, Vertices, tiles_by_cost
from graphplat.store.writing.drafts import Draft, Writer
from graphplat.store.writing.sending import write_draft

# The kind of vertex that holds a row of each table.
KINDS = {"links": Kind.QUEUE, "requests": Kind.REQUEST, "history": Kind.SAMPLE, "trials": Kind.TRIAL}
_COST_OF_ROW = 3  # its vertex and up to two relationships


def save_simulation(connection: Connection, info: NetworkInfo, simulation: Simulation, network: Network) -> Simulation:
    """Returns it with its id."""
    name, new_id = save_result(connection, info, network, partial(draft_simulation, simulation, {"id": None}))
    return replace(simulation, network=name, id=new_id)


def draft_simulation(simulation: Simulation, history: Mapping[str, Any], writer: Writer, owner: Owner) -> Draft:
    """`history` is more properties of the head, with its `id` or None."""
    parts = {
        name: Vertices(KINDS[name], tiles_by_cost(np.full(len(table), _COST_OF_ROW)), row_properties(table))
        for name, table in simulation.tables().items()
        if name in KINDS
    }
    relationships = [Relationships("FOR", part.ends(), Ends.head(len(part.tile))) for part in parts.values()]
    rows, links = owner.ends(simulation.links["link"])
    relationships.append(Relationships("HAS_QUEUE", links, parts["links"].ends(rows)))
    head, packed = {**result_properties(simulation), **history}, pack_result(simulation, owner.network)
    graph = list(parts.values()), relationships
    return write_draft(writer, "Storing the simulation", head, packed, *graph, owner.require, owner.key)


def read_simulation(connection: Connection, info: SimulationInfo, network: Network) -> Simulation:
    return replace(unpack_result(Simulation, fetch_snapshot(connection, info), network), id=info.id, run=info.run)
