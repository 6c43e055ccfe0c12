"""Lifting the links beyond the worst.

At the widest worst margin every link of a group has just that margin, since all of them reach the worst link a little.
So the worst gives up a trace, and the powers go to the minimum of Σ −log(1 − (load ÷ ceiling)²). That is convex in
their logarithms, keeps every load below the ceiling, and weighs a link more the weaker it is.
"""

from __future__ import annotations

import numpy as np

from graphplat.compiled import vector_kernel
from graphplat.methods.assign.powers.balance import Group
from graphplat.methods.assign.powers.least import HOLDS
from graphplat.model.arrays import Floats, Ints

_LARGEST_STEP = 1.0  # of a power's logarithm
_SETTLED_STEP = 1e-3
_ROOM_TAKEN = 0.5  # of a link's room below the ceiling, by one step
_STEPS_BELOW = (0.5, 1, 2, 4, 8, 16)  # from which lifted powers are raised to whole steps, until the ceiling holds


def lifted(group: Group, power: Floats, ceiling: float, sweeps: int) -> Floats:
    """Every load at `power` is below the ceiling. A radio's links keep their ratios, after what costs nothing."""
    system, balanced, power = group.system, power, power.copy()
    first = np.flatnonzero(np.diff(system.radio, prepend=-1, append=-1))
    heard = system.weight[first[:-1]]
    heard *= power[first[:-1], None]
    for radio in np.flatnonzero(np.diff(first) > 1):
        own = slice(first[radio], first[radio + 1])
        weight = system.weight[own]
        heard[radio] = (weight * power[own, None]).max(axis=0)
        unnoticed = np.divide(heard[radio], weight, np.ones_like(weight), where=weight > 0).min(axis=1)
        power[own] = np.clip(unnoticed, power[own], 1.0)
    heard /= ceiling
    need = system.noise / ceiling + heard.sum(axis=0)
    _descend(heard, first, need, power, system.least, np.ones(len(heard)), 1 / power, sweeps)
    power /= power.max()
    if group.step == 1:
        return power
    for steps_below in _STEPS_BELOW:
        outcome, reached = group.in_steps(power / group.step**steps_below, ceiling, sweeps)
        if outcome == HOLDS:
            return reached / reached.max()
    return balanced


@vector_kernel
def _descend(
    heard: Floats, first: Ints, need: Floats, power: Floats, least: Floats, scale: Floats, inverse: Floats, sweeps: int
) -> None:
    """A Newton step for one radio at a time. `heard` is radios × victims while `scale` is 1."""
    started = False
    for _ in range(sweeps):
        largest = 0.0
        for radio in range(len(heard)):
            slope, curve, tightest = 0.0, 0.0, 0.0
            for victim in range(len(need)):
                load, part = need[victim] * inverse[victim], scale[radio] * heard[radio, victim] * inverse[victim]
                pressed = part / (1 - load * load)
                slope += load * pressed
                curve += load * pressed + (1 + load * load) * pressed * pressed
                tightest += pressed * pressed
            # The root of the sum of squares is at least the largest, and 1 − load² at most twice the room.
            up, down = 1 + _ROOM_TAKEN / (2 * np.sqrt(tightest)), 0.0
            for link in range(first[radio], first[radio + 1]):
                load = need[link] * inverse[link]
                slope -= load * load / (1 - load * load)
                curve += 2 * (load / (1 - load * load)) ** 2
                up = min(up, inverse[link])
                down = max(down, least[link] * inverse[link], load / (load + _ROOM_TAKEN * (1 - load)))
            step = max(-_LARGEST_STEP, min(-slope / curve, _LARGEST_STEP)) if curve > 0 else 0.0
            factor = min(max(np.exp(step), down), up)
            for victim in range(len(need)):
                need[victim] += (factor - 1) * scale[radio] * heard[radio, victim]
            scale[radio] *= factor
            for link in range(first[radio], first[radio + 1]):
                power[link] *= factor
                inverse[link] = 1 / power[link]
                started |= need[link] * inverse[link] < 1 - _SETTLED_STEP and abs(factor - 1) > _SETTLED_STEP
            largest = max(largest, abs(factor - 1))
        # Steps next to the ceiling are small, and double with each sweep.
        if started and largest < _SETTLED_STEP:
            break
