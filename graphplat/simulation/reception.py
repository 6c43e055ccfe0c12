"""Which transmissions of a slot get through: by the audit's own sums, or under fading by chance."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from graphplat import progress
from graphplat.model.arrays import Flags, Floats, Ints, groups
from graphplat.model.audit.sinr import Sent, channel_sinr_db
from graphplat.model.decibels import to_db
from graphplat.model.fading.loads import Loads, loads_on_channel
from graphplat.model.fading.rayleigh import rayleigh_outage
from graphplat.model.fading.records import Fading
from graphplat.model.fading.sampling import holds_once
from graphplat.model.network import Network
from graphplat.model.propagation.base import Propagation
from graphplat.model.propagation.kernels import KernelForm
from graphplat.model.tolerances import TOLERANCE_DB

_MOST_TABLE_ENTRIES = 1 << 22  # channels × links × links


@dataclass(eq=False)
class Transmissions:
    """Those of one slot. A policy that returns the same object again is spared a second check."""

    link: Ints
    channel: Ints  # a position in `network.channels`
    power_dbm: Floats
    beta: Floats  # before the margin
    rate: Floats
    sound: Flags  # whether it has a radio at each end to itself, a power within their limits and a rate that exists
    outage: Floats | None = None  # the chance that it fails, once known

    def only(self, rows: Flags | Ints) -> Transmissions:
        """With the others silent, their outage is to be found again."""
        columns: tuple[Any, ...] = (self.link, self.channel, self.power_dbm, self.beta, self.rate, self.sound)
        return Transmissions(*(column[rows] for column in columns))


SILENCE = Transmissions(*(np.empty(0, kind) for kind in (np.int64, np.int64, float, float, float, bool, float)))


class Receivers:
    """Without fading a transmission needs its threshold and the radio's margin. Fading may use up that margin."""

    def __init__(self, network: Network, fading: Fading) -> None:
        self._network, self._radio, self.fading = network, network.radio, fading

    def received(self, sent: Transmissions, rng: np.random.Generator) -> Flags:
        if sent.outage is None and self.fading.shadowing_db > 0:
            holds = np.zeros(len(sent.link), dtype=bool)
            for loads in self._loads(sent):
                holds[loads.rows] = holds_once(loads, self.fading, rng)
            return holds & sent.sound
        if sent.outage is None:
            sent.outage = np.where(sent.sound, self._outage(sent), 1.0)
        return rng.random(len(sent.link)) >= sent.outage if self.fading.fades else sent.outage == 0

    @cached_property
    def _visited(self) -> list[list[tuple[Propagation, int]]]:
        """By channel. An outage under fading is that of the data alone, as in the audit."""
        propagation = self._network.propagation
        visit = propagation.data_channels if self.fading.fades else propagation.visited
        visited = [visit(channel) for channel in range(len(self._network.channels))]
        gains = visited[0][0][0]
        if gains.channel_count * gains.link_count**2 <= _MOST_TABLE_ENTRIES:
            gains = _GainTable(gains)
        return [[(gains, at) for _, at in channels] for channels in visited]

    def _outage(self, sent: Transmissions) -> Floats:
        outage = np.empty(len(sent.link))
        if self.fading.rayleigh:
            for loads in self._loads(sent):
                outage[loads.rows] = rayleigh_outage(loads)
            return outage
        threshold_db = to_db(sent.beta) + self._radio.margin_db
        for rows in groups(sent.channel):
            sending = Sent(sent.link[rows], sent.power_dbm[rows], threshold_db[rows])
            sinr_db = channel_sinr_db(self._network, self._visited[sent.channel[rows[0]]], sending, progress.Stage(""))
            outage[rows] = sinr_db < threshold_db[rows] - TOLERANCE_DB
        return outage

    def _loads(self, sent: Transmissions) -> Iterator[Loads]:
        for rows in groups(sent.channel):
            sending = sent.link[rows], sent.power_dbm[rows], sent.beta[rows]
            for loads in loads_on_channel(self._visited[sent.channel[rows[0]]], *sending, self._network.noise_mw):
                yield loads._replace(rows=rows[loads.rows])


class _GainTable(Propagation):
    """Every gain of an additive propagation, worked out once for all slots."""

    def __init__(self, source: Propagation) -> None:
        super().__init__(source.link_count, source.alpha)
        links, self._source, self.channel_count = np.arange(source.link_count), source, source.channel_count
        self._table = np.array([source.gain(links, links[:, None], at) for at in range(source.channel_count)])

    @property
    def kernel_form(self) -> KernelForm:
        return self._source.kernel_form

    def gain(self, sources: Ints, victims: Ints, channel: int = 0) -> Floats:
        return self._table[channel % self.channel_count].take(victims * self.link_count + sources)
