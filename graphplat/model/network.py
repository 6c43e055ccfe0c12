"""A deployment: nodes and directed links as columns, with the radio settings they are planned under."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from graphplat.errors import InputError
from graphplat.model import defaults, sites, transceivers
from graphplat.model.arrays import Flags, Floats, Ints, Texts
from graphplat.model.columns import COLUMNS
from graphplat.model.decibels import from_db, to_db
from graphplat.model.fields import ENDS
from graphplat.model.link_table import LinkTable
from graphplat.model.radio import DEFAULT_BANDWIDTH_MHZ, OUTDOOR, POWER_LAW, Radio
from graphplat.model.space import Ends, Space
from graphplat.model.terrain import HEIGHT_M, Terrain
from graphplat.model.utility import Utility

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
    links: LinkTable
    own_antennas: Ints | None = None  # for each node; 0: the radio's
    own_channels: tuple[tuple[int, ...], ...] | None = None  # for each node; empty: the radio's 1, 2, …
    # For each node, each antenna's channels; empty where they are alike. The two fields above hold count and union.
    antenna_channels: tuple[tuple[tuple[int, ...], ...], ...] | None = None
    end_heights_m: Floats | None = None  # links × (sender, receiver), in place of the nodes' own, where those differ
    # The source's other columns, as object arrays of text, numbers, booleans and None.
    link_properties: dict[str, Texts] = field(default_factory=dict)
    node_properties: dict[str, Texts] = field(default_factory=dict)
    radio: Radio = field(default_factory=Radio)
    nodes_named: bool = True  # if not, the source had only positions, and n0, n1, … were made up for those
    name: str | None = None
    origin: Origin | None = None

    def __post_init__(self) -> None:
        counted = self.own_antennas is not None and bool(self.own_antennas.any())
        object.__setattr__(self, "radio", defaults.settled_radio(self.stated, self.radio, nodes_count_antennas=counted))

    @classmethod
    def from_ends(cls, senders_m: Floats, receivers_m: Floats, **more: Any) -> Network:
        """Links between positions in metres, where equal positions are one node. `more` are columns and fields."""
        count = len(senders_m)
        ends = np.stack([senders_m, receivers_m], axis=1).reshape(2 * count, -1).astype(float)
        first, node = distinct_rows(ends)
        columns = {name: more.pop(name) for name in more.keys() & COLUMNS}
        return cls(
            node_ids=numbered("n", len(first)),
            space=Space.flat(ends[first]),
            sender=node[0::2].copy(),
            receiver=node[1::2].copy(),
            links=LinkTable.of(count, **columns),
            **{"link_ids": numbered("l", count), "nodes_named": False, **more},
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

    def with_columns(self, **columns: Any) -> Network:
        return replace(self, links=self.links.with_columns(**columns))

    def subset(self, links: Ints) -> Network:
        """These links alone, in this order, on all of the nodes."""
        # What a link takes from the others is written out, since those may be left behind.
        shared = {name: self.of_cell(name) for name in ("frequency_mhz", "bandwidth_mhz") if name in self.links}
        shared |= defaults.shared_antennas(self)
        if self.radio.max_power_dbm is None and "power_dbm" in self.links and self.power_limited:
            shared["max_power_dbm"] = self.max_power_dbm
        return replace(
            self,
            links=self.links.with_columns(**shared).subset(links),
            link_properties={name: values[links] for name, values in self.link_properties.items()},
            end_heights_m=None if self.end_heights_m is None else self.end_heights_m[links],
            origin=self.origin and self.origin._replace(rows=self.origin.rows[links]),
            **{name: getattr(self, name)[links] for name in ("link_ids", "sender", "receiver")},
        )

    @cached_property
    def utility(self) -> Utility | None:
        """Where the rates are a curve, and not a table."""
        rates = self.radio.rates
        return Utility(rates, self.radio.snr_gap_db) if rates is not None and rates.is_curve else None

    def named_link(self, row: int) -> str:
        if self.origin is not None:
            return f"{self.origin.prefix} {self.origin.rows[row]} (link {self.link_ids[row]})"
        return f"Link {self.link_ids[row]} (number {row + 1:,} of {self.name or 'the network'})"

    @cached_property
    def propagation(self) -> Propagation:
        from graphplat.model.propagation.choice import propagation_of  # it loads Numba

        return propagation_of(self, self.frequency_mhz)

    @cached_property
    def stated(self) -> LinkTable:
        """The links' columns that count under the settings."""
        return defaults.in_force(self.links.with_columns(**defaults.shared_antennas(self)), self.radio)

    @property
    def has_antennas(self) -> bool:
        return defaults.has_antennas(self.stated, self.radio)

    @property
    def has_bands(self) -> bool:
        """Whether the links' own bands decide which of them interfere within a slot. Measured channels win."""
        return self.radio.propagation != POWER_LAW and not (self.radio.gains is not None and self.radio.gains.channels)

    @property
    def awaits_frequencies(self) -> bool:
        """Whether a link is new, so that it has no gains until it is assigned a frequency."""
        by_size = any(f"{end}_diameter_m" in self.stated for end in ENDS) or self.radio.diameter_m is not None
        return (self.radio.propagation != POWER_LAW or by_size) and bool(np.isnan(self.frequency_mhz).any())

    @property
    def models_unmeasured(self) -> bool:
        """Whether the model, and not one figure, gives the pairs that measured gains leave out."""
        by_link = self.radio.gains is not None and self.radio.gains.by_link
        return self.radio.propagation != POWER_LAW and self.space.has_distances and not by_link

    @property
    def isotropic(self) -> bool:
        """Whether gain depends on distance alone, as in the paper."""
        radio = self.radio
        plain = radio.propagation == POWER_LAW and (radio.isolation_db, radio.gains, radio.availability) == (None,) * 3
        return plain and not self.has_antennas and all(COLUMNS[name].keeps_metric for name in self.stated)

    @cached_property
    def assumed(self) -> tuple[str, ...]:
        """What a result rests on that neither the file nor a setting gave."""
        from graphplat.model.assumptions import assumptions

        return assumptions(self)

    @cached_property
    def weight(self) -> Floats:
        return self.links.filled("weight", COLUMNS["weight"].default)

    @cached_property
    def demand(self) -> Floats:
        return self.links.filled("demand", COLUMNS["demand"].default)

    @cached_property
    def frequency_mhz(self) -> Floats:
        """A link's own, or its cell's, or the radio's. NaN for a link that is new."""
        own_mhz = self.of_cell("frequency_mhz")
        return np.where(np.isnan(own_mhz), self.radio.frequency_mhz or np.nan, own_mhz)

    @cached_property
    def bandwidth_mhz(self) -> Floats:
        own_mhz = self.of_cell("bandwidth_mhz")
        return np.where(np.isnan(own_mhz), self.radio.bandwidth_mhz or DEFAULT_BANDWIDTH_MHZ, own_mhz)

    def noise_on_mw(self, links: Ints, bandwidth_mhz: Floats) -> Floats:
        """At these links' receivers, on bands of these widths. The two broadcast together.

        It is raised by `ref_loss_db`, so that it adds directly to power × `Propagation.gain`.
        """
        own_dbm = self.stated["noise_dbm"][links] + to_db(bandwidth_mhz / self.bandwidth_mhz[links])
        default_dbm = defaults.default_noise_dbm(self.stated, self.radio, links, bandwidth_mhz)
        return from_db(np.where(np.isnan(own_dbm), default_dbm, own_dbm) + self.radio.ref_loss_db)

    @cached_property
    def noise_mw(self) -> Floats:
        """By link, on its own band, with others' transmitters. Either every link has some, or none has."""
        links = np.arange(self.link_count)
        if self.radio.outside is None:
            return self.noise_on_mw(links, self.bandwidth_mhz)
        if not (self.noisy and self.has_bands):
            raise InputError("For a plan in slots, --outside needs links that have frequencies and noise.")
        from graphplat.model.propagation.outside import background_mw  # it loads Numba

        return background_mw(self, links, self.frequency_mhz[:, None], self.bandwidth_mhz[:, None])[:, 0]

    @cached_property
    def min_power_dbm(self) -> Floats:
        floor_dbm = -np.inf if self.radio.min_power_dbm is None else self.radio.min_power_dbm
        lowest_dbm = np.fmax(self.stated["min_power_dbm"], floor_dbm)
        if (crossed := lowest_dbm > self.max_power_dbm).any():
            row = int(crossed.argmax())
            raise InputError(
                f"{self.named_link(row)} has no power to send at: its lowest is {lowest_dbm[row]:g} dBm, and its "
                f"highest {self.max_power_dbm[row]:g} dBm."
            )
        return lowest_dbm

    @cached_property
    def max_power_dbm(self) -> Floats:
        """Either every link has a limit, or none has."""
        highest_dbm = self.stated.filled("max_power_dbm", defaults.default_max_power_dbm(self.stated, self.radio))
        return np.minimum(highest_dbm, np.inf if self.radio.max_power_dbm is None else self.radio.max_power_dbm)

    @cached_property
    def min_power_mw(self) -> Floats:
        return from_db(self.min_power_dbm)

    @cached_property
    def max_power_mw(self) -> Floats:
        return from_db(self.max_power_dbm)

    @cached_property
    def noisy(self) -> bool:
        return bool(self.noise_on_mw(np.arange(self.link_count), self.bandwidth_mhz).any())

    @cached_property
    def power_limited(self) -> bool:
        """Whether power levels matter, and not only their ratios. If not, scaling up meets any floor or noise."""
        return bool(np.isfinite(self.max_power_dbm).any() and (self.noisy or self.min_power_mw.any()))

    @cached_property
    def ends(self) -> Ends:
        heights_m = self.end_heights_m
        if self.terrain is not None and self._surveyed_sites is not None:
            heights_m = self.terrain.sites[self._surveyed_sites, HEIGHT_M]
        if heights_m is None:
            return Ends(self.space, self.sender, self.receiver)
        nodes, links = np.r_[self.sender, self.receiver], np.arange(self.link_count)
        return Ends(self.space.at_heights(nodes, heights_m.T.ravel()), links, links + len(links))

    @property
    def terrain(self) -> Terrain | None:
        """The radio's, where it counts: outdoors."""
        terrain = self.radio.terrain
        return terrain if isinstance(terrain, Terrain) and self.radio.propagation == OUTDOOR else None

    @property
    def sites(self) -> Ints:
        """links × (sender, receiver), as rows of the terrain's sites."""
        if self._surveyed_sites is None:
            raise InputError(
                "The terrain was read for other links, heights or another --k-factor. Give --terrain again."
            )
        return self._surveyed_sites

    @cached_property
    def _surveyed_sites(self) -> Ints | None:
        if self.terrain is None or self.space.geodetic is None:
            return None
        site, unsurveyed = sites.found_sites(self, self.terrain)
        return None if unsurveyed.any() else site

    @cached_property
    def length_m(self) -> Floats:
        """NaN where the nodes have no places."""
        return self.ends.space.distance_m(self.ends.sender, self.ends.receiver)

    @cached_property
    def beta(self) -> Floats:
        """Each link's SINR threshold, before any margin."""
        return self.links.filled("beta", self.radio.beta)

    @cached_property
    def effective_length_m(self) -> Floats:
        """While a link has no frequency there are no gains to read as distances, so the true lengths stand in."""
        if self.awaits_frequencies:
            return np.maximum(self.beta, 1.0) ** (1 / self.radio.alpha) * self.length_m
        return self.propagation.effective_length_m(np.arange(self.link_count), self.beta)

    @cached_property
    def antennas(self) -> Ints:
        """How many antennas each node has."""
        if self.radio.dedicated_radios:
            return np.bincount(transceivers.dedicated_stations(self).node, minlength=self.node_count).clip(min=1)
        if self.own_antennas is None:
            return np.full(self.node_count, self.radio.antennas, dtype=np.int64)
        return np.where(self.own_antennas > 0, self.own_antennas, self.radio.antennas).astype(np.int64)

    @cached_property
    def stations(self) -> transceivers.Stations:
        return transceivers.stations_of(self)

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
        if self.radio.gains is None or self.awaits_frequencies:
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

    def of_cell(self, name: str) -> Floats:
        """A column of the band, where a link that states none has that of its cell."""
        if name not in self.links or self.links.states(name).all():
            return self.links[name]
        from graphplat.model.assignment.cells import cells_of

        return cells_of(self).shared(self.links[name])

    def _channel_numbers(self, own: tuple[int, ...]) -> tuple[int, ...]:
        measured = () if self.radio.gains is None else self.radio.gains.channels
        return own or measured or tuple(range(1, self.radio.channels + 1))


def numbered(prefix: str, count: int) -> Texts:
    """Ids for records that came without any."""
    return np.array([f"{prefix}{row}" for row in range(count)], dtype=object)


def distinct_rows(rows: Floats) -> tuple[Ints, Ints]:
    """Where each distinct row first stands, and for every row which of them it is, in order of first appearance."""
    label: Any = np.zeros(len(rows))
    for axis in rows.T:  # hashing a pair of numbers as one is several times faster than sorting
        label = pd.factorize(label + 1j * axis)[0]
    return np.flatnonzero(np.diff(np.maximum.accumulate(label), prepend=-1)), label
