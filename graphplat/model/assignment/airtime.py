"""The rate that each link's SINR earns, and the airtime that its demand then takes."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from graphplat.errors import InputError
from graphplat.model.arrays import Floats, Ints
from graphplat.model.assignment.cells import Cells
from graphplat.model.assignment.traffic import CellLoad, Traffic
from graphplat.model.decibels import from_db
from graphplat.model.link_rates import level_beta
from graphplat.model.network import Network, distinct_rows
from graphplat.model.radio import Radio
from graphplat.model.tolerances import TOLERANCE_DB

if TYPE_CHECKING:
    from graphplat.model.assignment.tuning import Tuning


class Ladders(NamedTuple):
    """Rate levels, each with the SINR that it needs before any margin. A short ladder is filled with infinite ones."""

    ladder: Ints  # for each link that was asked about
    sinr: Floats  # ladders × levels, rising
    rate: Floats


def ladders_of(network: Network, links: Ints, bandwidth_mhz: Floats) -> Ladders:
    """For these links at these widths. With no rates there is one level, of rate 1 at the link's threshold."""
    table, known = network.radio.rates, network.link_row
    if table and table.is_curve:
        raise InputError(f"The rates {table.name} are for select, fractional and route. Give a table of rates.")
    owner = np.full(network.link_count, -1)
    own = [known[link] for link in (table.links if table else ()) if link in known]
    owner[own] = own
    keys = pd.DataFrame({"owner": owner[links], "width": bandwidth_mhz, "beta": network.beta[links]})
    keys["stated"] = network.links.states("beta")[links]
    ladder = keys.groupby(list(keys), sort=False).ngroup().to_numpy()
    first = np.unique(ladder, return_index=True)[1]
    levels = [table.ladder(network.link_ids[links[at]], bandwidth_mhz[at]) if table else [(-np.inf, 1)] for at in first]
    sinr, rate = np.full((2, len(first), max(map(len, levels), default=1)), np.inf)
    for place, (at, own_levels) in enumerate(zip(first, levels, strict=True)):
        if table and not own_levels:
            raise InputError(
                f"{network.named_link(links[at])} is {bandwidth_mhz[at]:g} MHz wide, and {table.name} has no rates for "
                f"that width. Add rows with a bandwidth_mhz of {bandwidth_mhz[at]:g}."
            )
        level_db, rates = np.array(own_levels, dtype=float).T
        sinr[place, : len(rates)] = level_beta(network, links[at : at + 1], level_db)
        rate[place] = np.maximum.accumulate(np.pad(rates, (0, rate.shape[1] - len(rates))))
    return Ladders(ladder, sinr, rate)


def thresholds(network: Network, links: Ints, bandwidth_mhz: Floats) -> tuple[Floats, Floats]:
    """What each link's margin is measured from, and the SINR of its lowest rate, which is never less."""
    if network.radio.rates is None:
        return network.beta[links], network.beta[links]
    ladders = ladders_of(network, links, bandwidth_mhz)
    lowest = ladders.sinr[ladders.ladder, 0]
    return np.minimum(network.beta[links], lowest), lowest


def frame_share(radio: Radio, phase: Ints) -> Floats:
    return np.array([1.0, radio.downlink_share, 1 - radio.downlink_share])[phase]


def airtime_groups(cells: Cells, rows: Tuning) -> Ints:
    """A number for each row. The links of a cell that share a frequency and a phase share airtime."""
    return distinct_rows(np.c_[cells.of_link[rows.link], rows.bands[0], rows.phase])[1]


def carried(
    network: Network, cells: Cells, rows: Tuning, sinr_db: Floats, scale: float
) -> tuple[Floats, Floats, Traffic]:
    """By row, its rate and the load of the airtime that it shares. And the totals."""
    ladders = ladders_of(network, rows.link, rows.bandwidth_mhz)
    spare = from_db(np.minimum(sinr_db - network.radio.margin_db + TOLERANCE_DB, 3000))
    rate = np.where(spare[:, None] >= ladders.sinr[ladders.ladder], ladders.rate[ladders.ladder], 0.0).max(axis=1)
    asked, capacity = scale * network.demand[rows.link], rate * frame_share(network.radio, rows.phase)
    airtime = np.divide(asked, capacity, np.where(asked > 0, np.inf, 0.0), where=capacity > 0)
    table = pd.DataFrame({"cell": cells.of_link[rows.link], "asked": asked})
    group = airtime_groups(cells, rows)
    table["load"] = np.bincount(group, airtime)[group]
    table = table.assign(served=asked / table["load"].clip(lower=1), channel=rows.channel, width=rows.bandwidth_mhz)
    sums = {"channel": "first", "width": "first", "asked": "sum", "served": "sum", "load": "max"}
    by_cell = table.groupby("cell").agg(sums).sort_values("load", ascending=False, kind="stable")
    loads = tuple(
        CellLoad(
            cell=cells.names[cell],
            channel=None if np.isnan(channel) else int(channel),
            bandwidth_mhz=width_mhz,
            asked=own_asked,
            served=served,
            load=load,
        )
        for cell, channel, width_mhz, own_asked, served, load in by_cell.itertuples()
    )
    traffic = Traffic(asked=float(asked.sum()), served=float(table["served"].sum()), cells=loads)
    return rate, table["load"].to_numpy(), traffic
