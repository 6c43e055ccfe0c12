"""A deployment: nodes and directed links as columns, with the radio settings they are planned under."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from graphplat.model import transceivers
from graphplat.model.arrays import Flags, Floats, Ints, Texts
from graphplat.model.equipment import Equipment
from graphplat.model.radio import Radio
from graphplat.model.rates import RateTable
from graphplat.model.space import Ends, Space

if TYPE_CHECKING:
    from graphplat.model.propagation.base import Propagation


class Origin(NamedTuple):
    """Where links stand in their file, for messages. It is not stored."""

    prefix: str  # such as "links.csv, row"
    rows: Ints


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Network:
    """Links and nodes are known by their row. Where nodes have places, every link has a length above zero."""

    node_ids: Texts
    space: Space
    link_ids: Texts
    sender: Ints  # int64 row of the node
    receiver: Ints
    weight: Floats
    demand: Floats
    own_beta: Floats  # NaN: the radio's
    own_antennas: Ints | None = None  # for each node; 0: the radio's
    own_channels: tuple[tuple[int, ...], ...] | None = None  # for each node; empty: the radio's 1, 2, …
    # For each node, each antenna's channels; empty where they are alike. The two fields above hold count and union.
    antenna_channels: tuple[tuple[tuple[int, ...], ...], ...] | None = None
    end_heights_m: Floats | None = None  # links × (sender, receiver), in place of the nodes' own, where those differ
    equipment: Equipment | None = None  # read from `link_properties`, once the radio `reads_columns`
    # The source's other columns, as object arrays of text, numbers, booleans and None.
    link_properties: dict[str, Texts] = field(default_factory=dict)
    node_properties: dict[str, Texts] = field(default_factory=dict)
    radio: Radio = field(default_factory=Radio)
    name: str | None = None
    origin: Origin | None = None

    @classmethod
    def from_ends(cls, senders_m: Floats, receivers_m: Floats, **columns: Any) -> Network:
        """Links between positions in metres, where equal positions are one node. `columns` are other fields."""
        count = len(senders_m)
        ends = np.stack([senders_m, receivers_m], axis=1).reshape(2 * count, -1).astype(float)
        first, node = distinct_rows(ends)
        defaults = {
            "link_ids": numbered("l", count),
            "weight": np.ones(count),
            "demand": np.ones(count),
            "own_beta": np.full(count, np.nan),
        }
        return cls(
            node_ids=numbered("n", len(first)),
            space=Space.flat(ends[first]),
            sender=node[0::2].copy(),
            receiver=node[1::2].copy(),
            **{**defaults, **columns},
        )

    def __repr__(self) -> str:
        return f"<Network {self.name or 'without a name'}: {self.link_count:,} links on {self.node_count:,} nodes>"

    @property
    def link_count(self) -> int:
        return len(self.link_ids)

    @property
    def node_count(self) -> int:
        return len(self.node_ids)

    def with_radio(self, **settings: Any) -> Network:
        """The same deployment with some radio settings changed."""
        return replace(self, radio=self.radio.changed(**settings)) if settings else self

    def subset(self, links: Ints) -> Network:
        """These links alone, in this order, on all of the nodes."""
        columns = ("link_ids", "sender", "receiver", "weight", "demand", "own_beta")
        return replace(
            self,
            link_properties={name: values[links] for name, values in self.link_properties.items()},
            end_heights_m=None if self.end_heights_m is None else self.end_heights_m[links],
            origin=self.origin and self.origin._replace(rows=self.origin.rows[links]),
            equipment=self.equipment and self.equipment.subset(links),
            **{name: getattr(self, name)[links] for name in columns},
        )

    def ladders(self, table: RateTable | None) -> tuple[list[Floats], Ints]:
        """Each ladder's levels as rising rows of SINR in dB and rate, and which ladder each link has."""
        by_link: dict[str | None, list[tuple[float, float]]] = {}
        for level in table.levels if table else ():
            by_link.setdefault(level.link, []).append(level[:2])
        ladders = [by_link.pop(None, [(-np.inf, 1.0)])]  # a link that no table names has rate 1
        ladder = np.zeros(self.link_count, dtype=np.int64)
        for link_id, levels in by_link.items():
            if link_id in self.link_row:
                ladder[self.link_row[link_id]] = len(ladders)
                ladders.append(levels)
        return [np.array(sorted(levels), dtype=float) for levels in ladders], ladder

    def named_link(self, row: int) -> str:
        if self.origin is not None:
            return f"{self.origin.prefix} {self.origin.rows[row]} (link {self.link_ids[row]})"
        return f"Link {self.link_ids[row]} (number {row + 1:,} of {self.name or 'the network'})"

    @cached_property
    def propagation(self) -> Propagation:
        from graphplat.model.propagation.choice import propagation_of  # it loads Numba

        return propagation_of(self)

    @cached_property
    def stated(self) -> Equipment:
        """The equipment. To go on without it where there are columns to read would misread them in silence."""
        if self.equipment is None and self.link_properties and self.radio.reads_columns:
            raise RuntimeError("The links' radio columns have not been read.")
        return self.equipment or Equipment.unstated(self.link_count)

    @cached_property
    def ends(self) -> Ends:
        if self.end_heights_m is None:
            return Ends(self.space, self.sender, self.receiver)
        nodes, links = np.r_[self.sender, self.receiver], np.arange(self.link_count)
        return Ends(self.space.at_heights(nodes, self.end_heights_m.T.ravel()), links, links + len(links))

    @cached_property
    def length_m(self) -> Floats:
        """NaN where the nodes have no places."""
        return self.ends.space.distance_m(self.ends.sender, self.ends.receiver)

    @cached_property
    def beta(self) -> Floats:
        """Each link's SINR threshold, before any margin."""
        return np.where(np.isnan(self.own_beta), self.radio.beta, self.own_beta)

    @cached_property
    def effective_length_m(self) -> Floats:
        return self.propagation.effective_length_m(np.arange(self.link_count), self.beta)

    @cached_property
    def antennas(self) -> Ints:
        """How many antennas each node has."""
        if self.radio.dedicated_radios:
            return np.bincount(self.stations.node, minlength=self.node_count).clip(min=1)
        if self.own_antennas is None:
            return np.full(self.node_count, self.radio.antennas, dtype=np.int64)
        return np.where(self.own_antennas > 0, self.own_antennas, self.radio.antennas).astype(np.int64)

    @cached_property
    def stations(self) -> transceivers.Stations:
        if self.radio.dedicated_radios:
            return transceivers.dedicated_stations(self, self.stated)
        return transceivers.node_stations(self)

    @cached_property
    def pools(self) -> transceivers.Pools:
        return transceivers.pools_of(self)

    @cached_property
    def channels(self) -> Ints:
        """The numbers of the channels that some node has, in increasing order. Measured channels win."""
        if self.radio.gains is not None and self.radio.gains.channels:
            return np.array(self.radio.gains.channels, dtype=np.int64)
        sets = set(self.own_channels or [()])
        return np.array(sorted({number for own in sets for number in self._channel_numbers(own)}), dtype=np.int64)

    @cached_property
    def node_channels(self) -> Flags:
        """nodes × `channels`: whether the node has the channel."""
        if self.own_channels is None:
            return np.broadcast_to(np.True_, (self.node_count, len(self.channels)))
        rows = {own: np.isin(self.channels, self._channel_numbers(own)) for own in set(self.own_channels)}
        return np.array([rows[own] for own in self.own_channels])

    @cached_property
    def link_channels(self) -> Flags:
        """links × `channels`: whether both ends have the channel, and the link has a signal on it."""
        shared = self.node_channels[self.sender] & self.node_channels[self.receiver]
        if self.radio.gains is None:
            return shared
        if self.radio.hopping and self.radio.gains.channels:
            shared &= shared.all(axis=1, keepdims=True)
        return shared & (self.propagation.own_gain(np.arange(self.link_count)[:, None], np.arange(shared.shape[1])) > 0)

    @cached_property
    def link_row(self) -> dict[str, int]:
        return {link: row for row, link in enumerate(self.link_ids)}

    @cached_property
    def node_row(self) -> dict[str, int]:
        return {node: row for row, node in enumerate(self.node_ids)}

    def _channel_numbers(self, own: tuple[int, ...]) -> tuple[int, ...]:
        measured = () if self.radio.gains is None else self.radio.gains.channels
        return own or measured or tuple(range(1, self.radio.channels + 1))


def numbered(prefix: str, count: int) -> Texts:
    """Ids for records that came without any."""
    return np.array([f"{prefix}{row}" for row in range(count)], dtype=object)


def distinct_rows(rows: Floats) -> tuple[Ints, Ints]:
    """Where each distinct row first stands, and for every row which of them it is, in order of first appearance."""
    order = np.lexsort(rows.T)
    ordered = rows[order]
    new = np.ones(len(rows), dtype=bool)
    new[1:] = (ordered[1:] != ordered[:-1]).any(axis=1)
    first = order[new]
    label = np.empty(len(rows), dtype=np.int64)
    label[order] = np.argsort(np.argsort(first))[np.cumsum(new) - 1]
    return np.sort(first), label
