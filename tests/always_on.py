"""Small networks of hops and sectors, and the SINR of radios that are always on, from the definitions alone."""

from functools import cache
from itertools import permutations, product

import numpy as np
import pandas as pd

from graphplat.model.assignment.spectrum import Channel, Spectrum
from graphplat.model.measurements import MeasuredGains
from graphplat.model.network import Network
from tests.true_gains import true_gains, true_noise_mw, true_share, whole_radios


def spectrum_of(*channels):
    return Spectrum("spectrum.csv", tuple(Channel(number, *band) for number, band in enumerate(channels, 1)))


SPECTRA = {
    "plain": spectrum_of((5180, 20), (5200, 20)),
    "overlapping": spectrum_of((5180, 20), (5190, 40), (5210, 20)),
    "paired": spectrum_of((5180, 20, 5600), (5200, 20, 5620)),
    "paired and overlapping": spectrum_of((5180, 20, 5600), (5185, 40, 5605)),
}
PROPAGATIONS = ("free-space", "power-law", "measured", "outdoor")


def cell_network(cells, seed, propagation="free-space", **radio):
    """On a coarse grid. The first cell is a sector with two clients, and the second a hop from the same mast."""
    rng = np.random.default_rng(seed)
    places = rng.choice(64, 2 * cells + 1, replace=False)
    points_m = np.c_[places // 8, places % 8] * 100.0
    pairs = [(0, 1), (1, 0), (0, 2), (2, 0), (0, 3), (3, 0)]
    for cell in range(2, cells):
        pairs += [(2 * cell, 2 * cell + 1), (2 * cell + 1, 2 * cell)][: 1 + (rng.random() < 0.7)]
    settings = {"noise_dbm": -95, "max_power_dbm": 20, "isolation_db": 95, "dedicated_radios": True, **radio}
    network = Network.from_ends(*points_m[np.array(pairs).T], beta=rng.choice([np.nan, 2.0], len(pairs)))

    def antennas(end):
        sector = (getattr(network, end) == 0) & (np.arange(len(pairs)) < 4)
        named = {"pattern": "sector", "radio": "north"}
        sized = {"gain_dbi": 15.0, "beamwidth_deg": 120.0, "azimuth_deg": 45.0}
        return {
            f"{end}_diameter_m": np.where(sector, np.nan, 0.3),
            **{f"{end}_{name}": np.where(sector, value, None) for name, value in named.items()},
            **{f"{end}_{name}": np.where(sector, value, np.nan) for name, value in sized.items()},
        }

    settings = {"propagation": "power-law", "pattern": "none"} | settings
    if propagation == "free-space":
        settings |= {"propagation": "free-space", "pattern": "dish"}
    elif propagation == "outdoor":  # with noise by width, and radios on the mast that leak into each other
        settings = {"propagation": "outdoor", "max_power_dbm": 20, **radio}
    elif propagation == "measured":
        settings["gains"] = _survey(network, rng)
    elif seed % 2:
        settings["isolation_db"] = radio.get("isolation_db")
    return network.with_columns(**antennas("sender"), **antennas("receiver")).with_radio(**settings)


def _survey(network, rng):
    own, nodes = set(zip(network.sender, network.receiver, strict=True)), range(network.node_count)
    rows = [
        (*network.node_ids[[a, b]], channel, float(rng.integers(66, 76) if (a, b) in own else rng.integers(75, 110)))
        for a, b, channel in product(nodes, nodes, (1, 2, 3))
        if (a, b) in own or (a != b and rng.random() < 0.8)
    ]
    sender, receiver, channel, loss_db = zip(*rows, strict=True)
    ids = {"sender": np.array(sender, dtype=object), "receiver": np.array(receiver, dtype=object)}
    return MeasuredGains(name="survey", **ids, channel=np.array(channel), loss_db=np.array(loss_db))


def true_cells(network):
    """Each cell as its links, each with whether it sends against the first. And each link's sending radio."""
    ends, cells, seen = [(sender[0][0], receiver[0][0]) for sender, receiver in whole_radios(network)], [], set()
    for first in range(network.link_count):
        if first not in seen:
            side = {ends[first][0]: 0}
            for _, (sender, receiver) in product(ends, ends):
                for one, other in ((sender, receiver), (receiver, sender)):
                    if one in side:
                        side.setdefault(other, 1 - side[one])
            cells.append({link: side[sender] for link, (sender, _) in enumerate(ends) if sender in side})
            seen |= cells[-1].keys()
    return cells, [sender for sender, _ in ends]


def tunings(spectrum):
    """What a cell can be tuned to: a channel, and the frequencies of its first link and of the way back."""
    for one in spectrum.channels:
        halves = (one.frequency_mhz, one.return_mhz or one.frequency_mhz)
        yield from ((one, way) for way in dict.fromkeys((halves, halves[::-1])))


def table_of(network, chosen, power_dbm=20.0):
    """`chosen` has one of `tunings` for each cell."""
    rows = {
        link: (network.link_ids[link], channel.number, float(way[side]), float(channel.bandwidth_mhz))
        for cell, (channel, way) in zip(true_cells(network)[0], chosen, strict=True)
        for link, side in cell.items()
    }
    columns = ["link", "channel", "frequency_mhz", "bandwidth_mhz"]
    return pd.DataFrame([rows[link] for link in sorted(rows)], columns=columns).assign(power_dbm=power_dbm)


def any_table(network, spectrum, seed):
    rng, choices = np.random.default_rng(seed), list(tunings(spectrum))
    chosen = [choices[rng.integers(len(choices))] for _ in true_cells(network)[0]]
    return table_of(network, chosen, rng.integers(0, 21, network.link_count).astype(float))


_share = cache(true_share)


def tuned_gains(network, table, at=None):
    """victims × sources, for a table in the links' order. A cell's links do not hear each other."""
    at, links = at or gains_by_frequency(network), np.arange(network.link_count)
    mhz, width, phase = table["frequency_mhz"], table["bandwidth_mhz"], np.array(table.get("phase", 0 * links))
    mhz, width, channel = np.array(mhz), np.array(width), np.nan_to_num(np.array(table["channel"], float), nan=1)
    gain = np.array([at(mhz[link])[int(channel[link] - 1) % len(at(mhz[link])), :, link] for link in links]).T
    share, inside = (
        np.array([[_share(mask, abs(mhz[v] - mhz[s]), width[s], width[v]) for s in links] for v in links])
        for mask in (network.radio.mask, "none")
    )
    gain = np.where(np.isinf(gain) & (inside == 0), 1e-7, gain) * share
    for cell in true_cells(network)[0]:
        for victim, source in permutations(cell, 2):
            gain[victim, source] = 0.0
    return np.where(phase[:, None] + phase == 3, 0.0, gain)


def gains_by_frequency(network):
    return cache(lambda mhz: true_gains(network.with_columns(frequency_mhz=mhz, bandwidth_mhz=20.0)))


def background_mw(network, table):
    """Noise, and what a scan heard."""
    mhz, width = np.array(table["frequency_mhz"]), np.array(table["bandwidth_mhz"])
    total_mw = true_noise_mw(network, width)
    for heard in network.radio.outside.transmitters if network.radio.outside else ():
        for link in np.flatnonzero(network.node_ids[network.receiver] == heard.node):
            share = _share(network.radio.mask, abs(mhz[link] - heard.frequency_mhz), heard.bandwidth_mhz, width[link])
            total_mw[link] += share * 10 ** (heard.level_dbm / 10)
    return total_mw


def true_sinr_db(network, table):
    heard, sending = tuned_gains(network, table) * 10 ** (table["power_dbm"].to_numpy() / 10), true_cells(network)[1]
    signal = heard.diagonal().copy()
    np.fill_diagonal(heard, 0)
    unwanted = sum(heard[:, [own == radio for own in sending]].max(axis=1) for radio in set(sending))
    with np.errstate(divide="ignore"):
        return 10 * np.log10(signal / (unwanted + background_mw(network, table)))


def sinr_test(network, table, least_dbm, top_dbm, at=None):
    """Whether any powers give the links these SINRs: the least powers, by eigenvalues and linear solves."""
    gain, sending, step_db = tuned_gains(network, table, at), true_cells(network)[1], network.radio.power_step_db
    signal, links = gain.diagonal().copy(), np.arange(len(gain))
    np.fill_diagonal(gain, 0)
    least, top = 10 ** (np.array(least_dbm) / 10), 10 ** (np.array(top_dbm) / 10) * (1 + 1e-12)
    noise = np.maximum(background_mw(network, table), 1e-40)
    members = [np.flatnonzero([own == one for own in sending]) for one in set(sending)]

    def holds(sinr):
        if not np.isfinite(gain).all() or not signal.all():
            return False
        power = np.maximum(least, sinr * noise / signal)
        for _ in range(1000):
            if step_db:
                whole = 10 ** (np.ceil(10 * np.log10(power) / step_db - 1e-9) * step_db / 10)
                power = np.where(np.equal(least_dbm, top_dbm), power, whole)
            if (power > top).any():
                return False
            loudest = np.zeros_like(gain)
            for own in members:
                chosen = own[(gain[:, own] * power[own]).argmax(axis=1)]
                loudest[links, chosen] = gain[links, chosen]
            need = sinr * (noise + loudest @ power) / signal
            if (need <= power * (1 + 1e-9)).all():
                return True
            if step_db:
                power = np.maximum(power, need)
                continue
            free = need > least
            matrix = loudest * np.where(free, sinr / signal, 0.0)[:, None]
            if abs(np.linalg.eigvals(matrix)).max() >= 1:
                return False
            fixed = np.where(free, sinr * noise / signal, least)
            power = power * np.linalg.solve(np.eye(len(gain)) - matrix * power / power[:, None], fixed / power)
        raise AssertionError("the powers did not settle")

    return holds


def deployed(network, spectrum, seed, new=()):
    """On random tunings, but for the `new` links."""
    table = any_table(network, spectrum, seed)
    table.loc[list(new), ["frequency_mhz", "bandwidth_mhz"]] = np.nan
    bands = {name: table[name].to_numpy() for name in ("frequency_mhz", "bandwidth_mhz")}
    return network.with_columns(**bands)
