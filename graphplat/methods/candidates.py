"""Every way that each link could transmit: link × channel × rate.

A node's antennas are interchangeable, so a search only counts how many are in use, and numbers them at the end.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from graphplat.model import physics
from graphplat.model.arrays import Flags, Floats, Ints, spans
from graphplat.model.network import Network
from graphplat.model.tolerances import ROUNDING_DB, TOLERANCE_DB

# The audit accepts a link alone that is this far short: once for its SINR, and once for its power.
_FORGIVEN_DB = 2 * TOLERANCE_DB - ROUNDING_DB
_JUST_CLOSES = 1 - 1e-13  # of full power; clear of rounding, and within ROUNDING_DB


@dataclass(frozen=True, eq=False)
class Candidates:
    """Sorted by link, then threshold, then channel. Each one can close when it has the air to itself."""

    network: Network
    link: Ints
    channel: Ints  # a position in `network.channels`
    beta: Floats  # before the margin
    rate: Floats
    _needs: dict[float, Floats] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, network: Network) -> Candidates:
        link, beta, rate = _reachable_levels(network)
        level, channel = np.nonzero(network.link_channels[link])
        return cls(network, link[level], np.ascontiguousarray(channel), beta[level], rate[level])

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
    def sender(self) -> Ints:
        return self.network.sender[self.link]

    @cached_property
    def receiver(self) -> Ints:
        return self.network.receiver[self.link]

    @property
    def need(self) -> Floats:
        """The power needed for each unit of interference and noise: margin × β ÷ the link's own gain."""
        return self.need_with(1.0)

    def need_with(self, room: float) -> Floats:
        """`need` × `room`, but never so much that a candidate fails alone."""
        if room not in self._needs:
            radio = self.network.radio
            need = radio.margin * self.beta / physics.path_gain(self.network.length_m[self.link], radio.alpha)
            most = _JUST_CLOSES * radio.max_power_mw / radio.noise_mw if radio.noise_mw else np.inf
            self._needs[room] = np.minimum(np.minimum(need, most) * room, most)
        return self._needs[room]

    @cached_property
    def least_need(self) -> Floats:
        """Each link's `need` at its lowest rate. A link with no candidate gets the smallest of all."""
        least = np.full(self.network.link_count, self.need.min(initial=np.inf))
        usable = self.best_rate > 0
        least[usable] = self.need[self.first[:-1][usable]]
        return least

    @cached_property
    def effective_length_m(self) -> Floats:
        return physics.effective_length(self.network.length_m[self.link], self.beta, self.network.radio.alpha)


def shortfall_db(network: Network, link: Ints, beta: Floats) -> Floats:
    """How far each link falls short of a threshold and the margin, alone and at full power."""
    radio = network.radio
    signal_mw = radio.max_power_mw * physics.path_gain(network.length_m[link], radio.alpha)
    return physics.to_db(radio.margin * beta * radio.noise_mw / signal_mw)


def rate_levels(network: Network) -> tuple[Ints, Floats, Floats]:
    """The link, threshold and rate of every level, by link and rising threshold. One that no table names has rate 1."""
    table, count = network.radio.rates, network.link_count
    by_link: dict[str | None, list[tuple[float, float]]] = {}
    for level in table.levels if table else ():
        by_link.setdefault(level.link, []).append((physics.from_db(level.sinr_db), level.rate))
    ladders = [by_link.pop(None, [(0.0, 1.0)])]
    ladder = np.zeros(count, dtype=np.int64)
    for link_id, steps in by_link.items():
        if link_id in network.link_row:
            ladder[network.link_row[link_id]] = len(ladders)
            ladders.append(steps)
    sizes = np.array([len(steps) for steps in ladders])
    beta, rate = np.array([step for steps in ladders for step in _rising(steps)]).T
    step = spans((np.cumsum(sizes) - sizes)[ladder], sizes[ladder])
    link = np.repeat(np.arange(count), sizes[ladder])
    return link, np.maximum(beta[step], network.beta[link]), rate[step]


def _rising(steps: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """By threshold, each with the best rate that its threshold allows."""
    beta, rate = np.array(sorted(steps)).T
    return list(zip(beta, np.maximum.accumulate(rate), strict=True))


def _reachable_levels(network: Network) -> tuple[Ints, Floats, Floats]:
    link, beta, rate = rate_levels(network)

    def repeats(values: Floats) -> Flags:
        return (link[1:] == link[:-1]) & (values[1:] == values[:-1])

    keep = (shortfall_db(network, link, beta) <= _FORGIVEN_DB) & np.r_[~repeats(beta), True][: len(link)]
    link, beta, rate = link[keep], beta[keep], rate[keep]
    keep = np.r_[True, ~repeats(rate)][: len(link)]
    return link[keep], beta[keep], rate[keep]
