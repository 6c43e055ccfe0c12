"""One node of a branch and bound over the tunings, powers and rate levels of a few cells.

A node gives some cells a tuning, each of their senders a range of powers, and each of their links a range of levels.
More power only raises a link's own rate and lowers those of others. So no plan within the node beats the one in which
every signal is sent at its highest power and every interferer at its lowest.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from graphplat.compiled import bare_kernel, inner_kernel
from graphplat.methods.assign.instance import CLASH, OUT
from graphplat.methods.assign.traffic.demand import GROUPS, Demand
from graphplat.model.arrays import Floats, Ints

LOW, HIGH = range(2)
_SETTLED, _NEARLY_SETTLED, _MOST_ROUNDS = 1 + 1e-9, 1.02, 3000
_WIDE_RANGE, _DEEPEST_CUT = 2.5, 8.0  # of a sector's powers: one that is cut in two, and how far below its top


class Model(NamedTuple):
    """As `Instance`, for a few cells. A sender is the links of a radio that have the same gains and limits."""

    cell: Ints  # by link
    sender: Ints
    sender_link: Ints  # by sender: its first
    sender_size: Ints
    radio: Ints  # by sender. Equal ones follow each other
    band_of: Ints
    gain: Floats  # layers × senders × links
    layer: Ints
    overlap: Floats
    own_gain: Floats
    noise: Floats
    least_mw: Floats
    top_mw: Floats
    log_step: float
    for_headroom: bool


class Scratch(NamedTuple):
    weight: Floats  # senders × links
    heard: Floats  # by link
    loudest: Floats
    own: Floats
    work: Floats  # what it asks, over its share of the frame
    ladder: Ints  # or OUT, while its cell has no tuning
    group: Ints
    asked: Floats  # by group
    load: Floats  # (at the lowest levels, at the highest, on trial) × groups


def scratch_for(model: Model) -> Scratch:
    links, groups = len(model.cell), GROUPS * (model.cell[-1] + 1)
    lines = {name: np.zeros(links) for name in ("heard", "loudest", "own", "work")}
    ladder, group = np.zeros((2, links), np.int64)
    weight, asked, load = np.zeros((len(model.radio), links)), np.zeros(groups), np.zeros((3, groups))
    return Scratch(weight=weight, ladder=ladder, group=group, asked=asked, load=load, **lines)


@inner_kernel
def _whole(power_mw: float, log_step: float) -> float:
    """Rounded up to a whole step."""
    return math.exp(math.ceil(math.log(power_mw) / log_step - 1e-10) * log_step) if log_step else power_mw


@inner_kernel
def _value(asked: Floats, load: Floats, rest: float, for_headroom: bool) -> float:
    for group in range(len(asked)):
        if asked[group] > 0:
            rest = min(rest, 1 / load[group]) if for_headroom else rest + asked[group] / max(load[group], 1.0)
    return rest


@inner_kernel
def _value_if(
    model: Model,
    demand: Demand,
    at: Scratch,
    power: Floats,
    level: Ints,
    rest: float,
    sender: int,
    cut: float,
    up: bool,
) -> float:
    """The bound if a sender's power were above the cut, or else below it. It only guides the branching."""
    load, more = at.load[2], cut - power[LOW, sender] if up else 0.0
    for group in range(len(load)):
        load[group] = 0.0
    for link in range(len(at.heard)):
        if at.ladder[link] != OUT:
            sent = power[HIGH, model.sender[link]] if up or model.sender[link] != sender else cut / _SETTLED
            sinr, reached = at.own[link] * sent / (at.heard[link] + at.weight[sender, link] * more), level[HIGH, link]
            while sinr < demand.sinr[at.ladder[link], reached]:
                reached -= 1
            if reached < level[LOW, link]:
                return 0.0
            load[at.group[link]] += at.work[link] * demand.airtime[at.ladder[link], reached]
    return _value(at.asked, load, rest, model.for_headroom)


@bare_kernel
def narrow(
    model: Model, demand: Demand, at: Scratch, tuning: Ints, power: Floats, level: Ints, rest: float, floor: float
) -> tuple[float, int, int, float, float]:
    """Cut from the ranges all that cannot beat `floor`. `rest` bounds the cells with no tuning.

    Returns the bound, or −∞; a sender to branch on, or OUT if the lowest powers and levels reach the bound; the link
    whose highest level that decides, or OUT; the power at which to cut; and what both branches lose at least.
    """
    links, senders, bound = len(model.cell), len(model.radio), -math.inf
    for group in range(len(at.asked)):
        at.asked[group] = 0.0
    for victim in range(links):
        own_tuning, at.ladder[victim] = tuning[model.cell[victim]], OUT
        own = model.band_of[victim, own_tuning]
        if own_tuning != OUT:
            at.ladder[victim], at.own[victim] = demand.ladder[victim, own], model.own_gain[victim, own]
            at.work[victim] = demand.asked[victim] * demand.frames[own]
            at.group[victim] = GROUPS * model.cell[victim] + demand.group_of[victim, own_tuning]
            at.asked[at.group[victim]] += demand.asked[victim]
            sender = model.sender[victim]
            power[LOW, sender] = max(power[LOW, sender], model.least_mw[victim, own])
            power[HIGH, sender] = min(power[HIGH, sender], model.top_mw[victim, own])
        for sender in range(senders):
            source, at.weight[sender, victim] = model.sender_link[sender], 0.0
            if own_tuning != OUT and tuning[model.cell[source]] != OUT:
                band = model.band_of[source, tuning[model.cell[source]]]
                gain = model.gain[model.layer[band], sender, victim]
                at.weight[sender, victim] = min(abs(gain) * model.overlap[int(gain < 0), band, own], CLASH)

    for _ in range(_MOST_ROUNDS):
        for link in range(links):
            at.heard[link] = model.noise[link, model.band_of[link, tuning[model.cell[link]]]]
        for sender in range(senders):
            last = sender + 1 == senders or model.radio[sender + 1] != model.radio[sender]
            for link in range(links):
                loudest = max(at.loudest[link], at.weight[sender, link] * power[LOW, sender])
                at.heard[link] += loudest if last else 0.0
                at.loudest[link] = 0.0 if last else loudest
        for group in range(len(at.asked)):
            at.load[LOW, group] = at.load[HIGH, group] = 0.0
        for link in range(links):
            if at.ladder[link] != OUT:
                sinr = at.own[link] * power[HIGH, model.sender[link]] / at.heard[link]
                while sinr < demand.sinr[at.ladder[link], level[HIGH, link]]:
                    level[HIGH, link] -= 1
                if level[HIGH, link] < level[LOW, link]:
                    return -math.inf, OUT, OUT, 0.0, 0.0
                at.load[HIGH, at.group[link]] += at.work[link] * demand.airtime[at.ladder[link], level[HIGH, link]]
        bound, rise = _value(at.asked, at.load[HIGH], rest, model.for_headroom), 1.0
        if bound <= floor:
            return -math.inf, OUT, OUT, 0.0, 0.0
        for link in range(links):
            ladder, group, sender = at.ladder[link], at.group[link], model.sender[link]
            if ladder == OUT:
                continue
            # The load at which its group alone would bring the bound down to the floor.
            load = at.load[HIGH, group]
            left = floor if model.for_headroom else 1 / max(load, 1.0) - (bound - floor) / at.asked[group]
            others = load - at.work[link] * demand.airtime[ladder, level[HIGH, link]]
            while level[LOW, link] < level[HIGH, link] and left > 0:
                if (others + at.work[link] * demand.airtime[ladder, level[LOW, link]]) * left < 1:
                    break
                level[LOW, link] += 1
            at.load[LOW, group] += at.work[link] * demand.airtime[ladder, level[LOW, link]]
            per_heard = demand.sinr[ladder, level[LOW, link]] / at.own[link]
            needed = min(
                _whole(per_heard * at.heard[link], model.log_step),
                model.top_mw[link, model.band_of[link, tuning[model.cell[link]]]],
            )
            if needed > power[HIGH, sender] * _SETTLED:
                return -math.inf, OUT, OUT, 0.0, 0.0
            if needed > power[LOW, sender]:
                rise, power[LOW, sender] = max(rise, needed / power[LOW, sender]), needed
        reached = _value(at.asked, at.load[LOW], rest, model.for_headroom) * _SETTLED >= bound
        if rise < (_SETTLED if reached else _NEARLY_SETTLED):
            break

    best, chosen, decided, best_cut, best_loss = -1.0, OUT, OUT, 0.0, 0.0
    for candidate in range(links + senders):
        link = candidate if candidate < links else model.sender_link[candidate - links]
        ladder, sender = at.ladder[link], model.sender[link]
        if ladder == OUT or at.load[LOW, at.group[link]] <= (1 / bound if model.for_headroom else 1.0):
            continue
        low, high = power[LOW, sender], power[HIGH, sender]
        if candidate < links and demand.airtime[ladder, level[LOW, link]] > demand.airtime[ladder, level[HIGH, link]]:
            cut = demand.sinr[ladder, level[HIGH, link]] * at.heard[link] / at.own[link]
        elif candidate >= links and model.sender_size[sender] > 1 and high > _WIDE_RANGE * low:
            cut = max(math.sqrt(low * high), high / _DEEPEST_CUT)
        else:
            continue
        less, more = math.inf, 0.0
        for up in range(2):
            loss = bound - _value_if(model, demand, at, power, level, rest, sender, max(cut, low), up == 1)
            less, more = min(less, loss), max(more, loss)
        if less + more / 1000 > best and not reached:
            best, chosen, decided = less + more / 1000, sender, link if candidate < links else OUT
            best_cut, best_loss = cut, less
    return bound, chosen, decided, best_cut, best_loss
