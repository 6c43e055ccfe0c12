"""Who must leave a cell so that a link fits, and what the cell then looks like to it. The cell is not changed."""

from __future__ import annotations

import numpy as np

from graphplat.compiled import inline_kernel, inner_kernel
from graphplat.methods.sinr.ladders import AGAINST_NOISE, CEILING, FLOOR, LINK, NEED, RATE, RECEIVER_POOL, SENDER_POOL
from graphplat.methods.sinr.reseating.cells import LEAST_HEADROOM, respond
from graphplat.methods.sinr.reseating.pricing import uniform
from graphplat.methods.sinr.reseating.records import NEEDED, NONE, POWER, SERVED, WANTED, WEIGHT, Cells, Tally, Terms
from graphplat.model.arrays import Floats, Ints

MOST_EVICTED = 6
# Rows of `Tally.trial`: whether a member stays; its gain to the link; what the link hears for each unit of that
# member's need, and the reverse; its need without the evicted; and the inverse's row of each that is eliminated.
STAYS, INWARD, BACK, RISE, STILL_NEEDED, ELIMINATED = range(6)
TRIAL_ROWS = ELIMINATED + MOST_EVICTED + 1
JITTER = 0.2  # on losses, so that ties fall differently each time
_LEAST_LOSS = 0.01  # of the rate, for a member that has rate to spare
_LEAST_RELIEF = 0.02  # of the excess: less is not worth an eviction
_PARTIAL_RELIEF = 0.5  # the worth of relief that needs a further eviction

# `heard`, `echo`, `full_echo` and `load` as in `price`; the next highest load; and the member that has the highest
Figures = tuple[float, float, float, float, float, int]


@inline_kernel
def loss(links: Floats, levels: Floats, places: Ints, level: int) -> float:
    """What a member's link would lack without it, by the link's weight."""
    link, rate = places[level, LINK], levels[level, RATE]
    spare = max(links[SERVED, link] - links[WANTED, link], 0.0)
    return links[WEIGHT, link] * max(rate - spare, _LEAST_LOSS * rate)


@inner_kernel
def radio_users(terms: Terms, cells: Cells, tally: Tally, cell: int, level: int) -> tuple[int, float]:
    """Evict the link's own seat in the cell, or else the cheapest user of each pool that has no radio free."""
    place, evicted, slot = terms.place, tally.evicted, cell // terms.channels
    if cells.position[place[level, LINK], cell] != NONE:
        evicted[0, 0], evicted[0, 1] = cell, ~place[level, LINK]
        return 1, 0.0
    count, lost, user = 0, 0.0, NONE
    for end in range(SENDER_POOL, RECEIVER_POOL + 1):
        pool, least = place[level, end], np.inf
        if tally.free[pool, slot] > 0 or (
            count and (place[user, SENDER_POOL] == pool) | (place[user, RECEIVER_POOL] == pool)
        ):
            continue
        for other in range(slot * terms.channels, (slot + 1) * terms.channels):
            for member in range(cells.size[other]):
                seated = cells.level[other, member]
                if (place[seated, SENDER_POOL] == pool) | (place[seated, RECEIVER_POOL] == pool):
                    cost = loss(tally.links, terms.level, place, seated) * (1 + JITTER * uniform(tally.random))
                    if cost < least:
                        user, least, evicted[count, 0], evicted[count, 1] = seated, cost, other, ~place[seated, LINK]
        count, lost = count + 1, lost + loss(tally.links, terms.level, place, user)
    return count, lost


@inner_kernel
def clashing(terms: Terms, cells: Cells, tally: Tally, cell: int, level: int, count: int) -> tuple[int, float]:
    """Evict the members that no powers serve together with the level. Returns the new count, and their loss."""
    trial, evicted, link, plane = tally.trial, tally.evicted, terms.place[level, LINK], cell % len(terms.gain_in)
    lost, earlier = 0.0, count
    for member in range(cells.size[cell]):
        seated, stays = cells.level[cell, member], True
        other = terms.place[seated, LINK]
        for each in range(earlier):
            stays &= (evicted[each, 0] != cell) | (evicted[each, 1] != ~other)
        push, inward = terms.level[seated, NEED] * terms.gain_out[plane, link, other], terms.gain_in[plane, link, other]
        if stays and push * inward * terms.level[level, NEED] >= 1:
            stays, lost = False, lost + loss(tally.links, terms.level, terms.place, seated)
            evicted[count, 0], evicted[count, 1] = cell, ~other
            count += 1
        trial[STAYS, member], trial[INWARD, member], cells.push[member] = stays, inward * stays, push * stays
        trial[STILL_NEEDED, member] = cells.figures[cell, NEEDED, member]
    return count, lost


@inner_kernel
def respond_both_ways(cells: Cells, cell: int, trial: Floats) -> None:
    inverse, raised, size = cells.inverse[cell], cells.raised[cell], cells.size[cell]
    respond(inverse, raised, size, cells.push, trial[RISE])
    for source in range(size):
        total = 0.0
        for member in range(size * raised[source]):
            total += inverse[source, member] * trial[INWARD, member]
        trial[BACK, source] = total if raised[source] else trial[INWARD, source]


@inner_kernel
def eliminate(cells: Cells, cell: int, trial: Floats, evicted: Ints, nth: int) -> None:
    """Take the nth victim out of the cell's response, by one step of Gaussian elimination."""
    pivot, row, size = cells.position[~evicted[nth, 1], cell], trial[ELIMINATED + nth], cells.size[cell]
    evicted[nth, 2] = pivot if evicted[nth, 0] == cell and cells.raised[cell, pivot] else NONE
    if evicted[nth, 2] == NONE:
        return
    for member in range(size):
        row[member] = cells.inverse[cell, pivot, member]
    for earlier in range(nth):
        if evicted[earlier, 2] != NONE:
            amount = row[evicted[earlier, 2]] / trial[ELIMINATED + earlier, evicted[earlier, 2]]
            for member in range(size):
                row[member] -= amount * trial[ELIMINATED + earlier, member]
    for vector in range(RISE, STILL_NEEDED + 1):
        amount = trial[vector, pivot] / row[pivot]
        for member in range(size):
            trial[vector, member] = max(0.0, trial[vector, member] - amount * row[member])


@inner_kernel
def figures_left(levels: Floats, cells: Cells, cell: int, trial: Floats) -> Figures:
    heard = echo = full_echo = load = next_load = 0.0
    tightest = 0
    for member in range(cells.size[cell]):
        if trial[STAYS, member]:
            inward, rise, needed = trial[INWARD, member], trial[RISE, member], trial[STILL_NEEDED, member]
            raised, ceiling = cells.raised[cell, member], levels[cells.level[cell, member], CEILING]
            full_echo += inward * rise
            echo += inward * rise * raised
            heard += inward * (needed if raised else cells.figures[cell, POWER, member])
            taken = rise / max(ceiling - needed, LEAST_HEADROOM * ceiling)
            next_load = max(next_load, min(load, taken))
            if taken > load:
                load, tightest = taken, member
    return heard, echo, full_echo, load, next_load, tightest


@inner_kernel
def next_victim(terms: Terms, cells: Cells, tally: Tally, cell: int, level: Floats, figures: Figures) -> int:
    """The member whose going does most for its loss. A level fits once need × echo + power × load is below 1."""
    heard, _, full_echo, load, next_load, tightest = figures
    trial, inverse, need, own_load = tally.trial, cells.inverse[cell], level[NEED], 1 / level[CEILING]
    power = max(level[AGAINST_NOISE] + need * heard, level[FLOOR])
    taken = power * max(load, own_load)
    excess = max(need * full_echo + taken - 1, LEAST_HEADROOM)
    victim, best_merit = NONE, -np.inf
    for member in range(cells.size[cell]):
        back, sent, new_load = need * trial[BACK, member], cells.figures[cell, POWER, member], load
        if cells.raised[cell, member] and load > 0:
            new_load *= (
                1 - inverse[member, tightest] / inverse[member, member] * trial[RISE, member] / trial[RISE, tightest]
            )
        if cells.raised[cell, member]:
            back, sent = back / inverse[member, member], trial[STILL_NEEDED, member]
        new_load = max(next_load, own_load, new_load * (member != tightest))
        relief = back * trial[RISE, member] + taken - max(power - back * sent, level[FLOOR]) * new_load
        if trial[STAYS, member] and (relief > _LEAST_RELIEF * excess or member == tightest):
            merit = (1.0 if relief >= excess else _PARTIAL_RELIEF * relief / excess) * (
                1 + JITTER * uniform(tally.random)
            )
            merit /= loss(tally.links, terms.level, terms.place, cells.level[cell, member])
            if merit > best_merit:
                victim, best_merit = member, merit
    return victim
