"""Depth-first search for tunings that give a few cells a margin. Each choice strikes out what no longer fits."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from graphplat.compiled import bare_kernel, inner_kernel
from graphplat.methods.assign.powers.least import System, least_powers, system_for
from graphplat.model.arrays import Flags, Floats, Ints

FOUND, EXHAUSTED, PAUSED = range(3)
# Which tunings are interchangeable while no cell has them.
NONE_ALIKE, CHANNELS_ALIKE, HALVES_ALIKE = range(3)
DEPTH, WORK = range(2)
_OUT = -1
_WORK_PER_TEST = 100


class Model(NamedTuple):
    cell: Ints
    radio: Ints
    side: Ints
    gain: Floats  # layers × sources × victims
    layer: Ints  # by band
    overlap: Floats
    group: Ints
    scale: Floats  # links × bands: from what it hears to the power that it needs
    noise: Floats  # the power that it needs alone
    allowed: Flags
    is_change: Flags
    halves: int
    alike: int
    least_power: float


class Question(NamedTuple):
    margin: float
    max_channels: int
    max_changes: int


class Search(NamedTuple):
    tuning: Ints
    chosen: Ints  # by depth: its cell
    fitting: Flags  # depths × cells × tunings
    used: Flags  # by channel
    members: Ints
    system: System
    counts: Ints


def new_search(model: Model) -> Search:
    (cells, tunings), links = model.allowed.shape, len(model.cell)
    fitting, unset = np.zeros((cells + 1, cells, tunings), bool), np.full(cells, _OUT)
    used, counts = np.zeros(tunings // model.halves, bool), np.array([_OUT, 0])
    return Search(unset, unset.copy(), fitting, used, np.zeros(links, np.int64), system_for(links), counts)


@inner_kernel
def _group_holds(model: Model, search: Search, group: int, margin: float) -> bool:
    count, system, tuning = 0, search.system, search.tuning
    for link in range(len(model.cell)):
        if tuning[model.cell[link]] != _OUT and model.group[tuning[model.cell[link]] ^ model.side[link]] == group:
            search.members[count], system.radio[count] = link, model.radio[link]
            count += 1
    for column in range(count):
        victim = search.members[column]
        own = tuning[model.cell[victim]] ^ model.side[victim]
        system.noise[column] = model.noise[victim, own]
        for row in range(count):
            source = search.members[row]
            band = tuning[model.cell[source]] ^ model.side[source]
            gain = model.gain[model.layer[band], source, victim]
            system.weight[row, column] = gain * model.overlap[band, own] * model.scale[victim, own]
    search.counts[WORK] += _WORK_PER_TEST + len(model.cell) + count * count * (8 + count // 4)
    return least_powers(system, count, margin, model.least_power)


@inner_kernel
def _narrow(model: Model, question: Question, search: Search, depth: int, last: int) -> bool:
    """Fill in what fits at this depth, after a cell took the tuning `last`. False if some cell has nothing left."""
    tuning, halves, channels, changes = search.tuning, model.halves, 0, 0
    for channel in range(len(search.used)):
        search.used[channel] = False
    for cell in range(len(tuning)):
        if tuning[cell] != _OUT:
            channels += not search.used[tuning[cell] // halves]
            changes += model.is_change[cell, tuning[cell]]
            search.used[tuning[cell] // halves] = True
    certain, fewest = changes, len(model.group) + 1
    for cell in range(len(tuning)):
        if tuning[cell] != _OUT:
            continue
        count, keeps = 0, False
        for each in range(len(model.group)):
            fits = search.fitting[depth - 1, cell, each] if depth else model.allowed[cell, each]
            fits &= search.used[each // halves] or channels < question.max_channels
            fits &= changes < question.max_changes or not model.is_change[cell, each]
            tuning[cell] = each
            for half in range(halves):
                group = model.group[each ^ half]
                if fits and (depth == 0 or group == model.group[last] or group == model.group[last ^ (halves - 1)]):
                    fits = _group_holds(model, search, group, question.margin)
            search.fitting[depth, cell, each], tuning[cell] = fits, _OUT
            count, keeps = count + fits, keeps or (fits and not model.is_change[cell, each])
        certain += not keeps
        if count == 0 or certain > question.max_changes:
            return False
        if count < fewest:
            fewest, search.chosen[depth] = count, cell
    return True


@bare_kernel
def advance(model: Model, question: Question, search: Search, most_work: int) -> int:
    """Go on until FOUND, with the answer in `tuning`, or EXHAUSTED, or PAUSED at this much work in all."""
    tuning, counts, halves = search.tuning, search.counts, model.halves
    if counts[DEPTH] == _OUT:
        counts[DEPTH] = 0
        if not _narrow(model, question, search, counts[DEPTH], counts[DEPTH]):
            return EXHAUSTED
    while counts[DEPTH] >= 0:
        depth = counts[DEPTH]
        if depth == len(tuning):
            return FOUND
        if counts[WORK] > most_work:
            return PAUSED
        cell, stop = search.chosen[depth], len(model.group)
        if model.alike != NONE_ALIKE:
            opened = 0
            for earlier in range(depth):
                opened = max(opened, tuning[search.chosen[earlier]] // halves + 1)
            stop = min(stop, opened * halves + (1 if model.alike == HALVES_ALIKE else halves))
        each = tuning[cell] + 1
        while each < stop and not search.fitting[depth, cell, each]:
            each += 1
        tuning[cell] = each if each < stop else _OUT
        counts[WORK] += len(tuning) * len(model.group)
        if each >= stop:
            counts[DEPTH] -= 1
        elif _narrow(model, question, search, depth + 1, each):
            counts[DEPTH] += 1
    return EXHAUSTED
