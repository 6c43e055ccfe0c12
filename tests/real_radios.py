"""Small networks of each kind of real radio. Nodes lie on a coarse grid, and the first is a hub."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from graphplat.model.measurements import MeasuredGains
from graphplat.model.network import Network
from graphplat.model.propagation.kernels import TableForm
from graphplat.model.propagation.measured import Tabulated
from graphplat.model.propagation.modelled import bands_alone
from graphplat.model.radio import Radio
from graphplat.model.space import Space


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class MadeUp(Network):
    """With any gains at all: channels × victims × sources."""

    made_up: np.ndarray

    @cached_property
    def propagation(self):
        gain, links = self.made_up * 10 ** (self.radio.ref_loss_db / 10), np.arange(self.link_count)
        entries = np.r_[gain.T.reshape(-1, len(gain)), np.zeros((1, len(gain)))].copy(order="C")
        first, column = np.arange(len(links) + 1) * len(links), np.tile(links, len(links))
        own, bands = gain[:, links, links].copy(), bands_alone(self, self.frequency_mhz)
        form = TableForm(links, links, first, column, entries, own, np.empty((0, 0)), True, bands)
        return Tabulated(form, self.radio.alpha)


def hub(count, seed, **radio):
    """A third of the links run both ways."""
    rng, nodes = np.random.default_rng(seed), count + 1
    cells = rng.choice(4 * nodes, nodes, replace=False)
    side = int(np.sqrt(4 * nodes)) + 1
    points_m = np.c_[cells // side, cells % side] * 100.0
    pairs = [(0, 1), (1, 0), (0, 2)]
    while len(pairs) < count:
        pairs.append(pairs[-1][::-1] if rng.random() < 0.25 else tuple(rng.choice(nodes, 2, replace=False)))
    senders, receivers = points_m[np.array(pairs).T]
    columns = {"weight": rng.integers(1, 6, count).astype(float), "demand": rng.integers(1, 4, count) / 2}
    return Network.from_ends(senders, receivers, radio=Radio().changed(**radio), **columns)


def made_up(count, seed, **radio):
    """Asymmetric, by link and by channel, with pairs that are silent or clash one way only."""
    network = hub(count, seed, **{"channels": 2, "antennas": 1 + seed % 2, "beta": 2, **radio})
    rng, links = np.random.default_rng(seed), np.arange(count)
    shape = (network.radio.channels, count, count)
    gain = 10 ** (rng.uniform(-100, -68, shape) / 10) * rng.choice([0, 1, np.inf], shape, p=[0.2, 0.75, 0.05])
    gain[:, links, links] = 10 ** (rng.uniform(-78, -66, shape[:2]) / 10)
    gain[0, 1, 1] *= len(gain) == 1
    return MadeUp(**{field.name: getattr(network, field.name) for field in fields(network)}, made_up=gain)


def directional(count, seed, **radio):
    """Dishes, sectors and omnis on bands that overlap wholly, partly or not at all. The hub has a shared radio."""
    settings = {
        "propagation": "free-space",
        "pattern": "dish",
        "dedicated_radios": True,
        "beta": 100,
        "noise_dbm": "none",
    }
    network, rng = (
        hub(count, seed, **{**settings, "isolation_db": (None, 90)[seed % 2], **radio}),
        np.random.default_rng(seed),
    )

    def antennas(end):
        pattern = rng.choice(np.array([None, None, "sector", "omni"]), count)
        dish, sector = np.equal(pattern, None), pattern == "sector"
        by_gain = dish & (rng.random(count) < 0.3)
        columns = {
            "pattern": pattern,
            "gain_dbi": np.where(dish & ~by_gain, np.nan, np.where(dish, 25.0, np.where(sector, 15.0, 3.0))),
            "diameter_m": np.where(dish & ~by_gain, rng.choice([0.3, 0.6, 6.0], count), np.nan),
            "beamwidth_deg": np.where(sector, 90.0, np.nan),
            "azimuth_deg": np.where(sector, rng.choice([np.nan, 0, 90, 225], count), np.nan),
            "tilt_deg": np.where(by_gain, 2.0, np.nan),
            "radio": np.where((getattr(network, end) == 0) & (np.arange(count) < 3), "north", None),
        }
        return {f"{end}_{name}": values for name, values in columns.items()}

    return network.with_columns(
        frequency_mhz=rng.choice([5180.0, 5180, 5180, 5190, 5200], count),
        bandwidth_mhz=rng.choice([20.0, 20, 40], count),
        **antennas("sender"),
        **antennas("receiver"),
    )


def outdoor(count, seed, **radio):
    """With no setting, and every column that counts: bands that leak, duplex hops, and noise and limits by link."""
    network, rng = directional(count, seed), np.random.default_rng([seed, 1])
    network = replace(network, radio=Radio().changed(**{"beta": 100, "isolation_db": (None, 90)[seed % 2], **radio}))

    def some(*values):
        return rng.choice(np.array([np.nan, *values]), count)

    frequency_mhz = rng.choice([5180.0, 5180, 5190, 5200, 5220], count)
    frequency_mhz[:3] = 5180, 5200 + 400 * (seed % 3 > 0), 5180
    is_sector = network.links["sender_pattern"] == "sector"
    return network.with_columns(
        frequency_mhz=frequency_mhz,
        sender_pattern=np.where(is_sector, None, network.links["sender_pattern"]),
        sender_vertical_beamwidth_deg=np.where(is_sector, some(10), np.nan),
        sender_tilt_deg=np.where(is_sector, some(5), network.links["sender_tilt_deg"]),
        polarisation=rng.choice(np.array(["H", "V", "dual", None]), count),
        sender_feeder_db=some(1, 3),
        receiver_feeder_db=some(2),
        extra_loss_db=some(0, 6),
        power_dbm=rng.choice([10.0, 17], count),
        received_dbm=some(np.nan, np.nan, -50),
        noise_dbm=some(-90, -80),
        min_power_dbm=some(-5, 5),
        max_power_dbm=some(12, 20),
    )


def measured(count, seed, channels=(11, 15), **radio):
    """With no positions. Some pairs were never heard, and some only on one channel."""
    network, rng = hub(count, seed, **{"beta": 3, "noise_dbm": "none", **radio}), np.random.default_rng(seed)
    own = set(zip(network.sender, network.receiver, strict=True))
    rows = [
        (*network.node_ids[[a, b]], channel, float(rng.integers(66, 76) if (a, b) in own else rng.integers(70, 100)))
        for a in range(network.node_count)
        for b in range(network.node_count)
        for channel in channels
        if (a, b) in own or (a != b and rng.random() < 0.8)
    ]
    sender, receiver, channel, loss_db = zip(*rows, strict=True)
    ids = {"sender": np.array(sender, dtype=object), "receiver": np.array(receiver, dtype=object)}
    gains = MeasuredGains(name="survey", **ids, channel=np.array(channel), loss_db=np.array(loss_db))
    return replace(network, space=Space()).with_radio(gains=gains)


def hopping(count, seed, **radio):
    return measured(count, seed, hopping=True, **radio)


def dual_band(count, seed, **radio):
    """Antennas whose lists of channels are disjoint, overlap or repeat."""
    network, rng = hub(count, seed, **radio), np.random.default_rng(seed)
    kinds = [((1,), (2,)), ((1, 2), (2,)), ((1,), (1, 2)), ((1, 2),), ((1,), (2,), (1,))]
    lists = tuple(kinds[kind] for kind in rng.integers(len(kinds), size=network.node_count))
    counts = np.array([len(own) for own in lists])
    return replace(network, antenna_channels=lists, own_antennas=counts, own_channels=((1, 2),) * len(lists))


def on_masts(count, seed, **radio):
    network = hub(count, seed, **{"antennas": 2, "beta": 0.5, **radio})
    return replace(network, end_heights_m=np.random.default_rng(seed).choice([10.0, 10, 90], (count, 2)))


def mixed(count, seed, **radio):
    """Radios with limits of their own, some fixed at one power, and for an even seed with noise of their own."""
    network, rng = hub(count, seed, **{"antennas": 2, "beta": 0.8, **radio}), np.random.default_rng(seed)
    lowest_dbm, highest_dbm = rng.choice([(np.nan, 20), (np.nan, 8), (15, 15), (6, 12), (18, 26)], count).T
    noise = {} if seed % 2 else {"noise_dbm": rng.choice([-125.0, -112, -106], count)}
    return network.with_columns(min_power_dbm=lowest_dbm, max_power_dbm=highest_dbm, **noise)


_BUILDERS = (made_up, directional, outdoor, mixed, measured, hopping, dual_band, on_masts)
KINDS = {build.__name__: build for build in _BUILDERS}
