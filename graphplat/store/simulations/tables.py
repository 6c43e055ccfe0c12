"""A simulation's tables as plain values, and back with the types that their columns had."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pandas as pd

from graphplat.model.simulation import Simulation
from graphplat.store.layout import Kind
from graphplat.store.networks.graph import storable

# The kind of vertex that holds a row of each table.
KINDS = {"links": Kind.QUEUE, "requests": Kind.REQUEST, "history": Kind.SAMPLE, "trials": Kind.TRIAL}


def layouts(simulation: Simulation) -> dict[str, dict[str, Any]]:
    """Of each table that it has: the number of rows, and the type of each column."""
    return {
        name: {"rows": len(table), "types": {column: str(kind) for column, kind in table.dtypes.items()}}
        for name, table in simulation.tables().items()
    }


def plain_columns(table: pd.DataFrame) -> dict[str, list[Any]]:
    """None stands for every missing value."""
    return {name: [None if pd.isna(cell) else storable(cell) for cell in table[name].tolist()] for name in table}


def typed_table(columns: Mapping[str, list[Any]], types: Mapping[str, str]) -> pd.DataFrame:
    """A column that is not there had no value in any row."""
    missing = [None] * max(map(len, columns.values()), default=0)
    return pd.DataFrame({name: pd.Series(columns.get(name, missing), dtype=kind) for name, kind in types.items()})
