"""Small networks of hops and sectors, and the SINR of radios that are always on, from the definitions alone."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from graphplat.model.assignment.spectrum import Channel, Spectrum
from graphplat.model.equipment import Antennas, Equipment
from graphplat.model.measurements import MeasuredGains
from graphplat.model.network import Network
from graphplat.model.radio import Radio
from tests.true_gains import radios, true_gains


def spectrum_of(*channels):
    return Spectrum("spectrum.csv", tuple(Channel(number, *band) for number, band in enumerate(channels, 1)))


SPECTRA = {
    "plain": spectrum_of((5180, 20), (5200, 20)),
    "overlapping": spectrum_of((5180, 20), (5190, 40), (5210, 20)),
    "paired": spectrum_of((5180, 20, 5600), (5200, 20, 5620)),
    "paired and overlapping": spectrum_of((5180, 20, 5600), (5185, 40, 5605)),
}
PROPAGATIONS = ("free-space", "power-law", "measured")


def cell_network(cells, seed, propagation="free-space", **radio):
    """On a coarse grid. The first cell is a sector with two clients, and the second a hop from the same mast."""
    rng = np.random.default_rng(seed)
    places = rng.choice(64, 2 * cells + 1, replace=False)
    points_m = np.c_[places // 8, places % 8] * 100.0
    pairs = [(0, 1), (1, 0), (0, 2), (2, 0), (0, 3), (3, 0)]
    for cell in range(2, cells):
        pairs += [(2 * cell, 2 * cell + 1), (2 * cell + 1, 2 * cell)][: 1 + (rng.random() < 0.7)]
    settings = {"noise_dbm": -95, "max_power_dbm": 20, "isolation_db": 95, "dedicated_radios": True, **radio}
    network = Network.from_ends(*points_m[np.array(pairs).T], own_beta=rng.choice([np.nan, 2.0], len(pairs)))

    def antennas(node):
        sector = (node == 0) & (np.arange(len(pairs)) < 4)
        named = {"pattern": "sector", "radio": "north"}
        sized = {"gain_dbi": 15.0, "beamwidth_deg": 120.0, "azimuth_deg": 45.0}
        return Antennas.unstated(
            len(pairs),
            diameter_m=np.where(sector, np.nan, 0.3),
            **{name: np.where(sector, value, None) for name, value in named.items()},
            **{name: np.where(sector, value, np.nan) for name, value in sized.items()},
        )

    if propagation == "free-space":
        settings |= {"propagation": "free-space", "pattern": "dish"}
    elif propagation == "measured":
        settings["gains"] = _survey(network, rng)
    elif seed % 2:
        settings["isolation_db"] = radio.get("isolation_db")
    equipment = Equipment.unstated(len(pairs), sender=antennas(network.sender), receiver=antennas(network.receiver))
    return replace(network, equipment=equipment, radio=Radio().changed(**settings))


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
    ends, cells, seen = [(sender[0][0], receiver[0][0]) for sender, receiver in radios(network)], [], set()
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


def tuned_gains(network, table):
    """victims × sources, for a table in the links' order. A cell's links do not hear each other."""
    mhz, width = table["frequency_mhz"].to_numpy(), table["bandwidth_mhz"].to_numpy()
    gains = true_gains(replace(network, equipment=replace(network.equipment, frequency_mhz=mhz, bandwidth_mhz=width)))
    links = np.arange(network.link_count)
    gain = gains[(table["channel"].to_numpy() - 1) % len(gains), :, links].T.copy()
    if network.radio.propagation != "free-space":
        inside = np.minimum(np.minimum.outer(width, width), (width + width[:, None]) / 2 - abs(mhz - mhz[:, None]))
        gain = np.where(inside > 0, gain, 0.0) * np.maximum(inside, 0) / width
    for cell in true_cells(network)[0]:
        for victim, source in product(cell, cell):
            gain[victim, source] = gain[victim, source] if victim == source else 0.0
    return gain


def true_sinr_db(network, table):
    heard, sending = tuned_gains(network, table) * 10 ** (table["power_dbm"].to_numpy() / 10), true_cells(network)[1]
    signal = heard.diagonal().copy()
    np.fill_diagonal(heard, 0)
    noise = 0 if network.radio.noise_dbm is None else 10 ** (network.radio.noise_dbm / 10)
    unwanted = noise + sum(heard[:, [own == radio for own in sending]].max(axis=1) for radio in set(sending))
    with np.errstate(divide="ignore"):
        return 10 * np.log10(signal / unwanted)
