"""What the kernels of the search read and write, and the cost of a transmission.

A group is numbered slot × channels + channel. Arrays that share a shape are rows of one, since every array that a
kernel is passed adds to the time that it takes to compile.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from graphplat.compiled import inline_kernel
from graphplat.methods.sinr.ladders import AGAINST_NOISE, CEILING, FLOOR, NEED, RECEIVER_POOL, SENDER_POOL
from graphplat.model.arrays import Flags, Floats, Ints

NONE = -1
SERVED_WITHIN = 1e-9  # of what a link wants
# A loop whose gain is nearer to 1 than this counts as infeasible, since its powers would be mostly rounding.
MOST_LOOP_GAIN = 1 - 1e-6

# Rows of a group's `Groups.powers`, by member
NEEDED = 0  # the power that it needs
POWER = 1  # the power that it sends: that, or its floor
SENSITIVITY = 2  # what a unit of interference at its receiver adds to the first
HEADROOM_USE = 3  # the same, as a share of what is left below its ceiling
# Rows of `SearchState.links`. The first two are in rate × slots.
WANTED, SERVED, WEIGHT = range(3)

_HEADROOM_COST = 0.5  # against that of loop gain
_FIXED_COST = 0.1  # even an empty group has one, or links would spread over all of them at their lowest rate
_OWN_HEADROOM = 0.99  # a link may go right up to its own ceiling at a finite cost


class Problem(NamedTuple):
    """The problem. Gains have a plane for each channel, or one for all."""

    gain_in: Floats  # planes × victims × sources, with 0 for a link's own signal
    gain_out: Floats  # planes × sources × victims
    level: Floats  # these three are those of `Ladders`
    place: Ints
    first: Ints
    channels: int


class Groups(NamedTuple):
    """The members of each group and their least powers, which solve p = max(floor, F·p + need × noise)."""

    size: Ints
    level: Ints  # groups × capacity
    link: Ints  # unsigned, which spares kernels the test for a negative index
    raised: Flags  # above its floor
    powers: Floats  # groups × 4 × capacity
    # (I − F)⁻¹ transposed, with only the raised members' columns in F. The rows of the others are not kept.
    inverse: Floats
    rounding_error: Floats  # by group: how much precision its subtractions may have cost
    position: Ints  # links × groups: where the link is among the members, or NONE
    direct_rise: Floats  # two working vectors, by member
    rise: Floats


class SearchState(NamedTuple):
    """The state of the search apart from interference, and its working arrays."""

    links: Floats  # 3 × links
    open: Flags  # by slot
    free: Ints  # pools × slots: radios not in use
    random: Ints  # the generator's state
    changes: Ints  # (group, level) for a member to add, and (group, ~link) for one to remove
    offers: Floats  # a column for each slot and ladder of the link that is moved
    choices: Ints  # likewise
    trial: Floats  # vectors by member, for one ejection
    ejected: Ints  # (group, ~link, position if it is eliminated) for each blocker of that move


@inline_kernel
def insertion_cost(level: Floats, interference: float, feedback: float, most_feedback: float, headroom: float) -> float:
    """The cost of adding a link to a group at one level, which is infinite where it does not fit.

    Added at power P, the link sees `interference` + `feedback` × P, because members above their floor raise their
    powers. `most_feedback` is that slope if those on their floor rose too, and `headroom` × P is the greatest share
    that it takes of any member's room below its ceiling. The barrier x ÷ √(1 − x) is close to −log(1 − x), and quicker.
    """
    loop = level[NEED] * most_feedback
    needed = (level[AGAINST_NOISE] + level[NEED] * interference) / (1 - level[NEED] * feedback)
    taken = max(needed, level[FLOOR]) * headroom
    if not (loop < MOST_LOOP_GAIN and needed <= level[CEILING] and taken < 1):
        return np.inf
    taken = max(taken, _OWN_HEADROOM * needed / level[CEILING])
    return loop / math.sqrt(1 - loop) + _HEADROOM_COST * taken / math.sqrt(1 - taken) + _FIXED_COST


@inline_kernel
def uniform(generator: Ints) -> float:
    """Knuth's 64-bit congruential generator. Numba's own belongs to the thread, and not to one search."""
    generator[0] = generator[0] * 6364136223846793005 + 1442695040888963407
    return ((generator[0] >> 33) & 0x7FFFFFFF) / 0x80000000


@inline_kernel
def has_radios(free: Ints, place: Ints, slot: int) -> bool:
    return free[place[SENDER_POOL], slot] > 0 and free[place[RECEIVER_POOL], slot] > 0


@inline_kernel
def use_radios(free: Ints, place: Ints, slot: int, count: float) -> None:
    free[place[SENDER_POOL], slot] -= int(count)
    free[place[RECEIVER_POOL], slot] -= int(count)
