"""The network that a graph describes after edits in Cypher. It is found by walking, since ids may be missing."""

from __future__ import annotations

import json
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from graphplat import progress
from graphplat.errors import InputError
from graphplat.formats.radios.settings import with_changes
from graphplat.model.arrays import Floats, Ints, Texts, objects
from graphplat.model.columns import COLUMNS
from graphplat.model.fields import ENDS, LARGEST_DB
from graphplat.model.measurements import EVERY_CHANNEL, MeasuredGains
from graphplat.model.network import Network
from graphplat.model.revising.changes import with_levels_renewed
from graphplat.model.revising.records import (
    AXES,
    END_HEIGHTS,
    NODE_RADIOS,
    Records,
    Rows,
    is_stated,
    network_of,
    records_of,
)
from graphplat.store.catalogue import NetworkInfo, reading
from graphplat.store.client.connection import Connection, Row
from graphplat.store.layout import INTERNAL_PREFIX, Kind, key_of, span, vertex_id
from graphplat.store.networks.graph import RESERVED, filled_columns, stored_names
from graphplat.store.networks.state import plain
from graphplat.store.radios.settings import edited_settings, parsed_settings
from graphplat.store.statements import statement


class Graph(NamedTuple):
    """The rows of read_edited_links and read_edited_nodes, in the order of the source and then of their ids."""

    key: int
    links: list[Row]
    nodes: list[Row]

    def is_own(self, vertex: Row) -> bool:
        number = vertex["properties"].get("graphplat_id")
        return vertex["keyed"] and isinstance(number, int) and key_of(number) == self.key

    def claims(self) -> list[dict[str, Any]]:
        """For claim_vertices: those that were made in Cypher, each with an id of the key."""
        return [
            {"element": vertex["element"], "id": vertex_id(self.key, kind, place)}
            for kind, vertices in ((Kind.LINK, self.links), (Kind.NODE, self.nodes))
            for place, vertex in enumerate(vertices)
            if _is_hand_made(vertex)
        ]


def read_graph(connection: Connection, key: int) -> Graph:
    where = {"head": vertex_id(key, Kind.HEAD), "nodes": span(key, Kind.NODE)}
    with progress.stage("Reading the edited graph"):
        links = connection.read(statement("store/read_edited_links"), **where)
        ends = list({node for link in links for end in ENDS for node in link[end]})
        nodes = connection.read(statement("store/read_edited_nodes"), **where, ends=ends)
    graph = Graph(key, links, nodes)

    def place(vertex: Row) -> tuple[Any, ...]:
        row = vertex["properties"].get("graphplat_row")
        return (0, row) if graph.is_own(vertex) and isinstance(row, int) else (1, str(vertex["properties"].get("id")))

    for vertices in links, nodes:
        vertices.sort(key=place)
    return graph


def edited_network(connection: Connection, info: NetworkInfo, graph: Graph, before: Network) -> Network:
    """Raises an InputError that names what breaks a rule."""
    with reading(connection, info) as head:
        names, settings = json.loads(head["graphplat_columns"]), parsed_settings(edited_settings(head, info.radio))
    # A link that its network no longer has is removed, though it still has its ends.
    held = [one for one in graph.links if one["held"] or not graph.is_own(one) or _id(one) not in before.link_row]
    graph = graph._replace(links=held)
    fields = {"links": (*COLUMNS, *END_HEIGHTS, "own_beta"), "nodes": (*AXES[info.space], *NODE_RADIOS)}
    records, link_rows, node_rows = records_in(graph, info.space, names, fields, RESERVED)
    if info.space == "earth":
        _refuse_moves_in_metres(records.nodes, node_rows, before)
    stored = records_of(before)
    links = _as_stated(records.links, _rows_before(graph, link_rows, before), stored.links, before)
    records = replace(records, links=links, nodes_named=stored.nodes_named)
    radio = before.radio
    if (old := radio.node_gains) is not None and (gains := measured_gains(graph, old.name, old.measured_at_dbm)) != old:
        radio = radio.changed(gains=gains)
    return with_changes(with_levels_renewed(before, network_of(records, radio, info.name)), settings)


def records_in(
    graph: Graph,
    space: str,
    other_columns: Mapping[str, Mapping[str, str]],
    fields: Mapping[str, Collection[str]],
    reserved: Mapping[str, Collection[str]],
) -> tuple[Records, list[Row], list[Row]]:
    """With the vertex behind each link and each node.

    A query that does not start from its network also matches the nodes of older revisions, and makes its link once
    for each. So a node of another network stands for the one with its id here, and such copies of a link count once.
    """
    own_ids = {_id(node) for node in graph.nodes if graph.is_own(node)}
    node_id = {node["element"]: _id(node) for node in graph.nodes}
    nodes = [node for node in graph.nodes if graph.is_own(node) or _is_hand_made(node) or _id(node) not in own_ids]
    distinct = {}
    for link in graph.links:
        ends = [sorted({node_id[node] for node in link[end]}, key=str) for end in ENDS]
        content = link["element"] if graph.is_own(link) else repr((sorted(link["properties"].items()), ends))
        distinct[content] = link, ends
    links = [link for link, _ in distinct.values()]
    link_rows, node_rows = (
        _rows(kind, vertices, other_columns[part], fields[part], reserved[part])
        for kind, part, vertices in (("Link", "links", links), ("Node", "nodes", nodes))
    )
    for side, end in enumerate(ENDS):
        at = [ends[side] for _, ends in distinct.values()]
        link_rows.refuse((len(ids) > 1 for ids in at), f"has more than one {end}")
        link_rows = link_rows.with_fields(**{end: objects(ids[0] if ids else None for ids in at)})
    if space != "matrix":
        return Records(link_rows, node_rows, space), links, nodes
    rows = objects(node["properties"].get("graphplat_row") if graph.is_own(node) else None for node in nodes)
    return (
        Records(link_rows, node_rows.with_fields(matrix_row=rows), space, _matrix(node_rows, nodes, rows)),
        links,
        nodes,
    )


def measured_gains(graph: Graph, name: str, measured_at_dbm: float | None) -> MeasuredGains:
    """From the HEARS relationships."""
    node_id = {node["element"]: str(_id(node)) for node in graph.nodes}
    rows: dict[tuple[str, str, int], float] = {}
    for node in graph.nodes:
        for element, channel, loss_db in node["heard"] if graph.is_own(node) or _is_hand_made(node) else ():
            if element not in node_id:
                continue
            pair = node_id[element], node_id[node["element"]], EVERY_CHANNEL if channel is None else channel
            sound = type(loss_db) in (int, float) and abs(loss_db) <= LARGEST_DB and type(pair[2]) is int
            if not sound or rows.setdefault(pair, loss_db) != loss_db:
                raise InputError(
                    f"Node {pair[1]} HEARS {pair[0]} with the loss_db {loss_db!r} on channel {channel!r}. "
                    "A pair has one number of dB for each channel, which is a whole number or absent."
                )
    columns = {one: [pair[place] for pair in rows] for place, one in enumerate(("sender", "receiver", "channel"))}
    about = {"name": name, "measured_at_dbm": measured_at_dbm}
    return MeasuredGains.from_dict({**about, **columns, "loss_db": list(rows.values())})


def _id(vertex: Row) -> Any:
    name = plain(vertex["properties"].get("id"))
    return str(name) if type(name) is int else name


def _is_hand_made(vertex: Row) -> bool:
    return not vertex["keyed"]


def _rows(
    kind: str, vertices: list[Row], loaded: Mapping[str, str], fields: Collection[str], reserved: Collection[str]
) -> Rows:
    """The source's other columns get their own names back, and any that were added in Cypher follow them."""
    properties = [vertex["properties"] for vertex in vertices]
    present = set().union(*properties) - set(loaded.values())

    def column(name: str) -> Texts:
        return objects(one.get(name) for one in properties)

    added = sorted(name for name in present if name not in reserved and not name.startswith(INTERNAL_PREFIX))
    others = {**loaded, **{name: stored for stored, name in stored_names(added, loaded).items()}}
    return Rows(
        kind,
        {"id": objects(map(_id, vertices)), **{name: column(name) for name in fields if name in present}},
        {name: objects(map(plain, column(stored))) for name, stored in others.items()},
    )


def _matrix(rows: Rows, nodes: list[Row], places: Texts) -> Floats:
    size = 1 + max((place for place in places if place is not None), default=0)
    matrix_m = np.full((size, size), np.nan)
    for row, (node, place) in enumerate(zip(nodes, places, strict=True)):
        if place is not None:
            try:
                matrix_m[place] = node["properties"]["distances"][:size]
            except (KeyError, TypeError, ValueError):
                raise InputError(f"Node {rows.ids[row]} needs its distances: a number for each node.") from None
    return matrix_m


def _rows_before(graph: Graph, links: list[Row], before: Network) -> Ints:
    """Each link's row in the revision, or -1."""
    rows = (link["properties"].get("graphplat_row") if graph.is_own(link) else None for link in links)
    return np.array([row if row in range(before.link_count) else -1 for row in rows], dtype=np.int64)


def _as_stated(links: Rows, rows: Ints, stated: Rows, before: Network) -> Rows:
    """The graph also shows defaults, such as the β in force. A cell that still has one is not thereby stated."""
    own, columns = rows >= 0, {}
    for name, filled in filled_columns(before).items():
        untouched = own & (links[name] == filled[rows])
        if name == "beta":
            columns[name] = np.where(untouched | (~own & ~is_stated(links[name])), links["own_beta"], links[name])
        else:
            columns[name] = np.where(untouched, stated[name][rows], links[name])
    return links.with_fields(**columns)


def _refuse_moves_in_metres(nodes: Rows, vertices: list[Row], before: Network) -> None:
    assert before.space.points_m is not None and before.space.geodetic is not None
    pairs = zip(before.space.geodetic.tolist(), before.space.points_m.tolist(), strict=True)
    point_m = {(node, *position): point for node, (position, point) in zip(before.node_ids, pairs, strict=True)}
    found = ([one["properties"].get(name) for name in ("id", *AXES["earth"], *AXES["flat"])] for one in vertices)
    nodes.refuse(
        (point_m.get(tuple(map(plain, values[:4])), values[4:]) != values[4:] for values in found),
        "was moved in x, y or z, which on the Earth follow from its lat, lon and height. Set those",
    )
