"""Powers between limits, tracked by the interference at each receiver.

A newcomer takes the power it needs. Members that now fall short raise theirs, and so on, until all are served or one
meets its ceiling. Fixed powers are the case where floor and ceiling are equal. Only neighbours are updated; the rest of
the network is part of each receiver's ambient level.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from graphplat.compiled import bare_kernel, inline_kernel
from graphplat.methods.sinr.assignment import EMPTY, Assignment, assign
from graphplat.model.arrays import Flags, Floats, Ints

# Positions in `PowerIteration.counts`
ENTRIES, FAILED = 0, 1
_LEAST_LOOP_GAIN = 0.003  # below it, a neighbour gains too little from a link's going to be offered the room
_LEAST_RELIEF = 0.02  # a member that hinders a newcomer less than this is not worth ejecting


class PowerIteration(NamedTuple):
    first: Ints  # by link: where its neighbours begin
    neighbour: Ints
    gain_out: Floats  # channels, or one for all, × edges: from the link to the neighbour; 0 where the two clash
    gain_in: Floats
    round_trip: Floats  # their product, kept finite
    need: Floats  # by candidate
    floor_mw: Floats
    ceiling_mw: Floats
    price: Floats  # by link: value charged for each milliwatt, on behalf of links too far away to be neighbours
    overshoot: float  # a raise goes this far past the need, so that a chain of raises ends
    most_raises: int
    power_mw: Floats  # groups × links
    member_need: Floats  # 0 for an outsider
    interference_mw: Floats  # noise, ambient and neighbours
    # Σ need × round trip over member neighbours. Once the link's own need times this reaches 1, no powers serve them.
    loop_gain: Floats
    undo_log: Floats  # entries × (group, link, power, need): the states to return to
    counts: Ints
    spent: Floats  # one number: the price of the changes in the undo_log
    queue: Ints
    queued: Flags


@inline_kernel
def movable(tracker: PowerIteration, group: int, candidate: int) -> bool:
    return True


@inline_kernel
def may_fit(tracker: PowerIteration, state: Assignment, group: int, candidate: int) -> bool:
    link, need = state.link[candidate], tracker.need[candidate]
    return (
        need * tracker.loop_gain[group, link] < 1
        and need * tracker.interference_mw[group, link] <= tracker.ceiling_mw[candidate]
    )


@bare_kernel
def admit(tracker: PowerIteration, state: Assignment, group: int, candidate: int, gain: float) -> bool:
    mark = tracker.counts[ENTRIES]
    if _iterate(tracker, state, group, candidate, tracker.need[candidate], tracker.spent[0] + gain):
        return True
    _undo(tracker, mark)
    return False


@inline_kernel
def release(tracker: PowerIteration, state: Assignment, group: int, candidate: int) -> None:
    _iterate(tracker, state, group, candidate, 0.0, np.inf)


@bare_kernel
def blocker(tracker: PowerIteration, state: Assignment, group: int, candidate: int) -> int:
    """The member that met its ceiling, or one with a high loop gain to the candidate or is loud at its receiver."""
    link, failed = state.link[candidate], tracker.counts[FAILED]
    gain_in = tracker.gain_in[group % len(tracker.gain_in)]
    round_trip = tracker.round_trip[group % len(tracker.gain_in)]
    best, best_merit = EMPTY, 0.0
    if may_fit(tracker, state, group, candidate) and failed != link:
        best = state.held[group, failed]
        best_merit = 0.5 * np.random.random() / state.value[best]
    for edge in range(tracker.first[link], tracker.first[link + 1]):
        other = tracker.neighbour[edge]
        if tracker.member_need[group, other] == 0:
            continue
        member = state.held[group, other]
        relief = tracker.need[candidate] * tracker.need[member] * round_trip[edge]
        if relief >= 1:
            return member
        relief += 0.5 * tracker.power_mw[group, other] * gain_in[edge] / tracker.interference_mw[group, link]
        if relief > _LEAST_RELIEF:
            merit = relief / state.value[member] * (0.1 + np.random.random())
            if merit > best_merit:
                best, best_merit = member, merit
    return best


@inline_kernel
def gather(tracker: PowerIteration, state: Assignment, link: int, nth: int, found: Ints, count: int) -> int:
    round_trip = tracker.round_trip[state.group_of[link] % len(tracker.round_trip)]
    for edge in range(tracker.first[link] - 1, tracker.first[link + 1]):
        own = edge < tracker.first[link]
        other = link if own else tracker.neighbour[edge]
        if not own:
            if state.once and state.copies[other] > 0 and state.worth[0] == state.worth[-1]:
                continue
            if state.first[other] == state.first[other + 1]:
                continue
            need, other_need = tracker.need[state.first[link]], tracker.need[state.first[other]]
            if round_trip[edge] * need * other_need < _LEAST_LOOP_GAIN and round_trip[edge] > 0:
                continue
        for candidate in range(state.first[other], state.first[other + 1]):
            if count < len(found):
                found[count] = candidate
                count += 1
    return count


@inline_kernel
def cost(tracker: PowerIteration) -> float:
    return tracker.spent[0]


@inline_kernel
def commit(tracker: PowerIteration, keep: bool) -> None:
    if not keep:
        _undo(tracker, 0)
    tracker.counts[ENTRIES] = 0
    tracker.spent[0] = 0.0


@bare_kernel
def _undo(tracker: PowerIteration, mark: int) -> None:
    while tracker.counts[ENTRIES] > mark:
        tracker.counts[ENTRIES] -= 1
        entry = tracker.undo_log[tracker.counts[ENTRIES]]
        _set(tracker, int(entry[0]), int(entry[1]), entry[2], entry[3])


@inline_kernel
def _set(tracker: PowerIteration, group: int, link: int, power_mw: float, need: float) -> None:
    rise_mw, need_rise = power_mw - tracker.power_mw[group, link], need - tracker.member_need[group, link]
    tracker.power_mw[group, link], tracker.member_need[group, link] = power_mw, need
    tracker.spent[0] += rise_mw * tracker.price[link]
    gain_out = tracker.gain_out[group % len(tracker.gain_out)]
    round_trip = tracker.round_trip[group % len(tracker.gain_out)]
    interference_mw, loop_gain = tracker.interference_mw[group], tracker.loop_gain[group]
    for edge in range(np.uint64(tracker.first[link]), np.uint64(tracker.first[link + 1])):
        interference_mw[tracker.neighbour[edge]] += rise_mw * gain_out[edge]
    if need_rise != 0:
        for edge in range(np.uint64(tracker.first[link]), np.uint64(tracker.first[link + 1])):
            loop_gain[tracker.neighbour[edge]] += need_rise * round_trip[edge]


@bare_kernel
def _iterate(
    tracker: PowerIteration, state: Assignment, group: int, origin: int, origin_need: float, most_spent: float
) -> bool:
    """Give a candidate its power, or with no need take it out, and let the members follow. False if they cannot."""
    interference_mw = tracker.interference_mw[group]
    power_mw = tracker.power_mw[group]
    needs = tracker.member_need[group]
    rising, start = origin_need > 0, state.link[origin]
    tracker.queue[0] = start
    head, tail, served = 0, 1, True
    while head < tail:
        link = tracker.queue[head]
        head += 1
        tracker.queued[link] = False
        if not served:
            continue
        candidate = origin if link == start else state.held[group, link]
        need = origin_need if link == start else needs[link]
        needed_mw = need * interference_mw[link]
        # Half of the undo_log is kept for releases, whose first step cannot be refused.
        exhausted = (head > tracker.most_raises or 2 * tracker.counts[ENTRIES] > len(tracker.undo_log)) and (
            rising or head > 1
        )
        if exhausted or (rising and needed_mw > tracker.ceiling_mw[candidate]):
            tracker.counts[FAILED] = link
            served = False
            continue
        entry = tracker.undo_log[tracker.counts[ENTRIES]]
        entry[0], entry[1], entry[2], entry[3] = group, link, power_mw[link], needs[link]
        tracker.counts[ENTRIES] += 1
        wanted_mw = min(max(needed_mw * tracker.overshoot, tracker.floor_mw[candidate]), tracker.ceiling_mw[candidate])
        _set(tracker, group, link, wanted_mw if need > 0 else 0.0, need)
        if tracker.spent[0] > most_spent:
            tracker.counts[FAILED] = start
            served = False
            continue
        for edge in range(np.uint64(tracker.first[link]), np.uint64(tracker.first[link + 1])):
            other = tracker.neighbour[edge]
            needed_mw = needs[other] * interference_mw[other]
            if rising:
                if needed_mw <= power_mw[other]:
                    continue
                if needed_mw > tracker.ceiling_mw[origin if other == start else state.held[group, other]]:
                    tracker.counts[FAILED] = other
                    served = False
                    break
            elif (
                tracker.overshoot**2 * needed_mw >= power_mw[other]
                or power_mw[other] <= tracker.floor_mw[state.held[group, other]]
            ):
                continue
            if not tracker.queued[other]:
                tracker.queued[other] = True
                tracker.queue[tail] = other
                tail += 1
    return served


@bare_kernel
def recount(tracker: PowerIteration, state: Assignment, group: int) -> None:
    """Sum a group's neighbour terms afresh from its members' powers, which clears any rounding."""
    for link in range(len(state.copies)):
        tracker.interference_mw[group, link] = tracker.loop_gain[group, link] = tracker.member_need[group, link] = 0.0
    for link in range(len(state.copies)):
        member, power_mw = state.held[group, link], tracker.power_mw[group, link]
        tracker.power_mw[group, link] = 0.0
        if member != EMPTY:
            _set(tracker, group, link, power_mw, tracker.need[member])
    commit(tracker, True)


@bare_kernel
def adjust(tracker: PowerIteration, state: Assignment, group: int, lower: bool) -> None:
    """Fit each member's power to what it now hears. One that cannot be served is taken out of its slot."""
    for link in range(len(state.copies)):
        member = state.held[group, link]
        if member == EMPTY:
            continue
        needed_mw, power_mw = tracker.need[member] * tracker.interference_mw[group, link], tracker.power_mw[group, link]
        if needed_mw > power_mw or power_mw > tracker.ceiling_mw[member]:
            if not _iterate(tracker, state, group, member, tracker.need[member], np.inf):
                _undo(tracker, 0)
                _set(tracker, group, link, 0.0, 0.0)
                assign(state, group, member, -1)
        elif lower and needed_mw * tracker.overshoot < power_mw:
            _set(
                tracker, group, link, max(needed_mw * tracker.overshoot, tracker.floor_mw[member]), tracker.need[member]
            )
        commit(tracker, True)
