"""Checks of a method's answers from the definition of SINR, and networks that stress them."""

from dataclasses import replace

import numpy as np

from graphplat.model.rates import SHANNON
from graphplat.model.space import Space
from tests.networks import links_at, mesh, scattered

LIMITS = {"noise_dbm": -92, "min_power_dbm": -10, "max_power_dbm": 20, "margin_db": 3}


def margins(candidates, slot):
    """SINR over threshold and margin. Noise counts only where the powers cannot be scaled up."""
    network, radio, members = candidates.network, candidates.network.radio, slot.members
    link, channel = candidates.link[members], candidates.channel[members]
    with np.errstate(divide="ignore"):
        gain = network.space.distance_m(network.sender[link], network.receiver[link][:, None]) ** -radio.alpha
        others = (channel == channel[:, None]) & ~np.eye(len(link), dtype=bool)
        heard = np.where(others, gain, 0) @ slot.power_mw + network.noise_mw[link] * network.power_limited
        return np.diag(gain) * slot.power_mw / heard / (candidates.beta[members] * radio.margin)


def assert_holds(candidates, slot, *, once=True):
    network, link = candidates.network, candidates.link[slot.members]
    assert (margins(candidates, slot) >= 1 - 1e-9).all()
    used = np.bincount(np.r_[network.sender[link], network.receiver[link]], minlength=network.node_count)
    assert (used <= network.antennas).all()
    assert len(set(zip(link, candidates.channel[slot.members] * (not once), strict=True))) == len(link)
    if network.power_limited:
        assert (slot.power_mw >= network.min_power_mw[link] * (1 - 1e-9)).all()
        assert (slot.power_mw <= network.max_power_mw[link] * (1 + 1e-9)).all()


def closing_links(network):
    """Those whose ends share a channel, and that reach their lowest threshold alone at full power."""
    radio = network.radio
    with np.errstate(divide="ignore"):
        snr = network.max_power_mw * network.length_m**-radio.alpha / network.noise_mw
    return np.flatnonzero(
        network.link_channels.any(axis=1) & (snr >= network.beta * radio.margin * (1 - 1e-9))
    ).tolist()


def assert_covers(candidates, slots):
    for slot in slots:
        assert len(slot.members)
        assert_holds(candidates, slot)
    members = np.concatenate([slot.members for slot in slots])
    assert sorted(candidates.link[members]) == closing_links(candidates.network)
    assert (candidates.beta[members] == candidates.beta[candidates.first[candidates.link[members]]]).all()


def worth(candidates, slot):
    return candidates.network.weight[candidates.link[slot.members]] @ candidates.rate[slot.members]


def completion(candidates, slots):
    return sum(number * worth(candidates, slot) for number, slot in enumerate(slots, start=1))


def _own_radios():
    network, rng = mesh(20), np.random.default_rng(0)
    sets = [(1, 6), (6, 11), (1,), (1, 6, 11)]
    own_channels = tuple(sets[pick] for pick in rng.integers(0, 4, network.node_count))
    return replace(network, own_channels=own_channels, own_antennas=rng.integers(1, 4, network.node_count))


def _not_a_metric():
    network = mesh(15)
    return replace(network, space=Space.metric(np.random.default_rng(0).uniform(1, 500, (15, 15)) * (1 - np.eye(15))))


def _on_earth():
    network = scattered(50)
    return replace(network, space=Space.on_earth(network.space.points_m[:, :2] / 2))


HARD_NETWORKS = {
    "plain": scattered(80),
    "one link": links_at((0, 0, 1, 0)),
    "the paper's τ fails": links_at((0, 0, 1000, 0), (-251, 0, -250, 0)),
    "identical links": links_at(*[(0, 0, 3, 4)] * 6, antennas=3, beta=0.1),
    "mixed thresholds": scattered(60, beta_max=1e6),
    "low thresholds": mesh(15, beta=0.02, antennas=2),
    "limits": scattered(80, side_m=400, longest_m=150, **LIMITS),
    "only just closes": links_at((0, 0, 100, 0), (0, 500, 1, 500), alpha=3, noise_dbm=-80, max_power_dbm=20),
    "own limits": scattered(40, side_m=300).with_columns(
        noise_dbm=np.tile([-95.0, -85], 20),
        min_power_dbm=np.tile([0.0, 0, 14, 20], 10),
        max_power_dbm=np.tile([9.0, 30, 14, 23], 10),
    ),
    "a floor for some": scattered(40, max_power_dbm=20).with_columns(min_power_dbm=np.tile([np.nan, 15], 20)),
    "one power": scattered(40, min_power_dbm=5, max_power_dbm=5),
    "noise without a ceiling": scattered(40, noise_dbm=-60),
    "channels and antennas": mesh(20, channels=3, antennas=2),
    "own radios": _own_radios(),
    "rates": mesh(15, rates=SHANNON, channels=2, antennas=2, **LIMITS),
    "not a metric": _not_a_metric(),
    "continent": _on_earth(),
}
