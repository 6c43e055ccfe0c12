"""What ends a solve before it begins: links that cannot transmit even alone, and a size that cannot fit."""

from __future__ import annotations

import numpy as np

from graphplat import progress
from graphplat.errors import NoPlanError, some_of
from graphplat.machine import require_memory
from graphplat.methods.candidates import Candidates, shortfall_db
from graphplat.model.link_rates import rate_ladders, rates_at
from graphplat.model.network import Network

# The growth of peak memory with each, as benchmarks/memory.py measures it.
_BYTES_PER_CANDIDATE, _BYTES_PER_LINK = 150, 2000
_BYTES_OF_NEIGHBOURS, _MOST_BYTES_OF_NEIGHBOURS = 4000, 1e9  # of a link, and of all, whose lists are then cut short
_CURVE_LEVELS = 20  # about as many as a utility's ladder has


def check_memory(network: Network, more_bytes_per_link: float = 0.0) -> None:
    """From the most candidates that the links can have, which takes no gain to count."""
    links, channels = network.link_count, len(network.channels)
    if network.utility is None:
        ladders, ladder = rate_ladders(network, network.radio.rates)
        levels = np.array([len(one) for one in ladders])[ladder]
    else:
        levels = np.full(links, _CURVE_LEVELS)
    usable = channels if network.own_channels is None else network.link_channels.sum(axis=1)
    ways = int((levels * usable).sum())
    require_memory(
        ways * _BYTES_PER_CANDIDATE
        + links * (_BYTES_PER_LINK + more_bytes_per_link)
        + min(links * _BYTES_OF_NEIGHBOURS, _MOST_BYTES_OF_NEIGHBOURS),
        f"Choosing among {ways:,} combinations of {links:,} links, their channels and their rates",
        "Use fewer --channels or rates, or load a part of the network with --where.",
    )


def hopeless_links(candidates: Candidates, *, skip: bool) -> tuple[str, ...]:
    """Their ids, if the user lets the plan go without them. Otherwise an error that says what each one lacks."""
    network = candidates.network
    rows = np.flatnonzero(candidates.best_rate == 0)
    if len(rows) == 0:
        return ()
    _, beta = rates_at(network, rows, np.full(len(rows), -np.inf))
    channels = np.arange(len(network.channels))
    short_db = shortfall_db(network, rows[:, None], channels, beta[:, None])
    least_db = short_db.min(axis=1, initial=np.inf, where=network.link_channels[rows])
    causes = [_cause(network, row, db) for row, db in zip(rows, least_db, strict=True)]
    count = "1 link" if len(rows) == 1 else f"{len(rows):,} links"
    if len(set(causes)) == 1 < len(rows):
        listed = f"{some_of(network.link_ids[rows], most=20)} (for each, {causes[0]})"
    else:
        listed = some_of(map("{} ({})".format, network.link_ids[rows], causes), most=20)
    finding = f"{count} cannot close even alone: {listed}."
    if len(rows) == network.link_count:
        raise NoPlanError(f"{finding} That leaves nothing to plan.")
    if not skip:
        raise NoPlanError(f"{finding} Use --skip-infeasible to plan the rest.")
    progress.warn(f"{finding} The plan covers the rest.")
    return tuple(network.link_ids[rows])


def _cause(network: Network, link: np.integer, short_db: float) -> str:
    if short_db < np.inf:
        return f"{short_db:.3g} dB short at full power"
    if not (network.node_channels[network.sender[link]] & network.node_channels[network.receiver[link]]).any():
        return "its ends share no channel"
    if network.radio.gains is None:
        return "it has no signal"
    return "it cannot use every channel, as hopping needs" if network.radio.hopping else "it was not measured"
