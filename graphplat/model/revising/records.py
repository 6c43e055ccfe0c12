"""A network as rows of links and nodes, in which form it is edited, and the rules that make such rows a network."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from graphplat.errors import InputError
from graphplat.model.arrays import Flags, Floats, Ints, Texts, objects
from graphplat.model.columns import COLUMNS
from graphplat.model.fields import ENDS, Field
from graphplat.model.link_table import LinkTable
from graphplat.model.network import Network
from graphplat.model.radio import SETTINGS, Radio
from graphplat.model.space import Space

AXES = {"flat": ("x", "y", "z"), "earth": ("lat", "lon", "height"), "matrix": (), "none": ()}  # by kind of space
END_HEIGHTS = tuple(f"{end}_height" for end in ENDS)
NODE_RADIOS = ("antennas", "channels", "antenna_channels")
_MADE_UP_ID = re.compile(r"n\d+")
_SHORTEST_M = 1e-6  # between two spellings of one point, such as longitudes 180 and -180
_COORDINATE = Field(label="Coordinate", help="")
_COORDINATES = {"lat": replace(_COORDINATE, low=-90, high=90), "lon": replace(_COORDINATE, low=-360, high=360)}
_CHANNEL = Field(label="Channel", help="", kind=int, low=0, high=1e9)


@dataclass(frozen=True, eq=False)
class Rows:
    """Links or nodes, as object arrays with None where nothing is stated."""

    kind: str  # Link or Node
    fields: dict[str, Texts]  # `id`, and those that the model reads
    others: dict[str, Texts] = field(default_factory=dict)  # the source's other columns

    def __len__(self) -> int:
        return len(self.ids)

    def __getitem__(self, name: str) -> Texts:
        return self.fields[name] if name in self.fields else np.full(len(self), None)

    @property
    def ids(self) -> Texts:
        return self.fields["id"]

    @cached_property
    def row_of(self) -> dict[str, int]:
        return dict(zip(self.ids.tolist(), range(len(self)), strict=True))

    def with_fields(self, **fields: Texts) -> Rows:
        return replace(self, fields=self.fields | fields)

    def take(self, rows: Ints | Flags) -> Rows:
        fields, others = ({name: values[rows] for name, values in part.items()} for part in (self.fields, self.others))
        return Rows(self.kind, fields, others)

    def refuse(self, wrong: Iterable[Any], cause: str | Callable[[int], str]) -> None:
        """Names the first row that is `wrong`, and counts the rest."""
        if len(rows := np.flatnonzero(wrong if isinstance(wrong, np.ndarray) else list(wrong))):
            row, more = int(rows[0]), f" Others like it: {len(rows) - 1:,}." if len(rows) > 1 else ""
            raise InputError(f"{self.kind} {self.ids[row]} {cause if isinstance(cause, str) else cause(row)}.{more}")


@dataclass(frozen=True, eq=False)
class Records:
    """A link's ends are node ids, and an end has a height only where that is not its node's.

    With a matrix, each node has its `matrix_row` in `matrix_m`.
    """

    links: Rows
    nodes: Rows
    space: str  # a key of AXES
    matrix_m: Floats | None = None
    nodes_named: bool = True

    def is_only_a_position(self, node: str) -> bool:
        """Such a node comes and goes with the ends of links."""
        return not self.nodes_named and _MADE_UP_ID.fullmatch(node) is not None


def kind_of(space: Space) -> str:
    if space.matrix_m is not None:
        return "matrix"
    return "none" if space.points_m is None else "flat" if space.geodetic is None else "earth"


def cells(values: Any) -> Texts:
    """An array as Python's own values, with None for NaN."""
    return np.where(values == values, values.astype(object), np.full(len(values), None))


def is_stated(values: Texts) -> Flags:
    stated: Flags = values != np.full(len(values), None)
    return stated


def records_of(network: Network) -> Records:
    kind, ends = kind_of(network.space), (network.sender, network.receiver)
    links = {"id": network.link_ids, **{end: network.node_ids[rows] for end, rows in zip(ENDS, ends, strict=True)}}
    links |= {name: cells(network.links[name]) for name in network.links}
    nodes = {"id": network.node_ids, **node_radios(network)}
    if (position := network.space.geodetic if kind == "earth" else network.space.points_m) is not None:
        nodes |= dict(zip(AXES[kind], map(cells, position.T), strict=False))
        if network.end_heights_m is not None:
            for name, own_m, rows in zip(END_HEIGHTS, network.end_heights_m.T, ends, strict=True):
                links[name] = cells(np.where(own_m == position[rows, 2], np.nan, own_m))
    if kind == "matrix":
        nodes["matrix_row"] = objects(range(network.node_count))
    return Records(
        Rows("Link", links, network.link_properties),
        Rows("Node", nodes, network.node_properties),
        kind,
        network.space.matrix_m,
        network.nodes_named or network.radio.node_gains is not None,
    )


def node_radios(network: Network) -> dict[str, Texts]:
    """Each node's own count of antennas, its list of channels, and a text of channels for each antenna."""
    fields = {}
    if network.own_antennas is not None:
        fields["antennas"] = objects(count or None for count in network.own_antennas.tolist())
    if network.own_channels is not None:
        fields["channels"] = objects(list(map(int, own)) or None for own in network.own_channels)
    if (lists := network.antenna_channels) is not None:
        fields["antenna_channels"] = objects([" ".join(map(str, own)) for own in node] or None for node in lists)
    return fields


def network_of(records: Records, radio: Radio, name: str | None) -> Network:
    """Raises an InputError that names the link or the node which breaks a rule."""
    links, nodes = records.links, records.nodes
    _check_ids(links)
    _check_ids(nodes)
    if not len(links):
        raise InputError("No link is left.")
    if not records.nodes_named:
        idle = nodes.row_of.keys() - {*links["sender"], *links["receiver"]}
        if gone := [nodes.row_of[node] for node in idle if records.is_only_a_position(node)]:
            nodes = nodes.take(np.delete(np.arange(len(nodes)), gone))
    sender, receiver = (_end_rows(links, end, nodes.row_of) for end in ENDS)
    links.refuse(sender == receiver, "has one node at both ends")
    space, links = _space(records, nodes), _with_grounds(links)
    network = Network(
        name=name,
        radio=radio,
        node_ids=nodes.ids,
        nodes_named=records.nodes_named,
        link_ids=links.ids,
        space=space,
        sender=sender,
        receiver=receiver,
        links=LinkTable.of(len(links), **{one: _column(links, one) for one in links.fields if one in COLUMNS}),
        end_heights_m=_end_heights(links, space, np.column_stack([sender, receiver])),
        link_properties=_in_use(links.others),
        node_properties=_in_use(nodes.others),
        **_own_radios(nodes),
    )
    if space.has_distances:
        links.refuse(np.isnan(network.length_m), "has an end with no position")
        links.refuse(network.length_m <= _SHORTEST_M, "has both ends at one position")
    return network


def node_grounds(links: Rows) -> dict[str, tuple[float | None, str]]:
    """Of each node at which some link says what its height is measured from: the ground, and that."""
    ends = ((links[end], links[f"{end}_ground_m"], links[f"{end}_height_above"]) for end in ENDS)
    return {node: (ground_m, above) for end in ends for node, ground_m, above in zip(*end, strict=True) if above}


def _with_grounds(links: Rows) -> Rows:
    """An end that is new at a node is measured as the others there are."""
    if not (grounds := node_grounds(links)):
        return links
    for end in ENDS:
        names = f"{end}_ground_m", f"{end}_height_above"
        own = zip(*(links[name] for name in names), strict=True)
        pairs = [
            grounds.get(node, pair) if pair == (None, None) else pair
            for node, pair in zip(links[end], own, strict=True)
        ]
        links = links.with_fields(**dict(zip(names, map(objects, zip(*pairs, strict=True)), strict=True)))
    return links


def _text(value: Any) -> Any:
    """In Cypher, a name is easily written as a number."""
    return str(value) if type(value) is int else value


def _check_ids(rows: Rows) -> None:
    for row, name in enumerate(rows.ids.tolist()):
        if not (name and isinstance(name, str)):
            ends = f" from {rows['sender'][row]} to {rows['receiver'][row]}" if rows.kind == "Link" else ""
            raise InputError(f"A {rows.kind.lower()}{ends} needs a text for its id, and has {name!r}.")
    if len(rows.row_of) < len(rows):
        [(name, times)] = Counter(rows.ids).most_common(1)
        raise InputError(f"{rows.kind} {name} is there {times:,} times.")


def _end_rows(links: Rows, end: str, node_row: dict[str, int]) -> Ints:
    links.refuse(~is_stated(links[end]), f"has no {end}")
    rows = np.array([node_row.get(node, -1) for node in links[end].tolist()], dtype=np.int64)
    links.refuse(rows < 0, lambda row: f"has the {end} {links[end][row]}, and there is no such node")
    return rows


def _number(value: Any) -> float:
    """NaN for None, and infinite for anything else that is no number, so that it is out of every range."""
    if type(value) is float or (isinstance(value, Real) and not isinstance(value, bool)):
        return float(value)
    return math.nan if value is None else math.inf


def _numbers(rows: Rows, name: str, declared: Field) -> Floats:
    given = rows[name].tolist()
    values = np.array(given if {float, type(None)}.issuperset(map(type, given)) else list(map(_number, given)), float)
    with np.errstate(invalid="ignore"):
        wrong = ~(declared.within(values) | np.isnan(values))
    rows.refuse(wrong, lambda row: f"has the {name} {rows[name][row]!r}, which must be {declared.range_in_words}")
    return values


def _column(links: Rows, name: str) -> Any:
    declared = COLUMNS[name]
    if declared.kind is not str:
        return _numbers(links, name, declared)
    texts = objects(None if value == "" else _text(value) for value in links[name])
    choices = () if declared.record else declared.choices  # a file adds names of its own
    rule = " or ".join(choices) or "a text"
    links.refuse(
        (text is not None and not (text in choices if choices else isinstance(text, str)) for text in texts),
        lambda row: f"has the {name} {texts[row]!r}, which must be {rule}",
    )
    return texts


def _space(records: Records, nodes: Rows) -> Space:
    if records.matrix_m is not None:
        nodes.refuse(~is_stated(nodes["matrix_row"]), "is not in the matrix of distances. To add it, load a new matrix")
        rows = nodes["matrix_row"].astype(np.int64)
        matrix_m = records.matrix_m[np.ix_(rows, rows)]
        sound = np.isclose(matrix_m, matrix_m.T, equal_nan=True) & ~(matrix_m < 0)
        nodes.refuse((~sound).sum(axis=1), "has a distance below 0, or one that differs from its way back")
        return Space.metric(matrix_m)
    if not (axes := AXES[records.space]):
        return Space()
    position = np.column_stack([_numbers(nodes, axis, _COORDINATES.get(axis, _COORDINATE)) for axis in axes])
    placed, level = ~np.isnan(position[:, 0]), not np.nan_to_num(position[:, 2]).any()
    nodes.refuse(placed == np.isnan(position[:, 1]), f"needs both {axes[0]} and {axes[1]}")
    if not level:
        nodes.refuse(placed & np.isnan(position[:, 2]), f"has no {axes[2]}, and other nodes have")
    position[:, 2] = np.where(placed, np.nan_to_num(position[:, 2]), np.nan)
    return Space.on_earth(position) if records.space == "earth" else Space.flat(position)


def _end_heights(links: Rows, space: Space, ends: Ints) -> Floats | None:
    position = space.points_m if space.geodetic is None else space.geodetic
    if position is None:
        return None
    own_m, node_m = np.column_stack([_numbers(links, name, _COORDINATE) for name in END_HEIGHTS]), position[ends, 2]
    apart = ~np.isnan(own_m) & (own_m != node_m)
    return np.where(apart, own_m, node_m) if apart.any() else None


def _own_radios(nodes: Rows) -> dict[str, Any]:
    if nodes.fields.keys().isdisjoint(NODE_RADIOS):
        return {}
    antennas = np.nan_to_num(_numbers(nodes, "antennas", SETTINGS["antennas"])).astype(np.int64)
    channels = [_channel_list(own) for own in nodes["channels"]]
    nodes.refuse((own is None for own in channels), "needs a list of whole numbers for its channels, such as [1, 6]")
    each = [_antenna_lists(texts) for texts in nodes["antenna_channels"]]
    nodes.refuse((own is None for own in each), "needs a text of channels for each antenna, such as ['1 6', '36']")
    for row, lists in enumerate(each):
        if lists:
            antennas[row], channels[row] = len(lists), tuple(sorted(set().union(*lists)))
    return {
        "own_antennas": antennas if antennas.any() else None,
        "own_channels": tuple(channels) if any(channels) else None,
        "antenna_channels": tuple(each) if any(each) else None,
    }


def _channel_list(numbers: Any) -> tuple[int, ...] | None:
    """None if it is no such list."""
    if numbers is None:
        return ()
    sound = isinstance(numbers, list) and all(_CHANNEL.within(_number(number)) for number in numbers)
    return tuple(sorted(set(map(int, numbers)))) if sound else None


def _antenna_lists(texts: Any) -> tuple[tuple[int, ...], ...] | None:
    if texts is None:
        return ()
    if not (isinstance(texts, list) and all(str(text).replace(" ", "").isdecimal() for text in texts)):
        return None
    return tuple(tuple(map(int, str(text).split())) for text in texts)


def _in_use(columns: dict[str, Texts]) -> dict[str, Texts]:
    return {name: values for name, values in columns.items() if is_stated(values).any()}
