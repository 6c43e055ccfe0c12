"""A database of format 1 or 2. Each network is written anew with its results, and takes the old one's place at once."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np

from graphplat import progress
from graphplat.errors import DatabaseError, InputError
from graphplat.model.measurements import MeasuredGains
from graphplat.model.network import Network
from graphplat.model.radio import Radio
from graphplat.model.revising.records import AXES, END_HEIGHTS, is_stated, network_of
from graphplat.model.simulation import TABLES, Simulation
from graphplat.store.catalogue import GoneError
from graphplat.store.client.connection import Connection
from graphplat.store.layout import Kind, key_of, new_key, vertex_id
from graphplat.store.migration.model import (
    OLD_DEFAULTS,
    converted_history,
    converted_network,
    converted_run,
    converted_simulation,
)
from graphplat.store.networks.edits import Graph, measured_gains, read_graph, records_in
from graphplat.store.networks.rewriting import SavedResult, SavedRevision, put_in_place
from graphplat.store.networks.saving import place_in_lineage
from graphplat.store.networks.state import typed_values
from graphplat.store.pages import read_vertices
from graphplat.store.runs.reading import in_order, read_transmissions
from graphplat.store.simulations import KINDS
from graphplat.store.statements import statement

_LINK_PROPERTIES = ("id", "length", "effective_length", "beta", "own_beta", "weight", "demand", "rank")
_NODE_PROPERTIES = ("id", "x", "y", "z", "lat", "lon", "height", "antennas", "channels", "distances")
# By format version: the names that a source's other columns could not have.
_RESERVED = {
    1: {"links": _LINK_PROPERTIES, "nodes": _NODE_PROPERTIES},
    2: {
        "links": (*_LINK_PROPERTIES, *END_HEIGHTS, "measured_channels", "own_gain_db", "rest_gain_db"),
        "nodes": (*_NODE_PROPERTIES, "antenna_channels"),
    },
}
_TRANSMISSIONS = (
    *("slot", "duration", "link", "channel", "sender_antenna", "receiver_antenna"),
    *("power_dbm", "beta", "rate", "sinr_db"),
)
_ROUTING = {
    "requests": (Kind.REQUEST, "graphplat_requests", ("source", "target", "weight", "demand")),
    "flows": (Kind.PATH, "graphplat_paths", ("source", "target", "flow", "links")),
}


def migrate(connection: Connection) -> None:
    """A network that cannot be read, which its own release refused too, is left as it is."""
    for stray in connection.read(statement("store/list_strays")):
        if stray["kind"] == "network" and stray["old"] and stray["id"] is not None:
            try:
                with progress.stage(f"Converting {stray['name']} to the present format"):
                    _convert(connection, key_of(stray["id"]))
            except GoneError:
                continue  # another command has converted it
            except (InputError, _UnreadableError) as error:
                if connection.read(statement("store/published_head"), head=stray["id"]):
                    progress.warn(
                        f"Network {stray['name']!r} was edited in Cypher, and is not converted to the present format. "
                        f"{error} Mend it with `graphplat query --write`, or delete it."
                    )


class _UnreadableError(Exception):
    pass


def _convert(connection: Connection, key: int) -> None:
    head, graph = _head(connection, key), read_graph(connection, key)
    # A link that was made in Cypher never counted. It stays attached, and is taken in as the next revision.
    graph = graph._replace(links=[link for link in graph.links if graph.is_own(link)])
    rows = connection.read(statement("store/list_results"), head=vertex_id(key, Kind.HEAD))
    keys = [key_of(row["id"]) for row in rows]
    settings = _settings(head, _gains(graph, head))
    network = converted_network(_raw_network(graph, head), settings, [_head(connection, one) for one in keys])
    results = [(_run if row["is_run"] else _simulation)(connection, key_of(row["id"]), network) for row in rows]
    saved = SavedRevision(network, converted_history(network, head, head.get("gamma"), head["edges"]), results)
    place = place_in_lineage(head["name"], new_key(), 1, latest=True)
    typed = [
        value
        for kind, vertices in ((Kind.LINK, graph.links), (Kind.NODE, graph.nodes))
        for vertex in vertices
        for value in typed_values(kind, {name: [one] for name, one in vertex["properties"].items()})
    ]
    put_in_place(connection, saved, key, keys, lambda _: place, lambda: typed)


def _head(connection: Connection, key: int) -> dict[str, Any]:
    for row in connection.read(statement("store/published_head"), head=vertex_id(key, Kind.HEAD)):
        return dict(row["head"])
    raise GoneError("It has gone.")


def _raw_network(graph: Graph, head: Mapping[str, Any]) -> Network:
    reserved, space = _RESERVED[head.get("format_version", 1)], head["space"]
    records, _, nodes = records_in(graph, space, json.loads(head["graphplat_columns"]), reserved, reserved)
    beta, own_beta = records.links["beta"], records.links["own_beta"]
    edited = beta != np.where(is_stated(own_beta), own_beta, head["beta"])
    records = replace(records, links=records.links.with_fields(beta=np.where(edited, beta, own_beta)))
    network = network_of(records, Radio(), head["name"])
    if space != "earth":
        return network
    # Those releases took distances from x, y and z, even where latitudes had been edited.
    points_m = np.array([[node["properties"].get(axis) for axis in AXES["flat"]] for node in nodes], dtype=float)
    whole = np.array_equal(np.isnan(points_m), np.isnan(network.space.points_m))  # type: ignore[arg-type]
    return replace(network, space=replace(network.space, points_m=points_m)) if whole else network


def _gains(graph: Graph, head: Mapping[str, Any]) -> MeasuredGains | None:
    if "graphplat_gains" not in head:
        return None
    about = json.loads(head["graphplat_gains"])
    return measured_gains(graph, about["name"], about["measured_at_dbm"])


def _settings(head: Mapping[str, Any], stored_gains: MeasuredGains | None) -> dict[str, Any]:
    values = {name: head[name] for name in OLD_DEFAULTS if name in head}
    if "rates" in head:
        values["rates"] = json.loads(head["rates"])
    if "pattern_file" in head:
        values["pattern"] = json.loads(head["pattern_file"])
    if "graphplat_heard_loss_db" in head:
        about = json.loads(head["graphplat_gains"])
        rows = {name: head[f"graphplat_heard_{name}"] for name in ("sender", "receiver", "channel", "loss_db")}
        values["gains"] = {"name": about["name"], "measured_at_dbm": about["measured_at_dbm"], **rows}
    elif "gains" in head:
        values["gains"] = stored_gains
    return values


def _run(connection: Connection, key: int, network: Network) -> SavedResult:
    head = _head(connection, key)
    names = (*_TRANSMISSIONS, *head.get("graphplat_columns", ()))
    sent = read_transmissions(connection, key, names)
    values = {**head, "settings": json.loads(head["settings"])}
    values["transmissions"] = {name: sent[name] for name in (*names, "graphplat_row")}
    for table, (kind, count, columns) in _ROUTING.items():
        rows = read_vertices(connection, key, kind, head[count]) if count in head else None
        values[table] = rows and {name: rows.get(name, []) for name in (*columns, "graphplat_row")}
    try:
        return converted_run(network, values, _settings(head, network.radio.gains), head)
    except (DatabaseError, KeyError) as error:
        raise _UnreadableError(f"Its run {head['id']} cannot be read: {error}") from error


def _simulation(connection: Connection, key: int, network: Network) -> SavedResult:
    head = _head(connection, key)
    layouts = json.loads(head["graphplat_tables"])
    rows = {name: read_vertices(connection, key, KINDS[name], layout["rows"]) for name, layout in layouts.items()}
    try:
        tables = {name: in_order(rows[name], layout["types"]) for name, layout in layouts.items()}
    except DatabaseError as error:
        raise _UnreadableError(f"Its simulation {head['id']} cannot be read: {error}") from error
    absent = dict.fromkeys(("method", "mean_delay_slots", "p95_delay_slots", "stable"))
    names = [one.name for one in fields(Simulation) if one.name in head and one.name not in ("radio", *TABLES)]
    values = {**absent, **{name: head[name] for name in names}, "settings": json.loads(head["settings"])}
    return converted_simulation(network, values, tables, _settings(head, network.radio.gains), head)
