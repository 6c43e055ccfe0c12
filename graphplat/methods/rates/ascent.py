"""Iterated coordinate ascent on the powers, for the most Σ weight × utility(SINR) in one slot.

State: a power for each option (a link on a channel, with a pool of radios at each end): 0, or within its limits.
Moves: one option is switched on, switched off, or changed by its own step in dB. A round disturbs a few neighbours,
climbs from them outwards, and is undone if it ends much lower.
Invariant: no pool is used more often than it has radios, and no two rivals are on. Every round ends with exact sums.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from graphplat.compiled import bare_kernel, inline_kernel, inner_kernel
from graphplat.model.arrays import Flags, Floats, Ints
from graphplat.model.utility import LOWEST_DB

TABLE_STEP_DB = 0.02
DISTURBED = 6  # of an option's strongest neighbours, each of which may be switched with it
DRAWS = 2 * DISTURBED + 4  # random numbers for each round
_SWITCH_CHANCE = 0.25
_FIRST_STEP_DB, _LEAST_STEP_DB, _MOST_STEP_DB = 3.0, 0.1, 12.0
_SPREADING_STEP_DB = 1.0  # a smaller change does not call the neighbours back
_ENTRY_POWERS = (1.0, 0.1, 0.01, 0.001, 0.0001)  # what an option that is off tries
_NEGLIGIBLE = 1e-5  # of what a receiver hears
_VISITS_PER_NEIGHBOUR = 40


class Options(NamedTuple):
    """Powers are shares of each option's highest, and what a receiver hears is in units of its noise."""

    gain: Floats  # sources × victims; 0 between channels
    signal: Floats  # over the margin
    weight: Floats
    least_sinr: Floats
    floor: Floats
    pools: Ints  # options × 3: the sender's, the receiver's, and one of size 1 for the rivals that exclude it
    pool_size: Ints
    neighbours: Ints  # options × the most strongly coupled
    rate: Floats  # the utility, at steps of TABLE_STEP_DB from LOWEST_DB


class State(NamedTuple):
    power: Floats
    heard: Floats
    worth: Floats
    step_db: Floats
    in_use: Ints  # by pool
    active: Ints  # the options that are on, and in the last place their number
    queue: Ints  # a ring of those to visit, and in the last two places how many have left and entered it
    queued: Flags
    kept: Floats  # the powers that a round returns to
    best: Floats


@bare_kernel
def ascend(options: Options, state: State, draws: Floats, temperature: float, values: Floats) -> None:
    """A round for each row of `draws`. With no rows, one climb over all options from `state.kept`.

    `values` are those of the kept and of the best powers.
    """
    count = len(state.power)
    _restore(options, state, state.kept)
    for turn in range(max(len(draws), 1)):
        visits = _VISITS_PER_NEIGHBOUR * options.neighbours.shape[1]
        if len(draws):
            _disturb(options, state, draws[turn])
        else:
            visits = _VISITS_PER_NEIGHBOUR * count
            for option in range(count):
                _enqueue(state, option)
        _climb(options, state, visits)
        value = _restore(options, state, state.power)
        if value > values[1]:
            values[1] = value
            for option in range(count):
                state.best[option] = state.power[option]
        if len(draws) == 0 or value >= values[0] + temperature * math.log(draws[turn, 1]):
            values[0] = value
            for option in range(count):
                state.kept[option] = state.power[option]
        else:
            _restore(options, state, state.kept)


@inner_kernel
def _disturb(options: Options, state: State, draws: Floats) -> None:
    """Switch one option and some of its neighbours. They are visited last, so that the others adapt to them first."""
    first = int(draws[0] * len(state.power))
    for place in range(min(DISTURBED, options.neighbours.shape[1]) + 1):
        option = first if place == 0 else options.neighbours[first, place - 1]
        if place > 0 and draws[2 + 2 * place] > _SWITCH_CHANCE:
            continue
        if state.power[option] > 0:
            _set_power(options, state, option, 0.0)
        else:
            for other in range(len(state.power)):
                if state.power[other] > 0 and _blocks(options, state, other, option):
                    _set_power(options, state, other, 0.0)
            _set_power(options, state, option, max(1000 ** -(draws[3 + 2 * place] ** 2), options.floor[option]))
        state.step_db[option] = _FIRST_STEP_DB
    for place in range(options.neighbours.shape[1] - 1, -1, -1):
        _enqueue(state, options.neighbours[first, place])
    _enqueue(state, first)


@inner_kernel
def _climb(options: Options, state: State, visits: int) -> None:
    count = len(state.power)
    while state.queue[count] < state.queue[count + 1]:
        option = state.queue[state.queue[count] % count]
        state.queue[count] += 1
        state.queued[option], visits = False, visits - 1
        before, step_db = state.power[option], state.step_db[option]
        if visits < 0 or (before == 0 and not _has_radios(options, state, option)):
            continue
        best = _best_power(options, state, option)
        if best != before:
            _set_power(options, state, option, best)
            switched = best == 0 or before == 0
            state.step_db[option] = _FIRST_STEP_DB if switched else min(1.5 * step_db, _MOST_STEP_DB)
            if switched or step_db >= _SPREADING_STEP_DB:
                for place in range(options.neighbours.shape[1]):
                    _enqueue(state, options.neighbours[option, place])
            _enqueue(state, option)
        elif before > 0:
            state.step_db[option] = _SPREADING_STEP_DB / 2 if step_db < _LEAST_STEP_DB else step_db / 3
            if step_db >= _SPREADING_STEP_DB / 2 + _LEAST_STEP_DB:
                _enqueue(state, option)


@inner_kernel
def _best_power(options: Options, state: State, option: int) -> float:
    before, factor = state.power[option], 10 ** (state.step_db[option] / 10)
    trials = (0.0, before / factor, before * factor, before, before)
    if before == 0:
        trials = _ENTRY_POWERS
    best, best_gain = before, 1e-7 * state.worth[option]
    for trial in trials:
        power = min(max(trial, options.floor[option]), 1.0) if trial > 0 else 0.0
        gain = _gain(options, state, option, power) if power != before else 0.0
        if gain > best_gain:
            best, best_gain = power, gain
    return best


@inner_kernel
def _gain(options: Options, state: State, option: int, power: float) -> float:
    """What the slot would gain with this power."""
    own = _worth(options, option, power, state.heard[option])
    if power > 0 and own == 0:
        return 0.0
    gain, change = own - state.worth[option], power - state.power[option]
    for place in range(state.active[len(state.power)]):
        victim = state.active[place]
        more = options.gain[option, victim] * change
        if abs(more) > _NEGLIGIBLE * state.heard[victim]:
            heard = max(state.heard[victim] + more, 1.0)
            gain += _worth(options, victim, state.power[victim], heard) - state.worth[victim]
            if change > 0 and gain <= 0:
                return 0.0
    # A link that earns nothing is better off, even where it harms nobody.
    return gain if power > 0 or state.worth[option] > 0 else math.inf


@inline_kernel
def _worth(options: Options, option: int, power: float, heard: float) -> float:
    sinr = power * options.signal[option] / heard
    if sinr < options.least_sinr[option]:
        return 0.0
    place = min(max((10 * math.log10(sinr) - LOWEST_DB) / TABLE_STEP_DB, 0.0), len(options.rate) - 2.0)
    below = int(place)
    rate = options.rate[below] + (place - below) * (options.rate[below + 1] - options.rate[below])
    return options.weight[option] * rate


@inner_kernel
def _set_power(options: Options, state: State, option: int, power: float) -> None:
    count, before = len(state.power), state.power[option]
    state.power[option] = power
    for victim in range(count):
        state.heard[victim] = max(state.heard[victim] + options.gain[option, victim] * (power - before), 1.0)
    if before == 0 or power == 0:
        _list_active(options, state)
    state.worth[option] = 0.0
    for place in range(state.active[count]):
        victim = state.active[place]
        state.worth[victim] = _worth(options, victim, state.power[victim], state.heard[victim])


@inner_kernel
def _restore(options: Options, state: State, power: Floats) -> float:
    """Take these powers and sum everything anew. Returns their value."""
    count, value = len(power), 0.0
    for option in range(count):
        state.power[option], state.heard[option], state.worth[option] = power[option], 1.0, 0.0
    _list_active(options, state)
    for place in range(state.active[count]):
        source = state.active[place]
        for victim in range(count):
            state.heard[victim] += options.gain[source, victim] * power[source]
    for place in range(state.active[count]):
        option = state.active[place]
        state.worth[option] = _worth(options, option, power[option], state.heard[option])
        value += state.worth[option]
    return value


@inner_kernel
def _list_active(options: Options, state: State) -> None:
    count = 0
    for pool in range(len(state.in_use)):
        state.in_use[pool] = 0
    for option in range(len(state.power)):
        if state.power[option] > 0:
            state.active[count], count = option, count + 1
            for end in range(3):
                state.in_use[options.pools[option, end]] += 1
    state.active[len(state.power)] = count


@inline_kernel
def _has_radios(options: Options, state: State, option: int) -> bool:
    free = True
    for end in range(3):
        free &= state.in_use[options.pools[option, end]] < options.pool_size[options.pools[option, end]]
    return free


@inline_kernel
def _blocks(options: Options, state: State, other: int, option: int) -> bool:
    """Whether `other` holds a radio of a full pool that `option` needs."""
    for end in range(3):
        pool = options.pools[option, end]
        if state.in_use[pool] >= options.pool_size[pool]:
            for held in range(3):
                if options.pools[other, held] == pool:
                    return True
    return False


@inline_kernel
def _enqueue(state: State, option: int) -> None:
    count = len(state.power)
    if not state.queued[option]:
        state.queue[state.queue[count + 1] % count], state.queued[option] = option, True
        state.queue[count + 1] += 1
