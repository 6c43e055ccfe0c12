"""An assignment's table as the audit reads it, and the network as deployed in the same form."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from graphplat.errors import InputError, some_of
from graphplat.model.arrays import Flags, Floats, Ints
from graphplat.model.assignment.spectrum import Spectrum
from graphplat.model.audit.rows import link_rows, numbers, whole_numbers
from graphplat.model.network import Network
from graphplat.model.radio import DEFAULT_TOP_POWER_DBM, POWER_LAW


@dataclass(frozen=True, eq=False)
class Tuning:
    """One entry for each row. Either every row has a frequency or none has, and then only equal channels overlap."""

    link: Ints  # its row in the network
    channel: Floats  # NaN where neither the table nor the spectrum tells
    frequency_mhz: Floats
    bandwidth_mhz: Floats
    power_dbm: Floats
    beta: Floats  # the higher of the link's and the table's own
    rate: Floats  # NaN where none is stated

    @classmethod
    def of(cls, network: Network, table: pd.DataFrame, spectrum: Spectrum | None = None) -> Tuning:
        """A row's band is its own, or else its channel's in the spectrum, or else the one that its link has loaded."""
        if missing := [name for name in ("link", "power_dbm") if name not in table]:
            raise InputError(f"The plan has no column {' or '.join(missing)}. It needs link and power_dbm.")
        link, channel = link_rows(network, table["link"].tolist()), whole_numbers(table, "channel")
        frequency_mhz, bandwidth_mhz = numbers(table, "frequency_mhz"), numbers(table, "bandwidth_mhz")
        _refuse(network, link, (frequency_mhz <= 0) | (bandwidth_mhz <= 0), "has a frequency or a width of 0 or less.")
        if spectrum is not None:
            _complete(network, spectrum, link, channel, frequency_mhz, bandwidth_mhz)
        loaded = np.isnan(frequency_mhz) & np.isnan(channel)
        frequency_mhz[loaded] = network.frequency_mhz[link[loaded]]
        bandwidth_mhz = _first_stated(bandwidth_mhz, network.bandwidth_mhz[link])
        beta = np.fmax(network.beta[link], numbers(table, "beta"))
        tuning = cls(
            link, channel, frequency_mhz, bandwidth_mhz, numbers(table, "power_dbm"), beta, numbers(table, "rate")
        )
        tuning._check(network)
        return tuning

    @property
    def bands(self) -> tuple[Floats, Floats]:
        """The centres and the widths that decide overlap. Bare channel numbers stand for bands that only touch."""
        if np.isnan(self.frequency_mhz).all():
            return np.nan_to_num(self.channel), np.ones(len(self.link))
        return self.frequency_mhz, self.bandwidth_mhz

    def _check(self, network: Network) -> None:
        radio, untuned, unnumbered = network.radio, np.isnan(self.frequency_mhz), np.isnan(self.channel)
        if radio.propagation != POWER_LAW or not untuned.all():
            advice = "Give a column frequency_mhz, or --frequency-mhz for all links that state none."
            _refuse(network, self.link, untuned & unnumbered, f"has no frequency. {advice}")
            _refuse(network, self.link, untuned, "has a channel and no frequency. --spectrum can tell its frequency.")
        elif not unnumbered.all():
            _refuse(network, self.link, unnumbered, "has no channel, though others have.")
        if radio.gains is not None and radio.gains.channels:
            cause = "has no channel, and the gains are by channel. Give a column channel, or --spectrum."
            _refuse(network, self.link, unnumbered, cause)


def always_on(network: Network) -> Network:
    """The network with the dedicated radios that an assignment implies."""
    if network.radio.hopping:
        raise InputError("Under --hopping no radio keeps its channel, so it does not go with assign or --deployed.")
    return network if network.radio.dedicated_radios else network.with_radio(dedicated_radios=True)


def loaded_channels(network: Network) -> Floats:
    """A column `channel` of the links counts where they state no frequencies, or where gains are by channel."""
    gains = network.radio.gains
    needed = "frequency_mhz" not in network.links or (gains is not None and bool(gains.channels))
    return network.links["channel"].copy() if needed else np.full(network.link_count, np.nan)


def kept_bands(network: Network, spectrum: Spectrum) -> Flags:
    """links × bands: whether the band is the one that the link has loaded. All are, for a link that has none."""
    frequency_mhz, channel = network.links["frequency_mhz"], loaded_channels(network)
    width_mhz = _first_stated(network.links["bandwidth_mhz"], network.radio.bandwidth_mhz)
    is_new = np.isnan(frequency_mhz) & np.isnan(channel)
    return spectrum.matches(channel, frequency_mhz, np.where(is_new, np.nan, width_mhz))


def deployed_table(network: Network) -> pd.DataFrame:
    """Every link with its loaded frequency and power, as the table of an assignment. What is not known is NaN."""
    radio, stated = network.radio, network.stated
    power_dbm = stated.filled("power_dbm", np.where(np.isinf(network.max_power_dbm), np.nan, network.max_power_dbm))
    if not network.noisy and np.isnan(power_dbm).all():  # then only the ratios count
        power_dbm[:] = max(DEFAULT_TOP_POWER_DBM, network.min_power_dbm.max())
    advice = "Give a column power_dbm, or --max-power-dbm for all links that state none."
    _refuse(network, np.arange(network.link_count), np.isnan(power_dbm), f"has no power. {advice}")
    channel = loaded_channels(network)
    # One frequency for all would hide the channels that the links do state.
    default_mhz = np.where(np.isnan(channel), network.frequency_mhz, np.nan)
    return pd.DataFrame(
        {
            "slot": 1,
            "link": network.link_ids,
            "channel": channel,
            "power_dbm": power_dbm,
            "beta": network.beta,
            "frequency_mhz": stated.filled("frequency_mhz", default_mhz),
            "bandwidth_mhz": network.bandwidth_mhz if "bandwidth_mhz" in stated else radio.bandwidth_mhz or np.nan,
        }
    )


def tuned(network: Network, table: pd.DataFrame) -> Network:
    """The network with the bands that an assignment gives its links."""
    link, bands = link_rows(network, table["link"].tolist()), {}
    for name in ("frequency_mhz", "bandwidth_mhz"):
        bands[name] = network.links[name].copy()
        bands[name][link] = _first_stated(numbers(table, name), bands[name][link])
    return network.with_columns(**bands)


def _complete(
    network: Network, spectrum: Spectrum, link: Ints, channel: Floats, frequency_mhz: Floats, bandwidth_mhz: Floats
) -> None:
    """Fill in what the spectrum implies. A row that fits no band stays as it is, for the audit to name."""
    by_channel = np.isnan(frequency_mhz) & ~np.isnan(channel)
    if spectrum.paired:
        _refuse(network, link, by_channel, "has no frequency, and its channel does not tell which half it sends on.")
    if (unknown := by_channel & ~np.isin(channel, spectrum.numbers)).any():
        listed = some_of(map(str, spectrum.numbers.tolist()))
        _refuse(network, link, unknown, f"is on channel {channel[unknown][0]:g}, and {spectrum.name} has {listed}.")
    matches = spectrum.matches(channel, frequency_mhz, bandwidth_mhz)
    if (other_width := by_channel & ~matches.any(axis=1)).any():
        stated = f"is {bandwidth_mhz[other_width][0]:g} MHz wide on channel {channel[other_width][0]:g}"
        advice = "Give its frequency, or list that width as a channel."
        _refuse(network, link, other_width, f"{stated}, which has another width in {spectrum.name}. {advice}")
    known = matches.any(axis=1) & (by_channel | ~np.isnan(frequency_mhz))
    # Of bands with one centre, a row that states no width takes the one nearest to its link's own.
    usual_mhz = network.bandwidth_mhz[link]
    band = np.where(matches, np.abs(spectrum.bandwidth_mhz - usual_mhz[:, None]), np.inf).argmin(axis=1)[known]
    channel[known] = spectrum.band_channel[band]
    frequency_mhz[known], bandwidth_mhz[known] = spectrum.frequency_mhz[band], spectrum.bandwidth_mhz[band]


def _first_stated(values: Floats, *defaults: Floats | float | None) -> Floats:
    for default in defaults:
        values = np.where(np.isnan(values), np.nan if default is None else default, values)
    return values


def _refuse(network: Network, link: Ints, wrong: Flags, cause: str) -> None:
    if wrong.any():
        raise InputError(f"{network.named_link(int(link[wrong.argmax()]))} {cause}")
