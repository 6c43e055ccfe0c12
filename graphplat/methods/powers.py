"""Power control for sets that are already chosen."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from graphplat.methods.candidates import Candidates
from graphplat.model.arrays import Floats, Ints, groups
from graphplat.model.gain import gains
from graphplat.model.interference import received_mw
from graphplat.model.physics import from_db
from graphplat.model.radio import Radio
from graphplat.model.tolerances import EXACT_AUDIT_SIZE, FAR_FIELD_DB, POWER_ROOM

_ROUNDS = 40


def audit_slack(size: int) -> float:
    """The factor by which a group of this size must exceed its thresholds for the audit to report that it does."""
    return POWER_ROOM if size <= EXACT_AUDIT_SIZE else from_db(FAR_FIELD_DB)


def normalised_gains(candidates: Candidates, members: Ints) -> Floats:
    """F, where (F·p)[i] is the power that i needs to overcome the others on its channel."""
    network = candidates.network
    senders, receivers = candidates.sender[members], candidates.receiver[members]
    matrix = gains(network.space, senders[None, :], receivers[:, None], network.radio.alpha)
    np.fill_diagonal(matrix, 0.0)
    return matrix * candidates.need[members, None]


def interference_mw(candidates: Candidates, members: Ints, power_mw: Floats) -> Floats:
    """What each member of one channel hears from the others: exact, or for a large group a close upper bound."""
    network = candidates.network
    return received_mw(
        network.space,
        network.radio.alpha,
        candidates.sender[members],
        power_mw,
        candidates.receiver[members],
        np.arange(len(members)),
        tolerance_db=0.0 if len(members) <= EXACT_AUDIT_SIZE else FAR_FIELD_DB,
    )


def power_against_others(candidates: Candidates, members: Ints) -> Callable[[Floats], Floats]:
    """The map p ↦ F·p, without the matrix when the group is large."""
    if len(members) <= EXACT_AUDIT_SIZE:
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
        return narrowest_powers(POWER_ROOM * normalised_gains(candidates, members), noise, widest)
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
