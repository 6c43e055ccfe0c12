"""Moves beyond the worst link: they lift weak links, and take back the changes that gain little.

All other powers stay as they are. A link's load is 1 at the target, and no move may raise one beyond its limit.
"""

from __future__ import annotations

import math

from graphplat.compiled import bare_kernel, inner_kernel
from graphplat.methods.assign.instance import OUT
from graphplat.methods.assign.search.moves import may_change
from graphplat.methods.assign.search.state import (
    CHANGES,
    Layout,
    Rules,
    SearchState,
    end_trial,
    send,
    settle,
    take_out,
    tune,
)
from graphplat.model.arrays import Floats, Ints

# A cell's cost is what it adds to the sum of squared loads. Any move must save a tenth, or cells would never rest.
_STAYING = 0.9
_LOADED = 0.5  # to leave its loaded channel a cell must gain 1.5 dB, and save `Rules.change_cost` besides
_HALVINGS = 20


@inner_kernel
def _best_power(
    layout: Layout, rules: Rules, state: SearchState, radio: int, limit: Floats, given: float
) -> tuple[float, float]:
    """For a silent radio, the power with the least cost unless one is `given`, and that cost. It may be infinite."""
    band, low, high, own, linear, square = state.band[layout.radio_first[radio]], 0.0, 1.0, 0.0, 0.0, 0.0
    for link in range(layout.radio_first[radio], layout.radio_first[radio + 1]):
        need = state.heard[link] * state.scale[link]
        low, own = max(low, need / limit[link], layout.least_power[link, state.band[link]]), own + need * need
    for entry in range(layout.radio_entries[radio], layout.radio_entries[radio + 1]):
        link = layout.victim[entry]
        if state.band[link] != OUT and layout.cell[link] != layout.cell[layout.radio_first[radio]]:
            to_load = state.scale[link] / state.power[layout.radio[link]]
            gain = layout.gain[layout.layer[band], entry]
            part = abs(gain) * layout.overlap[int(gain < 0), band, state.band[link]] * to_load
            if part > 0:
                load = state.heard[link] * to_load
                high, linear, square = (
                    min(high, (limit[link] - load) / part),
                    linear + 2 * load * part,
                    square + part**2,
                )
    if given == 0 and not low <= high:
        return 0.0, math.inf
    # Half of the weakest victim's room is left to other cells.
    high = max(low, high if high == 1 else high / 2)
    for _ in range(_HALVINGS):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if 2 * own > (linear + 2 * square * middle) * middle**3 else (low, middle)
    power = given or high
    return power, own / power**2 + (linear + square * power) * power


@inner_kernel
def _place(
    layout: Layout, rules: Rules, state: SearchState, cell: int, tuning: int, limit: Floats, given: Floats
) -> float:
    cost = 0.0
    tune(layout, rules, state, cell, tuning)
    for radio in range(layout.radio[layout.cell_first[cell]], layout.radio[layout.cell_first[cell + 1] - 1] + 1):
        power, more = _best_power(layout, rules, state, radio, limit, given[radio])
        send(layout, rules, state, radio, power)
        cost += more
    settle(layout, rules, state, 0.0, 0)
    return cost


@bare_kernel
def lift_each(layout: Layout, rules: Rules, state: SearchState, cells: Ints, limit: Floats, powers: Floats) -> int:
    """Returns how many cells moved. `powers` has the radios' own in its first row, and zeros in its second."""
    moved = 0
    for cell in cells:
        before, may = state.tuning[cell], may_change(layout, rules, state, cell)
        take_out(layout, rules, state, cell)
        end_trial(layout, state, OUT)
        best, least = before, math.inf
        for tuning in range(layout.allowed.shape[1]):
            if layout.allowed[cell, tuning] and (may or not layout.is_change[cell, tuning]):
                cost = _place(layout, rules, state, cell, tuning, limit, powers[int(tuning != before)])
                end_trial(layout, state, cell)
                cost *= _STAYING if tuning == before else 1.0
                cost = cost / _LOADED + rules.change_cost if layout.is_change[cell, tuning] else cost
                if cost < least:
                    best, least = tuning, cost
        _place(layout, rules, state, cell, best, limit, powers[int(best != before)])
        end_trial(layout, state, OUT)
        state.counts[CHANGES] += layout.is_change[cell, best]
        moved += best != before
    return moved
