"""Power control for sets that are already chosen."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from graphplat.methods.candidates import Candidates
from graphplat.model.arrays import Floats, Ints, groups
from graphplat.model.decibels import from_db
from graphplat.model.radio import Radio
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


def noise_share(candidates: Candidates, members: Ints) -> Floats:
    """The share of the highest allowed power that each member needs against noise alone."""
    radio = candidates.network.radio
    return candidates.need[members] * radio.noise_mw / radio.max_power_mw


def widest_range(radio: Radio) -> float:
    return radio.max_power_mw / radio.min_power_mw if radio.min_power_mw else np.inf


def narrowest_powers(matrix: Floats, noise: Floats, widest: float) -> Floats | None:
    """The least p with p ≥ 1 and p ≥ matrix·p + noise·max(p), or None if it has none up to `widest`.

    No feasible powers have a smaller ratio of highest to lowest. The right side is convex and monotone, so solving for
    the rows that bind so far approaches p from below and ends after a few solves (policy iteration).
    """
    if not np.isfinite(matrix).all():
        return None
    power = np.ones(len(matrix))
    binding = np.zeros(len(matrix), dtype=bool)
    solved_top = 0
    for _ in range(2 * len(matrix) + 2):
        top = int(np.argmax(power))
        short = ~binding & (matrix @ power + noise * power[top] > power)
        if not short.any() and (power[top] <= power[solved_top] or not noise.any()):
            return power
        binding |= short
        rows = matrix[binding]
        rows[:, top] += noise[binding]
        solved_top = top
        # Scaling by the current powers keeps the solve accurate when they span many decades.
        scale = np.maximum(rows @ power, 1.0)
        system = np.eye(len(rows)) - rows[:, binding] * scale / scale[:, None]
        try:
            power[binding] = scale * np.linalg.solve(system, rows[:, ~binding].sum(axis=1) / scale)
        except np.linalg.LinAlgError:
            return None
        if not (np.isfinite(power).all() and power.min() > 0.5 and power.max() <= widest):
            return None
    return None


def narrowest_with_margin(candidates: Candidates, members: Ints, margin: float, over_noise: float) -> Floats | None:
    """`narrowest_powers` for one channel's members, with these factors on their interference and on the noise.

    Under hopping each member is held to the channel that asks most of it so far, until none asks more.
    """
    network, link = candidates.network, candidates.link[members]
    noise, widest = over_noise * noise_share(candidates, members), widest_range(network.radio)
    if network.propagation.additive:
        return narrowest_powers(margin * normalised_gains(candidates, members), noise, widest)
    visited, rows = network.propagation.visited(0), np.arange(len(link))
    weaker = np.array([network.propagation.own_gain(link) / each.own_gain(link, at) for each, at in visited])
    matrices = np.array([each.gain(link, link[:, None], at) for each, at in visited])
    matrices[:, rows, rows] = 0.0
    matrices *= (margin * weaker * candidates.need[members])[:, :, None]
    binding = weaker.argmax(axis=0)
    while (power := narrowest_powers(matrices[binding, rows], noise * weaker[binding, rows], widest)) is not None:
        needed = matrices @ power + noise * weaker * power.max()
        if not (short := needed.max(axis=0) > np.maximum(power, needed[binding, rows]) * FULL_LOAD).any():
            break
        binding[short] = needed.argmax(axis=0)[short]
    return power


def least_powers_mw(candidates: Candidates, members: Ints) -> Floats | None:
    """Powers within the radio's limits at which all members meet their thresholds, or None if none are found.

    The answer is exact for up to EXACT_AUDIT_SIZE members on a channel.
    """
    radio = candidates.network.radio
    power_mw = np.empty(len(members))
    for group in groups(candidates.channel[members]):
        power = _channel_powers(candidates, members[group])
        if power is None:
            return None
        power_mw[group] = power / power.max() * (radio.max_power_mw if radio.power_limited else 1.0)
    return power_mw


def _channel_powers(candidates: Candidates, members: Ints) -> Floats | None:
    noise, widest = noise_share(candidates, members), widest_range(candidates.network.radio)
    if len(members) <= EXACT_AUDIT_SIZE:
        return narrowest_with_margin(candidates, members, POWER_ROOM, 1.0)
    against_others, slack = power_against_others(candidates, members), audit_slack(len(members))
    power = candidates.need[members] / candidates.need[members].min()
    power = np.minimum(power, widest)
    for _ in range(_ROUNDS):
        needed = slack * (against_others(power) + noise * power.max())
        if (needed <= power).all():
            return power
        # Overshooting ends the iteration after finitely many rounds.
        power = np.maximum(power, 1.1 * needed)
        if not np.isfinite(power).all() or power.max() / power.min() > widest:
            return None
    return None
