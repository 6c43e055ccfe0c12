"""The audit: recomputes every SINR from the network and the powers, and trusts nothing that a method says."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from graphplat import progress
from graphplat.errors import unknown_name
from graphplat.model.arrays import Floats, Ints, groups
from graphplat.model.audit import faults
from graphplat.model.audit.rows import Rows, channel_positions, labels
from graphplat.model.audit.rules import flow_faults, hardware_faults, service_faults, timing_faults
from graphplat.model.audit.verdict import Audit, Fault, Interferer
from graphplat.model.decibels import from_db, to_db
from graphplat.model.network import Network
from graphplat.model.plan import GOALS
from graphplat.model.propagation.base import Propagation
from graphplat.model.tolerances import EXACT_AUDIT_SIZE, FAR_FIELD_DB, TOLERANCE_DB

# Naming a link's interferers takes a pass over its slot, so in a large plan only the worst links get theirs named.
_EXPLAINED_PAIRS = 20_000_000
_PAIRS_BETWEEN_UPDATES = 50_000_000
_DOUBLING_DB = to_db(2.0)
_TIE_DB = 1e-9  # where the data and its acknowledgement differ only by rounding, a fault names the data


class Sent(NamedTuple):
    """The transmissions of one slot on one channel."""

    link: Ints
    power_dbm: Floats
    threshold_db: Floats


def audit(
    network: Network,
    transmissions: pd.DataFrame,
    *,
    goal: str | None = None,
    requests: pd.DataFrame | None = None,
    flows: pd.DataFrame | None = None,
    excused: Sequence[str] = (),
) -> Audit:
    """Judge a plan under the network's radio. `goal` adds its problem's rules; `excused` links need not be served."""
    goals = [name for names in GOALS.values() for name in names]
    if goal is not None and goal not in goals:
        raise unknown_name("objective", goal, goals)
    with progress.stage("Auditing", len(transmissions)) as step:
        rows = Rows.of(network, transmissions, goal)
        together = groups(labels(rows.slot, rows.channel))
        threshold_db = to_db(rows.beta) + network.radio.margin_db
        sinr_db = np.empty(len(rows.link))
        for members in together:
            sent = Sent(rows.link[members], rows.power_dbm[members], threshold_db[members])
            done, visited = step.done, _visited(network, rows.channel[members[0]])
            sinr_db[members] = channel_sinr_db(network, visited, sent, step)
            step.done = done + len(members)
        found = (
            *_sinr_faults(network, rows, together, sinr_db, threshold_db),
            *hardware_faults(network, rows),
            *timing_faults(network, rows, goal, routed=goal in GOALS["route"] or flows is not None),
            *service_faults(network, rows, goal, excused),
            *(() if flows is None else flow_faults(network, rows, flows, requests)),
        )
    powers = (rows.power_dbm[members] for members in together)
    return Audit(
        faults=found,
        sinr_db=sinr_db,
        left_out=tuple(network.link_ids[np.bincount(rows.link, minlength=network.link_count) == 0]),
        worst_margin_db=float(np.min(_excess_db(sinr_db, to_db(rows.beta)), initial=np.inf)),
        power_range_db=max((float(np.ptp(dbm)) for dbm in powers if np.isfinite(dbm).all()), default=0.0),
    )


def strongest_interferers(
    network: Network, transmissions: pd.DataFrame, row: int, most: int = 5
) -> tuple[Interferer, ...]:
    """What the transmission at position `row` hears from the others in its slot and channel."""
    rows = Rows.of(network, transmissions)
    members = np.flatnonzero((rows.slot == rows.slot[row]) & (rows.channel == rows.channel[row]))
    return _interferers(network, rows, members, row, most)[0]


def channel_sinr_db(
    network: Network, visited: list[tuple[Propagation, int]], sent: Sent, step: progress.Stage
) -> Floats:
    """Of each transmission, on the worst of the channels that it visits."""
    return np.min([_sinr_db(network, *where, sent, step) for where in visited], axis=0)


def _visited(network: Network, number: int) -> list[tuple[Propagation, int]]:
    return network.propagation.visited(int(channel_positions(network, number)))


def _sinr_db(network: Network, propagation: Propagation, channel: int, sent: Sent, step: progress.Stage) -> Floats:
    """A large set is bounded first, and summed more closely where that leaves a doubt."""
    link, power_dbm, threshold_db = sent
    power_dbm = np.where(np.isfinite(power_dbm), power_dbm, -np.inf)
    # Powers are taken relative to the highest, so that no plan file can overflow them.
    top_dbm = power_dbm.max() if np.isfinite(power_dbm.max()) else 0.0
    power = np.maximum(from_db(power_dbm - top_dbm), np.isfinite(power_dbm) * np.finfo(float).tiny)
    signal_dbm = power_dbm + to_db(propagation.own_gain(link, channel))

    def summed(which: Ints, tolerance_db: float) -> Floats:
        heard = propagation.received_mw(link, power, link[which], which, channel, tolerance_db)
        heard_dbm = to_db(heard) + top_dbm
        if network.noisy:
            heard_dbm = _DOUBLING_DB * np.logaddexp2(heard_dbm / _DOUBLING_DB, np.log2(network.noise_mw[link[which]]))
        return _excess_db(signal_dbm[which], heard_dbm)

    sinr_db, doubtful, done = np.empty(len(link)), np.arange(len(link)), step.done + len(link)
    if len(link) > EXACT_AUDIT_SIZE and propagation.points_m is not None:
        for tolerance_db in (FAR_FIELD_DB, FAR_FIELD_DB / 30):
            sinr_db[doubtful] = summed(doubtful, tolerance_db)
            shortfall_db = -_excess_db(sinr_db[doubtful], threshold_db[doubtful] - TOLERANCE_DB)
            doubtful = doubtful[(shortfall_db > 0) & (shortfall_db <= tolerance_db)]
    step.done = done - len(doubtful)
    batch = max(1, _PAIRS_BETWEEN_UPDATES // len(link))
    for start in range(0, len(doubtful), batch):
        which = doubtful[start : start + batch]
        sinr_db[which] = summed(which, 0.0)
        step.done += len(which)
    return sinr_db


def _excess_db(level_db: Floats, over_db: Floats) -> Floats:
    """A difference in which ∞ - ∞ counts against the plan."""
    with np.errstate(invalid="ignore"):
        excess_db = level_db - over_db
    return np.where(np.isnan(excess_db), -np.inf, excess_db)


def _sinr_faults(
    network: Network, rows: Rows, together: list[Ints], sinr_db: Floats, threshold_db: Floats
) -> Iterator[Fault]:
    """The worst first."""
    excess_db = _excess_db(sinr_db, threshold_db - TOLERANCE_DB)
    failing = np.flatnonzero(excess_db < 0)
    group = np.empty(len(sinr_db), dtype=np.int64)
    for number, members in enumerate(together):
        group[members] = number
    pairs = 0
    for row in failing[np.argsort(excess_db[failing], kind="stable")]:
        members = together[group[row]]
        cause = _interferers(network, rows, members, row) if pairs < _EXPLAINED_PAIRS else ((), False)
        pairs += len(members)
        link = network.link_ids[rows.link[row]]
        yield faults.below_threshold(int(rows.slot[row]), link, float(sinr_db[row]), float(threshold_db[row]), *cause)


def _interferers(
    network: Network, rows: Rows, members: Ints, row: int, most: int = 5
) -> tuple[tuple[Interferer, ...], bool]:
    """The strongest, and whether it is the link's acknowledgement that they fall on."""
    others = members[(members != row) & np.isfinite(rows.power_dbm[members])]
    link, victim, power_dbm = rows.link[others], rows.link[[row]], rows.power_dbm[others]
    # Under hopping, on the channel where the link fares worst.
    visited = _visited(network, rows.channel[row])
    gain = np.array([propagation.gain(link, victim, channel) for propagation, channel in visited])
    signal_db = to_db(np.concatenate([propagation.own_gain(victim, channel) for propagation, channel in visited]))
    with np.errstate(over="ignore", invalid="ignore"):
        sinr_db = _excess_db(signal_db, to_db(gain @ from_db(power_dbm) + network.noise_mw[victim]))
    back = np.arange(len(visited)) >= len(network.propagation.data_channels(0))
    worst = np.argmin(np.where(back, sinr_db + _TIE_DB, sinr_db))
    link, heard_dbm = link[gain[worst] > 0], (power_dbm + to_db(gain[worst]))[gain[worst] > 0]
    heard_dbm -= network.radio.ref_loss_db
    top = np.flatnonzero(heard_dbm >= np.sort(heard_dbm)[-most:].min(initial=np.inf))
    top = top[np.argsort(-heard_dbm[top], kind="stable")[:most]]
    return tuple(map(Interferer, network.link_ids[link[top]], heard_dbm[top].tolist())), bool(back[worst])
