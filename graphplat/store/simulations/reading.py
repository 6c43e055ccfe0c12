"""A stored simulation as its record again."""

from __future__ import annotations

import json
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from graphplat import progress
from graphplat.errors import DatabaseError
from graphplat.model.measurements import MeasuredGains
from graphplat.model.simulation import TABLES, Simulation
from graphplat.store import catalogue
from graphplat.store.catalogue import SimulationInfo
from graphplat.store.client.connection import Connection
from graphplat.store.pages import read_vertices
from graphplat.store.radios.measurements import whole_radio
from graphplat.store.simulations.tables import KINDS, typed_table


def read_simulation(connection: Connection, info: SimulationInfo, stored_gains: MeasuredGains | None) -> Simulation:
    """`stored_gains` are its network's, with their rows."""
    with catalogue.reading(connection, info) as head, progress.stage("Reading the simulation"):
        layouts = json.loads(head["graphplat_tables"])
        tables = {name: _table(connection, info, name, layout) for name, layout in layouts.items()}
        summary = {field.name: getattr(info, field.name) for field in fields(Simulation) if field.name not in TABLES}
        return Simulation(**{**summary, **tables, "radio": whole_radio(info.radio, head, stored_gains)})


def _table(connection: Connection, info: SimulationInfo, name: str, layout: dict[str, Any]) -> pd.DataFrame:
    columns = read_vertices(connection, info.key, KINDS[name], layout["rows"])
    try:
        order = np.argsort(columns.get("graphplat_row", []))
        return typed_table(columns, layout["types"]).iloc[order].reset_index(drop=True)
    except (TypeError, ValueError) as error:
        raise DatabaseError(f"Simulation {info.id!r} was edited, and its {name} cannot be read: {error}.") from error
