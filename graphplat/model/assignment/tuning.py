"""An assignment's table as the audit reads it, and the network as deployed in the same form."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from graphplat.errors import InputError, some_of
from graphplat.model.arrays import Flags, Floats, Ints
from graphplat.model.assignment.airtime import thresholds
from graphplat.model.assignment.cells import DOWN, UP, Cells, cells_of
from graphplat.model.assignment.spectrum import Spectrum
from graphplat.model.audit.rows import link_rows, numbers, whole_numbers
from graphplat.model.network import Network
from graphplat.model.radio import DEFAULT_TOP_POWER_DBM, OUTDOOR, POWER_LAW


@dataclass(frozen=True, eq=False)
class Tuning:
    """One entry for each row. Either every row has a frequency or none has, and then only equal channels overlap."""

    link: Ints  # its row in the network
    channel: Floats  # NaN where neither the table nor the spectrum tells
    frequency_mhz: Floats
    bandwidth_mhz: Floats
    width_known: Flags  # from the table or the spectrum
    power_dbm: Floats
    beta: Floats  # the higher of the link's and the table's own
    phase: Ints  # 0 throughout unless the network is synchronised
    rate: Floats  # NaN where none is stated

    @classmethod
    def of(cls, network: Network, table: pd.DataFrame, spectrum: Spectrum | None = None) -> Tuning:
        """A row's band is its own, or else its channel's in the spectrum, or else the one that its link has loaded."""
        if missing := [name for name in ("link", "power_dbm") if name not in table]:
            raise InputError(f"The plan has no column {' or '.join(missing)}. It needs link and power_dbm.")
        link, channel = link_rows(network, table["link"].tolist()), whole_numbers(table, "channel")
        frequency_mhz, bandwidth_mhz = numbers(table, "frequency_mhz"), numbers(table, "bandwidth_mhz")
        refuse(network, link, (frequency_mhz <= 0) | (bandwidth_mhz <= 0), "has a frequency or a width of 0 or less.")
        if spectrum is not None:
            _complete(network, spectrum, link, channel, frequency_mhz, bandwidth_mhz)
        loaded = np.isnan(frequency_mhz) & np.isnan(channel)
        frequency_mhz[loaded] = network.frequency_mhz[link[loaded]]
        width_known = ~np.isnan(bandwidth_mhz)
        bandwidth_mhz = _first_stated(bandwidth_mhz, network.bandwidth_mhz[link])
        phase: Floats = np.zeros(len(link))
        if network.radio.synchronised:
            phase = whole_numbers(table, "phase")
            refuse(network, link, (phase < 0) | (phase > 2), "has a phase other than 0, 1 or 2.")
            phase = _first_stated(phase, fixed_phases(network, cells_of(network))[link], 0.0)
        tuning = cls(
            link=link,
            channel=channel,
            frequency_mhz=frequency_mhz,
            bandwidth_mhz=bandwidth_mhz,
            width_known=width_known,
            power_dbm=numbers(table, "power_dbm"),
            beta=np.fmax(thresholds(network, link, bandwidth_mhz)[0], numbers(table, "beta")),
            phase=phase.astype(np.int64),
            rate=numbers(table, "rate"),
        )
        tuning._check(network)
        return tuning

    @property
    def bands(self) -> tuple[Floats, Floats]:
        """The centres and the widths that decide overlap. Bare channel numbers stand for bands that only touch."""
        if np.isnan(self.frequency_mhz).all():
            return np.nan_to_num(self.channel), np.ones(len(self.link))
        return self.frequency_mhz, self.bandwidth_mhz

    def background_mw(self, network: Network) -> Floats:
        """By row: the noise, and others' transmitters."""
        from graphplat.model.propagation.outside import background_mw  # it loads Numba

        return background_mw(network, self.link, self.frequency_mhz[:, None], self.bandwidth_mhz[:, None])[:, 0]

    def _check(self, network: Network) -> None:
        radio, untuned, unnumbered = network.radio, np.isnan(self.frequency_mhz), np.isnan(self.channel)
        if radio.propagation != POWER_LAW or not untuned.all():
            advice = "Give a column frequency_mhz, or --frequency-mhz for all links that state none."
            refuse(network, self.link, untuned & unnumbered, f"has no frequency. {advice}")
            refuse(network, self.link, untuned, "has a channel and no frequency. --spectrum can tell its frequency.")
        elif not unnumbered.all():
            refuse(network, self.link, unnumbered, "has no channel, though others have.")
        if radio.gains is not None and radio.gains.channels:
            cause = "has no channel, and the gains are by channel. Give a column channel, or --spectrum."
            refuse(network, self.link, unnumbered, cause)
        elif untuned.all() and len(numbers := np.unique(self.channel)) > 1 and not _asks_for_power_law(network):
            raise InputError(
                f"The links are on channels {some_of(f'{number:g}' for number in numbers)}, and their numbers do not "
                "tell which overlap. Give their frequencies by --spectrum wifi-2.4, --spectrum wifi-5 or --spectrum "
                "FILE; or --ideal for channels that never interfere."
            )


def always_on(network: Network) -> Network:
    """The network with the dedicated radios that an assignment implies."""
    if network.radio.hopping:
        raise InputError("Under --hopping no radio keeps its channel, so it does not go with assign or --deployed.")
    return network if network.radio.dedicated_radios else network.with_radio(dedicated_radios=True)


def on_frequencies(network: Network) -> Network:
    """For a spectrum or a plan that gives frequencies to links with none. Antennas or channels then stand outdoors."""
    is_real = network.has_antennas or "channel" in network.links
    if network.radio.propagation != POWER_LAW or not is_real or _asks_for_power_law(network):
        return network
    return network.with_radio(propagation=OUTDOOR)


def _asks_for_power_law(network: Network) -> bool:
    return network.radio.ideal or not network.radio.given.isdisjoint({"propagation", "alpha", "ref_loss_db"})


def fixed_phases(network: Network, cells: Cells) -> Floats:
    """By link, in a synchronised frame: as stated, or else by its role. NaN for a hop that states none."""
    return network.links.filled("phase", np.select([cells.role == DOWN, cells.role == UP], [1.0, 2.0], np.nan))


def loaded_channels(network: Network) -> Floats:
    """A column `channel` of the links counts where they state no frequencies, or where gains are by channel."""
    gains = network.radio.gains
    needed = "frequency_mhz" not in network.links or (gains is not None and bool(gains.channels))
    return network.links["channel"].copy() if needed else np.full(network.link_count, np.nan)


def stated_widths_mhz(network: Network, cells: Cells) -> Floats:
    """By link: its own, its cell's or the radio's, or else NaN."""
    return _first_stated(cells.shared(network.links["bandwidth_mhz"]), network.radio.bandwidth_mhz)


def new_links(network: Network) -> Flags:
    """Those that have no frequency or channel yet, in a network where others have."""
    is_new = np.isnan(cells_of(network).shared(network.links["frequency_mhz"])) & np.isnan(loaded_channels(network))
    return np.zeros_like(is_new) if is_new.all() else is_new


def deployed_table(network: Network) -> pd.DataFrame:
    """All but the `new_links` with their loaded frequencies and powers, as an assignment. What is not known is NaN."""
    stated, links = network.stated, np.flatnonzero(~new_links(network))
    cells = cells_of(network)
    radio_dbm = pd.Series(stated["power_dbm"]).groupby(cells.sending_radio).transform("max").to_numpy()
    limit_dbm = np.where(np.isinf(network.max_power_dbm), np.nan, network.max_power_dbm)
    power_dbm = stated.filled("power_dbm", np.fmin(radio_dbm, limit_dbm))
    if not network.noisy and np.isnan(power_dbm).all():  # then only the ratios count
        power_dbm[:] = max(DEFAULT_TOP_POWER_DBM, network.min_power_dbm.max())
    advice = "Give a column power_dbm, or --max-power-dbm for all links that state none."
    refuse(network, links, np.isnan(power_dbm[links]), f"has no power. {advice}")
    channel = loaded_channels(network)
    # One frequency for all would hide the channels that the links do state.
    default_mhz = np.where(np.isnan(channel), network.frequency_mhz, np.nan)
    columns = {
        "slot": 1,
        "link": network.link_ids,
        "channel": channel,
        "power_dbm": power_dbm,
        "beta": thresholds(network, np.arange(network.link_count), network.bandwidth_mhz)[0],
        "frequency_mhz": stated.filled("frequency_mhz", default_mhz),
        "bandwidth_mhz": stated_widths_mhz(network, cells),
    }
    return pd.DataFrame(columns).iloc[links].reset_index(drop=True)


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
        refuse(network, link, by_channel, "has no frequency, and its channel does not tell which half it sends on.")
    if (unknown := by_channel & ~np.isin(channel, spectrum.numbers)).any():
        listed = some_of(map(str, spectrum.numbers.tolist()))
        refuse(network, link, unknown, f"is on channel {channel[unknown][0]:g}, and {spectrum.name} has {listed}.")
    matches = spectrum.matches(channel, frequency_mhz, bandwidth_mhz)
    if (other_width := by_channel & ~matches.any(axis=1)).any():
        stated = f"is {bandwidth_mhz[other_width][0]:g} MHz wide on channel {channel[other_width][0]:g}"
        advice = "Give its frequency, or list that width as a channel."
        refuse(network, link, other_width, f"{stated}, which has another width in {spectrum.name}. {advice}")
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


def refuse(network: Network, link: Ints, wrong: Flags, cause: str) -> None:
    if wrong.any():
        raise InputError(f"{network.named_link(int(link[wrong.argmax()]))} {cause}")
