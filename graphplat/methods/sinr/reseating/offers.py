"""Reseating: a link gives up its seats, and takes the cheapest cells and levels that serve it."""

from __future__ import annotations

import numpy as np

from graphplat.compiled import inner_kernel
from graphplat.methods.sinr.ladders import AGAINST_NOISE, CEILING, CHANNEL, LADDER_END, NEED, RATE
from graphplat.methods.sinr.reseating.cells import LEAST_HEADROOM, respond_to
from graphplat.methods.sinr.reseating.pricing import MET, has_radios, price, uniform, use_radios
from graphplat.methods.sinr.reseating.records import (
    GROWTH,
    NEEDED,
    NONE,
    POWER,
    STRAIN,
    WANTED,
    Cells,
    Tally,
    Terms,
)
from graphplat.model.arrays import Floats, Ints

# Rows of `Tally.offers`: an offer's rank, the four numbers of `price`, a random factor on it, and the price of the
# level that is chosen so far.
KEY, HEARD, ECHO, FULL_ECHO, LOAD, JITTER, PAID = range(7)
# Rows of `Tally.seats`
CELL, LADDER, CHOSEN, EXACT = range(4)
_JITTER = 0.4  # keeps links moving between seats of like price


@inner_kernel
def cheapest_seats(terms: Terms, cells: Cells, tally: Tally, link: int) -> int:
    """List the changes that reseat a link, and return their number. A seat that it keeps costs no update."""
    seats, changes, position, place = tally.seats, tally.changes, cells.position[link], terms.place
    held = 0
    for cell in range(len(position)):
        if position[cell] != NONE:
            changes[held, 0], changes[held, 1] = cell, cells.level[cell, position[cell]]
            use_radios(tally.free, place[changes[held, 1]], cell // terms.channels, -1.0)
            held += 1
    count = _screen(terms, cells, tally, link)
    _choose(terms, cells, tally, link, count)
    taken = held
    for offer in range(count):
        cell, level = seats[CELL, offer], seats[CHOSEN, offer]
        if level != NONE:
            use_radios(tally.free, place[level], cell // terms.channels, -1.0)
            changes[taken, 0], changes[taken, 1] = cell, level
            taken += 1
    for old in range(held):
        cell, level = changes[old, 0], changes[old, 1]
        use_radios(tally.free, place[level], cell // terms.channels, 1.0)
        changes[old, 1] = ~link
        for new in range(held, taken):
            if changes[new, 0] == cell and changes[new, 1] == level:
                changes[old, 0] = changes[new, 0] = NONE
    return taken


@inner_kernel
def _screen(terms: Terms, cells: Cells, tally: Tally, link: int) -> int:
    """List the cells that may take the link, with figures from pairs alone. These take O(k), and err in its favour."""
    offers, seats, figures, links = tally.offers, tally.seats, cells.figures, cells.link
    count, ladder = 0, terms.first[link]
    while ladder < terms.first[link + 1]:
        place, most_echo = terms.place[ladder], 1 / terms.level[ladder, NEED]
        plane = place[CHANNEL] % len(terms.gain_in)
        gain_in, gain_out = terms.gain_in[plane, link], terms.gain_out[plane, link]
        for slot in range(len(tally.open)):
            cell = slot * terms.channels + place[CHANNEL]
            size = cells.size[cell] if cells.position[link, cell] == NONE else 0
            if not (tally.open[slot] and has_radios(tally.free, place, slot)) or size == links.shape[1]:
                continue
            heard = echo = load = 0.0
            for member in range(size):
                inward, outward = gain_in[links[cell, member]], gain_out[links[cell, member]]
                echo += inward * outward * figures[cell, GROWTH, member]
                heard += inward * figures[cell, POWER, member]
                load = max(load, outward * figures[cell, STRAIN, member])
                if echo > most_echo:
                    break
            if echo <= most_echo:
                offers[HEARD, count], offers[ECHO, count], offers[FULL_ECHO, count] = heard, 0.0, echo
                offers[LOAD, count], offers[PAID, count] = load, 0.0
                offers[JITTER, count] = 1 + _JITTER * uniform(tally.random)
                seats[CELL, count], seats[LADDER, count], seats[CHOSEN, count], seats[EXACT, count] = (
                    cell,
                    ladder,
                    NONE,
                    0,
                )
                count += 1
        ladder = place[LADDER_END]
    return count


@inner_kernel
def _choose(terms: Terms, cells: Cells, tally: Tally, link: int, count: int) -> None:
    """A greedy knapsack by price for each unit of rate that is still wanted.

    Keys only rise, so the lowest is brought up to date until it stays the lowest. Few offers are ever measured.
    """
    offers, seats, wanted = tally.offers, tally.seats, tally.links[WANTED, link]
    for offer in range(count):
        best_step(terms.level, terms.place, offers, seats, offer, wanted)
    while wanted > MET:
        offer, rival = lowest_key(offers[KEY], count)
        if offer == NONE:
            return
        cell, chosen = seats[CELL, offer], seats[CHOSEN, offer]
        place, slot = terms.place[seats[LADDER, offer]], cell // terms.channels
        if not seats[EXACT, offer]:
            _measure(terms, cells, offers, offer, cell, link)
            seats[EXACT, offer] = 1
        level, cost = best_step(terms.level, terms.place, offers, seats, offer, wanted)
        if chosen == NONE and not has_radios(tally.free, place, slot):
            offers[KEY, offer] = np.inf
        elif level != NONE and offers[KEY, offer] <= rival:
            wanted -= terms.level[level, RATE]
            seats[CHOSEN, offer], offers[PAID, offer] = level, cost
            if chosen != NONE:
                wanted += terms.level[chosen, RATE]
                continue
            use_radios(tally.free, place, slot, 1.0)
            for other in range(count):
                if seats[CELL, other] == cell and other != offer:
                    offers[KEY, other] = np.inf


@inner_kernel
def lowest_key(keys: Floats, count: int) -> tuple[int, float]:
    """The position of the lowest finite key, and the next lowest key."""
    best, least, second = NONE, np.inf, np.inf
    for offer in range(count):
        if keys[offer] < second:
            second = max(least, keys[offer])
            if keys[offer] < least:
                best, least = offer, keys[offer]
    return best, second


@inner_kernel
def best_step(
    levels: Floats, places: Ints, offers: Floats, seats: Ints, offer: int, wanted: float
) -> tuple[int, float]:
    """Set an offer's key, and return the higher level that has it, with its price."""
    ladder, chosen = seats[LADDER, offer], seats[CHOSEN, offer]
    had = 0.0 if chosen == NONE else levels[chosen, RATE]
    best, best_cost, least = NONE, 0.0, np.inf
    for level in range(max(ladder, chosen + 1), places[ladder, LADDER_END]):
        cost = price(
            levels[level], offers[HEARD, offer], offers[ECHO, offer], offers[FULL_ECHO, offer], offers[LOAD, offer]
        )
        if cost == np.inf:
            break
        key = (cost - offers[PAID, offer]) / min(levels[level, RATE] - had, wanted)
        if key < least:
            best, best_cost, least = level, cost, key
    offers[KEY, offer] = least * offers[JITTER, offer]
    return best, best_cost


@inner_kernel
def _measure(terms: Terms, cells: Cells, offers: Floats, offer: int, cell: int, link: int) -> None:
    """An offer's exact figures. For a member they are those of the cell without it."""
    own, figures, raised = cells.position[link, cell], cells.figures[cell], cells.raised[cell]
    gain, rise, scale = terms.gain_in[cell % len(terms.gain_in), link], cells.rise, 1.0
    if own != NONE and raised[own]:
        rise, scale = cells.inverse[cell, own], 1 / cells.inverse[cell, own, own]
    else:
        respond_to(terms, cells, cell, link)
    sent = 0.0 if own == NONE else figures[POWER, own]
    heard = echo = full_echo = load = 0.0
    for member in range(cells.size[cell]):
        if member != own:
            inward, risen, level = (
                gain[cells.link[cell, member]],
                rise[member] * scale,
                terms.level[cells.level[cell, member]],
            )
            needed = max(figures[NEEDED, member] - risen * sent, level[AGAINST_NOISE])
            full_echo += inward * risen
            echo += inward * risen * raised[member]
            heard += inward * (needed if raised[member] else figures[POWER, member])
            load = max(load, risen / max(level[CEILING] - needed, LEAST_HEADROOM * level[CEILING]))
    offers[HEARD, offer], offers[ECHO, offer], offers[FULL_ECHO, offer], offers[LOAD, offer] = (
        heard,
        echo,
        full_echo,
        load,
    )
