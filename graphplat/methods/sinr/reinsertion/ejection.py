"""Ejection: an unserved link enters the group where it gains most over the members that must leave for it."""

from __future__ import annotations

import numpy as np

from graphplat.compiled import inline_kernel, inner_kernel
from graphplat.methods.sinr.ladders import AGAINST_NOISE, CEILING, CHANNEL, FLOOR, LADDER_END, LINK, NEED, RATE
from graphplat.methods.sinr.reinsertion import blockers
from graphplat.methods.sinr.reinsertion.blockers import JITTER, MOST_EJECTED, STAYS, loss
from graphplat.methods.sinr.reinsertion.insertion import CHOSEN, GROUP, RANK, lowest_rank
from graphplat.methods.sinr.reinsertion.state import (
    HEADROOM_USE,
    NONE,
    POWER,
    SENSITIVITY,
    SERVED,
    WANTED,
    WEIGHT,
    Groups,
    Problem,
    SearchState,
    insertion_cost,
    uniform,
)

_SAMPLED_GROUPS = 100  # on average, of those that are ranked
_NOTICED_SHARE = 0.1  # of the link's room, from which a member counts in that ranking
_COST_WEIGHT, _MOST_COST = 0.3, 5.0  # the cost of insertion only decides between moves of like gain
# Gains are divided by 1 + this × the added rate, or links would pass a large shortfall round without reducing it.
_LARGE_STEP_DISCOUNT = 0.3
# A cost leaves out the loops among members that rest on their floor, so a group can seem free and still be refused.
# This share of the moves must eject someone, or a link would try that group for ever.
_MUST_EJECT_SHARE = 0.25


@inline_kernel
def _discounted(gain: float, rate: float) -> float:
    return gain / (1 + _LARGE_STEP_DISCOUNT * (rate - 1))


@inner_kernel
def best_ejection(problem: Problem, groups: Groups, state: SearchState, link: int, trials: int) -> int:
    """List the removals and the insertion of the best of so many trials, and return their number."""
    levels, trial, ejected, changes = problem.level, state.trial, state.ejected, state.changes
    missing, weight = state.links[WANTED, link] - state.links[SERVED, link], state.links[WEIGHT, link]
    ranked, best_gain, changed = _rank(problem, groups, state, link), 0.0, 0
    must_eject = uniform(state.random) < _MUST_EJECT_SHARE
    for _ in range(min(ranked, trials)):
        pick = lowest_rank(state.offers[RANK], ranked)[0]
        state.offers[RANK, pick] = np.inf
        group, level = state.choices[GROUP, pick], state.choices[CHOSEN, pick]
        end = problem.place[level, LADDER_END]
        held_rate = 0.0 if groups.position[link, group] == NONE else levels[level - 1, RATE]
        most_rate = min(missing, levels[end - 1, RATE] - held_rate)
        count, lost = blockers.radio_users(problem, groups, state, group, level)
        count, clashed = blockers.clashing(problem, groups, state, group, level, count)
        lost, jitter, eliminated = lost + clashed, 1 + JITTER * uniform(state.random), NONE
        while count <= MOST_EJECTED and _discounted(weight * most_rate - lost, most_rate) > best_gain:
            if eliminated == NONE:
                blockers.propagate_both_ways(groups, group, trial)
            for nth in range(max(eliminated, 0), count):
                blockers.eliminate(groups, group, trial, ejected, nth)
            eliminated, view = count, blockers.view_without(levels, groups, group, trial)
            while level < end:
                cost = insertion_cost(levels[level], view[0], view[1], view[2], view[3])
                rate = levels[level, RATE] - held_rate
                if cost == np.inf or (must_eject and count == 0):
                    break
                gain = _discounted(
                    weight * min(missing, rate) - lost * jitter - _COST_WEIGHT * min(cost, _MOST_COST), rate
                )
                if gain > best_gain:
                    for nth in range(count):
                        changes[nth, 0], changes[nth, 1] = ejected[nth, 0], ejected[nth, 1]
                    best_gain, changed, changes[count, 0], changes[count, 1] = gain, count + 1, group, level
                level = level + 1 if rate < missing else end
            blocker = (
                NONE if level == end else blockers.next_blocker(problem, groups, state, group, levels[level], view)
            )
            if blocker == NONE:
                break
            held = groups.level[group, blocker]
            trial[STAYS, blocker], ejected[count, 0], ejected[count, 1] = 0.0, group, ~problem.place[held, LINK]
            count, lost = count + 1, lost + loss(state.links, levels, problem.place, held)
    return changed


@inner_kernel
def _rank(problem: Problem, groups: Groups, state: SearchState, link: int) -> int:
    """List groups with the first level to try in each: the lowest, or the next above the link's own there."""
    count, ladder = 0, problem.first[link]
    sampled = _SAMPLED_GROUPS / len(groups.size)
    while ladder < problem.first[link + 1]:
        end = problem.place[ladder, LADDER_END]
        for slot in range(len(state.open)):
            group = slot * problem.channels + problem.place[ladder, CHANNEL]
            own = groups.position[link, group]
            level = ladder if own == NONE else groups.level[group, own] + 1
            usable = groups.size[group] < groups.level.shape[1] if own == NONE else ladder < level < end
            if usable and state.open[slot] and uniform(state.random) < sampled:
                state.choices[GROUP, count], state.choices[CHOSEN, count] = group, level
                state.offers[RANK, count] = -_estimated_gain(problem, groups, state, group, level)
                count += 1
        ladder = end
    return count


@inner_kernel
def _estimated_gain(problem: Problem, groups: Groups, state: SearchState, group: int, lowest: int) -> float:
    """A guess from pairs alone: a member that takes a share of the link's room is lost with that share squared."""
    levels, link, powers, gains = problem.level, problem.place[lowest, LINK], groups.powers[group], groups.rise
    missing, weight = state.links[WANTED, link] - state.links[SERVED, link], state.links[WEIGHT, link]
    held_rate, steps = 0.0 if groups.position[link, group] == NONE else levels[lowest - 1, RATE], 0
    for level in range(lowest, problem.place[lowest, LADDER_END]):
        gains[steps], steps = weight * min(missing, levels[level, RATE] - held_rate), steps + 1
        if levels[level, RATE] - held_rate >= missing:
            break
    top, plane = levels[lowest + steps - 1], group % len(problem.gain_in)
    power, room = max(top[AGAINST_NOISE], top[FLOOR]) / top[NEED], 1 / top[CEILING]
    for member in range(groups.size[group]):
        other = groups.link[group, member]
        inward, outward = problem.gain_in[plane, link, other], problem.gain_out[plane, link, other]
        share = outward * (inward * powers[SENSITIVITY, member] + power * powers[HEADROOM_USE, member])
        share += inward * powers[POWER, member] * room
        if share * top[NEED] > _NOTICED_SHARE:
            lost = loss(state.links, levels, problem.place, groups.level[group, member])
            for step in range(steps):
                part = min(1.0, share * levels[lowest + step, NEED])
                gains[step] -= lost * part * part
    most = -np.inf
    for step in range(steps):
        most = max(most, _discounted(gains[step], levels[lowest + step, RATE] - held_rate))
    return most + JITTER * weight * uniform(state.random)
