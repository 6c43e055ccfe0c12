"""Depth-first search for tunings that give a few cells a margin. Each choice strikes out what no longer fits."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from graphplat.compiled import bare_kernel, inner_kernel
from graphplat.methods.assign.instance import CLASH, OUT
from graphplat.methods.assign.powers.least import FAILS, System, least_powers, raise_in_steps, system_for
from graphplat.model.arrays import Flags, Floats, Ints

FOUND, EXHAUSTED, PAUSED = range(3)
# Which tunings are interchangeable while no cell has them.
NONE_ALIKE, CHANNELS_ALIKE, HALVES_ALIKE = range(3)
DEPTH, WORK = range(2)
_WORK_PER_TEST = 100
_MOST_PASSES = 10_000  # of whole steps


class Model(NamedTuple):
    """As `Instance`, for a few cells."""

    cell: Ints
    cell_first: Ints
    radio: Ints
    band_of: Ints
    site: Ints  # by link: numbered from 0, or negative where no rule holds
    half: Ints  # by band
    gain: Floats  # layers × sources × victims
    layer: Ints  # by band
    overlap: Floats
    group: Ints
    scale: Floats  # links × bands: from what it hears to the power that it needs
    noise: Floats  # the power that it needs alone
    least: Floats
    allowed: Flags
    is_change: Flags
    ways: int
    halves: int
    staying: int
    alike: int
    step: float
    most_mixed: int  # sites that send on both halves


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
    halves_sent: Ints  # by site: a bit for each half
    changed: Flags  # by group of bands: whether the last cell joined it
    system: System
    counts: Ints


def new_search(model: Model) -> Search:
    (cells, tunings), links = model.allowed.shape, len(model.cell)
    return Search(
        tuning=np.full(cells, OUT),
        chosen=np.full(cells, OUT),
        fitting=np.zeros((cells + 1, cells, tunings), bool),
        used=np.zeros(tunings // model.ways, bool),
        members=np.zeros(links, np.int64),
        halves_sent=np.zeros(model.site.max() + 1, np.int64),
        changed=np.zeros(model.group.max() + 1, bool),
        system=system_for(links),
        counts=np.array([OUT, 0]),
    )


@inner_kernel
def _group_holds(model: Model, search: Search, group: int, margin: float) -> bool:
    count, system, tuning = 0, search.system, search.tuning
    for link in range(len(model.cell)):
        if tuning[model.cell[link]] != OUT and model.group[model.band_of[link, tuning[model.cell[link]]]] == group:
            search.members[count], system.radio[count] = link, model.radio[link]
            count += 1
    for column in range(count):
        victim = search.members[column]
        own = model.band_of[victim, tuning[model.cell[victim]]]
        system.noise[column], system.least[column] = model.noise[victim, own], model.least[victim, own]
        for row in range(count):
            source = search.members[row]
            band = model.band_of[source, tuning[model.cell[source]]]
            gain = model.gain[model.layer[band], source, victim]
            heard = abs(gain) * model.overlap[int(gain < 0), band, own]
            system.weight[row, column] = min(heard * model.scale[victim, own], CLASH)
    search.counts[WORK] += _WORK_PER_TEST + len(model.cell) + count * count * (8 + count // 4)
    holds = least_powers(system, count, margin)
    if holds and model.step > 1:
        holds = raise_in_steps(system, count, margin, model.step, _MOST_PASSES) != FAILS
    return holds


@inner_kernel
def _mixed_sites(model: Model, search: Search) -> int:
    mixed, sent = 0, search.halves_sent
    for site in range(len(sent)):
        sent[site] = 0
    for link in range(len(model.cell) if len(sent) else 0):
        site, tuning = model.site[link], search.tuning[model.cell[link]]
        if site >= 0 and tuning != OUT and sent[site] != 3:
            sent[site] |= 1 << model.half[model.band_of[link, tuning]]
            mixed += sent[site] == 3
    return mixed


@inner_kernel
def _narrow(model: Model, question: Question, search: Search, depth: int) -> bool:
    """Fill in what fits at this depth, after the cell before took its tuning. False if some cell has nothing left."""
    tuning, ways, tunings, channels, changes = search.tuning, model.ways, model.allowed.shape[1], 0, 0
    for channel in range(len(search.used)):
        search.used[channel] = channel == model.staying  # which counts as none
    for cell in range(len(tuning)):
        if tuning[cell] != OUT:
            channels += not search.used[tuning[cell] // ways]
            changes += model.is_change[cell, tuning[cell]]
            search.used[tuning[cell] // ways] = True
    for group in range(len(search.changed)):
        search.changed[group] = depth == 0
    for link in range(len(model.cell) if depth else 0):
        if model.cell[link] == search.chosen[depth - 1]:
            search.changed[model.group[model.band_of[link, tuning[model.cell[link]]]]] = True
    certain, fewest = changes, tunings + 1
    for cell in range(len(tuning)):
        if tuning[cell] != OUT:
            continue
        count, keeps = 0, False
        for each in range(tunings):
            fits = search.fitting[depth - 1, cell, each] if depth else model.allowed[cell, each]
            fits &= search.used[each // ways] or channels < question.max_channels
            fits &= changes < question.max_changes or not model.is_change[cell, each]
            tuning[cell], tested = each, OUT
            fits = fits and _mixed_sites(model, search) <= model.most_mixed
            for link in range(model.cell_first[cell], model.cell_first[cell + 1]):
                group = model.group[model.band_of[link, each]]
                if fits and search.changed[group] and group != tested:
                    fits, tested = _group_holds(model, search, group, question.margin), group
            search.fitting[depth, cell, each], tuning[cell] = fits, OUT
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
    tuning, counts, ways = search.tuning, search.counts, model.ways
    while True:
        depth = counts[DEPTH]
        if depth == len(tuning):
            return FOUND
        if counts[WORK] > most_work:
            return PAUSED
        if depth != OUT:
            cell, stop = search.chosen[depth], model.allowed.shape[1]
            if model.alike != NONE_ALIKE:
                opened = 0
                for earlier in range(depth):
                    opened = max(opened, tuning[search.chosen[earlier]] // ways + 1)
                stop = min(stop, opened * ways + (ways // model.halves if model.alike == HALVES_ALIKE else ways))
            each = tuning[cell] + 1
            while each < stop and not search.fitting[depth, cell, each]:
                each += 1
            tuning[cell] = each if each < stop else OUT
            counts[WORK] += len(tuning) * stop
            if each >= stop:
                if depth == 0:
                    return EXHAUSTED
                counts[DEPTH] -= 1
                continue
        if _narrow(model, question, search, depth + 1):
            counts[DEPTH] += 1
        elif depth == OUT:
            return EXHAUSTED
