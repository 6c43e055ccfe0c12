"""Links that cannot transmit even with the air to themselves."""

from __future__ import annotations

import numpy as np

from graphplat import progress
from graphplat.errors import NoPlanError, some_of
from graphplat.methods.candidates import Candidates, shortfall_db
from graphplat.model.network import Network


def hopeless_links(candidates: Candidates, *, skip: bool) -> tuple[str, ...]:
    """Their ids, if the user lets the plan go without them. Otherwise an error that says what each one lacks."""
    network = candidates.network
    rows = np.flatnonzero(candidates.best_rate == 0)
    if len(rows) == 0:
        return ()
    _, beta = network.rates_at(rows, np.full(len(rows), -np.inf))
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
