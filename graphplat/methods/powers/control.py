"""Power control for sets that are already chosen."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from graphplat.methods.candidates import Candidates
from graphplat.model.arrays import Floats, Ints, groups
from graphplat.model.decibels import from_db
from graphplat.model.tolerances import EXACT_AUDIT_SIZE, FAR_FIELD_DB, FULL_LOAD, POWER_ROOM

_ROUNDS = 40


def audit_slack(size: int) -> float:
    """The factor by which a group of this size must exceed its thresholds for the audit to report that it does."""
    return POWER_ROOM if size <= EXACT_AUDIT_SIZE else from_db(FAR_FIELD_DB)


def normalised_gains(candidates: Candidates, members: Ints) -> Floats:
    """F, where (F·p)[i] is the power that i needs to overcome the others on its channel."""
    link = candidates.link[members]
    matrix = candidates.network.propagation.gain(link, link[:, None], _channel(candidates, members))
    np.fill_diagonal(matrix, 0.0)
    return matrix * candidates.need[members, None]


def interference_mw(candidates: Candidates, members: Ints, power_mw: Floats) -> Floats:
    """What each member of one channel hears from the others: exact, or for a large group a close upper bound."""
    link, tolerance_db = candidates.link[members], 0.0 if len(members) <= EXACT_AUDIT_SIZE else FAR_FIELD_DB
    own, channel = np.arange(len(members)), _channel(candidates, members)
    return candidates.network.propagation.received_mw(link, power_mw, link, own, channel, tolerance_db)


def _channel(candidates: Candidates, members: Ints) -> int:
    return int(candidates.channel[members[0]]) if len(members) else 0


def power_against_others(candidates: Candidates, members: Ints) -> Callable[[Floats], Floats]:
    """The map p ↦ F·p, without the matrix when the group is large or there is none."""
    if len(members) <= EXACT_AUDIT_SIZE and candidates.network.propagation.additive:
        return normalised_gains(candidates, members).dot
    return lambda power_mw: candidates.need[members] * interference_mw(candidates, members, power_mw)


class Limits(NamedTuple):
    """By member: the power that it needs against noise alone, and its lowest and highest."""

    alone_mw: Floats
    floor_mw: Floats
    ceiling_mw: Floats

    @classmethod
    def of(cls, candidates: Candidates, members: Ints) -> Limits:
        alone_mw = candidates.need[members] * candidates.noise_mw[members]
        return cls(alone_mw, candidates.floor_mw[members], candidates.ceiling_mw[members])

    def unit(self, power: Floats) -> float:
        """What stands for 1 mW, among powers that are to be scaled up until the first meets its ceiling."""
        return float((power / self.ceiling_mw).max())

    def scaled_up_mw(self, power: Floats) -> Floats:
        return np.clip(power / self.unit(power), self.floor_mw, self.ceiling_mw)


def narrowest_powers(matrix: Floats, limits: Limits) -> Floats | None:
    """The least p with p ≥ 1, p ≥ floor·u and p ≥ matrix·p + alone·u, where u = max(p ÷ ceiling). None if none.

    So p ÷ u is feasible, and no feasible powers have a smaller ratio of highest to lowest. The right sides are convex
    and monotone, so solving for the rows that bind so far approaches p from below, in a few solves (policy iteration).
    """
    if not np.isfinite(matrix).all():
        return None
    alone_mw, floor_mw, ceiling_mw = limits
    power, top = np.ones(len(matrix)), int(np.argmin(ceiling_mw))
    by_need, by_floor = np.zeros((2, len(matrix)), dtype=bool)
    for _ in range(3 * len(matrix) + 3):
        if new_top := limits.unit(power) > power[top] / ceiling_mw[top] * FULL_LOAD:
            top = int(np.argmax(power / ceiling_mw))
        unit = power[top] / ceiling_mw[top]
        needed, lowest = matrix @ power + alone_mw * unit, floor_mw * unit
        short = ~by_need & (needed > power) & (needed >= lowest / FULL_LOAD)
        low = ~short & (lowest > power * FULL_LOAD)
        if not (short | low).any() and not (new_top and alone_mw.any()):
            return power
        by_need, by_floor = (by_need | short) & ~low, (by_floor | low) & ~short
        if (binding := by_need | by_floor).all():  # the least p has an entry of 1
            return None
        rows = matrix[binding]
        rows[by_floor[binding]] = 0.0
        rows[:, top] += np.where(by_need, alone_mw, floor_mw)[binding] / ceiling_mw[top]
        # Scaling by the current powers keeps the solve accurate when they span many decades.
        scale = np.maximum(rows @ power, 1.0)
        system = np.eye(len(rows)) - rows[:, binding] * scale / scale[:, None]
        try:
            power[binding] = scale * np.linalg.solve(system, rows[:, ~binding].sum(axis=1) / scale)
        except np.linalg.LinAlgError:
            return None
        if not (np.isfinite(power).all() and power.min() > 0.5):
            return None
    return None


def narrowest_with_margin(candidates: Candidates, members: Ints, margin: float, over_noise: float) -> Floats | None:
    """`narrowest_powers` for one channel's members, with these factors on their interference and on the noise.

    Under hopping each member is held to the channel that asks most of it so far, until none asks more.
    """
    network, link, limits = candidates.network, candidates.link[members], Limits.of(candidates, members)
    alone_mw = over_noise * limits.alone_mw
    if network.propagation.additive:
        return narrowest_powers(margin * normalised_gains(candidates, members), limits._replace(alone_mw=alone_mw))
    visited, rows = network.propagation.visited(0), np.arange(len(link))
    weaker = np.array([network.propagation.own_gain(link) / each.own_gain(link, at) for each, at in visited])
    matrices = np.array([each.gain(link, link[:, None], at) for each, at in visited])
    matrices[:, rows, rows] = 0.0
    matrices *= (margin * weaker * candidates.need[members])[:, :, None]
    binding = weaker.argmax(axis=0)
    while True:
        power = narrowest_powers(matrices[binding, rows], limits._replace(alone_mw=alone_mw * weaker[binding, rows]))
        if power is None:
            return None
        needed = matrices @ power + alone_mw * weaker * limits.unit(power)
        if not (short := needed.max(axis=0) > np.maximum(power, needed[binding, rows]) * FULL_LOAD).any():
            return power
        binding[short] = needed.argmax(axis=0)[short]


def least_powers_mw(candidates: Candidates, members: Ints) -> Floats | None:
    """Powers within the links' limits at which all members meet their thresholds, or None if none are found.

    The answer is exact for up to EXACT_AUDIT_SIZE members on a channel.
    """
    power_mw = np.empty(len(members))
    for group in groups(candidates.channel[members]):
        power = _channel_powers(candidates, members[group])
        if power is None:
            return None
        power_mw[group] = Limits.of(candidates, members[group]).scaled_up_mw(power)
    return power_mw


def _channel_powers(candidates: Candidates, members: Ints) -> Floats | None:
    if len(members) <= EXACT_AUDIT_SIZE:
        return narrowest_with_margin(candidates, members, POWER_ROOM, 1.0)
    against_others, slack = power_against_others(candidates, members), audit_slack(len(members))
    limits, need = Limits.of(candidates, members), candidates.need[members]
    with np.errstate(divide="ignore"):
        power = np.minimum(need / need.min(), limits.ceiling_mw / limits.floor_mw.max())
    power = limits.scaled_up_mw(power)
    for _ in range(_ROUNDS):
        needed = slack * (against_others(power) + limits.alone_mw * limits.unit(power))
        if (needed <= power).all():
            return power
        # Overshooting ends the iteration after finitely many rounds.
        power = np.maximum(power, 1.1 * needed)
        if not np.isfinite(power).all() or (limits.floor_mw * limits.unit(power) > power * FULL_LOAD).any():
            return None
    return None
