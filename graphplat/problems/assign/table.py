"""Between tunings and a plan's table: its rows, what it changes, and an earlier plan as a start."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from graphplat.errors import InputError
from graphplat.methods.assign.instance import OUT, Instance
from graphplat.model.arrays import Floats, Ints
from graphplat.model.assignment.cells import Cells
from graphplat.model.assignment.changes import Change
from graphplat.model.assignment.limits import Limits
from graphplat.model.assignment.spectrum import SAME_MHZ
from graphplat.model.audit.rows import numbers
from graphplat.model.decibels import from_db, to_db
from graphplat.model.plan import Plan

_POWER_DIGITS = 10  # takes off what a round trip through milliwatts adds to a round figure


class Setting(NamedTuple):
    """Of every radio. A cell may be OUT, and a power NaN, where it is not known."""

    tuning: Ints
    power_mw: Floats  # by link


def assignment_table(limits: Limits, instance: Instance, setting: Setting) -> pd.DataFrame:
    """In the order of the links, with a rate of 1."""
    network, order = limits.network, np.argsort(instance.row)
    links, on, stations = instance.row[order], instance.bands(setting.tuning)[order], network.stations
    band, power_mw = (
        instance.band[on],
        setting.power_mw[order].clip(instance.least_mw[order, on], instance.top_mw[order, on]),
    )
    table = pd.DataFrame(
        {
            "slot": 1,
            "duration": 1.0,
            "link": network.link_ids[links],
            "channel": pd.array(band["channel"], "Int64")
            if np.isnan(band["channel"]).any()
            else band["channel"].astype(int),
            "sender_antenna": stations.first_antenna[stations.sender[links]],
            "receiver_antenna": stations.first_antenna[stations.receiver[links]],
            "power_dbm": to_db(power_mw).round(_POWER_DIGITS) + 0.0,
            "beta": instance.margin_from[order, on],
            "rate": 1.0,
            "sinr_db": np.nan,
            "sender": network.node_ids[network.sender[links]],
            "receiver": network.node_ids[network.receiver[links]],
            "frequency_mhz": band["frequency_mhz"],
            "bandwidth_mhz": band["bandwidth_mhz"],
        }
    )
    return table.assign(phase=band["phase"]) if network.radio.synchronised else table


def setting_of(plan: Plan, limits: Limits, instance: Instance) -> Setting:
    """An earlier assignment, whose network and spectrum may differ from these. Links are known by their ids."""
    name, ids = plan.run or "The plan to start from", limits.network.link_ids[instance.row]
    rows = plan.transmissions.set_index("link").reindex(ids)
    if (unknown := rows["power_dbm"].isna().to_numpy()).all():
        raise InputError(f"{name} has none of this network's links, so the search cannot start from it.")
    band, first = instance.band[instance.band_of], instance.cell_first[:-1]
    columns = ["frequency_mhz", "bandwidth_mhz", *(["phase"] if limits.network.radio.synchronised else [])]
    differs = np.any([np.abs(band[column] - numbers(rows, column)[:, None]) > SAME_MHZ for column in columns], axis=0)
    fits = (
        instance.allowed & ~np.logical_or.reduceat(differs, first) & ~np.logical_and.reduceat(unknown, first)[:, None]
    )
    return Setting(np.where(fits.any(axis=1), fits.argmax(axis=1), OUT), from_db(numbers(rows, "power_dbm")))


def retunings(limits: Limits, instance: Instance, cells: Cells, setting: Setting) -> dict[str, list[dict[str, Any]]]:
    """`changes`, and `placed`: the new cells of a network that has live ones."""
    bands = instance.band[instance.bands(setting.tuning)]

    def record(cell: int) -> dict[str, Any]:
        links = np.arange(*instance.cell_first[cell : cell + 2])
        links = links[np.argsort(instance.row[links])]
        rows, band = instance.row[links], bands[links]
        loaded_mhz = limits.loaded_mhz[rows]
        change = Change(
            cell=cells.names[cell],
            links=tuple(limits.network.link_ids[rows]),
            from_channel=_loaded_channel(limits, rows) if instance.is_live[cell] else None,
            from_mhz=tuple(dict.fromkeys(loaded_mhz[~np.isnan(loaded_mhz)].tolist())),
            to_channel=int(band["channel"][0]),
            to_mhz=tuple(dict.fromkeys(band["frequency_mhz"].tolist())),
            from_bandwidth_mhz=_known(limits.loaded_width_mhz[rows[0]]),
            to_bandwidth_mhz=float(band["bandwidth_mhz"][0]),
            from_power_dbm=_known(limits.loaded_dbm[rows[0]]),
            to_power_dbm=round(float(to_db(setting.power_mw[links[0]])), _POWER_DIGITS),
        )
        return asdict(change)

    changed = instance.is_change[np.arange(instance.cell_count), setting.tuning]
    placed = ~instance.is_live & ~instance.stays & limits.is_live.any()
    return {
        name: list(map(record, np.flatnonzero(flags).tolist()))
        for name, flags in (("changes", changed), ("placed", placed))
    }


def _known(value: float) -> float | None:
    return None if np.isnan(value) else float(value)


def _loaded_channel(limits: Limits, rows: Ints) -> int | None:
    """The channel that all of a cell's links have loaded, if there is one."""
    spectrum, stated = limits.spectrum, limits.loaded_channel[rows]
    assert spectrum is not None
    common = limits.as_loaded[rows].reshape(len(rows), -1, spectrum.halves).any(axis=2).all(axis=0)
    if common.any():
        return int(spectrum.numbers[common.argmax()])
    return int(np.nanmin(stated)) if len(np.unique(stated[~np.isnan(stated)])) == 1 else None
