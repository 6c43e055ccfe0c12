"""Small networks of hops and sectors, and the SINR of radios that are always on, from the definitions alone."""

from itertools import product

import numpy as np
import pandas as pd

from graphplat.model.assignment.spectrum import Channel, Spectrum
from graphplat.model.measurements import MeasuredGains
from graphplat.model.network import Network
from tests.true_gains import true_gains, whole_radios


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


def tuned_gains(network, table):
    """victims × sources, for a table in the links' order. A cell's links do not hear each other."""
    mhz, width = table["frequency_mhz"].to_numpy(), table["bandwidth_mhz"].to_numpy()
    gains = true_gains(network.with_columns(frequency_mhz=mhz, bandwidth_mhz=width))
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


def margin_test(network, table):
    """Whether any powers give every link a margin in dB: the least powers, by eigenvalues and linear solves."""
    radio, gain, sending = network.radio, tuned_gains(network, table), true_cells(network)[1]
    signal = gain.diagonal() / network.beta
    np.fill_diagonal(gain, 0)
    if not np.isfinite(gain).all() or not signal.all():
        return lambda margin_db: False
    top = 10 ** ((radio.max_power_dbm or 0) / 10)
    least = 0 if radio.min_power_dbm is None else 10 ** (radio.min_power_dbm / 10)
    noise = 1e-40 if radio.noise_dbm is None else 10 ** (radio.noise_dbm / 10)
    members = [np.flatnonzero([own == one for own in sending]) for one in set(sending)]
    links = np.arange(len(gain))

    def holds(margin_db):
        margin = 10 ** (margin_db / 10)
        power = np.maximum(least, margin * noise / signal)
        for _ in range(30):
            loudest = np.zeros_like(gain)
            for own in members:
                chosen = own[(gain[:, own] * power[own]).argmax(axis=1)]
                loudest[links, chosen] = gain[links, chosen]
            need = margin * (noise + loudest @ power) / signal
            if (need <= power * (1 + 1e-9)).all():
                return power.max() <= top
            free = need > least
            matrix = margin * loudest / signal[:, None] * free[:, None]
            if abs(np.linalg.eigvals(matrix)).max() >= 1:
                return False
            fixed = np.where(free, margin * noise / signal, least)
            power = power * np.linalg.solve(np.eye(len(gain)) - matrix * power / power[:, None], fixed / power)
        raise AssertionError("the powers did not settle")

    return holds


class BruteForce:
    """Every choice of tunings that the nodes allow."""

    def __init__(self, network, spectrum):
        lists, ends = network.own_channels or [()] * network.node_count, np.c_[network.sender, network.receiver]
        allowed = [
            [
                one
                for one in tunings(spectrum)
                if all(one[0].number in lists[n] or not lists[n] for n in ends[list(cell)].flat)
            ]
            for cell in true_cells(network)[0]
        ]
        loaded_mhz, self.plans = network.links["frequency_mhz"], []
        for chosen in product(*allowed):
            table = table_of(network, chosen)
            moved = abs(table["frequency_mhz"].to_numpy() - loaded_mhz) > 0
            changes = sum(moved[list(cell)].any() for cell in true_cells(network)[0])
            self.plans.append((margin_test(network, table), table["channel"].nunique(), changes))

    def margin_db(self, max_changes=np.inf):
        best_db = -100.0
        for holds, _, changes in self.plans:
            high_db = 200.0 if changes <= max_changes and holds(best_db + 1e-5) else best_db
            while high_db - best_db > 1e-5:
                middle_db = (best_db + high_db) / 2
                best_db, high_db = (middle_db, high_db) if holds(middle_db) else (best_db, middle_db)
        return best_db

    def with_margin(self, margin_db, max_changes=np.inf):
        """The channels and the changes of each plan that has it."""
        return [plan[1:] for plan in self.plans if plan[2] <= max_changes and plan[0](margin_db)]


def deployed(network, spectrum, seed, new=()):
    """On random tunings, but for the `new` links."""
    table = any_table(network, spectrum, seed)
    table.loc[list(new), ["frequency_mhz", "bandwidth_mhz"]] = np.nan
    bands = {name: table[name].to_numpy() for name in ("frequency_mhz", "bandwidth_mhz")}
    return network.with_columns(**bands)
