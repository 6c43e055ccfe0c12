"""The state of the search for traffic.

Each cell is on a tuning or OUT, and each sender has a power. `heard` always holds what each receiver gets from them,
`level` the rate that each link then has, `load` that of each group, and `value` what each cell is worth. A trial
gathers its changes to what is heard in `more`, and ends by keeping or dropping them. A receiver's links are looked at
only if it leaves the `span` in which none of their rates changes.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from graphplat.compiled import inline_kernel, inner_kernel
from graphplat.methods.assign.instance import APART, BESIDE, OUT
from graphplat.methods.assign.traffic.demand import GROUPS, Demand
from graphplat.model.arrays import Flags, Floats, Ints

# What a receiver hears, as a share of its best signal. Beyond these a running sum would lose the noise.
FAINTEST, _LOUDEST = 1e-13, 1e3
# The places in `SearchState.counts`.
_TOUCHED, SPARE_CHANGES, RANDOM, COUNTS = range(4)


class Layout(NamedTuple):
    """What `Instance` and `Hearing` say, for kernels. The last band is silence, and overlaps none."""

    cell_links: Ints  # by cell: where its links begin, and so for its senders and receivers
    cell_senders: Ints
    cell_receivers: Ints
    sender_links: Ints
    link_cell: Ints
    receiver_first: Ints  # by receiver: where its links begin in `receiver_links`
    receiver_links: Ints
    link_sender: Ints
    link_receiver: Ints
    out_first: Ints
    out_receiver: Ints
    out_gain: Floats
    in_first: Ints
    in_sender: Ints
    in_gain: Floats
    overlap: Floats
    overlap_into: Floats  # the same, with the victim's band first
    band_of: Ints
    own_gain: Floats
    link_top_mw: Floats
    far: Floats  # receivers × bands


class Goal(NamedTuple):
    """A cell's value is `served_weight` × what it serves, less the other terms."""

    served_weight: float
    load_weight: float  # of (load ÷ usual_load) to a power, for each group
    usual_load: float
    squarings: int  # give that power
    highest_load: float  # a group above it costs as a link with no rate does
    rateless_cost: float
    change_cost: float
    temperature: float
    aiming: float  # the share of moves of powers that aim just above a rate's threshold


class SearchState(NamedTuple):
    tuning: Ints  # by cell
    value: Floats
    asked: Floats  # by group of any cell
    load: Floats
    more_load: Floats  # during a trial
    sends_on: Ints  # by sender
    power_mw: Floats
    level: Ints  # by link
    ladder: Ints
    signal: Floats
    work: Floats  # what it asks, over its share of the frame
    group: Ints  # by receiver
    hears_on: Ints
    heard: Floats
    span: Floats  # receivers × (least, most) heard
    more: Floats
    listed: Flags  # whether it is among the `touched`
    touched: Ints  # the receivers with some `more`
    trial: Floats  # (asked, load) × one cell's groups
    counts: Ints


def empty_state(cells: int, senders: int, receivers: int, links: int, silence: int) -> SearchState:
    return SearchState(
        tuning=np.full(cells, OUT),
        value=np.zeros(cells),
        asked=np.zeros(cells * GROUPS),
        load=np.zeros(cells * GROUPS),
        more_load=np.zeros(cells * GROUPS),
        sends_on=np.full(senders, silence, np.uint32),  # an unsigned index needs no test for wrapping
        power_mw=np.ones(senders),
        level=np.zeros(links, np.int64),
        ladder=np.zeros(links, np.uint32),
        signal=np.zeros(links),
        work=np.zeros(links),
        group=np.zeros(receivers, np.uint32),
        hears_on=np.full(receivers, silence, np.uint32),
        heard=np.ones(receivers),
        span=np.zeros((receivers, 2)),
        more=np.zeros(receivers),
        touched=np.zeros(receivers, np.uint32),
        listed=np.zeros(receivers, bool),
        trial=np.zeros((2, GROUPS)),
        counts=np.zeros(COUNTS, np.int64),
    )


@inline_kernel
def _level(sinr: Floats, level: int, signal: float, heard: float) -> int:
    """On one ladder, from a level that is likely to be near."""
    while signal < sinr[level] * heard:
        level -= 1
    while signal >= sinr[level + 1] * heard:
        level += 1
    return level


@inline_kernel
def _rateless_cost(goal: Goal, sinr: Floats, level: int, signal: float, heard: float) -> float:
    return 0.0 if level else goal.rateless_cost * (1 + math.log10(sinr[1] * heard / signal))


@inline_kernel
def _group_value(goal: Goal, asked: float, load: float) -> float:
    relative = load / goal.usual_load
    for _ in range(goal.squarings):
        relative *= relative
    value = goal.served_weight * asked / max(load, 1.0) - goal.load_weight * relative
    return value - goal.rateless_cost if load > goal.highest_load else value


@inline_kernel
def _keep_level(span: Floats, sinr: Floats, level: int, signal: float) -> None:
    """Narrow a receiver's span to where one of its links has this level. A link with no rate leaves it none."""
    span[0], span[1] = max(span[0], signal / sinr[level + 1] if level else math.inf), min(span[1], signal / sinr[level])


@inner_kernel
def tune(layout: Layout, state: SearchState, cell: int, tuning: int) -> None:
    """Set a silent cell's bands, and work out what it hears there."""
    state.tuning[cell], silence = tuning, layout.overlap.shape[1] - 1
    for link in range(layout.cell_links[cell], layout.cell_links[cell + 1]):
        band = silence if tuning == OUT else layout.band_of[link, tuning]
        state.sends_on[layout.link_sender[link]] = state.hears_on[layout.link_receiver[link]] = band
    for receiver in range(layout.cell_receivers[cell], layout.cell_receivers[cell + 1] if tuning != OUT else 0):
        own = state.hears_on[receiver]
        heard, apart, beside = (
            layout.far[receiver, own],
            layout.overlap_into[APART, own],
            layout.overlap_into[BESIDE, own],
        )
        for entry in range(layout.in_first[receiver], layout.in_first[receiver + 1]):
            sender, gain = layout.in_sender[entry], layout.in_gain[entry]
            coupling = gain * apart[state.sends_on[sender]] if gain > 0 else -gain * beside[state.sends_on[sender]]
            heard += min(coupling * state.power_mw[sender], _LOUDEST)
        state.heard[receiver] = heard


@inner_kernel
def send(layout: Layout, state: SearchState, sender: int, before_mw: float, after_mw: float) -> None:
    """Add to the trial what others hear of a change of power."""
    band, touched = state.sends_on[sender], state.counts[_TOUCHED]
    apart, beside = layout.overlap[APART, band], layout.overlap[BESIDE, band]
    for entry in range(layout.out_first[sender], layout.out_first[sender + 1]):
        receiver, gain = layout.out_receiver[entry], layout.out_gain[entry]
        coupling = gain * apart[state.hears_on[receiver]] if gain > 0 else -gain * beside[state.hears_on[receiver]]
        if coupling > 0:
            state.more[receiver] += min(coupling * after_mw, _LOUDEST) - min(coupling * before_mw, _LOUDEST)
            if not state.listed[receiver]:
                state.listed[receiver], state.touched[touched] = True, receiver
                touched += 1
    state.counts[_TOUCHED] = touched


@inner_kernel
def own_value(layout: Layout, demand: Demand, goal: Goal, state: SearchState, cell: int, keep: bool) -> float:
    """Of a cell at its present bands and powers. With `keep` the state follows."""
    value, tuning, trial = 0.0, state.tuning[cell], state.trial
    for group in range(GROUPS):
        trial[0, group] = trial[1, group] = 0.0
    for receiver in range(layout.cell_receivers[cell], layout.cell_receivers[cell + 1]):
        band, heard, span = state.hears_on[receiver], state.heard[receiver], state.span[receiver]
        if keep:
            span[0], span[1] = 0.0, math.inf
        for place in range(layout.receiver_first[receiver], layout.receiver_first[receiver + 1]):
            link = layout.receiver_links[place]
            ladder, group = demand.ladder[link, band], demand.group_of[link, tuning]
            power_mw = min(state.power_mw[layout.link_sender[link]], layout.link_top_mw[link, band])
            signal, work = layout.own_gain[link, band] * power_mw, demand.asked[link] * demand.frames[band]
            level = _level(demand.sinr[ladder], state.level[link], signal, heard)
            value -= _rateless_cost(goal, demand.sinr[ladder], level, signal, heard)
            trial[0, group] += demand.asked[link]
            trial[1, group] += work * demand.airtime[ladder, level]
            if keep:
                state.level[link], state.ladder[link], state.signal[link], state.work[link] = (
                    level,
                    ladder,
                    signal,
                    work,
                )
                state.group[receiver] = cell * GROUPS + group
                _keep_level(span, demand.sinr[ladder], level, signal)
    for group in range(GROUPS):
        if trial[0, group] > 0:
            value += _group_value(goal, trial[0, group], trial[1, group])
        if keep:
            state.asked[cell * GROUPS + group], state.load[cell * GROUPS + group] = trial[0, group], trial[1, group]
    if keep:
        state.value[cell] = value
    return value


@inner_kernel
def trial_gain(layout: Layout, demand: Demand, goal: Goal, state: SearchState, keep: bool, least: float) -> float:
    """What the trial adds to the value of the cells that hear it. It may give up once that falls below `least`."""
    total = 0.0
    for turn in range(state.counts[_TOUCHED]):
        receiver = state.touched[turn]
        before, span, group = state.heard[receiver], state.span[receiver], state.group[receiver]
        heard = max(before + state.more[receiver], FAINTEST)
        if span[0] < heard <= span[1]:
            continue
        gain, load = 0.0, state.load[group] + state.more_load[group]
        if keep:
            span[0], span[1] = 0.0, math.inf
        for place in range(layout.receiver_first[receiver], layout.receiver_first[receiver + 1]):
            link = layout.receiver_links[place]
            sinr, airtime, signal = (
                demand.sinr[state.ladder[link]],
                demand.airtime[state.ladder[link]],
                state.signal[link],
            )
            level = _level(sinr, state.level[link], signal, heard)
            gain += _rateless_cost(goal, sinr, state.level[link], signal, before)
            gain -= _rateless_cost(goal, sinr, level, signal, heard)
            state.more_load[group] += state.work[link] * (airtime[level] - airtime[state.level[link]])
            if keep:
                state.level[link] = level
                _keep_level(span, sinr, level, signal)
        gain += _group_value(goal, state.asked[group], state.load[group] + state.more_load[group])
        gain -= _group_value(goal, state.asked[group], load)
        total += gain
        if keep:
            state.value[group // GROUPS] += gain
        if total < least:
            break
    for turn in range(state.counts[_TOUCHED]):
        group = state.group[state.touched[turn]]
        if keep:
            state.load[group] += state.more_load[group]
        state.more_load[group] = 0.0
    return total


@inner_kernel
def end_trial(state: SearchState, keep: bool) -> None:
    for turn in range(state.counts[_TOUCHED]):
        receiver = state.touched[turn]
        if keep:
            state.heard[receiver] = max(state.heard[receiver] + state.more[receiver], FAINTEST)
        state.more[receiver], state.listed[receiver] = 0.0, False
    state.counts[_TOUCHED] = 0
