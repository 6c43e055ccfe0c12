"""A network or a plan as the tables and map features that the readers take back."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from graphplat.formats.cells.table import PROPERTY_PREFIX
from graphplat.formats.cells.values import objects, squashed
from graphplat.formats.columns.properties import one_type
from graphplat.formats.columns.vocabulary import ENDS, NODE_PREFIXES, meanings
from graphplat.formats.network.links import RECORD_COLUMN
from graphplat.formats.writers.tables import json_records
from graphplat.model.arrays import Flags, Floats, Ints, Texts
from graphplat.model.network import Network

_CONTRACT_NAMES = {f"{end}_{axis}": end[0] + axis for end in ENDS for axis in "xyz"}


class Feature(NamedTuple):
    attributes: dict[str, Any]
    positions: list[list[float]]  # a line's two ends, a point, or none
    above_sea: bool  # or else its heights are above the ground


def end_ids(network: Network) -> dict[str, Texts]:
    return {"sender": network.node_ids[network.sender], "receiver": network.node_ids[network.receiver]}


def link_table(network: Network, heights: bool = True) -> pd.DataFrame:
    """Ends by id, and their `heights` where those are not their nodes'."""
    columns = {"id": network.link_ids, **end_ids(network), **(_end_heights(network) if heights else {})}
    return _frame(columns | _link_values(network))


def node_table(network: Network, positions: bool = True) -> pd.DataFrame:
    columns = {"id": network.node_ids, **(_positions(network) if positions else {}), **_own_radios(network)}
    return _frame({**columns, **_properties(network.node_properties)})


def network_table(network: Network) -> pd.DataFrame:
    """Everything in one table: each link with its two nodes, and below them any nodes that have no link."""
    spare = np.setdiff1d(np.arange(network.node_count), [network.sender, network.receiver])
    sides = {"sender": np.concatenate([network.sender, spare]), "receiver": network.receiver}

    def at_ends(columns: dict[str, Any], name: str = "{end}_{field}") -> dict[str, Any]:
        named = {
            name.format(end=end, field=field, prefix=NODE_PREFIXES[end]): values[rows]
            for end, rows in sides.items()
            for field, values in columns.items()
        }
        return {_CONTRACT_NAMES.get(key, key): values for key, values in named.items()}

    columns = {
        "id": network.link_ids,
        **at_ends({"": network.node_ids}, "{end}"),
        **at_ends(_positions(network)),
        **_link_values(network),
        **at_ends(_own_radios(network)),
        **at_ends({name: one_type(values) for name, values in network.node_properties.items()}, "{prefix}{field}"),
    }
    for name, heights_m in _end_heights(network).items():
        columns[name] = np.concatenate([heights_m, columns[name][network.link_count :]])
    if len(spare):
        columns[RECORD_COLUMN] = objects(["link"] * network.link_count + ["node"] * len(spare))
    return _frame(columns)


def distance_table(network: Network) -> pd.DataFrame:
    assert network.space.matrix_m is not None
    placed = np.flatnonzero(~np.isnan(np.diagonal(network.space.matrix_m)))
    frame = pd.DataFrame(network.space.matrix_m[np.ix_(placed, placed)], columns=network.node_ids[placed])
    frame.insert(0, "node", network.node_ids[placed], allow_duplicates=True)
    return frame


def transmission_table(transmissions: pd.DataFrame, network: Network) -> tuple[pd.DataFrame, Ints]:
    """A plan's rows with the ids of their ends, and the link of each."""
    links = np.array([network.link_row[link] for link in transmissions["link"]], dtype=np.int64)
    return transmissions.assign(**{end: ids[links] for end, ids in end_ids(network).items()}), links


def flow_table(flows: pd.DataFrame) -> pd.DataFrame:
    def path_text(links: tuple[str, ...]) -> str:
        text = io.StringIO()
        csv.writer(text, delimiter=" ").writerow(links)
        return text.getvalue().removesuffix("\r\n")

    return flows.assign(links=objects(map(path_text, flows["links"])))


def line_features(network: Network, rows: pd.DataFrame, links: Ints) -> Iterator[Feature]:
    ends = _map_positions(network)[np.column_stack([network.sender[links], network.receiver[links]])]
    if network.end_heights_m is not None:
        ends[:, :, 2] = network.end_heights_m[links]
    return map(Feature, json_records(rows), ends.tolist(), np.logical_or(*_above_sea(network)[links].T).tolist())


def point_features(network: Network) -> Iterator[Feature]:
    """A node's height counts from what those of its links do, and one with no link follows the others."""
    at_ends, nodes = _above_sea(network), np.c_[network.sender, network.receiver]
    above_sea = np.full(network.node_count, at_ends.any())
    above_sea[nodes] = False
    above_sea[nodes[at_ends]] = True
    points = ([] if np.isnan(point).any() else [point.tolist()] for point in _map_positions(network))
    return map(Feature, json_records(node_table(network, positions=False)), points, above_sea.tolist())


def _above_sea(network: Network) -> Flags:
    """links × ends."""
    return np.column_stack([network.links[f"{end}_height_above"] == "sea" for end in ENDS])


def _map_positions(network: Network) -> Floats:
    columns = _positions(network)
    return np.column_stack([columns[axis] for axis in ("lon", "lat", "height", "x", "y", "z") if axis in columns])


def _end_heights(network: Network) -> dict[str, Floats]:
    if network.end_heights_m is None:
        return {}
    names = ("sz", "rz") if network.space.geodetic is None else ("sender_height", "receiver_height")
    return dict(zip(names, network.end_heights_m.T, strict=True))


def _link_values(network: Network) -> dict[str, Any]:
    values = {"beta": network.links["beta"], "weight": network.weight, "demand": network.demand}
    stated = {name: network.links[name] for name in network.links if name not in values}
    return {**values, **stated, **_properties(network.link_properties)}


def _positions(network: Network) -> dict[str, Floats]:
    """With no third column where every height is 0, and none at all where a matrix gives the distances."""
    space = network.space
    values = space.points_m if space.geodetic is None else space.geodetic
    if space.matrix_m is not None or values is None:
        return {}
    names = ("x", "y", "z") if space.geodetic is None else ("lat", "lon", "height")
    has_heights = np.nan_to_num(values[:, 2]).any() or network.end_heights_m is not None
    return dict(zip(names[: 3 if has_heights else 2], values.T, strict=False))


def _own_radios(network: Network) -> dict[str, Texts]:
    columns = {}
    if network.own_antennas is not None:
        columns["antennas"] = objects(count or None for count in network.own_antennas.tolist())
    if network.own_channels is not None:
        each = network.antenna_channels or [()] * network.node_count
        columns["channels"] = objects(
            " / ".join(" ".join(map(str, own)) for own in lists or [union]) or None
            for lists, union in zip(each, network.own_channels, strict=True)
        )
    return columns


def _properties(properties: dict[str, Texts]) -> dict[str, Texts]:
    return {PROPERTY_PREFIX * _reads_as_field(name) + name: one_type(values) for name, values in properties.items()}


def _reads_as_field(name: str) -> bool:
    if squashed(name) in ("id", "nodeid", RECORD_COLUMN, *ENDS) or name.startswith(
        (PROPERTY_PREFIX, *NODE_PREFIXES.values())
    ):
        return True
    return any(meaning.field not in ("id", "node", "node_id") for meaning in meanings(name))


def _frame(columns: dict[str, Any]) -> pd.DataFrame:
    """Short columns end in gaps, and whole numbers stay whole beside them."""
    return pd.DataFrame({name: pd.Series(values, dtype=values.dtype) for name, values in columns.items()})
