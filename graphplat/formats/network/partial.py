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
from graphplat.formats.columns.heights import SEA, choose_end_heights, choose_height, read_heights
from graphplat.formats.columns.properties import read_properties
from graphplat.formats.columns.unread import refuse_unread
from graphplat.formats.columns.vocabulary import AXES, ENDS, NETWORK
from graphplat.formats.network.channels import channel_lists
from graphplat.formats.network.doubts import with_stated_system
from graphplat.formats.network.link_values import read_stated, with_link_id
from graphplat.formats.network.links import choose_record, link_flags, node_flags, split_records, unread_axes
from graphplat.formats.network.positions import HALF, has_positions, read_positions
from graphplat.formats.network.tables import NetworkTables
from graphplat.formats.radios.equipment import OF_RADIOS, REVERSE
from graphplat.formats.reading import ReadOptions, Source
from graphplat.model.revising.records import Rows, cells, is_stated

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
        links, of_ends = _links(NetworkTables(document, with_link_id(fields), [], None))
        if spare is not None:
            own = {name.removeprefix("sender_"): match for name, match in spare.chosen.items() if "sender_" in name}
            spare = replace(spare, chosen={**own, "node_id": spare.chosen["sender"]})
            nodes.append(_rows(spare, "node_id", _of_node(spare, None), "sender"))
        if (own_nodes := table_named(document, "nodes")) is not None and own_nodes is not table:
            nodes.append(_nodes(own_nodes, replace(options, columns={}), notes))
    if options.nodes is not None:
        document = read_document(options.nodes, options, notes)
        sheet = options.sheet if source is None else None
        nodes.append(_nodes(find_table(document, "nodes", sheet, lambda _: True), options, notes))
    for note in notes:
        progress.warn(note)
    return links, [_with_channels(rows) for rows in (*nodes, *of_ends)]


def _links(tables: NetworkTables) -> tuple[Rows, list[Rows]]:
    stated = read_stated(tables, ideal=False, partial=True)
    fields = stated.links
    refuse_unread(fields, unread_axes)
    columns = {end: fields.names(end) for end in ENDS if end in fields}
    columns |= {name: values for name, values in stated.columns.items() if REVERSE not in name}
    links, nodes = _rows(fields, "id", columns | _of_node(fields, "sender") | _of_node(fields, "receiver")), []
    for end in ENDS:
        radios, others = (
            {name: links[f"{end}_{name}"] for name in ("antennas", "channels")},
            read_properties(fields, end),
        )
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
            raise InputError(
                f"{table.source}: {quoted(name)} changes no link here. Give {radio[0]} in a table of links."
            )
    refuse_unread(fields, lambda meaning, _: [meaning.field] if meaning.field in AXES else [])
    return _rows(fields, "node_id", _of_node(fields, None))


def _rows(fields: Fields, key: str, columns: dict[str, Any], end: str | None = None) -> Rows:
    """With their ids, and with the table's properties or those of the node at an `end`."""
    if key not in fields:
        raise InputError(f"{fields.table.source} needs a column id, to tell what it changes.")
    fields.refuse_empty(~filled(fields.text(key)), key)
    columns = {"id": fields.text(key).to_numpy(zero_copy_only=False), **columns}
    kind = "Link" if key == "id" else "Node"
    return Rows(kind, {name: cells(values) for name, values in columns.items()}, read_properties(fields, end))


def _with_channels(nodes: Rows) -> Rows:
    """An empty list for each antenna says that a node's antennas are now alike."""
    each = []
    for name, cell in zip(nodes.ids, nodes["channels"], strict=True):
        try:
            each.append(None if cell is None else channel_lists(cell))
        except ValueError:
            raise InputError(f"Node {name} has the channels {cell!r}. Write them as 1 6 11, or 1 6 / 36 40.") from None
    return nodes.with_fields(
        channels=objects(lists and sorted(set().union(*lists)) for lists in each),
        antenna_channels=objects(
            lists and [" ".join(map(str, own)) for own in lists if len(lists) > 1] for lists in each
        ),
    )


def _bind(table: Table, options: ReadOptions, role: str, notes: list[str]) -> Fields:
    """Each end and each axis by itself. An axis that lacks its partner gets an empty one."""
    table = with_header(table, ["id", *map(str, options.columns.values())], notes)
    chooser = Chooser(table, (node_flags if role == "nodes" else link_flags)(table, options), notes)
    # "rx" is an end, unless there is a y.
    names = (
        [*AXES, "position", "node"] if chooser.ends_of("y") or "tx" not in chooser.ends_of("node") else ["node", *AXES]
    )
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
        choose_record(chooser)
    fields = with_stated_system(with_axes(Fields.of(chooser, options)))
    for field, (axis, other) in product(list(fields.chosen), _PARTNERS.items()):
        if field.endswith(axis) and (partner := field.removesuffix(axis) + other) not in fields:
            fields = fields.with_column(partner, "", objects([None] * len(table)), Match(0, 0))
    return fields


def _of_node(fields: Fields, end: str | None) -> dict[str, Any]:
    prefix = f"{end}_" if end else ""
    columns: dict[str, Any] = {}
    if f"{prefix}channels" in fields:
        columns[f"{prefix}channels"] = fields.names(f"{prefix}channels")
    if f"{prefix}antennas" in fields:
        columns[f"{prefix}antennas"] = fields.values(f"{prefix}antennas")
    heights = read_heights(fields, end, on_earth=False)
    if has_positions(fields, prefix):
        values, heights, flaw, on_earth = read_positions(fields, end)
        axes = {"lon": "EW", "lat": "NS"} if on_earth else {"x": "", "y": ""}
        if (half := flaw == HALF).any():
            if fields.crs and on_earth:
                raise fields.table.error(int(half.argmax()), f"half a position cannot be taken out of {fields.crs}.")
            measures = DEGREES if on_earth else METRES
            lone = [fields.read(prefix + axis, measures, hemispheres=sides).values for axis, sides in axes.items()]
            values[half] = np.column_stack(lone)[half]
        columns |= {prefix + axis: along for axis, along in zip(axes, values.T, strict=True)}
    if not np.isnan(heights.total_m).all():
        columns[f"{prefix}height"] = heights.total_m
        if end and (heights.datum == SEA).any():
            above = np.where((heights.datum == SEA) & ~np.isnan(heights.total_m), "sea", None)  # type: ignore[call-overload]
            columns |= {f"{prefix}ground_m": heights.ground_m, f"{prefix}height_above": above}
    return columns
