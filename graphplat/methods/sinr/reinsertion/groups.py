"""Adding and removing members of a group, each by a rank-one update of its inverse.

A member either rests on its floor or is raised above it, and only the raised follow a change in their interference.
After each change, `update_powers` moves members between the two until all are right, which is policy iteration.
"""

from __future__ import annotations

from graphplat.compiled import inner_kernel
from graphplat.methods.sinr.ladders import AGAINST_NOISE, CEILING, FLOOR, LINK, NEED
from graphplat.methods.sinr.reinsertion.state import (
    HEADROOM_USE,
    MOST_LOOP_GAIN,
    NEEDED,
    NONE,
    POWER,
    SENSITIVITY,
    Groups,
    Problem,
)
from graphplat.model.arrays import Flags, Floats

LEAST_HEADROOM = 1e-15  # of the ceiling, so that nothing is divided by 0
# A subtraction that lowers a power by some factor multiplies its error by that. At this sum the group is built afresh.
MOST_ROUNDING_ERROR = 1e7
_ERROR_OF_AN_UPDATE = MOST_ROUNDING_ERROR / 1000
_CLEARLY_BELOW = 1 - 1e-9  # of the floor, so that rounding cannot raise and lower a member for ever


@inner_kernel
def propagate(inverse: Floats, raised: Flags, size: int, direct_rise: Floats, rise: Floats) -> None:
    """How far each member's need rises in the end, after a first rise of `direct_rise`."""
    for member in range(size):
        rise[member] = 0.0 if raised[member] else direct_rise[member]
    for source in range(size):
        if raised[source]:
            amount = direct_rise[source]
            for member in range(size):
                rise[member] += amount * inverse[source, member]


@inner_kernel
def find_rises(problem: Problem, groups: Groups, group: int, link: int) -> None:
    """Set `groups.rise` to the rise in each member's need for each milliwatt that a link sends."""
    plane, size = group % len(problem.gain_out), groups.size[group]
    for member in range(size):
        groups.direct_rise[member] = (
            problem.level[groups.level[group, member], NEED] * problem.gain_out[plane, link, groups.link[group, member]]
        )
    propagate(groups.inverse[group], groups.raised[group], size, groups.direct_rise, groups.rise)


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
def append(problem: Problem, groups: Groups, group: int, level: int) -> None:
    """Add a member at its floor, and leave its response in `groups.rise`."""
    link, new, plane = problem.place[level, LINK], groups.size[group], group % len(problem.gain_in)
    inverse = groups.inverse[group]
    raised = groups.raised[group]
    powers = groups.powers[group]
    rise = groups.rise
    back = groups.direct_rise
    need, floor = problem.level[level, NEED], problem.level[level, FLOOR]
    find_rises(problem, groups, group, link)
    interference = loop = 0.0
    for member in range(new):
        share = need * problem.gain_in[plane, link, groups.link[group, member]]
        interference += share * powers[POWER, member]
        back[member] = share if raised[member] else 0.0
        loop += back[member] * rise[member]
        powers[NEEDED, member] += rise[member] * floor
    for source in range(new):
        if raised[source]:
            total = 0.0
            for member in range(new):
                total += inverse[source, member] * back[member]
            inverse[source, new] = total
    rise[new] = loop
    raised[new] = False
    powers[NEEDED, new] = problem.level[level, AGAINST_NOISE] + interference + loop * floor
    groups.level[group, new], groups.link[group, new], groups.size[group] = level, link, new + 1
    groups.position[link, group] = new


@inner_kernel
def remove(problem: Problem, groups: Groups, group: int, link: int) -> None:
    inverse = groups.inverse[group]
    raised = groups.raised[group]
    needed = groups.powers[group, NEEDED]
    levels = groups.level[group]
    size, gone = groups.size[group], int(groups.position[link, group])
    sent = needed[gone] if raised[gone] else problem.level[levels[gone], FLOOR]
    if raised[gone]:
        _switch(inverse, raised, size, gone, groups.rise)
    else:
        find_rises(problem, groups, group, link)
    worst, last = _ERROR_OF_AN_UPDATE, size - 1
    for member in range(size):
        lowered = max(needed[member] - groups.rise[member] * sent, problem.level[levels[member], AGAINST_NOISE])
        worst = max(worst, needed[member] / (lowered + problem.level[levels[member], FLOOR]))
        needed[member], inverse[gone, member] = lowered, inverse[last, member]
    for member in range(last):
        inverse[member, gone] = inverse[member, last]
    groups.rounding_error[group] += worst
    levels[gone], raised[gone], needed[gone] = levels[last], raised[last], needed[last]
    groups.link[group, gone], groups.size[group] = groups.link[group, last], last
    groups.position[groups.link[group, gone], group] = gone
    groups.position[link, group] = NONE


@inner_kernel
def update_powers(problem: Problem, groups: Groups, group: int, appended: bool) -> bool:
    """Find the least powers after one change. False if there are none, and the newcomer must be removed again."""
    inverse = groups.inverse[group]
    raised = groups.raised[group]
    powers = groups.powers[group]
    rise = groups.rise
    size = groups.size[group]
    pivot = size - 1
    while pivot >= 0:
        level, needed, was_raised = problem.level[groups.level[group, pivot]], powers[NEEDED, pivot], raised[pivot]
        if needed > level[CEILING]:
            return False
        if needed < _CLEARLY_BELOW * level[FLOOR] if was_raised else needed > level[FLOOR]:
            if not (was_raised or appended):
                find_rises(problem, groups, group, problem.place[groups.level[group, pivot], LINK])
            if not (was_raised or rise[pivot] < MOST_LOOP_GAIN):
                return False
            factor = _switch(inverse, raised, size, pivot, rise)
            step = (needed - level[FLOOR]) * (-1.0 if was_raised else factor)
            for member in range(size):
                powers[NEEDED, member] += rise[member] * step
            pivot = size
        else:
            sensitivity = level[NEED] * (inverse[pivot, pivot] if was_raised else 1.0)
            powers[POWER, pivot], powers[SENSITIVITY, pivot] = max(needed, level[FLOOR]), sensitivity
            powers[HEADROOM_USE, pivot] = sensitivity / max(level[CEILING] - needed, LEAST_HEADROOM * level[CEILING])
        pivot, appended = pivot - 1, False
    return True
