"""Every way that each link could transmit: link × channel × rate, from a pool of radios at each end.

The radios of a pool are interchangeable, so a search only counts how many are in use, and numbers them at the end.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from graphplat.methods.rates.ladder import rounded_up_levels
from graphplat.model.arrays import Floats, Ints, spans
from graphplat.model.decibels import to_db
from graphplat.model.link_rates import level_beta, rate_ladders
from graphplat.model.network import Network
from graphplat.model.tolerances import ROUNDING_DB, TOLERANCE_DB

# The audit accepts a link alone that is this far short: once for its SINR, and once for its power.
_FORGIVEN_DB = 2 * TOLERANCE_DB - ROUNDING_DB
_JUST_CLOSES = 1 - 1e-13  # of full power; clear of rounding, and within ROUNDING_DB
_LEAST_SHARE = 1e-12  # of full power, for a link that neither noise nor a floor keeps from falling silent


@dataclass(frozen=True, eq=False)
class Candidates:
    """Sorted by link, then threshold, then channel. Each one can close when it has the air to itself."""

    network: Network
    link: Ints
    channel: Ints  # a position in `network.channels`
    beta: Floats  # before the margin
    rate: Floats
    sender_pool: Ints  # a row of `network.pools`
    receiver_pool: Ints
    _needs: dict[float, Floats] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, network: Network, *, round_up: bool = False) -> Candidates:
        """Only a caller that asks what its slots have `delivered` may have a utility's levels, which `round_up`."""
        utility = network.utility if round_up else None
        levels = rate_levels(network) if utility is None else rounded_up_levels(network, utility)
        link, channel, beta, rate = _reachable_levels(network, *levels)
        row, sender_pool = _pools_with(network, network.stations.sender[link], channel)
        again, receiver_pool = _pools_with(network, network.stations.receiver[link[row]], channel[row])
        row = row[again]
        return cls(network, link[row], channel[row], beta[row], rate[row], sender_pool[again], receiver_pool)

    def __len__(self) -> int:
        return len(self.link)

    @cached_property
    def first(self) -> Ints:
        """Link i has the candidates from first[i] up to first[i + 1]."""
        return np.searchsorted(self.link, np.arange(self.network.link_count + 1))

    @cached_property
    def best_rate(self) -> Floats:
        """Each link's highest rate, or 0 where it has no candidate."""
        best = np.zeros(self.network.link_count)
        np.maximum.at(best, self.link, self.rate)
        return best

    @cached_property
    def level(self) -> Ints:
        """How many lower thresholds its link has."""
        rises = np.cumsum(np.diff(self.beta, prepend=0.0) != 0)
        return rises - rises[self.first[self.link]]

    @property
    def pool_size(self) -> Ints:
        return self.network.pools.size

    @property
    def need(self) -> Floats:
        """The power needed for each unit of interference and noise: margin × β ÷ the link's own gain."""
        return self.need_with(1.0)

    def need_with(self, room: float) -> Floats:
        """`need` × `room`, but never so much that a candidate fails alone."""
        if room not in self._needs:
            need = self.network.radio.margin * self.beta / self.network.propagation.own_gain(self.link, self.channel)
            self._needs[room] = closing_need(self.network, self.link, need, room)
        return self._needs[room]

    # Unless the network is `power_limited`, all powers can be scaled up past any noise or floor at the end. A method
    # then works with ratios: these three are 0, 0 and 1.

    @cached_property
    def noise_mw(self) -> Floats:
        return self.network.noise_mw[self.link] if self.network.power_limited else np.zeros(len(self))

    @cached_property
    def floor_mw(self) -> Floats:
        if not self.network.power_limited:
            return np.zeros(len(self))
        floor_mw = self.network.min_power_mw[self.link]
        return floor_mw if self.network.noisy else np.where(floor_mw > 0, floor_mw, _LEAST_SHARE * self.ceiling_mw)

    @cached_property
    def ceiling_mw(self) -> Floats:
        return self.network.max_power_mw[self.link] if self.network.power_limited else np.ones(len(self))

    @cached_property
    def least_need(self) -> Floats:
        """Each link's lowest `need`. A link with no candidate gets the smallest of all."""
        least = np.full(self.network.link_count, self.need.min(initial=np.inf))
        usable = self.best_rate > 0
        least[usable] = np.minimum.reduceat(self.need, self.first[:-1][usable])
        return least

    @cached_property
    def effective_length_m(self) -> Floats:
        return self.network.propagation.effective_length_m(self.link, self.beta)


def closing_need(network: Network, link: Ints, need: Floats, room: float) -> Floats:
    """`need` × `room`, but no more than these links can meet alone at full power."""
    most = _JUST_CLOSES * network.max_power_mw[link] / network.noise_mw[link] if network.noisy else np.inf
    return np.minimum(np.minimum(need, most) * room, most)


def shortfall_db(network: Network, link: Ints, channel: Ints, beta: Floats) -> Floats:
    """How far each link falls short of a threshold and the margin, alone and at full power."""
    gain, wanted_mw = network.propagation.own_gain(link, channel), network.radio.margin * beta * network.noise_mw[link]
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(gain > 0, to_db(wanted_mw / (network.max_power_mw[link] * gain)), np.inf)


def rate_levels(network: Network) -> tuple[Ints, Floats, Floats]:
    """The link, threshold and rate of every level, by link and rising threshold. Each has the best rate it allows."""
    ladders, ladder = rate_ladders(network, network.radio.rates)
    sizes = np.array([len(levels) for levels in ladders])
    level_db = np.concatenate([levels[:, 0] for levels in ladders])
    rate = np.concatenate([np.maximum.accumulate(levels[:, 1]) for levels in ladders])
    step = spans((np.cumsum(sizes) - sizes)[ladder], sizes[ladder])
    link = np.repeat(np.arange(network.link_count), sizes[ladder])
    return link, level_beta(network, link, level_db[step]), rate[step]


def _reachable_levels(network: Network, link: Ints, beta: Floats, rate: Floats) -> tuple[Ints, Ints, Floats, Floats]:
    """With their channels. Of levels with one threshold the last is kept, and of those with one rate the first."""
    keep = np.r_[(link[1:] != link[:-1]) | (beta[1:] != beta[:-1]), True][: len(link)]
    link, beta, rate = link[keep], beta[keep], rate[keep]
    keep = np.r_[True, (link[1:] != link[:-1]) | (rate[1:] != rate[:-1])][: len(link)]
    level, channel = np.nonzero(network.link_channels[link] & keep[:, None])
    closes = shortfall_db(network, link[level], channel, beta[level]) <= _FORGIVEN_DB
    return link[level[closes]], channel[closes], beta[level[closes]], rate[level[closes]]


def _pools_with(network: Network, station: Ints, channel: Ints) -> tuple[Ints, Ints]:
    """Each position, once for every pool of its station that has its channel, and those pools."""
    pools = network.pools
    if pools.channels is None:
        return np.arange(len(station)), station
    counts = np.diff(pools.first)[station]
    row, pool = np.repeat(np.arange(len(station)), counts), spans(pools.first[station], counts)
    has = pools.channels[pool, channel[row]]
    return row[has], pool[has]
