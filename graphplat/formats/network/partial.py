"""The changes to a network: a table of links or nodes that has their ids, and only the cells that change."""

from __future__ import annotations

from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from graphplat import progress
from graphplat.errors import InputError
from graphplat.formats.cells.documents import find_table, read_document, table_named
from graphplat.formats.cells.table import Table, quoted
from graphplat.formats.cells.units import DEGREES, METRES
from graphplat.formats.cells.values import filled, objects
from graphplat.formats.columns.axes import with_axes
from graphplat.formats.columns.chooser import Chooser, Match
from graphplat.formats.columns.fields import Fields
from graphplat.formats.columns.given import refuse_unknown_fields
from graphplat.formats.columns.headers import with_header
from graphplat.formats.columns.heights import choose_end_heights, choose_height
from graphplat.formats.columns.properties import read_properties
from graphplat.formats.columns.unread import refuse_unread
from graphplat.formats.columns.vocabulary import AXES, ENDS, NETWORK
from graphplat.formats.network.channels import read_radios
from graphplat.formats.network.doubts import with_stated_system
from graphplat.formats.network.link_values import read_stated
from graphplat.formats.network.links import link_flags, node_flags, split_records, unread_axes
from graphplat.formats.network.positions import HALF, read_positions
from graphplat.formats.network.tables import NetworkTables
from graphplat.formats.radios.equipment import OF_RADIOS, REVERSE
from graphplat.formats.reading import ReadOptions, Source
from graphplat.model.revising.records import NODE_RADIOS, Rows, cells, is_stated

_PARTNERS = {"x": "y", "y": "x", "lat": "lon", "lon": "lat"}


def read_changes(source: Source | None, options: ReadOptions) -> tuple[Rows | None, list[Rows]]:
    """The links, and the nodes of each table of nodes and of each end that describes its node."""
    notes: list[str] = []
    refuse_unknown_fields(options.columns, NETWORK)
    links, nodes, of_ends = None, [], list[Rows]()
    if source is not None:
        document = read_document(source, options, notes)
        table = find_table(document, "links", options.sheet, lambda _: True)
        fields, spare = split_records(_bind(table, options, "links", notes))
        links, of_ends = _links(NetworkTables(document, fields, []))
        if spare is not None:
            own = {name.removeprefix("sender_"): match for name, match in spare.chosen.items() if "sender_" in name}
            spare = replace(spare, chosen={**own, "node_id": spare.chosen["sender"]})
            nodes.append(_rows(spare, "node_id", _of_node(spare), "sender"))
        if (own_nodes := table_named(document, "nodes")) is not None and own_nodes is not table:
            nodes.append(_nodes(own_nodes, replace(options, columns={}), notes))
    if options.nodes is not None:
        document = read_document(options.nodes, options, notes)
        sheet = options.sheet if source is None else None
        nodes.append(_nodes(find_table(document, "nodes", sheet, lambda _: True), options, notes))
    for note in notes:
        progress.warn(note)
    return links, [*nodes, *of_ends]


def _links(tables: NetworkTables) -> tuple[Rows, list[Rows]]:
    tables, stated, _ = read_stated(tables, partial=True)
    fields = tables.links
    refuse_unread(fields, unread_axes)
    columns = {end: fields.names(end) for end in ENDS if end in fields}
    columns |= {name: values for name, values in stated.items() if REVERSE not in name}
    columns |= {f"{end}_{name}": values for end in ENDS for name, values in _of_node(fields, end).items()}
    links, nodes = _rows(fields, "id", columns), []
    for end in ENDS:
        radios, others = {name: links[f"{end}_{name}"] for name in NODE_RADIOS}, read_properties(fields, end)
        described = np.any([is_stated(values) for values in (*radios.values(), *others.values())], axis=0)
        links.refuse(described & ~is_stated(links[end]), f"describes its {end}, so it must name it")
        if len(rows := Rows("Node", {"id": links[end], **radios}, others).take(described)):
            nodes.append(rows.take(~pd.Index(rows.ids).duplicated()))
    return links, nodes


def _nodes(table: Table, options: ReadOptions, notes: list[str]) -> Rows:
    fields = _bind(table, options, "nodes", notes)
    # A radio's columns are the links' once a network is loaded, so here they would change nothing.
    for name in fields.table.names:
        if radio := [one.field for one in NETWORK.meanings(name) if one.field in OF_RADIOS and not one.unknown]:
            raise InputError(f"{table.source}: {quoted(name)} changes no node. Give {radio[0]} in a table of links.")
    refuse_unread(fields, AXES)
    return _rows(fields, "node_id", _of_node(fields))


def _rows(fields: Fields, key: str, columns: dict[str, Any], end: str | None = None) -> Rows:
    """With their ids, and with the table's properties or those of the node at an `end`."""
    if key not in fields:
        raise InputError(f"{fields.table.source} needs a column id, to tell what it changes.")
    fields.refuse_empty(~filled(fields.text(key)), key)
    columns = {"id": fields.text(key).to_numpy(zero_copy_only=False), **columns}
    kind = "Link" if key == "id" else "Node"
    return Rows(kind, {name: cells(values) for name, values in columns.items()}, read_properties(fields, end))


def _bind(table: Table, options: ReadOptions, role: str, notes: list[str]) -> Fields:
    """Each end and each axis by itself. An axis that lacks its partner gets an empty one."""
    table = with_header(table, ["id", *map(str, options.columns.values())], notes)
    chooser = Chooser(table, (node_flags if role == "nodes" else link_flags)(table, options), notes)
    # "rx" is an end, unless there is a y.
    axes_first = chooser.ends_of("y") or "tx" not in chooser.ends_of("node")
    names = (*AXES, "position", "node") if axes_first else ("node", *AXES)
    for name in (*names, "antennas", "channels", "height_above"):
        if role == "nodes":
            chooser.choose(name)
        else:
            for end, found in zip(ENDS, chooser.sides(name)[1:], strict=True):
                chooser.settle(end if name == "node" else f"{end}_{name}", found)
    if role == "nodes":
        choose_height(chooser)
        chooser.choose_node_id(None)
    else:
        choose_end_heights(chooser)
    fields = with_stated_system(with_axes(Fields.of(chooser, options)))
    for field, (axis, other) in product(list(fields.chosen), _PARTNERS.items()):
        if field.endswith(axis) and (partner := field.removesuffix(axis) + other) not in fields:
            fields = fields.with_column(partner, "", objects([None] * len(table)), Match(0, 0))
    return fields


def _of_node(fields: Fields, end: str | None = None) -> dict[str, Any]:
    """What the rows say of their nodes, or of those at one end."""
    columns, prefix = read_radios(fields, end), f"{end}_" if end else ""
    if (each := columns.get("channels")) is not None:
        columns["channels"] = objects(lists and sorted(set().union(*lists)) for lists in each)
        # An empty list for each antenna says that a node's antennas are now alike.
        texts = (lists and [" ".join(map(str, own)) for own in lists if len(lists) > 1] for lists in each)
        columns["antenna_channels"] = objects(texts)
    values, heights, flaw, on_earth = read_positions(fields, end)
    if on_earth is not None:
        axes, measures = ({"lon": "EW", "lat": "NS"}, DEGREES) if on_earth else ({"x": "", "y": ""}, METRES)
        if (half := flaw == HALF).any():
            if fields.crs and on_earth:
                raise fields.table.error(int(half.argmax()), f"half a position cannot be taken out of {fields.crs}.")
            lone = [fields.read(prefix + axis, measures, hemispheres=sides).values for axis, sides in axes.items()]
            values[half] = np.column_stack(lone)[half]
        columns |= dict(zip(axes, values.T, strict=True))
    if not np.isnan(heights.total_m).all():
        columns["height"] = heights.total_m
        columns |= heights.link_columns() if end else {}
    return columns
