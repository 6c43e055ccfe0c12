"""Final powers: once the sets are fixed, their slack buys margin and a narrow power range."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from graphplat.compiled import in_threads
from graphplat.methods.candidates import Candidates
from graphplat.methods.interface import Slot
from graphplat.methods.powers import control
from graphplat.model.arrays import Floats, Ints, groups
from graphplat.model.decibels import from_db
from graphplat.model.radio import DEFAULT_TOP_POWER_DBM
from graphplat.model.tolerances import EXACT_AUDIT_SIZE, POWER_ROOM

# The range grows without limit as the margin nears the best possible, so a part of the slack (in dB) is kept for it.
_SHARE_FOR_MARGIN = 0.8
_AMPLE_MARGIN = from_db(3.0)  # more than this is only worth range where it lifts the plan's worst margin
_BALANCED = 1.02  # the ratio of the greatest margin to the least, in dB, at which they count as equal
_THREADED_SIZE = 100
# Of a plan's large groups together, where no far field shortens their sums. Beyond it a round takes seconds.
_MOST_SUMMED_PAIRS = 30_000_000


class _Group(NamedTuple):
    """The transmissions of one slot on one channel."""

    members: Ints
    power: Floats
    margin: float = 1.0


def polished(candidates: Candidates, slots: list[Slot], *, adjust: bool, keep: float = 1.0) -> list[Slot]:
    """The same sets with powers in real milliwatts. Without `adjust` the ratios on a channel stay as they are.

    `keep` is a margin that every set has. As far as it is not ample, none of it is given up for range.
    """
    parts = [groups(candidates.channel[slot.members]) for slot in slots]
    found = [
        _Group(slot.members[rows], slot.power_mw[rows])
        for slot, channels in zip(slots, parts, strict=True)
        for rows in channels
    ]
    if adjust and found:
        pairs = sum(len(group.members) ** 2 for group in found if len(group.members) > EXACT_AUDIT_SIZE)
        quick = candidates.network.propagation.points_m is not None or pairs <= _MOST_SUMMED_PAIRS
        largest = np.inf if quick else EXACT_AUDIT_SIZE
        found = _each(lambda group: _balanced(candidates, group) if len(group.members) <= largest else group, found)
        enough = max(_AMPLE_MARGIN, min(group.margin for group in found) ** _SHARE_FOR_MARGIN)
        found = _each(lambda group: _narrowed(candidates, group, min(keep, _AMPLE_MARGIN), enough), found)
    levelled = iter([_levelled(candidates, group) for group in found])
    result = []
    for slot, channels in zip(slots, parts, strict=True):
        power_mw = np.empty(len(slot.members))
        for rows in channels:
            power_mw[rows] = next(levelled)
        result.append(Slot(slot.members, power_mw))
    return result


def _each(step: Callable[[_Group], _Group], found: list[_Group]) -> list[_Group]:
    """Small groups spend their time in Python, where threads would only queue for the GIL."""
    mean_size = sum(len(group.members) for group in found) / len(found)
    return in_threads(step, found) if mean_size >= _THREADED_SIZE else [step(group) for group in found]


def _balanced(candidates: Candidates, group: _Group) -> _Group:
    """Raise the worst margin by damped power iteration, which tends to the powers that give all members the same."""
    if len(group.members) == 1:
        return group._replace(margin=np.inf)
    small = len(group.members) <= EXACT_AUDIT_SIZE
    against_others: Callable[[Floats], Floats] = control.power_against_others(candidates, group.members)
    limits = control.Limits.of(candidates, group.members)
    power = limits.scaled_up_mw(group.power)
    if not small:  # a large group is not narrowed afterwards, so it must not grow wider here
        limits = limits._replace(floor_mw=np.maximum(limits.floor_mw, power.min()))
    best = group._replace(margin=0.0)
    for _ in range(60 if small else 4):
        needed = against_others(power) + limits.alone_mw
        if not np.isfinite(needed).all():
            break
        if not needed.any():
            return _Group(group.members, limits.ceiling_mw, np.inf)
        # A member that hears nothing keeps pace with the one that has the most to spare.
        needed = np.where(needed > 0, needed, power * np.min(needed / power, initial=np.inf, where=needed > 0))
        margins = power / needed
        margin = float(margins.min())
        if margin > best.margin:
            best = _Group(group.members, power, margin)
        # The best possible margin lies between the least and the greatest.
        if margins.max() <= margin**_BALANCED:
            break
        power = limits.scaled_up_mw(np.sqrt(power * needed))
    return best


def _narrowed(candidates: Candidates, group: _Group, least: float, enough: float) -> _Group:
    if not 1 < len(group.members) <= EXACT_AUDIT_SIZE or not 1 < min(group.margin, enough) < np.inf:
        return group
    margin = max(min(group.margin**_SHARE_FOR_MARGIN, enough), least * POWER_ROOM)
    power = control.narrowest_with_margin(candidates, group.members, margin, margin)
    return group if power is None else _Group(group.members, power, margin)


def _levelled(candidates: Candidates, group: _Group) -> Floats:
    """Scale up until one meets its limit. With no limits, go as far above the default as floors and noise ask."""
    network, link = candidates.network, candidates.link[group.members]
    floor_mw, ceiling_mw = network.min_power_mw[link], network.max_power_mw[link]
    if np.isfinite(ceiling_mw).all():
        return np.clip(group.power / (group.power / ceiling_mw).max(), floor_mw, ceiling_mw)
    power = group.power / group.power.max()
    top_mw = max(from_db(DEFAULT_TOP_POWER_DBM), (floor_mw / power).max())
    if network.noisy:
        spare = power / candidates.need[group.members] - control.interference_mw(candidates, group.members, power)
        # Noise may take half of what interference leaves.
        top_mw = (2 * network.noise_mw[link][spare > 0] / spare[spare > 0]).max(initial=top_mw)
    return power * top_mw
