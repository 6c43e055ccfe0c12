"""An assignment problem as arrays.

A tuning is what a cell is set to: a channel and, in paired spectrum, which half its first link sends on. Tunings are
numbered as bands are, so a link's band is its cell's tuning XOR its side. Powers are shares of the highest.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from scipy.linalg import block_diag
from scipy.sparse.csgraph import connected_components

from graphplat.model.arrays import Flags, Floats, Ints
from graphplat.model.assignment.cells import Cells
from graphplat.model.assignment.spectrum import Spectrum, overlap
from graphplat.model.assignment.tuning import kept_bands
from graphplat.model.decibels import from_db, to_db
from graphplat.model.network import Network
from graphplat.model.propagation.tuned import UNMEASURED, Tunable, gain_positions

# Margins beyond this stand for a clash, or for a link that hears nothing at all. So every sum stays finite.
EXTREME_DB = 250.0
CLASH = 1e100
_FAINTEST_NOISE = from_db(-EXTREME_DB - 100)  # of the weakest signal, in place of none
_CACHED_BANDS = 64


@dataclass(frozen=True, eq=False, kw_only=True)
class Instance:
    """Links are numbered so that those of a cell, and within it those of a sending radio, follow each other."""

    row: Ints  # by link: its row in the network
    cell: Ints
    radio: Ints
    side: Ints  # 0 throughout in unpaired spectrum
    halves: int
    overlap: Floats  # source's band × victim's band
    gain_band: Ints  # by band: the first with the same gains
    band_gain: Callable[[int, Ints, Ints], Floats]  # of a band, from and to rows of the network
    signal: Floats  # links × bands: own gain over threshold, and 0 where the link cannot use the band
    noise: float  # over the highest power
    least_power: float
    allowed: Flags  # cells × tunings
    is_change: Flags  # cells × tunings
    max_changes: int

    @classmethod
    def of(cls, network: Network, cells: Cells, spectrum: Spectrum, links: Ints, max_changes: int | None) -> Instance:
        """`cells` are those among `links`. The radio has a highest power."""
        order = np.lexsort((cells.sending_radio, cells.of_link))
        row, cell, radio = links[order], cells.of_link[order], network.radio
        side = cells.side[order] * spectrum.paired
        tunable, position = Tunable(network, spectrum.frequency_mhz[0]), gain_positions(network, spectrum.band_channel)
        at = lru_cache(_CACHED_BANDS)(lambda band: tunable.at(spectrum.frequency_mhz[band]))

        def band_gain(band: int, sources: Ints, victims: Ints) -> Floats:
            return at(band).gain(sources, victims, max(position[band], 0))

        kinds = spectrum.frequency_mhz if tunable.by_frequency else position
        _, first_alike, kind = np.unique(kinds, return_index=True, return_inverse=True)
        own = np.array([band_gain(band, row, row) for band in first_alike]).T[:, kind]
        signal = own * (position != UNMEASURED) * _listed(network, spectrum)[row] / network.beta[row, None]

        def throughout_cell(by_band: Flags) -> Flags:
            by_tuning = np.take_along_axis(by_band, np.arange(len(kind)) ^ side[:, None], axis=1)
            return np.logical_and.reduceat(by_tuning, np.flatnonzero(np.diff(cell, prepend=-1)))

        bands = spectrum.frequency_mhz, spectrum.bandwidth_mhz
        return cls(
            row=row,
            cell=cell,
            radio=np.cumsum(np.diff(cells.sending_radio[order], prepend=-1) != 0) - 1,
            side=side,
            halves=spectrum.halves,
            overlap=overlap(bands[0][:, None], bands[1][:, None], *bands),
            gain_band=first_alike[kind],
            band_gain=band_gain,
            signal=signal,
            noise=radio.noise_mw / radio.max_power_mw or _FAINTEST_NOISE * signal.min(initial=1.0, where=signal > 0),
            least_power=radio.min_power_mw / radio.max_power_mw,
            allowed=throughout_cell(signal > 0) & (cells.two_sided | (not spectrum.paired))[:, None],
            is_change=~throughout_cell(kept_bands(network, spectrum)[row]),
            max_changes=len(cells) if max_changes is None else min(max_changes, len(cells)),
        )

    @property
    def cell_count(self) -> int:
        return len(self.allowed)

    @property
    def channel_count(self) -> int:
        return len(self.overlap) // self.halves

    @cached_property
    def cell_first(self) -> Ints:
        return np.searchsorted(self.cell, np.arange(self.cell_count + 1))

    @cached_property
    def radio_first(self) -> Ints:
        return np.searchsorted(self.radio, np.arange(self.radio[-1] + 2))

    @cached_property
    def band_group(self) -> Ints:
        """Bands of different groups never interfere, not even through others."""
        return connected_components(self.overlap > 0, directed=False)[1].astype(np.int64)

    @cached_property
    def can_keep(self) -> Flags:
        """By cell: whether some tuning is no change, as all are for a new cell."""
        return np.any(self.allowed & ~self.is_change, axis=1)

    @property
    def forced_changes(self) -> int:
        return int(np.sum(~self.can_keep))

    @cached_property
    def is_live(self) -> Flags:
        return np.any(self.is_change, axis=1)

    @property
    def limits_changes(self) -> bool:
        return self.max_changes < int(self.is_live.sum())

    @cached_property
    def choices(self) -> Flags:
        """`allowed`, without the changes if the cells that must change use up the limit."""
        spare = self.max_changes > self.forced_changes
        return self.allowed if spare else self.allowed & ~(self.is_change & self.can_keep[:, None])

    @cached_property
    def alone_db(self) -> Floats:
        """By cell: its margin on its best tuning, with no interference."""
        signal = np.take_along_axis(self.signal, np.arange(len(self.overlap)) ^ self.side[:, None], axis=1)
        weakest = np.minimum.reduceat(signal, self.cell_first[:-1])
        return to_db((weakest * self.choices).max(axis=1) / self.noise)

    def gain(self, band: int, sources: Ints, victims: Ints) -> Floats:
        """sources × victims, before any overlap. It is 0 within a cell."""
        gain = self.band_gain(int(self.gain_band[band]), self.row[sources, None], self.row[victims])
        gain[self.cell[sources, None] == self.cell[victims]] = 0.0
        return np.minimum(gain, CLASH, out=gain)

    def bands(self, tuning: Ints) -> Ints:
        """By link. It is negative where the cell's tuning is."""
        return tuning[self.cell] ^ self.side

    def changes(self, tuning: Ints) -> int:
        return int(self.is_change[np.arange(len(tuning)), tuning].sum())

    def channels(self, tuning: Ints) -> Ints:
        return np.unique(tuning // self.halves)

    def on_channels(self, channels: Ints) -> Instance:
        return replace(self, allowed=self.allowed & np.isin(np.arange(len(self.overlap)) // self.halves, channels))

    @property
    def has_plan(self) -> bool:
        """Whatever its margin."""
        return bool(self.allowed.any(axis=1).all()) and self.forced_changes <= self.max_changes

    def with_spare_channels(self, count: int) -> Instance:
        """With copies of the channel that the most cells can use, which overlap nothing."""
        like = self.allowed.sum(axis=0).argmax() // self.halves * self.halves
        bands = np.r_[np.arange(len(self.overlap)), np.tile(like + np.arange(self.halves), count)]
        spare = count * self.halves
        return replace(
            self,
            overlap=block_diag(self.overlap, np.eye(spare)),
            gain_band=self.gain_band[bands],
            signal=self.signal[:, bands].copy(),
            allowed=self.allowed[:, bands].copy(),
            is_change=np.c_[self.is_change, np.repeat(self.is_live[:, None], spare, axis=1)],
        )


def _listed(network: Network, spectrum: Spectrum) -> Flags:
    """links × bands: whether both nodes have the channel. One that lists none has them all."""
    lists = network.own_channels or ((),) * network.node_count
    rows = {own: np.isin(spectrum.band_channel, own or spectrum.numbers) for own in set(lists)}
    has = np.array([rows[own] for own in lists])
    return has[network.sender] & has[network.receiver]
