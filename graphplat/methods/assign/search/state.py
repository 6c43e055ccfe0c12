"""The state of the search for margin.

Each cell is on a tuning or OUT. Each radio sends at the least power that gives its links a target margin, or else at
the highest, and `heard` always holds what each link receives at those powers. The cost of a state counts the links that
fall short, and a little for the power that the others need. A trial can be taken back.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from graphplat.compiled import bare_kernel, inline_kernel, inner_kernel
from graphplat.methods.assign.instance import APART, OUT
from graphplat.model.arrays import Flags, Floats, Ints

# A link that falls short costs this and the logarithm of its shortfall, and one that needs full power `_POWER_COST`.
SHORT_COST, _POWER_COST = 0.5, 0.25
_LOUDEST = 1e3  # times what a link can bear. Beyond it a running sum would lose the noise
# The places in `SearchState.counts`.
_HEAD, _TAIL, _SAVED_LINKS, _SAVED_RADIOS, CHANGES, WORK, COUNTS = range(7)


class Layout(NamedTuple):
    """What `Instance` and `Couplings` say, for kernels. Noise and signals are over each link's unit."""

    cell_first: Ints
    radio_first: Ints
    cell: Ints
    radio: Ints
    band_of: Ints
    radio_entries: Ints
    victim: Ints
    gain: Floats
    into: Ints
    sender: Ints  # beside `into`: the first link of each entry's radio
    layer: Ints
    overlap: Floats
    signal: Floats
    noise: Floats  # with what each link hears from beyond its couplings
    least_power: Floats
    allowed: Flags
    is_change: Flags


class Rules(NamedTuple):
    target: float  # the margin, as a ratio
    tolerance: float  # a power within this share of its need is left alone
    max_changes: int
    change_cost: float


class SearchState(NamedTuple):
    tuning: Ints  # by cell, or OUT
    band: Ints  # by link, or OUT
    power: Floats  # by radio
    noise: Floats  # by link
    heard: Floats  # noise and interference
    scale: Floats  # from `heard` to the power that it needs
    weight: Floats  # of its cost
    queue: Ints  # a ring of the radios whose power is due to change
    queued: Flags
    saved_links: Ints  # those that the trial has touched
    saved_heard: Floats  # by link: its value before the trial, or negative
    saved_radios: Ints
    saved_power: Floats
    counts: Ints


def empty_state(cells: int, radios: int, links: int) -> SearchState:
    return SearchState(
        tuning=np.full(cells, OUT),
        band=np.full(links, OUT),
        power=np.zeros(radios),
        noise=np.zeros(links),
        heard=np.zeros(links),
        scale=np.zeros(links),
        weight=np.ones(links),
        queue=np.zeros(radios + 1, np.int64),
        queued=np.zeros(radios, bool),
        saved_links=np.zeros(links, np.int64),
        saved_heard=np.full(links, -1.0),
        saved_radios=np.zeros(radios, np.int64),
        saved_power=np.full(radios, -1.0),
        counts=np.zeros(COUNTS, np.int64),
    )


@inline_kernel
def _cost(need: float) -> float:
    return _POWER_COST * need if need <= 1 else _POWER_COST + SHORT_COST + math.log(need)


@inline_kernel
def received(layout: Layout, rules: Rules, entry: int, band: int, own: int, power: float) -> float:
    """Over this entry, from a radio on `band` into a link on `own`."""
    gain = layout.gain[layout.layer[band], entry]
    return min(abs(gain) * layout.overlap[int(gain < 0), band, own] * power, _LOUDEST / rules.target)


@inline_kernel
def _enqueue(state: SearchState, radio: int) -> None:
    if not state.queued[radio]:
        state.queued[radio], state.queue[state.counts[_TAIL]] = True, radio
        state.counts[_TAIL] = (state.counts[_TAIL] + 1) % len(state.queue)


@inner_kernel
def tune(layout: Layout, rules: Rules, state: SearchState, cell: int, tuning: int) -> float:
    """Put a silent cell on a tuning, and return the cost of its own links."""
    cost, state.tuning[cell] = 0.0, tuning
    for link in range(layout.cell_first[cell], layout.cell_first[cell + 1]):
        own = layout.band_of[link, tuning]
        heard = state.noise[link] = layout.noise[link, own]
        for place in range(layout.into.shape[1]):
            sender = layout.sender[link, place]
            band = state.band[sender]
            if band != OUT and layout.overlap[APART, band, own] > 0:
                heard += received(layout, rules, layout.into[link, place], band, own, state.power[layout.radio[sender]])
        state.band[link], state.heard[link], state.scale[link] = own, heard, rules.target / layout.signal[link, own]
        cost += state.weight[link] * _cost(heard * state.scale[link])
        state.counts[WORK] += layout.into.shape[1]
        _enqueue(state, layout.radio[link])
    return cost


@inner_kernel
def send(layout: Layout, rules: Rules, state: SearchState, radio: int, power: float) -> float:
    """Set a radio's power, and return what that adds to the cost."""
    before, band, cost, counts = state.power[radio], state.band[layout.radio_first[radio]], 0.0, state.counts
    if state.saved_power[radio] < 0:
        state.saved_power[radio], state.saved_radios[counts[_SAVED_RADIOS]] = before, radio
        counts[_SAVED_RADIOS] += 1
    state.power[radio] = power
    counts[WORK] += layout.radio_entries[radio + 1] - layout.radio_entries[radio]
    for entry in range(layout.radio_entries[radio], layout.radio_entries[radio + 1]):
        link = layout.victim[entry]
        own = state.band[link]
        if own == OUT or layout.overlap[APART, band, own] == 0:
            continue
        more = received(layout, rules, entry, band, own, power) - received(layout, rules, entry, band, own, before)
        if state.saved_heard[link] < 0:
            state.saved_heard[link], state.saved_links[counts[_SAVED_LINKS]] = state.heard[link], link
            counts[_SAVED_LINKS] += 1
        needed = state.heard[link] * state.scale[link]
        state.heard[link] = max(state.heard[link] + more, state.noise[link])
        need, sent = state.heard[link] * state.scale[link], state.power[layout.radio[link]]
        cost += state.weight[link] * (_cost(need) - _cost(needed))
        if (min(need, 1.0) > sent * (1 + rules.tolerance)) if more > 0 else (need < sent * (1 - rules.tolerance)):
            _enqueue(state, layout.radio[link])
    return cost


@inner_kernel
def settle(layout: Layout, rules: Rules, state: SearchState, most_cost: float, most_updates: int) -> float:
    """Let the queued powers follow their needs, and return what that adds. It gives up beyond `most_cost`."""
    cost, counts = 0.0, state.counts
    while counts[_HEAD] != counts[_TAIL]:
        radio = state.queue[counts[_HEAD]]
        state.queued[radio], counts[_HEAD] = False, (counts[_HEAD] + 1) % len(state.queue)
        if cost > most_cost or most_updates <= 0 or state.band[layout.radio_first[radio]] == OUT:
            continue
        need = 0.0
        for link in range(layout.radio_first[radio], layout.radio_first[radio + 1]):
            need = max(
                need, layout.least_power[link, state.band[link]], min(state.heard[link] * state.scale[link], 1.0)
            )
        if abs(need - state.power[radio]) > rules.tolerance * state.power[radio]:
            cost += send(layout, rules, state, radio, need)
            most_updates -= 1
    return cost


@inner_kernel
def end_trial(layout: Layout, state: SearchState, undone_cell: int) -> None:
    """Keep all that was done since the last end, or undo it and take this cell out again. OUT keeps."""
    for place in range(state.counts[_SAVED_LINKS]):
        link = state.saved_links[place]
        if undone_cell != OUT:
            state.heard[link] = state.saved_heard[link]
        state.saved_heard[link] = -1.0
    for place in range(state.counts[_SAVED_RADIOS]):
        radio = state.saved_radios[place]
        if undone_cell != OUT:
            state.power[radio] = state.saved_power[radio]
        state.saved_power[radio] = -1.0
    state.counts[_SAVED_LINKS] = state.counts[_SAVED_RADIOS] = 0
    if undone_cell != OUT:
        state.tuning[undone_cell] = OUT
        for link in range(layout.cell_first[undone_cell], layout.cell_first[undone_cell + 1]):
            state.band[link] = OUT


@inner_kernel
def take_out(layout: Layout, rules: Rules, state: SearchState, cell: int) -> float:
    """Silence a cell, and return what that adds to the cost. Other powers are only queued."""
    cost, first, stop = 0.0, layout.cell_first[cell], layout.cell_first[cell + 1]
    for radio in range(layout.radio[first], layout.radio[stop - 1] + 1):
        cost += send(layout, rules, state, radio, 0.0)
    for link in range(first, stop):
        cost -= state.weight[link] * _cost(state.heard[link] * state.scale[link])
        state.band[link] = OUT
    state.counts[CHANGES] -= layout.is_change[cell, state.tuning[cell]]
    state.tuning[cell] = OUT
    return cost


@bare_kernel
def refresh(layout: Layout, rules: Rules, state: SearchState, sweeps: int) -> None:
    """Work out the rest from `tuning` and `power`. Then the powers follow the target, this often each on average."""
    state.counts[CHANGES] = 0
    for link in range(len(state.band)):
        tuning = state.tuning[layout.cell[link]]
        state.band[link] = OUT if tuning == OUT else layout.band_of[link, tuning]
    for cell in range(len(state.tuning)):
        if state.tuning[cell] != OUT:
            tune(layout, rules, state, cell, state.tuning[cell])
            state.counts[CHANGES] += layout.is_change[cell, state.tuning[cell]]
    settle(layout, rules, state, math.inf, sweeps * len(state.power))
    end_trial(layout, state, OUT)
