"""Small networks for tests."""

import numpy as np

from graphplat.model.network import Network
from graphplat.model.radio import Radio
from graphplat.model.space import Space


def links_at(*ends, **radio):
    """Links from (sx, sy, rx, ry) rows."""
    rows = np.array(ends, dtype=float)
    return Network.from_ends(rows[:, :2], rows[:, 2:], radio=Radio(**radio))


def scattered(count, seed=0, side_m=100.0, longest_m=40.0, beta_max=1.0, **radio):
    """Links with their own ends and random weights and demands, crowded enough to interfere."""
    rng = np.random.default_rng(seed)
    senders = rng.uniform(0, side_m, (count, 2))
    turn = np.exp(2j * np.pi * rng.random(count)) * longest_m ** rng.random(count)
    return Network.from_ends(
        senders,
        senders + np.c_[turn.real, turn.imag],
        weight=rng.uniform(1, 10, count),
        demand=rng.uniform(0.1, 1, count),
        beta=beta_max ** rng.random(count) if beta_max > 1 else np.full(count, np.nan),
        radio=Radio(**radio),
    )


def mesh(nodes, neighbours=3, seed=0, side_m=500.0, **radio):
    """Each node sends to its nearest few, so links share nodes."""
    points = np.random.default_rng(seed).uniform(0, side_m, (nodes, 2))
    rows = np.arange(nodes)
    nearest = np.argsort(Space.flat(points).distance_m(rows[:, None], rows), axis=1)[:, 1 : neighbours + 1]
    return Network.from_ends(np.repeat(points, neighbours, axis=0), points[nearest.ravel()], radio=Radio(**radio))
