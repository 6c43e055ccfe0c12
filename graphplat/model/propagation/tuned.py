"""Gain between links whose frequencies are still to be chosen, or come from a plan."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from graphplat.model.arrays import Floats, Ints
from graphplat.model.decibels import from_db
from graphplat.model.propagation import kernels as column
from graphplat.model.propagation.base import Propagation
from graphplat.model.propagation.formulas import free_space_loss_db
from graphplat.model.propagation.modelled import Modelled

if TYPE_CHECKING:
    from graphplat.model.network import Network

UNMEASURED = -1


class Tunable:
    """A network's propagation before any overlap of bands, at whatever frequencies its links send on."""

    def __init__(self, network: Network, any_mhz: float) -> None:
        """`any_mhz` stands in for the frequencies that are not loaded. It is NaN if there are none to be had."""
        self._radio = network.radio
        if not self._radio.isotropic and self._radio.gains is None and not np.isnan(any_mhz):
            stand_in = replace(network.stated, frequency_mhz=np.full(network.link_count, any_mhz))
            network = replace(network, equipment=stand_in)
        self._base = network.propagation.before_overlap

    @property
    def by_frequency(self) -> bool:
        """Whether a sender's frequency changes any gain."""
        if not isinstance(self._base, Modelled):
            return False
        ends = self._base.kernel_form.ends
        sized = (ends[..., column.KIND] == column.DISH) & ~np.isnan(ends[..., column.SIZE])
        return self._radio.propagation == "free-space" or bool(sized.any())

    def at(self, frequency_mhz: Floats | float) -> Propagation:
        """With one frequency for all links, or one for each."""
        if not isinstance(self._base, Modelled) or np.isnan(frequency_mhz).all():
            return self._base
        bands = self._base.kernel_form.bands.copy()
        bands[:, column.CENTRE_MHZ] = frequency_mhz
        if self._radio.propagation == "free-space":
            bands[:, column.AT_ONE_METRE] = from_db(self._radio.ref_loss_db - free_space_loss_db(frequency_mhz))
        return Modelled(self._base.kernel_form._replace(bands=bands))


def as_tuned(network: Network, links: Ints, frequency_mhz: Floats) -> Propagation:
    """Before any overlap of bands, with these links on these frequencies. Either all are NaN, or none is."""
    every_mhz = np.full(network.link_count, frequency_mhz[0] if len(links) else 1.0)
    every_mhz[links] = frequency_mhz
    return Tunable(network, every_mhz[0]).at(every_mhz)


def gain_positions(network: Network, channel: Floats | Ints) -> Ints:
    """Where the propagation keeps the gains of these channel numbers, or UNMEASURED."""
    if network.radio.gains is None or not network.radio.gains.channels:
        return np.zeros(len(channel), dtype=np.int64)
    return np.where(np.isin(channel, network.channels), np.searchsorted(network.channels, channel), UNMEASURED)
