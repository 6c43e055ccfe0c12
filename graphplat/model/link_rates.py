"""Each link's rate levels and their thresholds, and the rate that an SINR earns."""

from __future__ import annotations

import numpy as np

from graphplat.errors import InputError
from graphplat.model.arrays import Floats, Ints, groups
from graphplat.model.decibels import from_db, to_db
from graphplat.model.network import Network, distinct_rows
from graphplat.model.radio import DEFAULT_BANDWIDTH_MHZ
from graphplat.model.rates import RateTable
from graphplat.model.tolerances import REACHED_DB
from graphplat.model.utility import LOWEST_DB


def rate_ladders(network: Network, table: RateTable | None) -> tuple[list[Floats], Ints]:
    """Each ladder's levels as rising rows of SINR in dB and rate, and which ladder each link has at its width.

    A link that no table names has one level, of rate 1 at −∞ dB.
    """
    if table is None:
        return [np.array([[-np.inf, 1.0]])], np.zeros(network.link_count, dtype=np.int64)
    if table.is_curve:
        raise InputError(f"The rates {table.name} are for select, fractional and route. Give a table of rates.")
    bandwidth_mhz = network.bandwidth_mhz
    if network.radio.ideal and table.scales_with_width:
        bandwidth_mhz = np.full(network.link_count, network.radio.bandwidth_mhz or DEFAULT_BANDWIDTH_MHZ)
    own = [network.link_row[link] for link in table.links if link in network.link_row]
    owner = np.full(network.link_count, -1.0)
    owner[own] = own
    first, ladder = distinct_rows(np.c_[owner, bandwidth_mhz if table.widths_mhz else owner])
    ladders = [table.ladder(network.link_ids[row], float(bandwidth_mhz[row])) for row in first]
    for row, levels in zip(first, ladders, strict=True):
        if not levels:
            raise InputError(
                f"{network.named_link(row)} is {bandwidth_mhz[row]:g} MHz wide, and {table.name} has no rates for "
                f"that width. Add rows with a bandwidth_mhz of {bandwidth_mhz[row]:g}."
            )
    return [np.array(levels, dtype=float) for levels in ladders], ladder


def level_beta(network: Network, links: Ints, level_db: Floats) -> Floats:
    """The threshold of rate levels. A level below 0 dB counts, unless a threshold is stated for its link."""
    binds = network.links.states("beta")[links] | ("beta" in network.radio.given) | (level_db == -np.inf)
    return np.maximum(from_db(level_db), np.where(binds, network.beta[links], 0.0))


def rates_at(network: Network, links: Ints, spare_db: Floats) -> tuple[Floats, Floats]:
    """The best rate of each of these links at these SINRs, which are less the margin, and its threshold.

    A link that reaches no rate has 0, and its lowest threshold.
    """
    reached_db = spare_db + REACHED_DB
    if network.utility is not None:
        counts = reached_db >= to_db(level_beta(network, links, np.full(len(links), LOWEST_DB)))
        rate = np.where(counts, network.utility.rate(reached_db), 0.0)
        return rate, level_beta(network, links, network.utility.least_sinr_db(np.maximum(rate, np.finfo(float).tiny)))
    ladders, ladder = rate_ladders(network, network.radio.rates)
    rate, beta = np.empty(len(links)), np.empty(len(links))
    for rows in groups(ladder[links]):
        level_db, level_rate = ladders[ladder[links[rows[0]]]].T
        thresholds = level_beta(network, links[rows, None], level_db)
        earned = np.where(to_db(thresholds) <= reached_db[rows, None], level_rate, 0.0)
        rate[rows], beta[rows] = earned.max(axis=1), thresholds[np.arange(len(rows)), earned.argmax(axis=1)]
    return rate, beta
