"""A network as the vertices and relationships of docs/schema.md."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from graphplat.conflict.edges import Edges
from graphplat.conflict.ordering import ranks
from graphplat.conflict.virtual import VirtualLinks, virtual_links
from graphplat.model.arrays import Floats, Ints, Texts, objects, spans
from graphplat.model.columns import COLUMNS
from graphplat.model.network import Network
from graphplat.model.revising.records import AXES, END_HEIGHTS, NODE_RADIOS, cells, node_radios
from graphplat.store.layout import INTERNAL_PREFIX, Kind
from graphplat.store.radios.couplings import couplings_per_link, interferes
from graphplat.store.radios.measurements import hears, measured_nodes
from graphplat.store.writing.batches import Columns, Ends, Relationships, Vertices, tiles_by_cost

_DERIVED = ("length", "effective_length", "rank", "measured_channels", "own_gain_db", "rest_gain_db")
# The names that a source's other columns cannot have.
RESERVED = {
    "links": ("id", *COLUMNS, "own_beta", *END_HEIGHTS, *_DERIVED),
    "nodes": ("id", *AXES["flat"], *AXES["earth"], *NODE_RADIOS, "distances"),
}
_DISTANCES_PER_VERTEX = 30  # so many entries of a matrix cost a batch as much as a vertex


def other_columns(network: Network) -> dict[str, dict[str, str]]:
    """For links and for nodes, the property that holds each of the source's other columns."""
    return {
        "links": stored_names(network.link_properties, RESERVED["links"]),
        "nodes": stored_names(network.node_properties, RESERVED["nodes"]),
    }


def network_graph(network: Network, edges: Edges | None) -> tuple[list[Vertices], list[Relationships]]:
    virtual = virtual_links(network)
    antennas = network.antennas if len(virtual.link) else np.zeros(network.node_count, dtype=np.int64)
    node_tile, link_tile = _tiles(network, edges, virtual, antennas)
    nodes = Vertices(Kind.NODE, node_tile, _node_columns(network))
    links = Vertices(Kind.LINK, link_tile, _link_columns(network))
    spare = np.flatnonzero(np.bincount(np.r_[network.sender, network.receiver], minlength=network.node_count) == 0)
    vertices = [nodes, links]
    couplings, coupling_columns = interferes(network, links)
    links.columns.update(coupling_columns)
    relationships = [
        Relationships("HAS", Ends.head(network.link_count), links.ends()),
        Relationships("HAS_SPARE", Ends.head(len(spare)), nodes.ends(spare)),
        Relationships("SENDS", nodes.ends(network.sender), links.ends(), _dedicated(network, 0)),
        Relationships("TO", links.ends(), nodes.ends(network.receiver), _dedicated(network, 1)),
        *couplings,
    ]
    if network.radio.node_gains is not None:
        relationships.append(hears(network, network.radio.node_gains, nodes))
    if len(virtual.link):
        owner = np.repeat(np.arange(network.node_count), antennas)
        before = np.cumsum(antennas) - antennas - 1
        masts = Vertices(Kind.ANTENNA, node_tile[owner], _antenna_columns(network, owner))
        copies = Vertices(Kind.VIRTUAL_LINK, link_tile[virtual.link], {"channel": virtual.channel})
        sending = before[network.sender[virtual.link]] + virtual.sender_antenna
        receiving = before[network.receiver[virtual.link]] + virtual.receiver_antenna
        vertices += [masts, copies]
        relationships += [
            Relationships("AT", masts.ends(), nodes.ends(owner)),
            Relationships("OF", copies.ends(), links.ends(virtual.link)),
            Relationships("SENDS_ON", copies.ends(), masts.ends(sending)),
            Relationships("RECEIVES_ON", copies.ends(), masts.ends(receiving)),
        ]
    if edges is not None:
        separation = {"separation": edges.separation}
        relationships.append(Relationships("ADJACENT", links.ends(edges.lower), links.ends(edges.higher), separation))
    return vertices, relationships


def stored_names(columns: Iterable[str], reserved: Iterable[str]) -> dict[str, str]:
    """The property that holds each of the source's other columns."""
    names = list(columns)
    unusable, stored = {"", *reserved}, {}
    for name in names:
        choice = name.replace("\0", "")
        while choice in unusable or choice.startswith(INTERNAL_PREFIX) or (choice != name and choice in names):
            choice = f"source_{choice}"
        unusable.add(choice)
        stored[name] = choice
    return stored


def filled_columns(network: Network) -> dict[str, Floats]:
    """The properties that every link has, whether or not it states them."""
    columns = {"beta": network.beta, "weight": network.weight, "demand": network.demand}
    if network.end_heights_m is not None:
        columns.update(zip(END_HEIGHTS, network.end_heights_m.T, strict=True))
    return columns


def _tiles(network: Network, edges: Edges | None, virtual: VirtualLinks, antennas: Ints) -> tuple[Ints, Ints]:
    """The tile of each node and link, cut from strips that run north. A link lies at its sender."""
    node_cost = 1 + 2 * antennas
    if network.space.matrix_m is not None:
        node_cost = node_cost + network.node_count // _DISTANCES_PER_VERTEX
    if (gains := network.radio.node_gains) is not None:
        node_cost = node_cost + np.bincount(measured_nodes(network, gains.receiver), minlength=network.node_count)
    link_cost = 4 + 4 * np.bincount(virtual.link, minlength=network.link_count) + couplings_per_link(network)
    if edges is not None:
        link_cost += np.bincount(edges.lower, minlength=network.link_count)
    cost = np.concatenate([node_cost, link_cost])
    order = _strip_order(network, np.concatenate([np.arange(network.node_count), network.sender]), cost)
    tile = np.empty(len(cost), dtype=np.int32)
    tile[order] = tiles_by_cost(cost[order])
    return tile[: network.node_count], tile[network.node_count :]


def _strip_order(network: Network, node: Ints, cost: Ints) -> Ints:
    if network.space.points_m is None:
        return np.argsort(node, kind="stable")
    x, y = network.space.points_m[node, :2].T
    eastward = np.argsort(x)
    column = tiles_by_cost(cost[eastward])
    strip = np.empty_like(column)
    strip[eastward] = column // max(1, math.isqrt(int(column.max(initial=0))))
    # Every other strip runs back, so that a tile which spans two strips is still in one piece.
    return np.lexsort((node, np.where(strip % 2, -y, y), strip))


def _link_columns(network: Network) -> Columns:
    columns: Columns = {
        "graphplat_row": np.arange(network.link_count),
        "id": network.link_ids,
        **{name: _typed(network.links[name], COLUMNS[name].kind) for name in network.links},
        "own_beta": network.links["beta"],
        **filled_columns(network),
        "length": network.length_m,
        "effective_length": network.effective_length_m,
        "rank": ranks(network),
    }
    if network.end_heights_m is not None:
        space, *ends = network.with_radio(terrain=None).ends
        assert space.points_m is not None
        # Away from the middle of a network on the Earth, a mast leans in all three axes.
        for end, rows in zip(("sender", "receiver"), ends, strict=True):
            for axis in "z" if space.geodetic is None else "xyz":
                columns[f"graphplat_{end}_{axis}"] = space.points_m[rows, "xyz".index(axis)]
    if network.radio.gains is not None:
        columns["measured_channels"] = objects(network.channels[has].tolist() for has in network.link_channels)
    return {**columns, **_stored_columns(network.link_properties, other_columns(network)["links"])}


def _node_columns(network: Network) -> Columns:
    space = network.space
    columns: Columns = {"graphplat_row": np.arange(network.node_count), "id": network.node_ids}
    if space.points_m is not None:
        columns.update(zip(("x", "y", "z"), space.points_m.T, strict=True))
    if space.geodetic is not None:
        columns.update(zip(("lat", "lon", "height"), space.geodetic.T, strict=True))
    if space.matrix_m is not None:
        columns["distances"] = space.matrix_m
    return {
        **columns,
        **node_radios(network),
        **_stored_columns(network.node_properties, other_columns(network)["nodes"]),
    }


def _antenna_columns(network: Network, owner: Ints) -> Columns:
    columns: Columns = {"index": spans(np.ones_like(network.antennas), network.antennas)}
    if network.antenna_channels is not None and not network.radio.dedicated_radios:
        places = zip((network.antenna_channels[node] for node in owner), columns["index"] - 1, strict=True)
        columns["channels"] = objects(list(map(int, lists[place])) if lists else None for lists, place in places)
    return columns


def _dedicated(network: Network, end: int) -> Columns:
    """The number at its node of the sender's or the receiver's own radio, and whether it receives as it sends."""
    if not network.radio.dedicated_radios:
        return {}
    stations = network.stations
    duplex = objects(True if apart else None for apart in stations.duplex_receiver[stations[end]])
    return {"antenna": stations.first_antenna[stations[end]], "duplex": duplex}


def _typed(values: Any, kind: type) -> Any:
    return objects(None if value is None else int(value) for value in cells(values)) if kind is int else values


def _stored_columns(properties: dict[str, Texts], names: dict[str, str]) -> Columns:
    return {names[name]: objects(map(storable, values.tolist())) for name, values in properties.items()}


def storable(value: Any) -> Any:
    """Neo4j's whole numbers have 64 bits. A longer one is kept as text, which loses no digit."""
    if isinstance(value, np.generic):
        value = value.item()
    return str(value) if isinstance(value, int) and not -(2**63) <= value < 2**63 else value
