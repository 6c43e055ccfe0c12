"""Networks of real radios, one of each kind that the store keeps."""

from dataclasses import replace

import numpy as np

import graphplat
from graphplat.model.patterns import Pattern, PatternFile
from graphplat.model.space import Space
from tests import real_radios

PANELS = PatternFile(
    "panels.msi",
    (
        Pattern("unused", 3.0, (0.0, 1.0)),
        Pattern("panel", 17.0, (0.0, 4.0, 18.0, 27.0, 31.0, 25.0, 12.0, 2.0), (0.0, 21.0, 33.0, 16.0)),
        Pattern("flat", 9.0, (0.0, 7.0, 14.0, 5.0)),
    ),
)


def dishes(**radio):
    return real_radios.directional(14, 1, noise_dbm=-94, **radio)


def panels():
    """On the Earth, on masts of several heights, with patterns from a file."""
    network, rng = dishes(), np.random.default_rng(0)
    names = np.array(["panel", "flat", "omni"], dtype=object)
    patterns = {f"{end}_pattern": rng.choice(names, network.link_count) for end in ("sender", "receiver")}
    changes = {
        "space": Space.on_earth(network.space.points_m * [1e-4, 2e-4, 1] + [57, 11, 0]),
        "end_heights_m": rng.choice([10.0, 10, 300], (network.link_count, 2)),
        "radio": network.radio.changed(pattern=PANELS),
    }
    return replace(network, **changes).with_columns(**patterns)


def survey(seed=0, **radio):
    """The first link is not measured on one channel, and a pair that has rows by channel also has one for all."""
    network = real_radios.measured(10, seed, noise_dbm=-95, **radio)
    gains = network.radio.gains
    channel = gains.channel.copy()
    channel[0], channel[5] = 20, -1
    return network.with_radio(gains=replace(gains, channel=channel, measured_at_dbm=3.0))


def surveyed_outdoors():
    """A few pairs were measured, most of them one way only, and the model gives the rest."""
    gains = real_radios.measured(14, 1, channels=(-1,)).radio.gains
    some = {name: getattr(gains, name)[::3] for name in ("sender", "receiver", "channel", "loss_db")}
    return real_radios.outdoor(14, 1, gains=replace(gains, **some))


def by_link():
    """Its links share nodes, and a third of the pairs do not couple."""
    random, network = np.random.default_rng(0), real_radios.measured(10, 0, channels=(-1,), noise_dbm=-95)
    loss_db = np.where(random.random((10, 10)) < 1 / 3, np.inf, random.uniform(65, 100, (10, 10)))
    np.fill_diagonal(loss_db, 60)
    return graphplat.read_network(network, link_gains=loss_db)


KINDS = {
    "by link": by_link,
    "dishes": dishes,
    "outdoor": lambda: real_radios.outdoor(14, 1),
    "outdoor with no isolation": lambda: real_radios.outdoor(14, 2),
    "survey over the model": surveyed_outdoors,
    "panels": panels,
    "survey": survey,
    "hopping": lambda: real_radios.hopping(10, 1, isolation_db=60, unmeasured_loss_db=105),
    "hopping over the model": lambda: surveyed_outdoors().with_radio(hopping=True),
    "hopping one way": lambda: real_radios.hopping(10, 2, channels=(-1,)),
    "dual_band": lambda: real_radios.dual_band(12, 0),
    "on_masts": lambda: real_radios.on_masts(12, 0),
}
