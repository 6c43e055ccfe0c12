"""What a plan must keep to be deployed: the licence, each radio's own range, and what is locked."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from graphplat.errors import unknown_name
from graphplat.model.arrays import Flags, Floats, Ints
from graphplat.model.assignment.cells import Cells
from graphplat.model.assignment.spectrum import SAME_MHZ, Spectrum
from graphplat.model.assignment.tuning import fixed_phases, loaded_channels, refuse, stated_widths_mhz
from graphplat.model.decibels import to_db
from graphplat.model.network import Network
from graphplat.model.propagation import kernels as column
from graphplat.model.propagation.antennas import Antennas
from graphplat.model.propagation.itu.f699 import dish_peak

RETUNING_SHARE = 0.15  # of its loaded frequency: how far a radio that states no range may move


class Limits:
    """Arrays are by link of the network, with NaN where nothing is loaded."""

    def __init__(self, network: Network, cells: Cells, spectrum: Spectrum | None, lock: Sequence[str] = ()) -> None:
        self.network, self.cells, self.spectrum, self.lock = network, cells, spectrum, tuple(lock)
        links, every = network.links, np.arange(network.link_count)
        self.loaded_channel = cells.shared(loaded_channels(network))
        self.loaded_mhz = cells.shared(links["frequency_mhz"])
        self.loaded_dbm: Floats = links["power_dbm"]
        self.is_live = ~(np.isnan(self.loaded_mhz) & np.isnan(self.loaded_channel))

        by_name = np.isin(cells.of_link, [cell_named(network, cells, name) for name in lock])
        channel_locked = by_name | np.isin(links["locked"], ("channel", "both"))
        power_locked = np.isin(links["locked"], ("power", "both"))
        refuse(network, every, channel_locked & ~self.is_live, "is locked, but has no frequency or channel to keep.")
        refuse(network, every, power_locked & np.isnan(self.loaded_dbm), "has its power locked, but no power_dbm.")
        self.channel_locked = self._in_any_of_cell(channel_locked)
        self._power_locked = power_locked | by_name

        reach_mhz = np.nan if network.radio.ideal else RETUNING_SHARE * self.loaded_mhz
        self.lowest_mhz = np.nan_to_num(network.stated.filled("min_frequency_mhz", self.loaded_mhz - reach_mhz))
        highest_mhz = network.stated.filled("max_frequency_mhz", self.loaded_mhz + reach_mhz)
        self.highest_mhz = np.nan_to_num(highest_mhz, nan=np.inf)
        self.widest_mhz: Floats = network.stated.filled("max_bandwidth_mhz", np.inf)
        crossed = network.stated["min_frequency_mhz"] > network.stated["max_frequency_mhz"]
        refuse(network, every, crossed, "has a min_frequency_mhz above its max_frequency_mhz.")

    @cached_property
    def as_loaded(self) -> Flags:
        """links × bands of the spectrum: whether the band is the loaded one. All are, for a new link."""
        assert self.spectrum is not None
        stated_mhz = stated_widths_mhz(self.network, self.cells)
        matches = self.spectrum.matches(self.loaded_channel, self.loaded_mhz, stated_mhz)
        # Of bands with one centre, a link that states no width has the one nearest to the usual width.
        off_mhz = np.where(matches, np.abs(self.spectrum.bandwidth_mhz - self.network.bandwidth_mhz[:, None]), np.inf)
        return (matches & (off_mhz == off_mhz.min(axis=1, keepdims=True))) | ~self.is_live[:, None]

    @cached_property
    def loaded_width_mhz(self) -> Floats:
        """As stated, or else that of its band in the spectrum, or else the default."""
        width_mhz = self.network.bandwidth_mhz
        if self.spectrum is not None:
            listed_mhz = self.spectrum.bandwidth_mhz[self.as_loaded.argmax(axis=1)]
            width_mhz = np.where(self.as_loaded.any(axis=1), listed_mhz, width_mhz)
        return np.where(self.is_live, width_mhz, np.nan)

    @cached_property
    def tunable(self) -> Flags:
        """links × bands of the spectrum: those within the radio's range that no lock forbids."""
        assert self.spectrum is not None
        frequency_mhz, width_mhz = self.spectrum.frequency_mhz, self.spectrum.bandwidth_mhz
        return (
            (frequency_mhz >= self.lowest_mhz[:, None] - SAME_MHZ)
            & (frequency_mhz <= self.highest_mhz[:, None] + SAME_MHZ)
            & (width_mhz <= self.widest_mhz[:, None] + SAME_MHZ)
            & (self.as_loaded | ~self.channel_locked[:, None])
        )

    @cached_property
    def stays(self) -> Flags:
        """Whether its cell has a loaded frequency and can tune to no channel of the spectrum."""
        if self.spectrum is None:
            return np.zeros(self.network.link_count, bool)
        bands = np.arange(len(self.spectrum.frequency_mhz)) ^ (self.cells.side * self.spectrum.paired)[:, None]
        by_link = pd.DataFrame(np.take_along_axis(self.tunable, bands, axis=1))
        can_tune = by_link.groupby(self.cells.of_link).all().to_numpy().any(axis=1)
        return ~can_tune[self.cells.of_link] & ~np.isnan(self.loaded_mhz)

    @cached_property
    def power_locked(self) -> Flags:
        return (self._power_locked | self.stays) & ~np.isnan(self.loaded_dbm)

    @cached_property
    def phase(self) -> Floats:
        """NaN where a plan chooses it."""
        if not self.network.radio.synchronised:
            return np.zeros(self.network.link_count)
        return fixed_phases(self.network, self.cells)

    def licensed_dbm(self, links: Ints, max_eirp_dbm: Floats, frequency_mhz: Floats) -> Floats:
        """The power at which each of these senders has this EIRP. The arguments broadcast to links × any number."""
        if np.isinf(max_eirp_dbm).all():
            return max_eirp_dbm
        antenna = np.zeros((self.network.link_count, column.END_COLUMNS))
        Antennas(self.network, "sender").size(antenna, np.full(len(antenna), np.nanmax(frequency_mhz)))
        antenna = antenna[links]
        peak = antenna[:, [column.PEAK]]
        peak = np.where(np.isnan(peak), dish_peak(antenna[:, [column.SIZE]] * frequency_mhz), peak)
        return max_eirp_dbm - to_db(peak) + self.network.stated.filled("sender_feeder_db", 0.0)[links, None]

    @property
    def assumed(self) -> tuple[str, ...]:
        """The default range of tuning, where it rules out a channel."""
        if (
            self.spectrum is None
            or "min_frequency_mhz" in self.network.stated
            or "max_frequency_mhz" in self.network.stated
        ):
            return ()
        frequency_mhz = self.spectrum.frequency_mhz
        binds = (frequency_mhz.min() < self.lowest_mhz) | (frequency_mhz.max() > self.highest_mhz)
        return (f"radios tune within {RETUNING_SHARE:.0%}",) if binds.any() else ()

    def _in_any_of_cell(self, flags: Flags) -> Flags:
        return np.isin(self.cells.of_link, self.cells.of_link[flags])


def cell_named(network: Network, cells: Cells, name: str) -> int:
    """By its name, where a hyphen does for the dash, or by the id of one of its links."""
    typed: Ints = np.flatnonzero([name in (own, own.replace("–", "-")) for own in cells.names])
    if len(typed):
        return int(typed[0])
    if name in network.link_row:
        return int(cells.of_link[network.link_row[name]])
    raise unknown_name("cell", str(name), cells.names)
