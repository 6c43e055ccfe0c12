"""The tables of an update, which have the names of an export, as rows of the network that they change."""

from __future__ import annotations

import numpy as np
import pandas as pd

from graphplat.errors import InputError
from graphplat.formats.cells.table import PROPERTY_PREFIX
from graphplat.formats.columns.vocabulary import NODE_PREFIXES
from graphplat.formats.network.channels import channel_lists
from graphplat.model.arrays import Texts, objects
from graphplat.model.columns import COLUMNS
from graphplat.model.fields import ENDS
from graphplat.model.network import Network
from graphplat.model.revising.records import AXES, Rows, is_stated

_PLACES = {"flat": "in metres", "earth": "on the Earth", "matrix": "by a matrix", "none": "by measured gains alone"}
_RADIOS = ("antennas", "channels")
_SHORT_NAMES = {end[0] + axis: f"{end}_{'height' if axis == 'z' else axis}" for end in ENDS for axis in "xyz"}


def changed_rows(
    links: pd.DataFrame | None, nodes: list[pd.DataFrame], network: Network, space: str
) -> tuple[Rows | None, list[Rows]]:
    """The links, and the nodes of each node table and of each end that describes its node."""
    node_rows, link_rows = [], None
    for table in nodes:
        columns = _columns(table.rename(columns={"height": "z"} if space == "flat" else {"z": "height"}))
        _check_axes(columns, "", network, space)
        node_rows.append(_with_channels(_rows("Node", columns, ("id", *AXES[space], *_RADIOS))))
    if links is not None:
        columns = _columns(links.rename(columns=_SHORT_NAMES))
        of_nodes = {name: columns.pop(name) for name in list(columns) if name.startswith(tuple(NODE_PREFIXES.values()))}
        at_ends = [f"{end}_{name}" for end in ENDS for name in (*AXES[space][:2], "height", *_RADIOS)]
        link_rows = _rows("Link", columns, ("id", *ENDS, *COLUMNS, *at_ends))
        for end in ENDS:
            _check_axes(columns, f"{end}_", network, space)
            radios = {name: link_rows[f"{end}_{name}"] for name in _RADIOS}
            prefix = NODE_PREFIXES[end]
            others = {name.removeprefix(prefix): values for name, values in of_nodes.items() if name.startswith(prefix)}
            if (stated := np.any([is_stated(values) for values in (*radios.values(), *others.values())], axis=0)).any():
                link_rows.refuse(stated & ~is_stated(link_rows[end]), f"describes its {end}, so it must name it")
                rows = Rows("Node", {"id": link_rows[end], **radios}, others).take(stated)
                node_rows.append(_with_channels(rows.take(~pd.Index(rows.ids).duplicated())))
    return link_rows, node_rows


def _columns(table: pd.DataFrame) -> dict[str, Texts]:
    return {str(name): objects(values.to_numpy(object, na_value=None).tolist()) for name, values in table.items()}


def _rows(kind: str, columns: dict[str, Texts], fields: tuple[str, ...]) -> Rows:
    others = {name.removeprefix(PROPERTY_PREFIX): values for name, values in columns.items() if name not in fields}
    return Rows(kind, {name: values for name, values in columns.items() if name in fields}, others)


def _check_axes(columns: dict[str, Texts], prefix: str, network: Network, space: str) -> None:
    for kind, axes in AXES.items():
        if kind != space and any(prefix + axis in columns for axis in axes[:2]):
            advice = " --crs says what its x and y are." if space == "earth" else ""
            raise InputError(
                f"The table has positions {_PLACES[kind]}, and {network.name or 'the network'} places its nodes "
                f"{_PLACES[space]}.{advice}"
            )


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
