"""An assignment problem as arrays.

A tuning is what a cell is set to: a channel, and one of the ways to use it. A way is the half of a pair that the cell's
side 0 sends on, and the phases of those of its links that may choose. A band is what one link then sends on: a
frequency, a width and a phase. The search for margin takes each power as a share of the link's highest on its band.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import connected_components

from graphplat.model.arrays import Flags, Floats, Ints
from graphplat.model.assignment.halves import FREE, Sites
from graphplat.model.decibels import from_db, to_db

OUT = -1  # in place of a tuning or a band
# Margins beyond this stand for a clash, or for a link that hears nothing at all. So every sum stays finite.
EXTREME_DB = 250.0
CLASH = 1e100
APART, BESIDE = range(2)  # two radios: at two positions, or at one with no isolation stated
BAND = np.dtype([("frequency_mhz", float), ("bandwidth_mhz", float), ("channel", float), ("half", int), ("phase", int)])
_FAINTEST_NOISE = from_db(-EXTREME_DB - 100)  # of the weakest signal, in place of none
_BY_LINK_AND_BAND = ("own_gain", "threshold", "margin_from", "noise_mw", "least_mw", "top_mw")


@dataclass(frozen=True, eq=False, kw_only=True)
class Instance:
    """Links are numbered so that those of a cell, and within it those of a sending radio, follow each other."""

    row: Ints  # by link: its row in the network
    cell: Ints
    radio: Ints
    receiving_radio: Ints
    fixed_phase: Ints  # 0 where it has none
    sites: Sites

    halves: int
    ways: int
    staying: int  # the channel that stands for the loaded bands of cells outside the spectrum, or OUT
    band_of: Ints  # links × tunings
    usable: Flags  # links × tunings
    allowed: Flags  # cells × tunings
    is_change: Flags
    max_changes: int

    band: np.ndarray  # of BAND
    overlap: Floats  # (APART, BESIDE) × source's band × victim's band
    gain_band: Ints  # by band: the first with the same gains and highest powers
    band_gain: Callable[[int, Ints, Ints], Floats]  # of a band, from and to rows of the network
    # These are links × bands.
    own_gain: Floats  # 0 where the link cannot use the band
    threshold: Floats  # with rates, that of the lowest
    margin_from: Floats  # the link's own threshold, which is never more
    noise_mw: Floats  # with others' transmitters
    least_mw: Floats
    top_mw: Floats
    power_step: float  # a ratio, and 1 where powers are continuous

    @property
    def cell_count(self) -> int:
        return len(self.allowed)

    @property
    def channel_count(self) -> int:
        """Of the spectrum."""
        return len(self.tuning_channel) // self.ways - (self.staying != OUT)

    @cached_property
    def tuning_channel(self) -> Ints:
        return np.arange(self.allowed.shape[1]) // self.ways

    @cached_property
    def tuning_half(self) -> Ints:
        return np.arange(self.allowed.shape[1]) % self.ways // (self.ways // self.halves)

    @cached_property
    def side(self) -> Ints:
        """By link, and 0 throughout in unpaired spectrum."""
        return self.sites.side % self.halves

    @cached_property
    def cell_first(self) -> Ints:
        return np.searchsorted(self.cell, np.arange(self.cell_count + 1))

    @cached_property
    def radio_first(self) -> Ints:
        return np.searchsorted(self.radio, np.arange(self.radio[-1] + 2))

    @cached_property
    def band_group(self) -> Ints:
        """Bands of different groups never interfere, not even through others."""
        return connected_components(self.overlap[APART] > 0, directed=False)[1].astype(np.int64)

    @cached_property
    def signal(self) -> Floats:
        """links × bands: at the highest power, over the threshold."""
        return np.ascontiguousarray(self.own_gain * self.top_mw / self.threshold)

    @cached_property
    def noise(self) -> Floats:
        """links × bands, and never 0."""
        faintest = _FAINTEST_NOISE * self.signal.min(initial=1.0, where=self.signal > 0)
        return np.ascontiguousarray(np.maximum(self.noise_mw, faintest))

    @cached_property
    def least_power(self) -> Floats:
        """links × bands: as a share of the highest."""
        return np.ascontiguousarray(np.minimum(self.least_mw / self.top_mw, 1.0))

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

    @cached_property
    def stays(self) -> Flags:
        """By cell: whether it stays as loaded, outside the spectrum."""
        return np.any(self.allowed[:, self.tuning_channel == self.staying], axis=1)

    @property
    def limits_changes(self) -> bool:
        return self.max_changes < int(self.is_live.sum())

    @cached_property
    def choices(self) -> Flags:
        """`allowed`, without the changes if the cells that must change use up the limit."""
        spare = self.max_changes > self.forced_changes
        return self.allowed if spare else self.allowed & ~(self.is_change & self.can_keep[:, None])

    @cached_property
    def link_alone_db(self) -> Floats:
        """links × tunings: the margin with no interference."""
        return to_db(np.where(self.usable, np.take_along_axis(self.signal / self.noise, self.band_of, axis=1), 0.0))

    @cached_property
    def alone_db(self) -> Floats:
        """By cell: its margin on its best tuning, with no interference."""
        weakest_db = np.minimum.reduceat(self.link_alone_db, self.cell_first[:-1])
        return weakest_db.max(axis=1, initial=-np.inf, where=self.choices)

    @property
    def has_plan(self) -> bool:
        """Whatever its margin."""
        return bool(self.allowed.any(axis=1).all()) and self.forced_changes <= self.max_changes

    def path_gain(self, band: int, sources: Ints, victims: Ints) -> Floats:
        """Before any overlap, for links that broadcast together. It is 0 within a cell and between phases.

        Radios that stand BESIDE each other have a negative gain, whose size is that of their leakage.
        """
        gain = self.band_gain(int(self.gain_band[band]), self.row[sources], self.row[victims])
        apart = (self.cell[sources] == self.cell[victims]) | (
            self.fixed_phase[sources] + self.fixed_phase[victims] == 3
        )
        gain[apart] = 0.0
        return gain

    def gain(self, band: int, sources: Ints, victims: Ints) -> Floats:
        """As `path_gain`, at the sources' highest power."""
        gain = self.path_gain(band, sources, victims)
        gain *= self.top_mw[sources, band]
        return gain

    def in_band(self, gain: Floats, band: Ints | int, own: Ints) -> Floats:
        """What victims on the bands `own` take of these gains."""
        return np.maximum(gain * self.overlap[APART, band, own], -gain * self.overlap[BESIDE, band, own])

    def bands(self, tuning: Ints) -> Ints:
        """By link. It is OUT where the cell's tuning is."""
        own = tuning[self.cell]
        return np.where(own == OUT, OUT, self.band_of[np.arange(len(own)), own])

    def changes(self, tuning: Ints) -> int:
        return int(self.is_change[np.arange(len(tuning)), tuning].sum())

    def channels(self, tuning: Ints) -> Ints:
        """Those of the spectrum that are in use."""
        return np.setdiff1d(self.tuning_channel[tuning], [self.staying])

    def mixed_sites(self, tuning: Ints) -> Ints:
        own = tuning[self.cell]
        return self.sites.mixed(np.where(own == OUT, FREE, self.tuning_half[own] ^ self.side))

    def permits(self, tuning: Ints) -> bool:
        """Whether these tunings of all cells keep every limit."""
        return bool(
            (tuning != OUT).all()
            and self.allowed[np.arange(len(tuning)), tuning].all()
            and self.changes(tuning) <= self.max_changes
            and len(self.mixed_sites(tuning)) <= len(self.sites.forced)
        )

    def legal_part(self, tuning: Ints) -> Ints:
        """These tunings, with OUT for those that are not allowed and for the changes beyond the limit."""
        cells = np.arange(len(tuning))
        kept = (tuning != OUT) & self.allowed[cells, tuning]
        changed = kept & self.is_change[cells, tuning] & self.can_keep
        return np.where(kept & ~(changed & (np.cumsum(changed) > self.max_changes - self.forced_changes)), tuning, OUT)

    def on_channels(self, channels: Ints) -> Instance:
        return replace(self, allowed=self.allowed & np.isin(self.tuning_channel, np.r_[channels, self.staying]))

    def with_halves(self, like: Ints | None = None) -> Instance:
        """Cells that share sites are held to one half each, so that any one cell can move without mixing a site.

        They have the halves of the tunings `like`, or else those that ask for the fewest changes.
        """
        if not self.sites.is_tied.any():
            return self
        if like is None:
            cost = np.where(self.allowed, self.is_change, self.cell_count + 1)
            half = self.sites.cheapest_halves(np.array([cost[:, self.tuning_half == h].min(axis=1) for h in (0, 1)]).T)
        else:
            half = self.tuning_half[like]
        return replace(
            self, allowed=self.allowed & ((self.tuning_half == half[:, None]) | ~self.sites.is_tied[:, None])
        )

    def with_spare_channels(self, count: int) -> Instance:
        """With copies of the channel that the most cells can use, which overlap no other."""
        users = np.where(self.tuning_channel == self.staying, -1, self.allowed.sum(axis=0))
        like = np.flatnonzero(self.tuning_channel == self.tuning_channel[users.argmax()])
        copied, place = np.unique(self.band_of[:, like], return_inverse=True)
        bands = np.r_[np.arange(len(self.band)), np.tile(copied, count)]
        copy = np.r_[np.full(len(self.band), OUT), np.repeat(np.arange(count), len(copied))]
        tunings = np.r_[np.arange(len(self.tuning_channel)), np.tile(like, count)]
        firsts = len(self.band) + len(copied) * np.arange(count)
        return replace(
            self,
            band_of=np.hstack([self.band_of, *(first + place.reshape(-1, self.ways) for first in firsts)]),
            usable=self.usable[:, tunings],
            allowed=self.allowed[:, tunings],
            is_change=np.c_[self.is_change, np.repeat(self.is_live[:, None], count * self.ways, axis=1)],
            band=self.band[bands],
            overlap=np.where(copy[:, None] == copy, self.overlap[:, bands[:, None], bands], 0.0),
            gain_band=self.gain_band[bands],
            **{name: getattr(self, name)[:, bands] for name in _BY_LINK_AND_BAND},
        )
