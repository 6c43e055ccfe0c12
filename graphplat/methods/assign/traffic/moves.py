"""The moves of the annealing: a sender's power, a cell's tuning, and the tunings of two cells at once."""

from __future__ import annotations

import math
from typing import NamedTuple

from graphplat.compiled import bare_kernel, inline_kernel, inner_kernel
from graphplat.methods.assign.instance import OUT
from graphplat.methods.assign.traffic.demand import Demand
from graphplat.methods.assign.traffic.state import (
    RANDOM,
    SPARE_CHANGES,
    Goal,
    Layout,
    SearchState,
    end_trial,
    own_value,
    send,
    trial_gain,
    tune,
)
from graphplat.model.arrays import Flags, Floats, Ints

# The rows of `Choices.kept`, by sender: its power before a move, its first link's SINR for each mW, and its best power.
_BEFORE, _SINR_PER_MW, _BEST, KEPT = range(4)
_PAIRS = 0.3  # the share of retunings that move two cells
_TOGETHER = 0.25  # the share of moves of powers that take all senders to one receiver
_WIDEST_STEP, _WIDEST_SLACK = 1.4, 0.5  # in nepers: 6 dB and 2 dB


class Choices(NamedTuple):
    allowed: Flags  # cells × tunings
    is_change: Flags  # where the cell could keep its tuning
    at_most: Floats  # no less than the cell's value
    neighbours: Ints
    least_mw: Floats  # senders × bands
    top_mw: Floats
    heat: Floats  # by sender: its share of the temperature
    log_step: float  # of whole powers, or 0
    kept: Floats


@inline_kernel
def _random(counts: Ints) -> float:
    """Between 0 and 1, and neither: the upper bits of Knuth's linear congruential generator."""
    counts[RANDOM] = counts[RANDOM] * 6364136223846793005 + 1442695040888963407
    return (((counts[RANDOM] >> 24) & 0xFFFFFFFFFF) + 0.5) / 0x10000000000


@inline_kernel
def _legal_mw(choices: Choices, sender: int, band: int, power_mw: float) -> float:
    if choices.log_step:
        power_mw = math.exp(math.ceil(math.log(power_mw) / choices.log_step - 1e-9) * choices.log_step)
    return min(max(power_mw, choices.least_mw[sender, band]), choices.top_mw[sender, band])


@inline_kernel
def _aimed_mw(layout: Layout, demand: Demand, state: SearchState, link: int, level: int) -> float:
    """The power that just gives a link this level, or its ladder's highest."""
    receiver = layout.link_receiver[link]
    band = state.hears_on[receiver]
    sinr, level = demand.sinr[demand.ladder[link, band]], max(level, 1)
    while sinr[level] == math.inf:
        level -= 1
    return sinr[level] * state.heard[receiver] / layout.own_gain[link, band]


@inner_kernel
def _move_powers(layout: Layout, demand: Demand, choices: Choices, goal: Goal, state: SearchState, link: int) -> None:
    """Of this link's sender, or of all that send to its receiver: by a factor, or to just above a rate's threshold."""
    own, cell, counts, before_mw = layout.link_sender[link], layout.link_cell[link], state.counts, choices.kept[_BEFORE]
    start, stop, heat, louder, quieter = own, own + 1, 0.0, False, False
    if _random(counts) < _TOGETHER:
        start, stop = layout.cell_senders[cell], layout.cell_senders[cell + 1]
    level, factor = OUT, math.exp(_WIDEST_STEP * (2 * _random(counts) - 1) * _random(counts))
    if _random(counts) < goal.aiming:
        level, factor = state.level[link] + int(3 * _random(counts)) - 1, math.exp(_WIDEST_SLACK * _random(counts) ** 3)
    for sender in range(start, stop):
        first, before_mw[sender] = link if sender == own else layout.sender_links[sender], state.power_mw[sender]
        if layout.link_receiver[first] == layout.link_receiver[link]:
            power_mw = before_mw[sender] if level == OUT else _aimed_mw(layout, demand, state, first, level)
            power_mw = state.power_mw[sender] = _legal_mw(choices, sender, state.sends_on[sender], power_mw * factor)
            louder, quieter = louder or power_mw > before_mw[sender], quieter or power_mw < before_mw[sender]
            heat += choices.heat[sender]
    if not louder and not quieter:
        return
    least = heat * goal.temperature * math.log(_random(counts))
    least -= own_value(layout, demand, goal, state, cell, False) - state.value[cell]
    # Others can only lose by more power, and only gain by less.
    keep = False
    if least <= 0 or quieter:
        for sender in range(start, stop):
            if state.power_mw[sender] != before_mw[sender]:
                send(layout, state, sender, before_mw[sender], state.power_mw[sender])
        keep = not louder and least <= 0
        keep = keep or trial_gain(layout, demand, goal, state, False, -math.inf if quieter else least) >= least
    if keep:
        trial_gain(layout, demand, goal, state, True, -math.inf)
        own_value(layout, demand, goal, state, cell, True)
    for sender in range(start, start if keep else stop):
        state.power_mw[sender] = before_mw[sender]
    end_trial(state, keep)


@inner_kernel
def _switch(
    layout: Layout, demand: Demand, choices: Choices, goal: Goal, state: SearchState, cell: int, to: int
) -> float:
    """Silence a cell if `to` is OUT, or else start a silent one at the powers that it has. Returns what that adds."""
    on, tuning = to != OUT, max(to, state.tuning[cell])
    if on:
        tune(layout, state, cell, to)
        own_value(layout, demand, goal, state, cell, True)
    for sender in range(layout.cell_senders[cell], layout.cell_senders[cell + 1]):
        power_mw = state.power_mw[sender]
        send(layout, state, sender, 0.0 if on else power_mw, power_mw if on else 0.0)
    gain = trial_gain(layout, demand, goal, state, True, -math.inf)
    end_trial(state, True)
    own = state.value[cell]
    if choices.is_change[cell, tuning]:
        own -= goal.change_cost
        state.counts[SPARE_CHANGES] += -1 if on else 1
    if not on:
        tune(layout, state, cell, to)
    return gain + own if on else gain - own


@inner_kernel
def _best_tuning(
    layout: Layout, demand: Demand, choices: Choices, goal: Goal, state: SearchState, cell: int, first: int, barred: int
) -> int:
    """For a silent cell, a tuning drawn by Boltzmann's weights, with powers to go with it. OUT if it has none.

    The highest value plus Gumbel's noise is such a draw. So a tuning is dropped as soon as it cannot be the highest.
    `first` is tried at the powers that the cell had, and then all tunings at powers by one rule that is drawn here.
    """
    counts, kept, tunings = state.counts, choices.kept, choices.allowed.shape[1]
    start, stop = layout.cell_senders[cell], layout.cell_senders[cell + 1]
    at_the_top, following = first == OUT or _random(counts) < 0.3, _random(counts)
    factor = math.exp(_WIDEST_STEP * (2 * _random(counts) - 1) * _random(counts) ** 2)
    level = OUT if _random(counts) < 0.6 else int((1 - 0.6 * _random(counts)) * (demand.sinr.shape[1] - 1))
    best, highest, offset = OUT, -math.inf, int(_random(counts) * tunings)
    for step in range(-1 if first != OUT else 0, tunings):
        tuning = first if step < 0 else (offset + step) % tunings
        change = choices.is_change[cell, tuning]
        if not choices.allowed[cell, tuning] or tuning == barred or (change and counts[SPARE_CHANGES] == 0):
            continue
        value = -goal.temperature * math.log(-math.log(_random(counts))) - (goal.change_cost if change else 0.0)
        if value + choices.at_most[cell, tuning] <= highest:
            continue
        tune(layout, state, cell, tuning)
        for sender in range(start, stop):
            link, band, power_mw = layout.sender_links[sender], state.sends_on[sender], kept[_BEFORE, sender]
            alone = layout.sender_links[sender + 1] == link + 1
            if step >= 0 and alone and level != OUT:
                power_mw = _aimed_mw(layout, demand, state, link, level) * math.exp(_WIDEST_SLACK * following)
            elif step >= 0 and alone and first != OUT:
                sinr_per_mw = layout.own_gain[link, band] / state.heard[layout.link_receiver[link]]
                power_mw *= (kept[_SINR_PER_MW, sender] / sinr_per_mw) ** following
            elif step >= 0:
                power_mw = choices.top_mw[sender, band] if at_the_top else power_mw * factor
            state.power_mw[sender] = _legal_mw(choices, sender, band, power_mw)
        value += own_value(layout, demand, goal, state, cell, False)
        if value > highest:
            for sender in range(start, stop):
                send(layout, state, sender, 0.0, state.power_mw[sender])
            value += trial_gain(layout, demand, goal, state, False, highest - value)
            end_trial(state, False)
        if value > highest:
            best, highest = tuning, value
            for sender in range(start, stop):
                kept[_BEST, sender] = state.power_mw[sender]
    for sender in range(start, stop):
        state.power_mw[sender] = kept[_BEST, sender]
    tune(layout, state, cell, OUT)
    return best


@inner_kernel
def _retune(
    layout: Layout, demand: Demand, choices: Choices, goal: Goal, state: SearchState, one: int, other: int
) -> None:
    """Both cells leave and come back, `one` first. If they differ it must move, and all is undone unless it pays."""
    count, kept, gain = 1 if one == other else 2, choices.kept, 0.0
    cells, before = (one, other), (state.tuning[one], state.tuning[other])
    for cell in (one, other):
        for sender in range(layout.cell_senders[cell], layout.cell_senders[cell + 1] if before[0] != OUT else 0):
            link = layout.sender_links[sender]
            kept[_BEFORE, sender] = state.power_mw[sender]
            heard = state.heard[layout.link_receiver[link]]
            kept[_SINR_PER_MW, sender] = layout.own_gain[link, state.sends_on[sender]] / heard
    # In turn: out, in at the best, out again, and in as before.
    for stage in range(4):
        if stage == 2:
            placed = state.tuning[one] != OUT and state.tuning[other] != OUT
            if placed and (count == 1 or gain >= goal.temperature * math.log(_random(state.counts))):
                return
        for turn in range(count):
            cell, to = cells[turn], OUT
            if stage == 1:
                barred = before[0] if count == 2 and turn == 0 else OUT
                to = _best_tuning(layout, demand, choices, goal, state, cell, before[turn], barred)
            elif stage == 3:
                to = before[turn]
                for sender in range(layout.cell_senders[cell], layout.cell_senders[cell + 1]):
                    state.power_mw[sender] = kept[_BEFORE, sender]
            if to != state.tuning[cell]:
                gain += _switch(layout, demand, choices, goal, state, cell, to)


@bare_kernel
def anneal(
    layout: Layout, demand: Demand, choices: Choices, goal: Goal, state: SearchState, cells: Ints, powers: int
) -> None:
    """Work out the state from its tunings and powers. Then retune each of `cells`, and try so many powers after each.

    A cell that is OUT is placed, and a cell of OUT in `cells` is no retuning.
    """
    counts, count = state.counts, len(state.tuning)
    for cell in range(count):
        tune(layout, state, cell, state.tuning[cell])
        if state.tuning[cell] != OUT:
            own_value(layout, demand, goal, state, cell, True)
    for cell in cells:
        if cell != OUT:
            other = cell
            if powers and _random(counts) < _PAIRS:
                other = choices.neighbours[cell, int(_random(counts) ** 2 * choices.neighbours.shape[1])]
                # At the limit of changes, a cell that has used one may give it up.
                offset = int(_random(counts) * count)
                for step in range(count if counts[SPARE_CHANGES] == 0 and _random(counts) < 0.7 else 0):
                    if choices.is_change[(offset + step) % count, state.tuning[(offset + step) % count]]:
                        other = (offset + step) % count
                        break
            _retune(layout, demand, choices, goal, state, cell, other)
        for _ in range(powers):
            _move_powers(layout, demand, choices, goal, state, int(_random(counts) * len(state.level)))
