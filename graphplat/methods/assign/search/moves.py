"""Moving one cell at a time to its cheapest tuning. A link that stays short gains weight until something gives way."""

from __future__ import annotations

import math

import numpy as np

from graphplat.compiled import bare_kernel, inner_kernel
from graphplat.methods.assign.search.state import (
    CHANGES,
    OUT,
    WORK,
    Layout,
    Rules,
    State,
    end_trial,
    received,
    settle,
    take_out,
    tune,
)
from graphplat.model.arrays import Floats, Ints

DRAWS = 6  # random numbers for one move
_MOST_UPDATES = 300  # of powers, in one trial
# How often the move is of the short link's own cell, of one that it hears, and of one that those hear, and so on.
_STAY = 0.35
_ANYWHERE = 0.1  # how often any cell is moved, which makes room


@inner_kernel
def _reseat(layout: Layout, rules: Rules, state: State, cell: int, extra: Floats, only: int, may_change: bool) -> float:
    """Move a cell to its cheapest tuning, or to `only`, and return what that adds. Each tuning costs `extra` more."""
    before, added, tunings = state.tuning[cell], 0.0, len(extra)
    if before != OUT:
        added = take_out(layout, rules, state, cell) + settle(layout, rules, state, math.inf, _MOST_UPDATES)
        added -= rules.change_cost * layout.is_change[cell, before]
        end_trial(layout, state, OUT)
    best, least = only, math.inf
    for step in range(tunings if only == OUT else 0):
        tuning = (max(before, 0) + step) % tunings
        cost = extra[tuning] + rules.change_cost * layout.is_change[cell, tuning]
        if layout.allowed[cell, tuning] and (may_change or not layout.is_change[cell, tuning]) and cost < least:
            cost += tune(layout, rules, state, cell, tuning)
            cost += settle(layout, rules, state, least - cost, _MOST_UPDATES)
            end_trial(layout, state, cell)
            if cost < least or best == OUT:
                best, least = tuning, cost
    added += tune(layout, rules, state, cell, best) + settle(layout, rules, state, math.inf, _MOST_UPDATES)
    end_trial(layout, state, OUT)
    state.counts[CHANGES] += layout.is_change[cell, best]
    return added + rules.change_cost * layout.is_change[cell, best]


@inner_kernel
def _can_keep(layout: Layout, cell: int) -> bool:
    found = False
    for tuning in range(layout.allowed.shape[1]):
        found |= layout.allowed[cell, tuning] and not layout.is_change[cell, tuning]
    return found


@inner_kernel
def may_change(layout: Layout, rules: Rules, state: State, cell: int) -> bool:
    if state.counts[CHANGES] < rules.max_changes or not _can_keep(layout, cell):
        return True
    return state.tuning[cell] != OUT and layout.is_change[cell, state.tuning[cell]]


@bare_kernel
def reseat_each(layout: Layout, rules: Rules, state: State, cells: Ints, opening_cost: Floats, halves: int) -> None:
    """In this order. `opening_cost` is by tuning, and falls to 0 once its channel has been chosen."""
    for cell in cells:
        _reseat(layout, rules, state, cell, opening_cost, OUT, may_change(layout, rules, state, cell))
        for half in range(halves):
            opening_cost[state.tuning[cell] // halves * halves + half] = 0.0


@inner_kernel
def _interferer(layout: Layout, rules: Rules, state: State, link: int, draw: float) -> int:
    """The neediest link of a radio that this one hears, drawn by how loud it is. Itself if it hears none."""
    left, own = draw * (state.heard[link] - state.noise[link]), state.band[link]
    for place in range(layout.into.shape[1]):
        entry, neediest = layout.into[link, place], np.int64(layout.sender[link, place])
        radio = layout.radio[neediest]
        left -= received(layout, rules, entry, state.band[neediest], own, state.power[radio])
        if left < 0:
            for other in range(neediest, layout.radio_first[radio + 1]):
                if state.heard[other] * state.scale[other] > state.heard[neediest] * state.scale[neediest]:
                    neediest = other
            return int(neediest)
    return link


@bare_kernel
def walk(layout: Layout, rules: Rules, state: State, draws: Floats, free: Floats, most_work: int) -> tuple[int, bool]:
    """A move for each row of `draws`, until no link is short. Returns how many, and whether that was reached."""
    links, cells, most_work = len(state.band), len(state.tuning), state.counts[WORK] + most_work
    for move in range(len(draws)):
        short, start = OUT, int(draws[move, 0] * links)
        for step in range(links):
            link = start + step - links * (start + step >= links)
            if state.heard[link] * state.scale[link] > 1:
                short = link
                break
        if short == OUT or state.counts[WORK] > most_work:
            return move, short == OUT
        link, onward = short, draws[move, 1]
        for depth in range(2, DRAWS - 1):
            if onward < _STAY:
                break
            link, onward = _interferer(layout, rules, state, link, draws[move, depth]), (onward - _STAY) / (1 - _STAY)
        anywhere = draws[move, DRAWS - 1] < _ANYWHERE
        cell = layout.cell[start if anywhere else link]
        # At the limit of changes, another cell goes back to its loaded channel, if the two moves pay together.
        other = OUT
        for step in range(0 if may_change(layout, rules, state, cell) else cells):
            found = (int(draws[move, DRAWS - 1] * cells) + step) % cells
            if layout.is_change[found, state.tuning[found]] and _can_keep(layout, found):
                other = found
                break
        tuning, other_tuning, added = state.tuning[cell], state.tuning[other], 0.0
        if other != OUT:
            added = _reseat(layout, rules, state, other, free, OUT, False)
        added += _reseat(layout, rules, state, cell, free, OUT, may_change(layout, rules, state, cell))
        if other != OUT and added > 0:
            _reseat(layout, rules, state, cell, free, tuning, True)
            _reseat(layout, rules, state, other, free, other_tuning, True)
        if not anywhere and state.heard[short] * state.scale[short] > 1:
            state.weight[short] += 1
    return len(draws), False
