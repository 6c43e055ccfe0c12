"""From tunings and powers to the plan's table, and to what it changes."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from graphplat.methods.assign.instance import Instance
from graphplat.methods.assign.powers.assignment import Assignment
from graphplat.model.arrays import Flags, Floats, Ints, groups
from graphplat.model.assignment.cells import Cells
from graphplat.model.assignment.changes import Change
from graphplat.model.assignment.spectrum import Spectrum
from graphplat.model.assignment.tuning import kept_bands, loaded_channels
from graphplat.model.audit.rows import link_rows
from graphplat.model.decibels import to_db
from graphplat.model.network import Network


def assignment_table(
    network: Network, spectrum: Spectrum, instance: Instance, best: Assignment, top_dbm: float
) -> pd.DataFrame:
    """In the order of the links, with a rate of 1. `top_dbm` is the highest power."""
    order = np.argsort(instance.row)
    links, band, stations = instance.row[order], instance.bands(best.tuning)[order], network.stations
    return pd.DataFrame(
        {
            "slot": 1,
            "duration": 1.0,
            "link": network.link_ids[links],
            "channel": spectrum.band_channel[band],
            "sender_antenna": stations.first_antenna[stations.sender[links]],
            "receiver_antenna": stations.first_antenna[stations.receiver[links]],
            "power_dbm": pd.Series(top_dbm + to_db(best.power[order])).clip(network.radio.min_power_dbm, top_dbm),
            "beta": network.beta[links],
            "rate": 1.0,
            "frequency_mhz": spectrum.frequency_mhz[band],
            "bandwidth_mhz": spectrum.bandwidth_mhz[band],
        }
    )


def allowed_rates(network: Network, table: pd.DataFrame, sinr_db: Floats) -> Floats:
    """Each link's highest rate that holds with the radio's margin, or 0."""
    ladders, ladder = network.ladders(network.radio.rates)
    ladder, rate = ladder[link_rows(network, table["link"].tolist())], np.zeros(len(table))
    for rows in groups(ladder):
        needed_db, rates = ladders[ladder[rows[0]]].T
        rate[rows] = (rates * (sinr_db[rows, None] >= needed_db + network.radio.margin_db)).max(axis=1)
    return rate


def retunings(
    network: Network, spectrum: Spectrum, instance: Instance, cells: Cells, tuning: Ints
) -> dict[str, list[dict[str, Any]]]:
    """`changes`, and `placed`: the new cells of a network that has live ones."""
    loaded_mhz, loaded_channel, kept = (
        network.links["frequency_mhz"],
        loaded_channels(network),
        kept_bands(network, spectrum),
    )

    def record(cell: int) -> dict[str, Any]:
        links = np.arange(*instance.cell_first[cell : cell + 2])
        links = links[np.argsort(instance.row[links])]
        rows, band = instance.row[links], tuning[cell] ^ instance.side[links]
        return asdict(
            Change(
                cell=cells.names[cell],
                links=tuple(network.link_ids[rows]),
                from_channel=None
                if not instance.is_live[cell]
                else _channel_of(spectrum, kept[rows], loaded_channel[rows]),
                from_mhz=tuple(dict.fromkeys(loaded_mhz[rows][~np.isnan(loaded_mhz[rows])].tolist())),
                to_channel=int(spectrum.band_channel[band[0]]),
                to_mhz=tuple(dict.fromkeys(spectrum.frequency_mhz[band].tolist())),
            )
        )

    changed = instance.is_change[np.arange(len(tuning)), tuning]
    placed = ~instance.is_live & instance.is_live.any()
    return {
        name: list(map(record, np.flatnonzero(flags).tolist()))
        for name, flags in (("changes", changed), ("placed", placed))
    }


def _channel_of(spectrum: Spectrum, kept: Flags, stated: Floats) -> int | None:
    """The channel that all of a cell's links have loaded, if there is one."""
    common = kept.reshape(len(kept), -1, spectrum.halves).any(axis=2).all(axis=0)
    if common.any():
        return int(spectrum.numbers[common.argmax()])
    return int(np.nanmin(stated)) if len(np.unique(stated[~np.isnan(stated)])) == 1 else None
