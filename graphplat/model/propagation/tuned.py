"""Gain between links whose frequencies are still to be chosen, or come from a plan."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from graphplat.model.arrays import Floats, Ints
from graphplat.model.propagation.base import Propagation
from graphplat.model.propagation.choice import propagation_of
from graphplat.model.radio import POWER_LAW

if TYPE_CHECKING:
    from graphplat.model.network import Network

UNMEASURED = -1
_MID_BAND_MHZ = 30_000.0  # for links whose gains nothing reads; every dish is a reflector there


class Tunable:
    """A network's propagation before any overlap of bands, at whatever frequencies its links send on."""

    def __init__(self, network: Network, any_mhz: float) -> None:
        """`any_mhz` serves where no gain depends on the frequency. It is NaN if there is none to be had."""
        self._network, self._any_mhz = network, any_mhz

    @cached_property
    def by_frequency(self) -> bool:
        """Whether a sender's frequency may change any gain."""
        network = self._network
        if network.radio.availability is not None:
            return True
        if network.radio.gains is not None:
            return network.models_unmeasured
        return network.radio.propagation != POWER_LAW or network.has_antennas

    def at(self, frequency_mhz: Floats | float) -> Propagation:
        """With one frequency for all links, or one for each."""
        return self._at(frequency_mhz) if self.by_frequency else self._at_any

    @cached_property
    def _at_any(self) -> Propagation:
        return self._at(self._any_mhz)

    def _at(self, frequency_mhz: Floats | float) -> Propagation:
        every_mhz = np.full(self._network.link_count, frequency_mhz, dtype=float)
        return propagation_of(self._network, every_mhz).before_overlap


def as_tuned(network: Network, links: Ints, frequency_mhz: Floats) -> Propagation:
    """Before any overlap of bands, with these links on these frequencies. Either all are NaN, or none is."""
    return propagation_of(network, frequencies_as_tuned(network, links, frequency_mhz)).before_overlap


def frequencies_as_tuned(network: Network, links: Ints, frequency_mhz: Floats) -> Floats:
    """By link of the network. The others are silent, and get any frequency that is valid."""
    every_mhz = np.full(network.link_count, frequency_mhz[0] if len(links) else _MID_BAND_MHZ)
    every_mhz[links] = frequency_mhz
    return every_mhz


def check_antennas(network: Network) -> None:
    """Refuse at once what would stop every solve, such as a dish with no size. A link need have no frequency yet."""
    if not network.isotropic:
        propagation_of(network, np.nan_to_num(network.frequency_mhz, nan=_MID_BAND_MHZ))


def gain_positions(network: Network, channel: Floats | Ints) -> Ints:
    """Where the propagation keeps the gains of these channel numbers, or UNMEASURED."""
    if network.radio.gains is None or not network.radio.gains.channels:
        return np.zeros(len(channel), dtype=np.int64)
    return np.where(np.isin(channel, network.channels), np.searchsorted(network.channels, channel), UNMEASURED)
