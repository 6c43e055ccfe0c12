"""Who must leave a group so that a link fits, and what the group then looks like to it. The group is not changed."""

from __future__ import annotations

import numpy as np

from graphplat.compiled import inline_kernel, inner_kernel
from graphplat.methods.sinr.ladders import AGAINST_NOISE, CEILING, FLOOR, LINK, NEED, RATE, RECEIVER_POOL, SENDER_POOL
from graphplat.methods.sinr.reinsertion.groups import LEAST_HEADROOM, propagate
from graphplat.methods.sinr.reinsertion.state import (
    NEEDED,
    NONE,
    POWER,
    SERVED,
    WANTED,
    WEIGHT,
    Groups,
    Problem,
    SearchState,
    uniform,
)
from graphplat.model.arrays import Floats, Ints

MOST_EJECTED = 6
# Rows of `SearchState.trial`, by member
STAYS = 0
INWARD = 1  # its gain to the link that enters
BACK, RISE = 2, 3  # that link's interference for each unit of this member's need, and the reverse
STILL_NEEDED = 4  # its need without those that are ejected
ELIMINATED = 5  # from here on, the inverse's row for each of those
TRIAL_ROWS = ELIMINATED + MOST_EJECTED + 1
JITTER = 0.2  # on losses, so that ties fall differently each time
_LEAST_LOSS = 0.01  # of the rate, for a member that has rate to spare
_LEAST_RELIEF = 0.02  # of the excess: less is not worth an ejection
_PARTIAL_RELIEF = 0.5  # the worth of relief that needs a further ejection

# The four figures of `insertion_cost`; the next highest share of headroom; and the member that has the highest
View = tuple[float, float, float, float, float, int]


@inline_kernel
def loss(links: Floats, levels: Floats, places: Ints, level: int) -> float:
    """What a member's link would lack without it, by the link's weight."""
    link, rate = places[level, LINK], levels[level, RATE]
    spare = max(links[SERVED, link] - links[WANTED, link], 0.0)
    return links[WEIGHT, link] * max(rate - spare, _LEAST_LOSS * rate)


@inner_kernel
def radio_users(problem: Problem, groups: Groups, state: SearchState, group: int, level: int) -> tuple[int, float]:
    """Eject the link's own transmission in the group, or else the cheapest user of each pool that has no radio free."""
    place, ejected, slot = problem.place, state.ejected, group // problem.channels
    if groups.position[place[level, LINK], group] != NONE:
        ejected[0, 0], ejected[0, 1] = group, ~place[level, LINK]
        return 1, 0.0
    count, lost, user = 0, 0.0, NONE
    for end in range(SENDER_POOL, RECEIVER_POOL + 1):
        pool, least = place[level, end], np.inf
        if state.free[pool, slot] > 0 or (
            count and (place[user, SENDER_POOL] == pool) | (place[user, RECEIVER_POOL] == pool)
        ):
            continue
        for other in range(slot * problem.channels, (slot + 1) * problem.channels):
            for member in range(groups.size[other]):
                held = groups.level[other, member]
                if (place[held, SENDER_POOL] == pool) | (place[held, RECEIVER_POOL] == pool):
                    cost = loss(state.links, problem.level, place, held) * (1 + JITTER * uniform(state.random))
                    if cost < least:
                        user, least, ejected[count, 0], ejected[count, 1] = held, cost, other, ~place[held, LINK]
        count, lost = count + 1, lost + loss(state.links, problem.level, place, user)
    return count, lost


@inner_kernel
def clashing(
    problem: Problem, groups: Groups, state: SearchState, group: int, level: int, count: int
) -> tuple[int, float]:
    """Eject the members that no powers serve together with the level. Returns the new count, and their loss."""
    trial, ejected, link, plane = state.trial, state.ejected, problem.place[level, LINK], group % len(problem.gain_in)
    lost, earlier = 0.0, count
    for member in range(groups.size[group]):
        held, stays = groups.level[group, member], True
        other = problem.place[held, LINK]
        for each in range(earlier):
            stays &= (ejected[each, 0] != group) | (ejected[each, 1] != ~other)
        direct_rise = problem.level[held, NEED] * problem.gain_out[plane, link, other]
        inward = problem.gain_in[plane, link, other]
        if stays and direct_rise * inward * problem.level[level, NEED] >= 1:
            stays, lost = False, lost + loss(state.links, problem.level, problem.place, held)
            ejected[count, 0], ejected[count, 1] = group, ~other
            count += 1
        trial[STAYS, member], trial[INWARD, member] = stays, inward if stays else 0.0
        groups.direct_rise[member] = direct_rise if stays else 0.0
        trial[STILL_NEEDED, member] = groups.powers[group, NEEDED, member]
    return count, lost


@inner_kernel
def propagate_both_ways(groups: Groups, group: int, trial: Floats) -> None:
    inverse, raised, size = groups.inverse[group], groups.raised[group], groups.size[group]
    propagate(inverse, raised, size, groups.direct_rise, trial[RISE])
    for source in range(size):
        total = 0.0
        for member in range(size if raised[source] else 0):
            total += inverse[source, member] * trial[INWARD, member]
        trial[BACK, source] = total if raised[source] else trial[INWARD, source]


@inner_kernel
def eliminate(groups: Groups, group: int, trial: Floats, ejected: Ints, nth: int) -> None:
    """Take the nth blocker out of the group's response, by one step of Gaussian elimination."""
    pivot, row, size = groups.position[~ejected[nth, 1], group], trial[ELIMINATED + nth], groups.size[group]
    ejected[nth, 2] = pivot if ejected[nth, 0] == group and groups.raised[group, pivot] else NONE
    if ejected[nth, 2] == NONE:
        return
    for member in range(size):
        row[member] = groups.inverse[group, pivot, member]
    for earlier in range(nth):
        if ejected[earlier, 2] != NONE:
            amount = row[ejected[earlier, 2]] / trial[ELIMINATED + earlier, ejected[earlier, 2]]
            for member in range(size):
                row[member] -= amount * trial[ELIMINATED + earlier, member]
    for vector in range(RISE, STILL_NEEDED + 1):
        amount = trial[vector, pivot] / row[pivot]
        for member in range(size):
            trial[vector, member] = max(0.0, trial[vector, member] - amount * row[member])


@inner_kernel
def view_without(levels: Floats, groups: Groups, group: int, trial: Floats) -> View:
    interference = feedback = most_feedback = headroom = next_headroom = 0.0
    tightest = 0
    for member in range(groups.size[group]):
        if trial[STAYS, member]:
            inward, rise, needed = trial[INWARD, member], trial[RISE, member], trial[STILL_NEEDED, member]
            raised, ceiling = groups.raised[group, member], levels[groups.level[group, member], CEILING]
            most_feedback += inward * rise
            feedback += inward * rise if raised else 0.0
            interference += inward * (needed if raised else groups.powers[group, POWER, member])
            taken = rise / max(ceiling - needed, LEAST_HEADROOM * ceiling)
            next_headroom = max(next_headroom, min(headroom, taken))
            if taken > headroom:
                headroom, tightest = taken, member
    return interference, feedback, most_feedback, headroom, next_headroom, tightest


@inner_kernel
def next_blocker(problem: Problem, groups: Groups, state: SearchState, group: int, level: Floats, view: View) -> int:
    """The member whose going does most for its loss. A level fits once need × feedback + power × headroom < 1."""
    interference, _, most_feedback, headroom, next_headroom, tightest = view
    trial, inverse, need, own_headroom = state.trial, groups.inverse[group], level[NEED], 1 / level[CEILING]
    power = max(level[AGAINST_NOISE] + need * interference, level[FLOOR])
    taken = power * max(headroom, own_headroom)
    excess = max(need * most_feedback + taken - 1, LEAST_HEADROOM)
    blocker, best_merit = NONE, -np.inf
    for member in range(groups.size[group]):
        back, sent, new_headroom = need * trial[BACK, member], groups.powers[group, POWER, member], headroom
        if groups.raised[group, member] and headroom > 0:
            new_headroom *= (
                1 - inverse[member, tightest] / inverse[member, member] * trial[RISE, member] / trial[RISE, tightest]
            )
        if groups.raised[group, member]:
            back, sent = back / inverse[member, member], trial[STILL_NEEDED, member]
        new_headroom = max(next_headroom, own_headroom, 0.0 if member == tightest else new_headroom)
        relief = back * trial[RISE, member] + taken - max(power - back * sent, level[FLOOR]) * new_headroom
        if trial[STAYS, member] and (relief > _LEAST_RELIEF * excess or member == tightest):
            merit = (1.0 if relief >= excess else _PARTIAL_RELIEF * relief / excess) * (
                1 + JITTER * uniform(state.random)
            )
            merit /= loss(state.links, problem.level, problem.place, groups.level[group, member])
            if merit > best_merit:
                blocker, best_merit = member, merit
    return blocker
