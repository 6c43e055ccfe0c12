"""From a network, its spectrum and its limits to an `Instance`."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

import numpy as np
import pandas as pd

from graphplat.errors import InputError
from graphplat.methods.assign.couplings import equal_rows
from graphplat.methods.assign.instance import BAND, CLASH, OUT, Instance
from graphplat.model.arrays import Flags, Floats, Ints
from graphplat.model.assignment.airtime import thresholds
from graphplat.model.assignment.halves import Sites
from graphplat.model.assignment.limits import Limits
from graphplat.model.assignment.spectrum import EIRP_LIMITS, SAME_MHZ, Spectrum
from graphplat.model.assignment.tuning import refuse
from graphplat.model.decibels import from_db
from graphplat.model.fields import NONE
from graphplat.model.network import Network
from graphplat.model.propagation.bands import band_shares, leakage_isolation
from graphplat.model.propagation.outside import background_mw
from graphplat.model.propagation.tuned import UNMEASURED, Tunable, gain_positions
from graphplat.model.tolerances import ROUNDING_DB

# The phases that a hop's two sides can have. Only for traffic can it pay to send at any time.
_PHASES = np.array([(1, 2), (2, 1), (0, 0)])
_CACHED_BANDS = 64


def build_instance(limits: Limits, links: Ints, *, max_changes: int | None, keep_widths: bool) -> Instance:
    """For these links of a network that has a highest power."""
    network, spectrum, cells = limits.network, limits.spectrum, limits.cells
    assert spectrum is not None
    row = links[np.lexsort((limits.phase[links], cells.sending_radio[links], cells.of_link[links]))]
    cell = np.unique(cells.of_link[row], return_inverse=True)[1]
    cell_first = np.flatnonzero(np.diff(cell, prepend=-1))

    def throughout_cell(flags: Flags) -> Flags:
        return np.logical_and.reduceat(flags, cell_first)

    tunings = _Tunings(limits, row, phasings=2 if keep_widths else 3)
    usable = tunings.usable & (cells.two_sided[cells.of_link[row]] | (not spectrum.paired) | limits.stays[row])[:, None]
    usable &= tunings.first_phasing | ~throughout_cell(~np.isnan(limits.phase[row]))[cell, None]
    position = gain_positions(network, tunings.band["channel"])
    least_dbm, top_dbm = _power_limits(limits, row, tunings.band, tunings.max_eirp_dbm)
    usable &= tunings.by_tuning((least_dbm <= top_dbm + ROUNDING_DB) & (position != UNMEASURED))
    if keep_widths:
        off_mhz = tunings.band["bandwidth_mhz"][tunings.band_of] - limits.loaded_width_mhz[row, None]
        same_width = usable & ~(np.abs(off_mhz) > SAME_MHZ)
        usable = np.where(throughout_cell(same_width).max(axis=1)[cell, None], same_width, usable)

    # Only the bands that some link can use are kept.
    used = np.unique(tunings.band_of[usable] if usable.any() else tunings.band_of)
    band, band_of = tunings.band[used], np.where(usable, np.searchsorted(used, tunings.band_of), 0)
    least_dbm, top_dbm, position = least_dbm[:, used], top_dbm[:, used], position[used]
    can_use = np.zeros(top_dbm.shape, bool)
    can_use[np.nonzero(usable)[0], band_of[usable]] = True

    tunable = Tunable(network, band["frequency_mhz"][0])
    band_gain = _band_gain(network, tunable, band["frequency_mhz"], position)
    kinds = np.c_[band["frequency_mhz"] if tunable.by_frequency else position, position, top_dbm.T]
    first_alike, kind = equal_rows(kinds)
    own_gain = np.where(can_use, np.array([band_gain(one, row, row) for one in first_alike]).T[:, kind], 0.0)
    usable &= np.take_along_axis(own_gain > 0, band_of, axis=1)
    link, on = np.nonzero(can_use)
    margin_from, threshold = np.ones(can_use.shape), np.ones(can_use.shape)
    _require_rates(limits, row[link], band[on])
    margin_from[link, on], threshold[link, on] = thresholds(network, row[link], band["bandwidth_mhz"][on])
    frequency_mhz, width_mhz = band["frequency_mhz"][None], band["bandwidth_mhz"][None]
    return Instance(
        row=row,
        cell=cell,
        radio=np.cumsum(np.diff(cells.sending_radio[row], prepend=-1) != 0) - 1,
        receiving_radio=cells.receiving_radio[row],
        fixed_phase=np.nan_to_num(limits.phase[row]).astype(np.int64),
        sites=Sites.of(limits, row),
        halves=spectrum.halves,
        ways=tunings.ways,
        staying=tunings.staying,
        band_of=np.ascontiguousarray(band_of),
        usable=usable,
        allowed=throughout_cell(usable),
        is_change=~throughout_cell(tunings.as_loaded),
        max_changes=len(cell_first) if max_changes is None else min(max_changes, len(cell_first)),
        band=band,
        overlap=_overlap(network, band),
        gain_band=first_alike[kind],
        band_gain=band_gain,
        own_gain=own_gain,
        threshold=threshold,
        margin_from=margin_from,
        noise_mw=background_mw(network, row, frequency_mhz, width_mhz),
        least_mw=from_db(np.minimum(least_dbm, top_dbm)),
        top_mw=from_db(top_dbm),
        power_step=float(from_db(network.radio.power_step_db or 0.0)),
    )


class _Tunings:
    """Every tuning, with the band that it gives each link. Cells outside the spectrum have one channel more."""

    def __init__(self, limits: Limits, row: Ints, phasings: int) -> None:
        network, spectrum = limits.network, limits.spectrum
        assert spectrum is not None
        stays, side, phase = limits.stays[row, None], limits.cells.side[row, None], limits.phase[row, None]
        phasings = phasings if np.isnan(phase).any() else 1
        self.ways, self.staying = spectrum.halves * phasings, len(spectrum) if stays.any() else OUT
        channel, way = np.divmod(
            np.arange((len(spectrum) + 1 if stays.any() else len(spectrum)) * self.ways), self.ways
        )
        half, phasing = np.divmod(way, phasings)
        self.first_phasing, listed = phasing == 0, channel < len(spectrum)

        first = np.where(listed, channel, 0) * spectrum.halves
        in_spectrum = first + (half ^ (side % spectrum.halves) ^ spectrum.band_half[first])
        self.as_loaded = np.where(listed, np.take_along_axis(limits.as_loaded[row], in_spectrum, axis=1), True)
        tunable = np.take_along_axis((limits.tunable & _listed(network, spectrum))[row], in_spectrum, axis=1)
        self.usable = np.where(listed, tunable & ~stays, stays & (half == 0))

        own, place = _staying_bands(limits, row)
        own_band = np.zeros_like(side)
        own_band[stays] = len(spectrum.frequency_mhz) + place
        phase = np.where(np.isnan(phase), _PHASES[phasing, side], phase).astype(np.int64)
        self.band_of: Ints = 3 * np.where(listed, in_spectrum, own_band) + phase
        plain = np.zeros(len(spectrum.frequency_mhz) + len(own), BAND)
        plain["frequency_mhz"] = np.r_[spectrum.frequency_mhz, own[:, 0]]
        plain["bandwidth_mhz"] = np.r_[spectrum.bandwidth_mhz, own[:, 1]]
        plain["channel"] = np.r_[spectrum.band_channel, own[:, 2]]
        plain["half"][: len(spectrum.band_half)] = spectrum.band_half
        self.band = np.repeat(plain, 3)
        self.band["phase"] = np.arange(len(self.band)) % 3
        listed_dbm = [spectrum.eirp_limits_dbm(own[:, 0], own[:, 1], role) for role in range(len(EIRP_LIMITS))]
        self.max_eirp_dbm = np.repeat(np.c_[spectrum.max_eirp_dbm, listed_dbm], 3, axis=1)

    def by_tuning(self, by_band: Flags) -> Flags:
        return np.take_along_axis(by_band, self.band_of, axis=1)


def _staying_bands(limits: Limits, row: Ints) -> tuple[Floats, Ints]:
    """Those outside the spectrum, as rows of frequency, width and channel. And which of them each staying link has."""
    links = row[limits.stays[row]]
    loaded = np.c_[limits.loaded_mhz, limits.loaded_width_mhz, limits.loaded_channel][links]
    first, place = equal_rows(loaded)
    one_way = pd.Series(place).groupby(2 * limits.cells.of_link[links] + limits.cells.side[links])
    split = one_way.transform("nunique").to_numpy() > 1
    refuse(limits.network, links, split, "must stay as loaded, but the links of its cell are on different bands.")
    return loaded[first], place


def _require_rates(limits: Limits, links: Ints, band: np.ndarray) -> None:
    """Every channel that one of these links can use must have rates at its width."""
    table, spectrum = limits.network.radio.rates, limits.spectrum
    if table is None or spectrum is None or not table.widths_mhz:
        return
    listed = band[~limits.stays[links]]
    for one in listed[np.unique(listed["bandwidth_mhz"], return_index=True)[1]]:
        if not any(table.ladder(link, one["bandwidth_mhz"]) for link in table.links):
            raise InputError(
                f"{spectrum.name}, the row of channel {one['channel']:g}: it is {one['bandwidth_mhz']:g} MHz wide, and "
                f"{table.name} has no rates for that width. Add them, or leave the channel out."
            )


def _power_limits(limits: Limits, row: Ints, band: np.ndarray, max_eirp_dbm: Floats) -> tuple[Floats, Floats]:
    """links × bands: the lowest and the highest power in dBm. The lowest may be the higher."""
    network, step_db = limits.network, limits.network.radio.power_step_db
    by_licence_dbm = limits.licensed_dbm(row, max_eirp_dbm[limits.cells.role[row]], band["frequency_mhz"][None])
    top_dbm = np.minimum(network.max_power_dbm[row, None], by_licence_dbm)
    least_dbm = np.broadcast_to(network.min_power_dbm[row, None], top_dbm.shape)
    locked, loaded_dbm = limits.power_locked[row, None], limits.loaded_dbm[row, None]
    locked_range = np.maximum(least_dbm, loaded_dbm), np.minimum(top_dbm, loaded_dbm)
    if step_db:
        least_dbm = np.ceil((least_dbm - ROUNDING_DB) / step_db) * step_db
        top_dbm = np.floor((top_dbm + ROUNDING_DB) / step_db) * step_db
    return np.where(locked, locked_range[0], least_dbm), np.where(locked, locked_range[1], top_dbm)


def _band_gain(
    network: Network, tunable: Tunable, frequency_mhz: Floats, position: Ints
) -> Callable[[int, Ints, Ints], Floats]:
    at, leakage = lru_cache(_CACHED_BANDS)(tunable.at), leakage_isolation(network.radio)

    def band_gain(band: int, sources: Ints, victims: Ints) -> Floats:
        gain = at(float(frequency_mhz[band])).gain(sources, victims, max(position[band], 0))
        gain[np.isinf(gain)] = -leakage
        return gain

    return band_gain


def _overlap(network: Network, band: np.ndarray) -> Floats:
    victims = band["frequency_mhz"], band["bandwidth_mhz"]
    share, inside = (
        band_shares(mask, victims[0][:, None], victims[1][:, None], *victims) for mask in (network.radio.mask, NONE)
    )
    return np.where(band["phase"][:, None] + band["phase"] == 3, 0.0, [share, np.where(inside > 0, CLASH, share)])


def _listed(network: Network, spectrum: Spectrum) -> Flags:
    """links × bands: whether both nodes have the channel. One that lists none has them all."""
    lists = network.own_channels or ((),) * network.node_count
    rows = {own: np.isin(spectrum.band_channel, own or spectrum.numbers) for own in set(lists)}
    has = np.array([rows[own] for own in lists])
    return has[network.sender] & has[network.receiver]
