"""A plan's table as the audit reads it: checked columns, with what a plan file may leave out filled in."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from graphplat.errors import InputError, unknown_name
from graphplat.model.arrays import Floats, Ints, groups
from graphplat.model.network import Network
from graphplat.model.physics import from_db
from graphplat.model.plan import GOALS
from graphplat.model.rates import RateLevel
from graphplat.model.tolerances import RELATIVE_TOLERANCE

_FIXED_RATE = [RateLevel(-np.inf, 1.0)]
_LARGEST_NUMBER = 2**53
Ladders = dict[str | None, list[RateLevel]]  # by link id; None holds the levels of every other link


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
        slot = _whole_numbers(table, "slot", required=True).astype(np.int64)
        channel = _whole_numbers(table, "channel")
        if (unnamed := np.isnan(channel)).any():
            channel[unnamed] = network.channels[network.link_channels[link[unnamed]].argmax(axis=1)]
        named = np.column_stack([_whole_numbers(table, f"{end}_antenna") for end in ("sender", "receiver")])
        antenna = _numbered_antennas(network, np.repeat(slot, 2), end_nodes(network, link), named.ravel())
        rate, rate_beta, unknown_rates = _rates(network, link, _numbers(table, "rate"), goal)
        duration = _numbers(table, "duration")
        return cls(
            slot=slot,
            duration=np.where(np.isnan(duration), 1.0, duration),
            link=link,
            channel=channel.astype(np.int64),
            sender_antenna=antenna[0::2],
            receiver_antenna=antenna[1::2],
            power_dbm=_numbers(table, "power_dbm"),
            beta=np.fmax(np.maximum(network.beta[link], rate_beta), _numbers(table, "beta")),
            rate=rate,
            unknown_rates=unknown_rates,
        )


def link_rows(network: Network, ids: list[str]) -> Ints:
    known = network.link_row
    try:
        return np.fromiter(map(known.__getitem__, map(str, ids)), np.int64, len(ids))
    except KeyError as error:
        raise unknown_name("link", error.args[0], known) from None


def end_nodes(network: Network, link: Ints) -> Ints:
    """Each link's sender and then its receiver."""
    return np.column_stack([network.sender[link], network.receiver[link]]).ravel()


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


def _numbers(table: pd.DataFrame, name: str) -> Floats:
    """A column, with NaN where it is empty or absent."""
    if name not in table:
        return np.full(len(table), np.nan)
    values = pd.to_numeric(table[name], errors="coerce").to_numpy(dtype=float, na_value=np.nan, copy=True)
    _refuse(table, name, np.isnan(values) & table[name].notna().to_numpy(), "a number")
    return values


def _whole_numbers(table: pd.DataFrame, name: str, required: bool = False) -> Floats:
    values = _numbers(table, name)
    whole = (np.abs(values) <= _LARGEST_NUMBER) & (values == np.rint(values))
    _refuse(table, name, ~whole if required else ~whole & ~np.isnan(values), "a whole number")
    return values


def _refuse(table: pd.DataFrame, name: str, wrong: Floats, rule: str) -> None:
    if wrong.any():
        row = int(wrong.argmax())
        raise InputError(f"Row {row + 1} of the plan: {name} must be {rule}, not {str(table[name].iloc[row])!r}.")


def _numbered_antennas(network: Network, slot: Ints, node: Ints, named: Floats) -> Ints:
    """An end with no antenna named takes its node's lowest free one in that slot, or the first when none is left."""
    unnamed = np.isnan(named)
    antenna = np.where(unnamed, 1, named).astype(np.int64)
    choosing = unnamed & (network.antennas[node] > 1)
    if not choosing.any():
        return antenna
    place = labels(slot, node)
    taken = set(zip(place[~unnamed].tolist(), antenna[~unnamed].tolist(), strict=True))
    for end in np.flatnonzero(choosing):
        free = (number for number in range(1, network.antennas[node[end]] + 1) if (place[end], number) not in taken)
        antenna[end] = next(free, 1)
        taken.add((place[end], antenna[end]))
    return antenna


def _ladders(network: Network, stated: Floats, goal: str | None) -> Ladders:
    """The rate levels that a plan is held to. A schedule has none, even on a network with a rate table."""
    levels = network.radio.rates.levels if network.radio.rates else ()
    stated = stated[~np.isnan(stated)]
    looks_like_schedule = len(stated) == 0 or ((stated == 1).all() and all(level.rate != 1 for level in levels))
    ladders: Ladders = {}
    if goal not in GOALS["schedule"] and not (goal is None and looks_like_schedule):
        for level in sorted(levels, key=lambda level: level[:2]):
            ladders.setdefault(level.link, []).append(level)
    return {None: _FIXED_RATE, **ladders}


def _rates(
    network: Network, link: Ints, stated: Floats, goal: str | None
) -> tuple[Floats, Floats, dict[int, list[float]]]:
    """Each entry's rate (the easiest where none is stated), that rate's threshold, and the rates that do not exist."""
    by_link = _ladders(network, stated, goal)
    ladders = [by_link.pop(None)]
    ladder = np.zeros(network.link_count, dtype=np.int64)
    for link_id in by_link.keys() & network.link_row.keys():
        ladder[network.link_row[str(link_id)]] = len(ladders)
        ladders.append(by_link[link_id])
    rate, beta, unknown = stated.copy(), np.zeros(len(link)), {}
    for entries in groups(ladder[link]):
        level_db, level_rate = np.array([level[:2] for level in ladders[ladder[link[entries[0]]]]]).T
        rate[entries] = np.where(np.isnan(stated[entries]), level_rate[0], stated[entries])
        matches = np.abs(rate[entries, None] - level_rate) <= RELATIVE_TOLERANCE * level_rate
        exists = matches.any(axis=1)
        beta[entries] = np.where(exists, from_db(level_db)[matches.argmax(axis=1)], 0.0)
        unknown.update(dict.fromkeys(entries[~exists].tolist(), level_rate.tolist()))
    return rate, beta, dict(sorted(unknown.items()))
