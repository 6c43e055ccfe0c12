"""A plan's table as the audit reads it: checked columns, with what a plan file may leave out filled in."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from graphplat.errors import InputError, unknown_name
from graphplat.model.arrays import Floats, Ints, groups
from graphplat.model.link_rates import level_beta, rate_ladders
from graphplat.model.network import Network
from graphplat.model.plan import GOALS
from graphplat.model.rates import RateTable
from graphplat.model.tolerances import RELATIVE_TOLERANCE

_LARGEST_NUMBER = 2**53
_RATE_DIGITS = 1e-9  # a rate on a curve may have been rounded by this share


@dataclass(frozen=True, eq=False)
class Rows:
    """One entry for each transmission."""

    slot: Ints
    duration: Floats
    link: Ints  # its row in the network
    channel: Ints
    sender_antenna: Ints
    receiver_antenna: Ints
    power_dbm: Floats
    beta: Floats  # the highest of the link's, the rate's and the table's own, before the margin
    rate: Floats
    unknown_rates: dict[int, list[float]]  # for each entry whose rate does not exist, the rates that do

    @classmethod
    def of(cls, network: Network, table: pd.DataFrame, goal: str | None = None) -> Rows:
        if missing := [name for name in ("slot", "link", "power_dbm") if name not in table]:
            raise InputError(f"The plan has no column {' or '.join(missing)}. It needs slot, link and power_dbm.")
        link = link_rows(network, table["link"].tolist())
        slot = whole_numbers(table, "slot", required=True).astype(np.int64)
        channel = whole_numbers(table, "channel")
        if network.radio.hopping:
            # A stack goes by the offset alone, and takes it modulo the length of its sequence.
            offset = whole_numbers(table, "channel_offset")
            stated = ~np.isnan(offset)
            channel[stated] = network.channels[offset[stated].astype(np.int64) % len(network.channels)]
        if (unnamed := np.isnan(channel)).any():
            channel[unnamed] = network.channels[network.link_channels[link[unnamed]].argmax(axis=1)]
        named = np.column_stack([whole_numbers(table, f"{end}_antenna") for end in ("sender", "receiver")])
        antenna = _numbered_antennas(network, slot, link, channel, named)
        rate, rate_beta, unknown_rates = _rates(network, link, numbers(table, "rate"), goal)
        duration = numbers(table, "duration")
        return cls(
            slot=slot,
            duration=np.where(np.isnan(duration), 1.0, duration),
            link=link,
            channel=channel.astype(np.int64),
            sender_antenna=antenna[0::2],
            receiver_antenna=antenna[1::2],
            power_dbm=numbers(table, "power_dbm"),
            beta=np.fmax(rate_beta, numbers(table, "beta")),
            rate=rate,
            unknown_rates=unknown_rates,
        )


def link_rows(network: Network, ids: list[str]) -> Ints:
    known = network.link_row
    try:
        return np.fromiter(map(known.__getitem__, map(str, ids)), np.int64, len(ids))
    except KeyError as error:
        raise unknown_name("link", error.args[0], known) from None


def channel_positions(network: Network, numbers: Ints | int) -> Ints:
    """In `network.channels`. A number that is not there gets a neighbour's place."""
    return np.searchsorted(network.channels, numbers).clip(max=len(network.channels) - 1)


def end_nodes(network: Network, link: Ints) -> Ints:
    """Each link's sender and then its receiver."""
    return np.column_stack([network.sender[link], network.receiver[link]]).ravel()


def end_stations(network: Network, link: Ints) -> Ints:
    return np.column_stack([network.stations.sender[link], network.stations.receiver[link]]).ravel()


def labels(first: Ints, *others: Ints) -> Ints:
    """One whole number for each distinct combination of values, in the order of the combinations."""
    label = pd.factorize(first, sort=True)[0]
    for column in others:
        # Ranks keep the product small whatever numbers a plan file holds.
        if len(column) and (column.min() < 0 or column.max() >= 2**31):
            column = pd.factorize(column, sort=True)[0]
        if label.max(initial=0) >= 2**31:
            label = pd.factorize(label, sort=True)[0]
        label = label * (column.max(initial=0) + 1) + column
    return label


def numbers(table: pd.DataFrame, name: str) -> Floats:
    """A column, with NaN where it is empty or absent."""
    if name not in table:
        return np.full(len(table), np.nan)
    values = pd.to_numeric(table[name], errors="coerce").to_numpy(dtype=float, na_value=np.nan, copy=True)
    _refuse(table, name, np.isnan(values) & table[name].notna().to_numpy(), "a number")
    return values


def whole_numbers(table: pd.DataFrame, name: str, required: bool = False) -> Floats:
    values = numbers(table, name)
    whole = (np.abs(values) <= _LARGEST_NUMBER) & (values == np.rint(values))
    _refuse(table, name, ~whole if required else ~whole & ~np.isnan(values), "a whole number")
    return values


def _refuse(table: pd.DataFrame, name: str, wrong: Floats, rule: str) -> None:
    if wrong.any():
        row = int(wrong.argmax())
        raise InputError(f"Row {row + 1} of the plan: {name} must be {rule}, not {str(table[name].iloc[row])!r}.")


def _numbered_antennas(network: Network, slot: Ints, link: Ints, channel: Floats, named: Floats) -> Ints:
    """For each transmission's sender and then its receiver. A dedicated radio is the link's own, whatever is named.

    An end with none named takes its node's lowest free one that has the channel, or the first when none is left.
    """
    station, node = end_stations(network, link), end_nodes(network, link)
    if network.radio.dedicated_radios:
        return network.stations.first_antenna[station]
    unnamed = np.isnan(named.ravel())
    antenna = np.where(unnamed, 1, named.ravel()).astype(np.int64)
    place = labels(np.repeat(slot, 2), station)
    crowded = np.flatnonzero(np.isin(place, place[unnamed & (network.antennas[node] > 1)]))
    for ends in (crowded[rows] for rows in groups(place[crowded])):
        lists = network.antenna_channels[node[ends[0]]] if network.antenna_channels else ()
        free = np.setdiff1d(np.arange(1, network.antennas[node[ends[0]]] + 1), antenna[ends[~unnamed[ends]]])
        ends = ends[unnamed[ends]]
        chosen = np.arange(len(ends))
        if lists:
            has = np.array([[channel[end // 2] in lists[number - 1] for number in free] for end in ends], dtype=bool)
            chosen = maximum_bipartite_matching(csr_array(has.reshape(len(ends), len(free))), perm_type="column")
            antenna[ends] = [1 + np.argmax([channel[end // 2] in own for own in lists]) for end in ends]
        served = (chosen >= 0) & (chosen < len(free))
        antenna[ends[served]] = free[chosen[served]]
    return antenna


def _rate_table(network: Network, stated: Floats, goal: str | None) -> RateTable | None:
    """The one that a plan is held to. A schedule has none, even on a network with a rate table."""
    levels = network.radio.rates.levels if network.radio.rates else ()
    stated = stated[~np.isnan(stated)]
    looks_like_schedule = len(stated) == 0 or ((stated == 1).all() and all(level.rate != 1 for level in levels))
    return None if goal in GOALS["schedule"] or (goal is None and looks_like_schedule) else network.radio.rates


def _rates(
    network: Network, link: Ints, stated: Floats, goal: str | None
) -> tuple[Floats, Floats, dict[int, list[float]]]:
    """Each entry's rate (the easiest where none is stated), its threshold, and the rates that do not exist."""
    table = _rate_table(network, stated, goal)
    if table is not None and network.utility is not None:
        rate = np.nan_to_num(stated)
        level_db = network.utility.least_sinr_db(rate * (1 - _RATE_DIGITS))
        limits, beyond = network.utility.rate(np.array([-np.inf, np.inf])).tolist(), np.isnan(level_db)
        beta = level_beta(network, link, np.where(beyond, -np.inf, level_db))
        return rate, beta, dict.fromkeys(np.flatnonzero(beyond).tolist(), limits)
    ladders, ladder = rate_ladders(network, table)
    rate, beta, unknown = stated.copy(), np.zeros(len(link)), {}
    for entries in groups(ladder[link]):
        level_db, level_rate = ladders[ladder[link[entries[0]]]].T
        rate[entries] = np.where(np.isnan(stated[entries]), level_rate[0], stated[entries])
        matches = np.abs(rate[entries, None] - level_rate) <= RELATIVE_TOLERANCE * level_rate
        exists = matches.any(axis=1)
        beta[entries] = level_beta(network, link[entries], np.where(exists, level_db[matches.argmax(axis=1)], -np.inf))
        unknown.update(dict.fromkeys(entries[~exists].tolist(), level_rate.tolist()))
    return rate, beta, dict(sorted(unknown.items()))
