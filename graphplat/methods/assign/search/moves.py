"""Moving one cell at a time to its cheapest tuning. A link that stays short gains weight until something gives way."""

from __future__ import annotations

import math

from graphplat.compiled import bare_kernel, inline_kernel, inner_kernel
from graphplat.methods.assign.instance import OUT
from graphplat.methods.assign.search.state import (
    CHANGES,
    WORK,
    Layout,
    Rules,
    SearchState,
    end_trial,
    received,
    settle,
    take_out,
    tune,
)
from graphplat.model.arrays import Floats, Ints

_EVICTED = 2
UNDONE = 2 + _EVICTED  # the most cells in one move
# What each random number of a move decides. The last few pick interferers.
_START, _WHERE, _ONWARD, _RETURNING, _FORCED, _HEARD = range(6)
DRAWS = _HEARD + _EVICTED + 1
_FORCING = 0.4  # the share of moves
_MOST_UPDATES = 300  # of powers, in one trial
# How often the move is of the short link's own cell, of one that it hears, and of one that those hear, and so on.
_STAY = 0.35
_ANYWHERE = 0.1  # how often any cell is moved, which makes room


@inline_kernel
def _change_cost(layout: Layout, rules: Rules, cell: int, tuning: int) -> float:
    return rules.change_cost if layout.is_change[cell, tuning] else 0.0


@inner_kernel
def _retune(
    layout: Layout, rules: Rules, state: SearchState, cell: int, extra: Floats, only: int, may_change: bool
) -> float:
    """Move a cell to its cheapest tuning, or to `only`, and return what that adds. Each tuning costs `extra` more."""
    before, added, tunings = state.tuning[cell], 0.0, len(extra)
    if before != OUT:
        added = take_out(layout, rules, state, cell) + settle(layout, rules, state, math.inf, _MOST_UPDATES)
        added -= _change_cost(layout, rules, cell, before)
        end_trial(layout, state, OUT)
    best, least = only, math.inf
    for step in range(tunings if only == OUT else 0):
        tuning = (max(before, 0) + step) % tunings
        cost = extra[tuning] + _change_cost(layout, rules, cell, tuning)
        if layout.allowed[cell, tuning] and (may_change or not layout.is_change[cell, tuning]) and cost < least:
            cost += tune(layout, rules, state, cell, tuning)
            cost += settle(layout, rules, state, least - cost, _MOST_UPDATES)
            end_trial(layout, state, cell)
            if cost < least or best == OUT:
                best, least = tuning, cost
    added += tune(layout, rules, state, cell, best) + settle(layout, rules, state, math.inf, _MOST_UPDATES)
    end_trial(layout, state, OUT)
    state.counts[CHANGES] += layout.is_change[cell, best]
    return added + _change_cost(layout, rules, cell, best)


@inner_kernel
def _can_keep(layout: Layout, cell: int) -> bool:
    found = False
    for tuning in range(layout.allowed.shape[1]):
        found |= layout.allowed[cell, tuning] and not layout.is_change[cell, tuning]
    return found


@inner_kernel
def may_change(layout: Layout, rules: Rules, state: SearchState, cell: int) -> bool:
    if state.counts[CHANGES] < rules.max_changes or not _can_keep(layout, cell):
        return True
    return state.tuning[cell] != OUT and layout.is_change[cell, state.tuning[cell]]


@bare_kernel
def retune_each(layout: Layout, rules: Rules, state: SearchState, cells: Ints, opening_cost: Floats, ways: int) -> None:
    """In this order. `opening_cost` is by tuning, and falls to 0 once its channel has been chosen."""
    for cell in cells:
        _retune(layout, rules, state, cell, opening_cost, OUT, may_change(layout, rules, state, cell))
        for way in range(ways):
            opening_cost[state.tuning[cell] // ways * ways + way] = 0.0


@inner_kernel
def _neediest(state: SearchState, first: int, stop: int) -> int:
    found = first
    for link in range(first, stop):
        if state.heard[link] * state.scale[link] > state.heard[found] * state.scale[found]:
            found = link
    return found


@inner_kernel
def _interferer(layout: Layout, rules: Rules, state: SearchState, link: int, draw: float) -> int:
    """The neediest link of a radio that this one hears, drawn by how loud it is. Itself if it hears none."""
    left, own = draw * (state.heard[link] - state.noise[link]), state.band[link]
    for place in range(layout.into.shape[1]):
        sender = layout.sender[link, place]
        radio = layout.radio[sender]
        left -= received(layout, rules, layout.into[link, place], state.band[sender], own, state.power[radio])
        if left < 0:
            return _neediest(state, layout.radio_first[radio], layout.radio_first[radio + 1])
    return link


@inner_kernel
def _move(layout: Layout, rules: Rules, state: SearchState, cell: int, draws: Floats, free: Floats, undo: Ints) -> None:
    """Retune a cell. Where more cells move, all go back unless the moves pay together."""
    cells, tunings, count, added, only = len(state.tuning), len(free), 0, 0.0, OUT
    # At the limit of changes, another cell returns to its loaded channel.
    for step in range(0 if may_change(layout, rules, state, cell) else cells):
        other = (int(draws[_RETURNING] * cells) + step) % cells
        if layout.is_change[other, state.tuning[other]] and _can_keep(layout, other):
            undo[0, 0], undo[0, 1], count = other, state.tuning[other], 1
            added = _retune(layout, rules, state, other, free, OUT, False)
            break
    # A cell may also force its way onto any tuning, and those that it then hears may leave.
    if draws[_FORCED] < _FORCING and may_change(layout, rules, state, cell):
        only = int(draws[_FORCED] / _FORCING * tunings)
        only = only if layout.allowed[cell, only] and only != state.tuning[cell] else OUT
    moving = cell
    for evicted in range(1 if only == OUT else 1 + _EVICTED):
        if evicted == 0 or moving != cell:
            undo[count, 0], undo[count, 1] = moving, state.tuning[moving]
            count += 1
            added += _retune(layout, rules, state, moving, free, only, may_change(layout, rules, state, moving))
        if added < 0:
            return
        link, only = _neediest(state, layout.cell_first[cell], layout.cell_first[cell + 1]), OUT
        moving = layout.cell[_interferer(layout, rules, state, link, draws[_HEARD + evicted])]
    for step in range(count - 1, -1, -1):
        if count > 1 or draws[_FORCED] < _FORCING:
            _retune(layout, rules, state, undo[step, 0], free, undo[step, 1], True)


@bare_kernel
def walk(
    layout: Layout, rules: Rules, state: SearchState, draws: Floats, free: Floats, undo: Ints, most_work: int
) -> tuple[int, bool]:
    """A move for each row of `draws`, until no link is short. Returns how many, and whether that was reached."""
    links, most_work = len(state.band), state.counts[WORK] + most_work
    for move in range(len(draws)):
        short, start = OUT, int(draws[move, _START] * links)
        for step in range(links):
            link = start + step if start + step < links else start + step - links
            if state.heard[link] * state.scale[link] > 1:
                short = link
                break
        if short == OUT or state.counts[WORK] > most_work:
            return move, short == OUT
        link, onward = short, draws[move, _ONWARD]
        for depth in range(_HEARD, DRAWS):
            if onward < _STAY:
                break
            link, onward = _interferer(layout, rules, state, link, draws[move, depth]), (onward - _STAY) / (1 - _STAY)
        anywhere = draws[move, _WHERE] < _ANYWHERE
        _move(layout, rules, state, layout.cell[start if anywhere else link], draws[move], free, undo)
        if not anywhere and state.heard[short] * state.scale[short] > 1:
            state.weight[short] += 1
    return len(draws), False
