"""Storing and deleting simulations, as the vertices and relationships of docs/schema.md."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from graphplat.model.measurements import MeasuredGains
from graphplat.model.simulation import Simulation
from graphplat.store import catalogue
from graphplat.store.catalogue import NetworkInfo, SimulationInfo, to_json
from graphplat.store.client.connection import Connection
from graphplat.store.networks.graph import objects, storable
from graphplat.store.networks.reading import StoredLinks
from graphplat.store.radios.measurements import gains_as_lists
from graphplat.store.radios.settings import radio_properties
from graphplat.store.results import Owner, save_result
from graphplat.store.schema import prepare
from graphplat.store.simulations.tables import KINDS, layouts, plain_columns
from graphplat.store.writing.batches import Ends, Relationships, Vertices, tiles_by_cost
from graphplat.store.writing.drafts import Draft, Writer, delete
from graphplat.store.writing.sending import write_draft
from graphplat.version import __version__

FORMAT_VERSION = 2  # the oldest that can hold a simulation
_COST_OF_ROW = 3  # its vertex and up to two relationships


def save_simulation(connection: Connection, info: NetworkInfo, simulation: Simulation) -> Simulation:
    """Returns it with its id."""

    def draft(writer: Writer, owner: Owner) -> Draft:
        return draft_simulation(writer, owner, info.radio.gains, simulation, {"id": None})

    return replace(simulation, network=info.name, id=save_result(connection, info, draft))


def draft_simulation(
    writer: Writer, owner: Owner, stored_gains: MeasuredGains | None, simulation: Simulation, history: dict[str, Any]
) -> Draft:
    """`stored_gains` are the network's. `history` is more properties of the head, with its `id` or None."""
    gains = simulation.radio.gains
    head = {
        **{name: storable(value) for name, value in simulation.summary().items() if name != "network"},
        **radio_properties(simulation.radio),
        **({} if gains is None or gains == stored_gains else gains_as_lists(gains)),
        "settings": to_json(simulation.settings),
        "graphplat_tables": to_json(layouts(simulation)),
        "format_version": FORMAT_VERSION,
        "created": catalogue.now(),
        "version": __version__,
        **history,
    }
    graph = _graph(simulation, owner.links)
    return write_draft(writer, "Storing the simulation", head, *graph, owner.require, owner.key)


def delete_simulation(connection: Connection, info: SimulationInfo) -> None:
    prepare(connection, writing=True)
    delete(connection, info)


def _graph(simulation: Simulation, links: StoredLinks) -> tuple[list[Vertices], list[Relationships]]:
    parts = {}
    for name, table in simulation.tables().items():
        columns = {column: objects(values) for column, values in plain_columns(table).items()}
        tile = tiles_by_cost(np.full(len(table), _COST_OF_ROW))
        parts[name] = Vertices(KINDS[name], tile, {"graphplat_row": np.arange(len(table)), **columns})
    relationships = [Relationships("FOR", part.ends(), Ends.head(len(part.tile))) for part in parts.values()]
    # A simulation in a backup still names a link that had been deleted or renamed in Cypher.
    kept = np.flatnonzero(pd.Index(simulation.links["link"]).isin(links.ids))
    owners = links.ends(simulation.links["link"].iloc[kept])
    return list(parts.values()), [*relationships, Relationships("HAS_QUEUE", owners, parts["links"].ends(kept))]
