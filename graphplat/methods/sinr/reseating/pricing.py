"""What a seat costs a link, and the small helpers that all steps share.

A cell looks to an outsider like four numbers. At power P it hears `heard` + `echo` × P, since the raised members answer
it. `full_echo` counts the resting members too, and P × `load` is the share of the least headroom that it takes. They
price every rate at once.
"""

from __future__ import annotations

import math

import numpy as np

from graphplat.compiled import inline_kernel
from graphplat.methods.sinr.ladders import AGAINST_NOISE, CEILING, FLOOR, NEED, RECEIVER_POOL, SENDER_POOL
from graphplat.methods.sinr.reseating.cells import MOST_LOOP_GAIN
from graphplat.model.arrays import Floats, Ints

MET = 1e-9  # a link that lacks less than this is served
_POWER_PRICE = 0.5  # of headroom, against that of loop gain
_SEAT_PRICE = 0.1  # even an empty cell has one, or links would spread over all of them at their lowest rate
_OWN_HEADROOM = 0.99  # a link may go right up to its own ceiling at a finite price


@inline_kernel
def price(level: Floats, heard: float, echo: float, full_echo: float, load: float) -> float:
    """A barrier that is infinite where the level does not fit. x ÷ √(1 − x) is close to −log(1 − x), and quicker."""
    loop = level[NEED] * full_echo
    needed = (level[AGAINST_NOISE] + level[NEED] * heard) / (1 - level[NEED] * echo)
    taken = max(needed, level[FLOOR]) * load
    if not (loop < MOST_LOOP_GAIN and needed <= level[CEILING] and taken < 1):
        return np.inf
    taken = max(taken, _OWN_HEADROOM * needed / level[CEILING])
    return loop / math.sqrt(1 - loop) + _POWER_PRICE * taken / math.sqrt(1 - taken) + _SEAT_PRICE


@inline_kernel
def uniform(state: Ints) -> float:
    """Knuth's 64-bit congruential generator. Numba's own belongs to the thread, and not to one search."""
    state[0] = state[0] * 6364136223846793005 + 1442695040888963407
    return ((state[0] >> 33) & 0x7FFFFFFF) / 0x80000000


@inline_kernel
def has_radios(free: Ints, place: Ints, slot: int) -> bool:
    return free[place[SENDER_POOL], slot] > 0 and free[place[RECEIVER_POOL], slot] > 0


@inline_kernel
def use_radios(free: Ints, place: Ints, slot: int, count: float) -> None:
    free[place[SENDER_POOL], slot] -= int(count)
    free[place[RECEIVER_POOL], slot] -= int(count)
