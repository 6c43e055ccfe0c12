"""The changes to a network: a table of links or nodes that has their ids, and only the cells that change."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from graphplat import progress
from graphplat.errors import InputError
from graphplat.formats.cells.documents import find_table, read_document
from graphplat.formats.cells.table import PROPERTY_PREFIX
from graphplat.formats.cells.values import filled
from graphplat.formats.columns.fields import Fields
from graphplat.formats.columns.given import refuse_unknown_fields
from graphplat.formats.columns.headers import with_header
from graphplat.formats.columns.properties import read_properties
from graphplat.formats.columns.vocabulary import ENDS, NETWORK
from graphplat.formats.network.doubts import with_stated_system
from graphplat.formats.network.end_heights import SEA, read_heights
from graphplat.formats.network.link_values import read_stated, with_link_id
from graphplat.formats.network.links import LinkSearch, link_fields, node_fields
from graphplat.formats.network.positions import HALF, has_positions, read_positions
from graphplat.formats.network.tables import NetworkTables
from graphplat.formats.radios.equipment import REVERSE
from graphplat.formats.reading import ReadOptions, Source


def read_changes(source: Source, options: ReadOptions, role: str = "links") -> pd.DataFrame:
    """The links or the nodes of a table that needs only their ids, under the names and in the units of an export."""
    notes: list[str] = []
    refuse_unknown_fields(options.columns, NETWORK)
    document = read_document(source, options, notes)
    table = find_table(document, role, options.sheet, lambda _: True)
    if role == "nodes":
        fields = with_stated_system(node_fields(table, options, True, None, notes))
        key, columns = "node_id", _of_node(fields, None)
    else:
        table = with_header(table, ["id", *map(str, options.columns.values())], notes)
        fields = with_stated_system(link_fields(table, LinkSearch(options, placed=True, needs_ends=False), notes))
        stated = read_stated(NetworkTables(document, with_link_id(fields), [], None), ideal=False, partial=True)
        key, fields = "id", stated.links
        columns = {end: fields.names(end) for end in ENDS if end in fields}
        columns |= {name: values for name, values in stated.columns.items() if REVERSE not in name}
        columns |= _of_node(fields, "sender") | _of_node(fields, "receiver")
    if key not in fields:
        raise InputError(f"{table.source} needs a column id, to tell which {role} it changes.")
    fields.refuse_empty(~filled(fields.text(key)), key)
    for name, values in read_properties(fields).items():
        columns[PROPERTY_PREFIX + name if NETWORK.meanings(name) else name] = values
    for note in notes:
        progress.warn(note)
    columns = {"id": fields.text(key).to_numpy(zero_copy_only=False), **columns}
    return pd.DataFrame({name: pd.Series(values, dtype=values.dtype) for name, values in columns.items()})


def _of_node(fields: Fields, end: str | None) -> dict[str, Any]:
    prefix = f"{end}_" if end else ""
    columns: dict[str, Any] = {}
    if f"{prefix}channels" in fields:
        columns[f"{prefix}channels"] = fields.names(f"{prefix}channels")
    if f"{prefix}antennas" in fields:
        columns[f"{prefix}antennas"] = fields.values(f"{prefix}antennas")
    heights, height = read_heights(fields, end, on_earth=False), f"{prefix}height"
    if has_positions(fields, prefix):
        values, heights, flaw, on_earth = read_positions(fields, end)
        if (flaw == HALF).any():
            raise fields.table.error(int((flaw == HALF).argmax()), "it has half a position.")
        names = (
            [prefix + axis for axis in ("lon", "lat", "height")] if on_earth else [prefix[:1] + one for one in "xyz"]
        )
        columns, height = columns | dict(zip(names, values.T, strict=False)), names[2]
    if not np.isnan(heights.total_m).all():
        columns[height] = heights.total_m
        if end and (heights.datum == SEA).any():
            above = np.where((heights.datum == SEA) & ~np.isnan(heights.total_m), "sea", None)  # type: ignore[call-overload]
            columns |= {f"{prefix}ground_m": heights.ground_m, f"{prefix}height_above": above}
    return columns
