"""Adding and removing members of a cell, each by a rank-one update of its inverse.

A member either rests on its floor or is raised above it, and only the raised answer a change in what they hear. After
each change, `_settle` moves members between the two until all are right, which is policy iteration.
"""

from __future__ import annotations

from graphplat.compiled import inner_kernel
from graphplat.methods.sinr.ladders import AGAINST_NOISE, CEILING, FLOOR, LINK, NEED
from graphplat.methods.sinr.reseating.records import GROWTH, NEEDED, NONE, POWER, STRAIN, Cells, Terms
from graphplat.model.arrays import Flags, Floats

# A loop whose gain is nearer to 1 than this counts as infeasible, since its powers would be mostly rounding.
MOST_LOOP_GAIN = 1 - 1e-6
LEAST_HEADROOM = 1e-15  # of the ceiling, so that nothing is divided by 0
# A subtraction that lowers a power by some factor multiplies its error by that. At this sum the cell is built afresh.
WORN_OUT = 1e7
_WEAR_OF_AN_UPDATE = WORN_OUT / 1000
_CLEARLY_BELOW = 1 - 1e-9  # of the floor, so that rounding cannot raise and lower a member for ever


@inner_kernel
def respond(inverse: Floats, raised: Flags, size: int, push: Floats, rise: Floats) -> None:
    """How far each member's need rises in the end, when it is first pushed up by `push`."""
    for member in range(size):
        rise[member] = 0.0 if raised[member] else push[member]
    for source in range(size):
        if raised[source]:
            amount = push[source]
            for member in range(size):
                rise[member] += amount * inverse[source, member]


@inner_kernel
def respond_to(terms: Terms, cells: Cells, cell: int, link: int) -> None:
    """Set `cells.rise` to the rise in each member's need for each milliwatt that a link sends."""
    plane, size = cell % len(terms.gain_out), cells.size[cell]
    for member in range(size):
        cells.push[member] = (
            terms.level[cells.level[cell, member], NEED] * terms.gain_out[plane, link, cells.link[cell, member]]
        )
    respond(cells.inverse[cell], cells.raised[cell], size, cells.push, cells.rise)


@inner_kernel
def _switch(inverse: Floats, raised: Flags, size: int, pivot: int, rise: Floats) -> float:
    """Raise a member whose response is `rise`, or put a raised one to rest and find its response.

    Returns the factor by which its own loops amplify it.
    """
    resting, raised[pivot] = raised[pivot], False
    factor = inverse[pivot, pivot] if resting else 1 / (1 - rise[pivot])
    if resting:
        inverse[pivot, pivot] -= 1
        for member in range(size):
            rise[member] = inverse[pivot, member] / factor
    for source in range(size):
        if raised[source]:
            amount = inverse[source, pivot] * (-1.0 if resting else factor)
            for member in range(size):
                inverse[source, member] = max(0.0, inverse[source, member] + amount * rise[member])
    for member in range(size):
        inverse[pivot, member] = rise[member] * factor
    inverse[pivot, pivot], raised[pivot] = factor, not resting
    return factor


@inner_kernel
def append(terms: Terms, cells: Cells, cell: int, level: int) -> None:
    """Add a member at its floor, and leave its response in `cells.rise`."""
    link, new, plane = terms.place[level, LINK], cells.size[cell], cell % len(terms.gain_in)
    inverse, raised, figures, rise, back = (
        cells.inverse[cell],
        cells.raised[cell],
        cells.figures[cell],
        cells.rise,
        cells.push,
    )
    need, floor = terms.level[level, NEED], terms.level[level, FLOOR]
    respond_to(terms, cells, cell, link)
    heard = loop = 0.0
    for member in range(new):
        share = need * terms.gain_in[plane, link, cells.link[cell, member]]
        heard += share * figures[POWER, member]
        back[member] = share * raised[member]
        loop += back[member] * rise[member]
        figures[NEEDED, member] += rise[member] * floor
    for source in range(new):
        if raised[source]:
            total = 0.0
            for member in range(new):
                total += inverse[source, member] * back[member]
            inverse[source, new] = total
    rise[new], raised[new], figures[NEEDED, new] = loop, False, terms.level[level, AGAINST_NOISE] + heard + loop * floor
    cells.level[cell, new], cells.link[cell, new], cells.size[cell] = level, link, new + 1
    cells.position[link, cell] = new


@inner_kernel
def remove(terms: Terms, cells: Cells, cell: int, link: int) -> None:
    inverse, raised, needed, levels = (
        cells.inverse[cell],
        cells.raised[cell],
        cells.figures[cell, NEEDED],
        cells.level[cell],
    )
    size, gone = cells.size[cell], int(cells.position[link, cell])
    sent = needed[gone] if raised[gone] else terms.level[levels[gone], FLOOR]
    if raised[gone]:
        _switch(inverse, raised, size, gone, cells.rise)
    else:
        respond_to(terms, cells, cell, link)
    worst, last = _WEAR_OF_AN_UPDATE, size - 1
    for member in range(size):
        lowered = max(needed[member] - cells.rise[member] * sent, terms.level[levels[member], AGAINST_NOISE])
        worst = max(worst, needed[member] / (lowered + terms.level[levels[member], FLOOR]))
        needed[member], inverse[gone, member] = lowered, inverse[last, member]
    for member in range(last):
        inverse[member, gone] = inverse[member, last]
    cells.wear[cell] += worst
    levels[gone], raised[gone], needed[gone] = levels[last], raised[last], needed[last]
    cells.link[cell, gone], cells.size[cell] = cells.link[cell, last], last
    cells.position[cells.link[cell, gone], cell] = gone
    cells.position[link, cell] = NONE


@inner_kernel
def settle(terms: Terms, cells: Cells, cell: int, appended: bool) -> bool:
    """Find the least powers after one change. False if there are none, and the newcomer must be removed again."""
    inverse, raised, figures, rise, size = (
        cells.inverse[cell],
        cells.raised[cell],
        cells.figures[cell],
        cells.rise,
        cells.size[cell],
    )
    pivot = size - 1
    while pivot >= 0:
        level, needed, was_raised = terms.level[cells.level[cell, pivot]], figures[NEEDED, pivot], raised[pivot]
        if needed > level[CEILING]:
            return False
        if needed < _CLEARLY_BELOW * level[FLOOR] if was_raised else needed > level[FLOOR]:
            if not (was_raised or appended):
                respond_to(terms, cells, cell, terms.place[cells.level[cell, pivot], LINK])
            if not (was_raised or rise[pivot] < MOST_LOOP_GAIN):
                return False
            factor = _switch(inverse, raised, size, pivot, rise)
            step = (needed - level[FLOOR]) * (-1.0 if was_raised else factor)
            for member in range(size):
                figures[NEEDED, member] += rise[member] * step
            pivot = size
        else:
            growth = level[NEED] * (inverse[pivot, pivot] if was_raised else 1.0)
            figures[POWER, pivot], figures[GROWTH, pivot] = max(needed, level[FLOOR]), growth
            figures[STRAIN, pivot] = growth / max(level[CEILING] - needed, LEAST_HEADROOM * level[CEILING])
        pivot, appended = pivot - 1, False
    return True
