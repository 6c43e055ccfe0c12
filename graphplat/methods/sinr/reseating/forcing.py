"""Forcing a link that is short into the cell where it gains most over those that it evicts."""

from __future__ import annotations

import numpy as np

from graphplat.compiled import inline_kernel, inner_kernel
from graphplat.methods.sinr.ladders import AGAINST_NOISE, CEILING, CHANNEL, FLOOR, LADDER_END, LINK, NEED, RATE
from graphplat.methods.sinr.reseating import victims
from graphplat.methods.sinr.reseating.offers import CELL, CHOSEN, KEY, lowest_key
from graphplat.methods.sinr.reseating.pricing import price, uniform
from graphplat.methods.sinr.reseating.records import (
    GROWTH,
    NONE,
    POWER,
    SERVED,
    STRAIN,
    WANTED,
    WEIGHT,
    Cells,
    Tally,
    Terms,
)
from graphplat.methods.sinr.reseating.victims import JITTER, MOST_EVICTED, STAYS, loss

_SAMPLED_CELLS = 100  # on average, of those that are ranked
_NOTICED_SHARE = 0.1  # of the link's room, from which a member counts in that ranking
_PRICE_WEIGHT, _MOST_PRICE = 0.3, 5.0  # a seat's price only decides between moves of like gain
# Gains are divided by 1 + this × the added rate, or links would pass a large shortfall round without reducing it.
_LARGE_STEP_DISCOUNT = 0.3
# A price leaves out the loops among members that rest on their floor, so a seat can seem free and still be refused.
# This share of the moves must evict someone, or a link would try that seat for ever.
_WARY_SHARE = 0.25


@inline_kernel
def _discounted(gain: float, rate: float) -> float:
    return gain / (1 + _LARGE_STEP_DISCOUNT * (rate - 1))


@inner_kernel
def forced_seat(terms: Terms, cells: Cells, tally: Tally, link: int, trials: int) -> int:
    """List the evictions and the seat of the best of so many trials, and return their number."""
    levels, trial, evicted, changes = terms.level, tally.trial, tally.evicted, tally.changes
    lack, weight = tally.links[WANTED, link] - tally.links[SERVED, link], tally.links[WEIGHT, link]
    ranked, best_gain, changed = _rank(terms, cells, tally, link), 0.0, 0
    wary = uniform(tally.random) < _WARY_SHARE
    for _ in range(min(ranked, trials)):
        pick = lowest_key(tally.offers[KEY], ranked)[0]
        tally.offers[KEY, pick] = np.inf
        cell, level = tally.seats[CELL, pick], tally.seats[CHOSEN, pick]
        end, had = (
            terms.place[level, LADDER_END],
            0.0 if cells.position[link, cell] == NONE else levels[level - 1, RATE],
        )
        most_rate = min(lack, levels[end - 1, RATE] - had)
        count, lost = victims.radio_users(terms, cells, tally, cell, level)
        count, clashed = victims.clashing(terms, cells, tally, cell, level, count)
        lost, jitter, eliminated = lost + clashed, 1 + JITTER * uniform(tally.random), NONE
        while count <= MOST_EVICTED and _discounted(weight * most_rate - lost, most_rate) > best_gain:
            if eliminated == NONE:
                victims.respond_both_ways(cells, cell, trial)
            for nth in range(max(eliminated, 0), count):
                victims.eliminate(cells, cell, trial, evicted, nth)
            eliminated, figures = count, victims.figures_left(levels, cells, cell, trial)
            while level < end:
                cost, rate = (
                    price(levels[level], figures[0], figures[1], figures[2], figures[3]),
                    levels[level, RATE] - had,
                )
                if cost == np.inf or (wary and count == 0):
                    break
                gain = _discounted(
                    weight * min(lack, rate) - lost * jitter - _PRICE_WEIGHT * min(cost, _MOST_PRICE), rate
                )
                if gain > best_gain:
                    for nth in range(count):
                        changes[nth, 0], changes[nth, 1] = evicted[nth, 0], evicted[nth, 1]
                    best_gain, changed, changes[count, 0], changes[count, 1] = gain, count + 1, cell, level
                level = level + 1 if rate < lack else end
            victim = NONE if level == end else victims.next_victim(terms, cells, tally, cell, levels[level], figures)
            if victim == NONE:
                break
            seated = cells.level[cell, victim]
            trial[STAYS, victim], evicted[count, 0], evicted[count, 1] = 0.0, cell, ~terms.place[seated, LINK]
            count, lost = count + 1, lost + loss(tally.links, levels, terms.place, seated)
    return changed


@inner_kernel
def _rank(terms: Terms, cells: Cells, tally: Tally, link: int) -> int:
    """List cells with the first level to try in each: the lowest, or the next above a seat that the link has there."""
    count, ladder = 0, terms.first[link]
    sampled = _SAMPLED_CELLS / len(cells.size)
    while ladder < terms.first[link + 1]:
        end = terms.place[ladder, LADDER_END]
        for slot in range(len(tally.open)):
            cell = slot * terms.channels + terms.place[ladder, CHANNEL]
            own = cells.position[link, cell]
            level = ladder if own == NONE else cells.level[cell, own] + 1
            usable = cells.size[cell] < cells.level.shape[1] if own == NONE else ladder < level < end
            if usable and tally.open[slot] and uniform(tally.random) < sampled:
                tally.seats[CELL, count], tally.seats[CHOSEN, count] = cell, level
                tally.offers[KEY, count] = -_promise(terms, cells, tally, cell, level)
                count += 1
        ladder = end
    return count


@inner_kernel
def _promise(terms: Terms, cells: Cells, tally: Tally, cell: int, lowest: int) -> float:
    """A guess from pairs alone: a member that takes a share of the link's room is lost with that share squared."""
    levels, link, figures, gains = terms.level, terms.place[lowest, LINK], cells.figures[cell], cells.rise
    lack, weight = tally.links[WANTED, link] - tally.links[SERVED, link], tally.links[WEIGHT, link]
    had, steps = 0.0 if cells.position[link, cell] == NONE else levels[lowest - 1, RATE], 0
    for level in range(lowest, terms.place[lowest, LADDER_END]):
        gains[steps], steps = weight * min(lack, levels[level, RATE] - had), steps + 1
        if levels[level, RATE] - had >= lack:
            break
    top, plane = levels[lowest + steps - 1], cell % len(terms.gain_in)
    power, room = max(top[AGAINST_NOISE], top[FLOOR]) / top[NEED], 1 / top[CEILING]
    for member in range(cells.size[cell]):
        other = cells.link[cell, member]
        inward, outward = terms.gain_in[plane, link, other], terms.gain_out[plane, link, other]
        share = outward * (inward * figures[GROWTH, member] + power * figures[STRAIN, member])
        share += inward * figures[POWER, member] * room
        if share * top[NEED] > _NOTICED_SHARE:
            lost = loss(tally.links, levels, terms.place, cells.level[cell, member])
            for step in range(steps):
                part = min(1.0, share * levels[lowest + step, NEED])
                gains[step] -= lost * part * part
    most = -np.inf
    for step in range(steps):
        most = max(most, _discounted(gains[step], levels[lowest + step, RATE] - had))
    return most + JITTER * weight * uniform(tally.random)
