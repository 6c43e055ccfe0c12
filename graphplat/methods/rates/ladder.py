"""A utility as levels. Each has the rate of the next, so every bound on the levels holds for the function itself.

What a slot really earns is then told by its powers, and never by its levels: see `delivery.delivered`.
"""

from __future__ import annotations

import math

import numpy as np

from graphplat.errors import InputError
from graphplat.model.arrays import Flags, Floats, Ints
from graphplat.model.decibels import to_db
from graphplat.model.link_rates import level_beta
from graphplat.model.network import Network
from graphplat.model.tolerances import TOLERANCE_DB
from graphplat.model.utility import HIGHEST_DB, LOWEST_DB, Utility

_STEPS = ((2, 64), (200, 32), (5000, 16), (math.inf, 8))  # up to so many links, so many equal steps of rate
_HALVINGS = 10
# A level's rate is the function's this far below the next, which keeps a jump there out of it. A bound eases its
# thresholds by more, and so still covers that sliver.
_JUST_BELOW_DB = 1e-8


def rounded_up_levels(network: Network, utility: Utility) -> tuple[Ints, Floats, Floats]:
    """The link, threshold and rate of every level, by link and rising threshold."""
    steps = next(steps for most, steps in _STEPS if network.link_count <= most)
    shares = np.union1d(np.arange(steps) / steps, 0.5 ** np.arange(1, _HALVINGS + 1))
    links, top_db = np.arange(network.link_count)[:, None], _alone_db(network, utility)[:, None]
    level_db = np.maximum(utility.least_sinr_db(shares * utility.rate(top_db)), LOWEST_DB)
    beta = level_beta(network, links, level_db)
    rate = utility.most_rate(np.c_[np.minimum(to_db(beta[:, 1:]) - _JUST_BELOW_DB, top_db), top_db])
    link, level = np.nonzero(rate > 0)
    return link, beta[link, level], rate[link, level]


def is_doubling_level(network: Network, utility: Utility, link: Ints, beta: Floats, best_rate: Floats) -> Flags:
    """The paper's ladder: each link's first level at ½, ¼, … of its best rate, ⌈log₂ 2n⌉ of them, and its highest.

    The levels are in order of link and threshold.
    """
    with np.errstate(divide="ignore"):
        share = utility.rate(to_db(beta) + _JUST_BELOW_DB) / best_rate[link]
        halvings = np.ceil(-np.log2(share) - 1e-4).clip(max=math.ceil(math.log2(2 * network.link_count)) + 1)
    starts = np.r_[True, (link[1:] != link[:-1]) | (halvings[1:] != halvings[:-1])]
    is_first = beta == beta[np.maximum.accumulate(np.where(starts, np.arange(len(link)), 0))]
    is_highest = beta == beta[np.searchsorted(link, link, side="right") - 1]
    return is_highest | (is_first & (halvings <= math.ceil(math.log2(2 * network.link_count))))


def _alone_db(network: Network, utility: Utility) -> Floats:
    """The highest SINR that the audit would credit each link with, after the margin."""
    if not (network.noisy and network.power_limited) and not utility.is_bounded:
        raise InputError(
            f"Under the rates {utility.table.name}, a link alone has no highest rate unless it has noise and a highest "
            "power. Give --noise-dbm and --max-power-dbm."
        )
    links, channels = np.arange(network.link_count)[:, None], np.arange(len(network.channels))
    gain = (network.propagation.own_gain(links, channels) * network.link_channels).max(axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        alone_db = np.where(gain > 0, to_db(network.max_power_mw * gain / network.noise_mw), -np.inf)
    return np.minimum(alone_db - network.radio.margin_db + 2 * TOLERANCE_DB, HIGHEST_DB)
