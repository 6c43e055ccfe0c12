"""The state of the search for traffic.

Each cell is on a tuning or OUT, and each sender has a power. `heard` always holds what each receiver gets from them,
`level` the rate that each link then has, and `value` what each cell is worth. A trial gathers its changes to what is
heard in `more`, and ends by keeping or dropping them. Only a cell whose receiver leaves the span in which no rate
changes is valued again.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from graphplat.compiled import inline_kernel, inner_kernel
from graphplat.methods.assign.instance import OUT
from graphplat.methods.assign.traffic.demand import GROUPS, Demand
from graphplat.model.arrays import Flags, Floats, Ints

_LOUDEST = 1e3  # times a receiver's best signal. Beyond it a running sum would lose the noise
# The places in `SearchState.counts`.
_TOUCHED, SPARE_CHANGES, RANDOM, COUNTS = range(4)


class Layout(NamedTuple):
    """What `Instance` and `Hearing` say, for kernels. The last band is silence, and overlaps none."""

    cell_links: Ints  # by cell: where its links begin, and so for its senders and receivers
    cell_senders: Ints
    cell_receivers: Ints
    sender_links: Ints
    link_cell: Ints
    receiver_cell: Ints
    link_sender: Ints
    link_receiver: Ints
    out_first: Ints
    out_receiver: Ints
    out_gain: Floats
    in_first: Ints
    in_sender: Ints
    in_gain: Floats
    overlap: Floats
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
    power_cost: float  # of a link at its highest power
    change_cost: float
    temperature: float
    aiming: float  # the share of moves of powers that aim just above a rate's threshold


class SearchState(NamedTuple):
    tuning: Ints  # by cell
    value: Floats
    asked: Floats  # cells × groups
    load: Floats
    valued: Flags  # during a trial
    sends_on: Ints  # by sender
    power_mw: Floats
    level: Ints  # by link
    hears_on: Ints  # by receiver
    heard: Floats
    span: Floats  # receivers × (least, most) heard
    more: Floats
    touched: Ints  # the receivers with some `more`
    listed: Flags  # by receiver: whether it is among those
    trial: Floats  # (asked, load) × groups
    counts: Ints


def empty_state(cells: int, senders: int, receivers: int, links: int, silence: int) -> SearchState:
    return SearchState(
        tuning=np.full(cells, OUT),
        value=np.zeros(cells),
        asked=np.zeros((cells, GROUPS)),
        load=np.zeros((cells, GROUPS)),
        valued=np.zeros(cells, bool),
        sends_on=np.full(senders, silence),
        power_mw=np.ones(senders),
        level=np.zeros(links, np.int64),
        hears_on=np.full(receivers, silence),
        heard=np.ones(receivers),
        span=np.zeros((receivers, 2)),
        more=np.zeros(receivers),
        touched=np.zeros(receivers + 1, np.int64),
        listed=np.zeros(receivers, bool),
        trial=np.zeros((2, GROUPS)),
        counts=np.zeros(COUNTS, np.int64),
    )


@inline_kernel
def _coupling(overlap: Floats, gain: float, band: int, own: int) -> float:
    return abs(gain) * overlap[int(gain < 0), band, own]


@inner_kernel
def tune(layout: Layout, state: SearchState, cell: int, tuning: int) -> None:
    """Set a silent cell's bands, and work out what it hears there."""
    state.tuning[cell], silence = tuning, layout.overlap.shape[1] - 1
    for link in range(layout.cell_links[cell], layout.cell_links[cell + 1]):
        band = silence if tuning == OUT else layout.band_of[link, tuning]
        state.sends_on[layout.link_sender[link]] = state.hears_on[layout.link_receiver[link]] = band
    for receiver in range(layout.cell_receivers[cell], layout.cell_receivers[cell + 1] if tuning != OUT else 0):
        own = state.hears_on[receiver]
        heard = layout.far[receiver, own]
        for entry in range(layout.in_first[receiver], layout.in_first[receiver + 1]):
            sender = layout.in_sender[entry]
            coupling = _coupling(layout.overlap, layout.in_gain[entry], state.sends_on[sender], own)
            heard += min(coupling * state.power_mw[sender], _LOUDEST)
        state.heard[receiver] = heard


@inner_kernel
def send(layout: Layout, state: SearchState, sender: int, before_mw: float, after_mw: float) -> None:
    """Add to the trial what others hear of a change of power."""
    band, touched = state.sends_on[sender], state.counts[_TOUCHED]
    for entry in range(layout.out_first[sender], layout.out_first[sender + 1]):
        receiver = layout.out_receiver[entry]
        coupling = _coupling(layout.overlap, layout.out_gain[entry], band, state.hears_on[receiver])
        state.more[receiver] += min(coupling * after_mw, _LOUDEST) - min(coupling * before_mw, _LOUDEST)
        state.touched[touched], listed = receiver, state.listed[receiver]
        touched += not listed and coupling > 0
        state.listed[receiver] = listed or coupling > 0
    state.counts[_TOUCHED] = touched


@inner_kernel
def revalue(layout: Layout, demand: Demand, goal: Goal, state: SearchState, cell: int, keep: bool) -> float:
    """A cell's value under the trial. With `keep` it becomes the state's."""
    value, tuning, trial = 0.0, state.tuning[cell], state.trial
    for group in range(GROUPS):
        trial[0, group] = trial[1, group] = 0.0
    for receiver in range(layout.cell_receivers[cell], layout.cell_receivers[cell + 1] if keep else 0):
        state.span[receiver, 0], state.span[receiver, 1] = 0.0, math.inf
    for link in range(layout.cell_links[cell], layout.cell_links[cell + 1]):
        receiver = layout.link_receiver[link]
        band, level = state.hears_on[receiver], state.level[link]
        top_mw, ladder = layout.link_top_mw[link, band], demand.ladder[link, band]
        power_mw = min(state.power_mw[layout.link_sender[link]], top_mw)
        signal = layout.own_gain[link, band] * power_mw
        heard = max(state.heard[receiver] + state.more[receiver], layout.far[receiver, band])
        while signal < demand.sinr[ladder, level] * heard:
            level -= 1
        while signal >= demand.sinr[ladder, level + 1] * heard:
            level += 1
        if level == 0:
            value -= goal.rateless_cost * (1 + math.log10(demand.sinr[ladder, 1] * heard / signal))
        value -= goal.power_cost * power_mw / top_mw
        group = demand.group_of[link, tuning]
        trial[0, group] += demand.asked[link]
        trial[1, group] += demand.asked[link] * demand.frames[band] * demand.airtime[ladder, level]
        if keep:
            state.level[link] = level
            least = signal / demand.sinr[ladder, level + 1] if level else math.inf
            state.span[receiver, 0] = max(state.span[receiver, 0], least)
            state.span[receiver, 1] = min(state.span[receiver, 1], signal / demand.sinr[ladder, level])
    for group in range(GROUPS):
        asked, load = trial[0, group], trial[1, group]
        if asked > 0:
            relative = load / goal.usual_load
            for _ in range(goal.squarings):
                relative *= relative
            value += goal.served_weight * asked / max(load, 1.0) - goal.load_weight * relative
            if load > goal.highest_load:
                value -= goal.rateless_cost
        if keep:
            state.asked[cell, group], state.load[cell, group] = asked, load
    if keep:
        state.value[cell] = value
    return value


@inner_kernel
def trial_gain(layout: Layout, demand: Demand, goal: Goal, state: SearchState, keep: bool, least: float) -> float:
    """What the trial adds to the value of the cells that hear it. It may give up once that falls below `least`."""
    gain = 0.0
    for place in range(state.counts[_TOUCHED]):
        receiver = state.touched[place]
        heard, cell = state.heard[receiver] + state.more[receiver], layout.receiver_cell[receiver]
        if not state.span[receiver, 0] < heard <= state.span[receiver, 1] and not state.valued[cell]:
            state.valued[cell] = True
            gain -= state.value[cell]
            gain += revalue(layout, demand, goal, state, cell, keep)
            if gain < least:
                break
    for place in range(state.counts[_TOUCHED]):
        state.valued[layout.receiver_cell[state.touched[place]]] = False
    return gain


@inner_kernel
def end_trial(state: SearchState, keep: bool) -> None:
    for place in range(state.counts[_TOUCHED]):
        receiver = state.touched[place]
        if keep:
            state.heard[receiver] += state.more[receiver]
        state.more[receiver], state.listed[receiver] = 0.0, False
    state.counts[_TOUCHED] = 0
