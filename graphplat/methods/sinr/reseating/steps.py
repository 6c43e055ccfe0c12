"""The loop of the search: serve the links that are short, and when none is, close the emptiest slot."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from graphplat.compiled import bare_kernel, inner_kernel
from graphplat.methods.sinr.ladders import LINK, RATE
from graphplat.methods.sinr.reseating.cells import WORN_OUT, append, remove, settle
from graphplat.methods.sinr.reseating.forcing import forced_seat
from graphplat.methods.sinr.reseating.offers import cheapest_seats
from graphplat.methods.sinr.reseating.pricing import MET, uniform, use_radios
from graphplat.methods.sinr.reseating.records import NONE, POWER, SERVED, WANTED, WEIGHT, Cells, Tally, Terms
from graphplat.methods.sinr.reseating.victims import loss
from graphplat.model.arrays import Floats, Ints

# Positions in `Course.counts`: where in the order the next short link is sought; changes that wait to be made; whether
# a short link opens a slot; the slots at which to stop; the slots of the best plan; reseatings so far, and at which to
# pause; and the size of a cell at which to ask for more room.
CURSOR, PENDING, BUILDING, ENOUGH, BEST, STEPS, PAUSE_AT, CROWDED_AT = range(8)
PAUSED, REACHED, NEEDS_SLOTS, NEEDS_SEATS = range(4)
_MEMORY = 0.95  # the share of a link's added weight that outlasts the closing of a slot
_NEAR_SHARE = 0.25  # of the bystanders, which are drawn from the short link's neighbours


class Course(NamedTuple):
    order: Ints  # links, the hardest first
    near: Ints  # links × some: those that are most strongly coupled to each
    counts: Ints
    best_level: Ints  # cells × capacity, filled up with NONE
    best_power_mw: Floats
    bystanders: int  # links that are reseated after each short one, which clears room for it
    trials: int  # cells in which a forced move is worked out
    insistence: float  # the chance that a link which is still short forces another seat at once


@bare_kernel
def advance(terms: Terms, cells: Cells, tally: Tally, course: Course) -> int:
    """Search until there is something to tell. Pausing changes nothing, so the result does not depend on when."""
    links, counts, order = tally.links, course.counts, course.order
    changed, counts[PENDING], turn, short = counts[PENDING], 0, 0, NONE
    while True:
        _change(terms, cells, tally, changed)
        changed = largest = 0
        for cell in range(len(cells.size)):
            largest = max(largest, cells.size[cell])
            if cells.wear[cell] > WORN_OUT and not changed:
                changed = _clear(terms, cells, tally, cell)
        if changed:
            continue
        if turn == 0:
            if largest >= counts[CROWDED_AT]:
                return NEEDS_SEATS
            short = _next_short(links, order, counts[CURSOR])
            if short == NONE:
                if _record_and_close(terms, cells, tally, course):
                    return REACHED
                continue
            if counts[STEPS] >= counts[PAUSE_AT]:
                return PAUSED
            counts[CURSOR], short = short + 1, order[short]
        if turn != 1:
            link, draw = short, uniform(tally.random)
            if turn and uniform(tally.random) < _NEAR_SHARE:
                link = course.near[short, int(draw * draw * course.near.shape[1])]
            elif turn:
                link = order[int(draw * len(order))]
            changed = cheapest_seats(terms, cells, tally, link)
            counts[STEPS] += 1
        elif links[SERVED, short] < links[WANTED, short] - MET:
            if counts[BUILDING]:
                counts[CURSOR], slot = counts[CURSOR] - 1, 0
                while tally.open[slot]:
                    slot += 1
                    if slot == len(tally.open):
                        return NEEDS_SLOTS
                tally.open[slot] = True
            else:
                links[WEIGHT, short] += 1
                changed = forced_seat(terms, cells, tally, short, course.trials)
                turn -= changed > 0 and uniform(tally.random) < course.insistence
        turn = (turn + 1) % (2 if counts[BUILDING] else 2 + course.bystanders)


@inner_kernel
def _next_short(links: Floats, order: Ints, cursor: int) -> int:
    for step in range(cursor, cursor + len(order)):
        link = order[step % len(order)]
        if links[SERVED, link] < links[WANTED, link] - MET:
            return step % len(order)
    return NONE


@inner_kernel
def _change(terms: Terms, cells: Cells, tally: Tally, count: int) -> None:
    """Make the listed changes. A seat that turns out not to fit is not taken."""
    for nth in range(count):
        cell, level = tally.changes[nth, 0], tally.changes[nth, 1]
        if cell == NONE:
            continue
        link, sign = ~level, -1.0
        if level >= 0:
            append(terms, cells, cell, level)
            link, sign = terms.place[level, LINK], 1.0 if settle(terms, cells, cell, level >= 0) else 0.0
        if sign < 1:
            level = cells.level[cell, cells.position[link, cell]]
            remove(terms, cells, cell, link)
            if not settle(terms, cells, cell, level < 0):
                cells.wear[cell] = np.inf
        use_radios(tally.free, terms.place[level], cell // terms.channels, sign)
        tally.links[SERVED, link] += sign * terms.level[level, RATE]


@inner_kernel
def _clear(terms: Terms, cells: Cells, tally: Tally, cell: int) -> int:
    """Empty a cell, and list the changes that would fill it again."""
    size, cells.size[cell], cells.wear[cell] = cells.size[cell], 0, 0.0
    for member in range(size):
        level = cells.level[cell, member]
        link = terms.place[level, LINK]
        tally.changes[member, 0], tally.changes[member, 1], cells.position[link, cell] = cell, level, NONE
        use_radios(tally.free, terms.place[level], cell // terms.channels, -1.0)
        tally.links[SERVED, link] -= terms.level[level, RATE]
    return size


@inner_kernel
def _record_and_close(terms: Terms, cells: Cells, tally: Tally, course: Course) -> bool:
    """Keep the plan as the best. Returns whether it is short enough; if not, one of its slots is now closed."""
    used, emptiest, least = 0, 0, np.inf
    for slot in range(len(tally.open)):
        lost = 0.0
        for cell in range(slot * terms.channels, (slot + 1) * terms.channels):
            for member in range(cells.level.shape[1]):
                course.best_level[cell, member] = NONE
                if member < cells.size[cell]:
                    course.best_level[cell, member] = cells.level[cell, member]
                    course.best_power_mw[cell, member] = cells.figures[cell, POWER, member]
                    lost += loss(tally.links, terms.level, terms.place, cells.level[cell, member])
        tally.open[slot] = lost > 0
        used += lost > 0
        if 0 < lost < least:
            emptiest, least = slot, lost
    course.counts[BEST], course.counts[BUILDING] = used, 0
    if used <= course.counts[ENOUGH]:
        return True
    tally.open[emptiest] = False
    for cell in range(emptiest * terms.channels, (emptiest + 1) * terms.channels):
        _clear(terms, cells, tally, cell)
    for link in range(len(course.order)):
        tally.links[WEIGHT, link] = 1 + (tally.links[WEIGHT, link] - 1) * _MEMORY
    return False
