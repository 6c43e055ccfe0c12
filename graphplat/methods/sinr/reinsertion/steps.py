"""The loop of the search: serve every link, and then close the emptiest slot."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from graphplat.compiled import bare_kernel, inner_kernel
from graphplat.methods.sinr.ladders import LINK, RATE
from graphplat.methods.sinr.reinsertion.blockers import loss
from graphplat.methods.sinr.reinsertion.ejection import best_ejection
from graphplat.methods.sinr.reinsertion.groups import MOST_ROUNDING_ERROR, append, remove, update_powers
from graphplat.methods.sinr.reinsertion.insertion import cheapest_insertion
from graphplat.methods.sinr.reinsertion.state import (
    NONE,
    POWER,
    SERVED,
    SERVED_WITHIN,
    WANTED,
    WEIGHT,
    Groups,
    Problem,
    SearchState,
    uniform,
    use_radios,
)
from graphplat.model.arrays import Floats, Ints

# Positions in `Loop.counts`
CURSOR = 0  # where in the order the next unserved link is sought
PENDING = 1  # changes that wait to be made
BUILDING = 2  # whether an unserved link opens a slot, as it does until the first plan is complete
ENOUGH, BEST = 3, 4  # the slots at which to stop, and those of the best plan
STEPS, PAUSE_AT = 5, 6  # reinsertions so far, and at which to pause
FULL_AT = 7  # the size of a group at which to ask for larger arrays
PAUSED, REACHED, NEEDS_SLOTS, NEEDS_CAPACITY = range(4)
_MEMORY = 0.95  # the share of a link's added weight that outlasts the closing of a slot
_NEAR_SHARE = 0.25  # of `Loop.others`, which are drawn from the unserved link's neighbours


class Loop(NamedTuple):
    order: Ints  # links, the hardest first
    near: Ints  # links × some: those that are most strongly coupled to each
    counts: Ints
    best_level: Ints  # groups × capacity, filled up with NONE
    best_power_mw: Floats
    others: int  # links that are reinserted after each unserved one, which clears room for it
    trials: int  # groups in which an ejection is worked out
    retry_chance: float  # the chance that a link which is still unserved tries another ejection at once


@bare_kernel
def advance(problem: Problem, groups: Groups, state: SearchState, loop: Loop) -> int:
    """Search until there is something to tell. Pausing changes nothing, so the result does not depend on when.

    A round has a turn to reinsert an unserved link, one to eject for it if it is still unserved, and then one to
    reinsert each of some other links.
    """
    links, counts, order = state.links, loop.counts, loop.order
    changed, counts[PENDING], turn, unserved = counts[PENDING], 0, 0, NONE
    while True:
        _change(problem, groups, state, changed)
        changed = largest = 0
        for group in range(len(groups.size)):
            largest = max(largest, groups.size[group])
            if groups.rounding_error[group] > MOST_ROUNDING_ERROR and not changed:
                changed = _clear(problem, groups, state, group)
        if changed:
            continue
        if turn == 0:
            if largest >= counts[FULL_AT]:
                return NEEDS_CAPACITY
            unserved = _next_unserved(links, order, counts[CURSOR])
            if unserved == NONE:
                if _record_and_close(problem, groups, state, loop):
                    return REACHED
                continue
            if counts[STEPS] >= counts[PAUSE_AT]:
                return PAUSED
            counts[CURSOR], unserved = unserved + 1, order[unserved]
        if turn != 1:
            link, draw = unserved, uniform(state.random)
            if turn and uniform(state.random) < _NEAR_SHARE:
                link = loop.near[unserved, int(draw * draw * loop.near.shape[1])]
            elif turn:
                link = order[int(draw * len(order))]
            changed = cheapest_insertion(problem, groups, state, link)
            counts[STEPS] += 1
        elif links[SERVED, unserved] < links[WANTED, unserved] - SERVED_WITHIN:
            if counts[BUILDING]:
                counts[CURSOR], slot = counts[CURSOR] - 1, 0
                while state.open[slot]:
                    slot += 1
                    if slot == len(state.open):
                        return NEEDS_SLOTS
                state.open[slot] = True
            else:
                links[WEIGHT, unserved] += 1
                changed = best_ejection(problem, groups, state, unserved, loop.trials)
                if changed > 0 and uniform(state.random) < loop.retry_chance:
                    turn -= 1
        turn = (turn + 1) % (2 if counts[BUILDING] else 2 + loop.others)


@inner_kernel
def _next_unserved(links: Floats, order: Ints, cursor: int) -> int:
    for step in range(cursor, cursor + len(order)):
        link = order[step % len(order)]
        if links[SERVED, link] < links[WANTED, link] - SERVED_WITHIN:
            return step % len(order)
    return NONE


@inner_kernel
def _change(problem: Problem, groups: Groups, state: SearchState, count: int) -> None:
    """Make the listed changes. A transmission that turns out not to fit is left out."""
    for nth in range(count):
        group, level = state.changes[nth, 0], state.changes[nth, 1]
        if group == NONE:
            continue
        link, sign = ~level, -1.0
        if level >= 0:
            append(problem, groups, group, level)
            link, sign = problem.place[level, LINK], 1.0 if update_powers(problem, groups, group, level >= 0) else 0.0
        if sign < 1:
            level = groups.level[group, groups.position[link, group]]
            remove(problem, groups, group, link)
            if not update_powers(problem, groups, group, level < 0):
                groups.rounding_error[group] = np.inf
        use_radios(state.free, problem.place[level], group // problem.channels, sign)
        state.links[SERVED, link] += sign * problem.level[level, RATE]


@inner_kernel
def _clear(problem: Problem, groups: Groups, state: SearchState, group: int) -> int:
    """Empty a group, and list the changes that would fill it again."""
    size, groups.size[group], groups.rounding_error[group] = groups.size[group], 0, 0.0
    for member in range(size):
        level = groups.level[group, member]
        link = problem.place[level, LINK]
        state.changes[member, 0], state.changes[member, 1], groups.position[link, group] = group, level, NONE
        use_radios(state.free, problem.place[level], group // problem.channels, -1.0)
        state.links[SERVED, link] -= problem.level[level, RATE]
    return size


@inner_kernel
def _record_and_close(problem: Problem, groups: Groups, state: SearchState, loop: Loop) -> bool:
    """Keep the plan as the best. Returns whether it is short enough; if not, one of its slots is now closed."""
    used, emptiest, least = 0, 0, np.inf
    for slot in range(len(state.open)):
        lost = 0.0
        for group in range(slot * problem.channels, (slot + 1) * problem.channels):
            for member in range(groups.level.shape[1]):
                loop.best_level[group, member] = NONE
                if member < groups.size[group]:
                    loop.best_level[group, member] = groups.level[group, member]
                    loop.best_power_mw[group, member] = groups.powers[group, POWER, member]
                    lost += loss(state.links, problem.level, problem.place, groups.level[group, member])
        state.open[slot] = lost > 0
        used += lost > 0
        if 0 < lost < least:
            emptiest, least = slot, lost
    loop.counts[BEST], loop.counts[BUILDING] = used, 0
    if used <= loop.counts[ENOUGH]:
        return True
    state.open[emptiest] = False
    for group in range(emptiest * problem.channels, (emptiest + 1) * problem.channels):
        _clear(problem, groups, state, group)
    for link in range(len(loop.order)):
        state.links[WEIGHT, link] = 1 + (state.links[WEIGHT, link] - 1) * _MEMORY
    return False
