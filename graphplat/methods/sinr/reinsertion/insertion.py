"""Reinsertion: a link leaves its groups, and takes the cheapest groups and levels that serve it.

An offer is a group together with one of the link's ladders.
"""

from __future__ import annotations

import numpy as np

from graphplat.compiled import inner_kernel
from graphplat.methods.sinr.ladders import AGAINST_NOISE, CEILING, CHANNEL, LADDER_END, NEED, RATE
from graphplat.methods.sinr.reinsertion.groups import LEAST_HEADROOM, find_rises
from graphplat.methods.sinr.reinsertion.state import (
    HEADROOM_USE,
    NEEDED,
    NONE,
    POWER,
    SENSITIVITY,
    SERVED_WITHIN,
    WANTED,
    Groups,
    Problem,
    SearchState,
    has_radios,
    insertion_cost,
    uniform,
    use_radios,
)
from graphplat.model.arrays import Floats, Ints

# Rows of `SearchState.offers`
RANK = 0  # the cost for each unit of rate; the lowest is taken first
INTERFERENCE, FEEDBACK, MOST_FEEDBACK, HEADROOM_PER_MW = range(1, 5)  # the arguments of `insertion_cost`
RANDOM_FACTOR = 5  # on the rank, which keeps links moving between groups of like cost
CHOSEN_COST = 6
# Rows of `SearchState.choices`: the offer itself, the level chosen so far, and whether its figures are exact yet
GROUP, LADDER, CHOSEN, EXACT = range(4)
_JITTER = 0.4


@inner_kernel
def cheapest_insertion(problem: Problem, groups: Groups, state: SearchState, link: int) -> int:
    """List the changes that move a link, and return their number. A transmission that it keeps costs no update."""
    choices, changes, position, place = state.choices, state.changes, groups.position[link], problem.place
    held = 0
    for group in range(len(position)):
        if position[group] != NONE:
            changes[held, 0], changes[held, 1] = group, groups.level[group, position[group]]
            use_radios(state.free, place[changes[held, 1]], group // problem.channels, -1.0)
            held += 1
    count = _screen(problem, groups, state, link)
    _choose(problem, groups, state, link, count)
    taken = held
    for offer in range(count):
        group, level = choices[GROUP, offer], choices[CHOSEN, offer]
        if level != NONE:
            use_radios(state.free, place[level], group // problem.channels, -1.0)
            changes[taken, 0], changes[taken, 1] = group, level
            taken += 1
    for old in range(held):
        group, level = changes[old, 0], changes[old, 1]
        use_radios(state.free, place[level], group // problem.channels, 1.0)
        changes[old, 1] = ~link
        for new in range(held, taken):
            if changes[new, 0] == group and changes[new, 1] == level:
                changes[old, 0] = changes[new, 0] = NONE
    return taken


@inner_kernel
def _screen(problem: Problem, groups: Groups, state: SearchState, link: int) -> int:
    """List the groups that may take the link, with figures from pairs alone. These take O(k), and err in its favour."""
    offers, choices, powers, links = state.offers, state.choices, groups.powers, groups.link
    count, ladder = 0, problem.first[link]
    while ladder < problem.first[link + 1]:
        place, feedback_limit = problem.place[ladder], 1 / problem.level[ladder, NEED]
        plane = place[CHANNEL] % len(problem.gain_in)
        gain_in, gain_out = problem.gain_in[plane, link], problem.gain_out[plane, link]
        for slot in range(len(state.open)):
            group = slot * problem.channels + place[CHANNEL]
            size = groups.size[group] if groups.position[link, group] == NONE else 0
            if not (state.open[slot] and has_radios(state.free, place, slot)) or size == links.shape[1]:
                continue
            interference = feedback = headroom = 0.0
            for member in range(size):
                inward, outward = gain_in[links[group, member]], gain_out[links[group, member]]
                feedback += inward * outward * powers[group, SENSITIVITY, member]
                interference += inward * powers[group, POWER, member]
                headroom = max(headroom, outward * powers[group, HEADROOM_USE, member])
                if feedback > feedback_limit:
                    break
            if feedback <= feedback_limit:
                offers[INTERFERENCE, count] = interference
                offers[FEEDBACK, count] = 0.0
                offers[MOST_FEEDBACK, count] = feedback
                offers[HEADROOM_PER_MW, count], offers[CHOSEN_COST, count] = headroom, 0.0
                offers[RANDOM_FACTOR, count] = 1 + _JITTER * uniform(state.random)
                choices[GROUP, count] = group
                choices[LADDER, count] = ladder
                choices[CHOSEN, count] = NONE
                choices[EXACT, count] = 0
                count += 1
        ladder = place[LADDER_END]
    return count


@inner_kernel
def _choose(problem: Problem, groups: Groups, state: SearchState, link: int, count: int) -> None:
    """A greedy knapsack by cost for each unit of rate that is still wanted.

    Ranks only rise, so the lowest is brought up to date until it stays the lowest. Few offers are ever measured.
    """
    offers, choices, wanted = state.offers, state.choices, state.links[WANTED, link]
    for offer in range(count):
        best_step(problem.level, problem.place, offers, choices, offer, wanted)
    while wanted > SERVED_WITHIN:
        offer, rival = lowest_rank(offers[RANK], count)
        if offer == NONE:
            return
        group, chosen = choices[GROUP, offer], choices[CHOSEN, offer]
        place, slot = problem.place[choices[LADDER, offer]], group // problem.channels
        if not choices[EXACT, offer]:
            _measure(problem, groups, offers, offer, group, link)
            choices[EXACT, offer] = 1
        level, cost = best_step(problem.level, problem.place, offers, choices, offer, wanted)
        if chosen == NONE and not has_radios(state.free, place, slot):
            offers[RANK, offer] = np.inf
        elif level != NONE and offers[RANK, offer] <= rival:
            wanted -= problem.level[level, RATE]
            choices[CHOSEN, offer], offers[CHOSEN_COST, offer] = level, cost
            if chosen != NONE:
                wanted += problem.level[chosen, RATE]
                continue
            use_radios(state.free, place, slot, 1.0)
            for other in range(count):
                if choices[GROUP, other] == group and other != offer:
                    offers[RANK, other] = np.inf


@inner_kernel
def lowest_rank(ranks: Floats, count: int) -> tuple[int, float]:
    """The position of the lowest finite rank, and the next lowest rank."""
    best, least, second = NONE, np.inf, np.inf
    for offer in range(count):
        if ranks[offer] < second:
            second = max(least, ranks[offer])
            if ranks[offer] < least:
                best, least = offer, ranks[offer]
    return best, second


@inner_kernel
def best_step(
    levels: Floats, places: Ints, offers: Floats, choices: Ints, offer: int, wanted: float
) -> tuple[int, float]:
    """Set an offer's rank, and return the higher level that has it, with its cost."""
    ladder, chosen = choices[LADDER, offer], choices[CHOSEN, offer]
    held_rate = 0.0 if chosen == NONE else levels[chosen, RATE]
    best, best_cost, least = NONE, 0.0, np.inf
    for level in range(max(ladder, chosen + 1), places[ladder, LADDER_END]):
        cost = insertion_cost(
            levels[level],
            offers[INTERFERENCE, offer],
            offers[FEEDBACK, offer],
            offers[MOST_FEEDBACK, offer],
            offers[HEADROOM_PER_MW, offer],
        )
        if cost == np.inf:
            break
        rank = (cost - offers[CHOSEN_COST, offer]) / min(levels[level, RATE] - held_rate, wanted)
        if rank < least:
            best, best_cost, least = level, cost, rank
    offers[RANK, offer] = least * offers[RANDOM_FACTOR, offer]
    return best, best_cost


@inner_kernel
def _measure(problem: Problem, groups: Groups, offers: Floats, offer: int, group: int, link: int) -> None:
    """An offer's exact figures. For a member they are those of the group without it."""
    own, powers, raised = groups.position[link, group], groups.powers[group], groups.raised[group]
    gain, rise, scale = problem.gain_in[group % len(problem.gain_in), link], groups.rise, 1.0
    if own != NONE and raised[own]:
        rise, scale = groups.inverse[group, own], 1 / groups.inverse[group, own, own]
    else:
        find_rises(problem, groups, group, link)
    sent = 0.0 if own == NONE else powers[POWER, own]
    interference = feedback = most_feedback = headroom = 0.0
    for member in range(groups.size[group]):
        if member != own:
            inward = gain[groups.link[group, member]]
            risen = rise[member] * scale
            level = problem.level[groups.level[group, member]]
            needed = max(powers[NEEDED, member] - risen * sent, level[AGAINST_NOISE])
            most_feedback += inward * risen
            feedback += inward * risen if raised[member] else 0.0
            interference += inward * (needed if raised[member] else powers[POWER, member])
            headroom = max(headroom, risen / max(level[CEILING] - needed, LEAST_HEADROOM * level[CEILING]))
    (
        offers[INTERFERENCE, offer],
        offers[FEEDBACK, offer],
        offers[MOST_FEEDBACK, offer],
        offers[HEADROOM_PER_MW, offer],
    ) = (
        interference,
        feedback,
        most_feedback,
        headroom,
    )
