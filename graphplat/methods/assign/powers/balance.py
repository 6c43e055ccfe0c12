"""The powers with the widest worst margin, for the links of one group of overlapping bands."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from graphplat.compiled import bare_kernel
from graphplat.methods.assign.instance import APART, CLASH, Instance
from graphplat.methods.assign.powers.least import (
    FAILS,
    HOLDS,
    System,
    fill_needs,
    least_powers,
    raise_in_steps,
    system_for,
)
from graphplat.model.arrays import Floats, Ints, groups

_SETTLED = 1 + 1e-8  # well inside the audit's tolerance
_NEAR = 1.005  # where a quick search for whole steps ends
_DAMPING = 0.5  # two links that hear each other would otherwise swap powers for ever
_MOST_SOLVED = 150  # links for which a bisection with exact solves takes milliseconds
_BLOCK_PAIRS = 1 << 20
_FAINTEST = 1e-150


class Group(NamedTuple):
    """A link's load is the inverse of its margin: what it hears, over its signal and times its threshold."""

    links: Ints
    system: System
    step: float  # as `Instance.power_step`

    def need(self, power: Floats) -> Floats:
        """Each link's load times its power."""
        self.system.power[:] = power
        fill_needs(self.system, len(power))
        return self.system.need.copy()

    def load(self, power: Floats) -> float:
        return float((self.need(power) / power).max())

    def in_steps(self, power: Floats, load: float, passes: int) -> tuple[int, Floats]:
        """`raise_in_steps` from these powers, and what it reached."""
        self.system.power[:] = np.maximum(power, np.maximum(self.system.least, _FAINTEST))
        return raise_in_steps(self.system, len(power), 1 / load, self.step, passes), self.system.power.copy()


class Balance(NamedTuple):
    power: Floats
    load: float  # the highest at these powers
    least_load: float  # no powers give a lower one


def band_groups(instance: Instance, band: Ints) -> list[Ints]:
    """The links that have a band."""
    links = np.flatnonzero(band >= 0)
    return [links[members] for members in groups(instance.band_group[band[links]])]


def group_of(instance: Instance, band: Ints, links: Ints) -> Group:
    own, weight = band[links], np.empty((len(links), len(links)))
    signal = instance.signal[links, own]
    for same in groups(own):
        source = int(own[same[0]])
        heard = np.flatnonzero(instance.overlap[APART, source, own] > 0)
        for block in np.array_split(same, min(len(same), 1 + len(same) * len(heard) // _BLOCK_PAIRS)):
            gain = instance.in_band(instance.gain(source, links[block, None], links[heard]), source, own[heard])
            weight[block] = 0.0
            weight[block[:, None], heard] = np.minimum(gain / signal[heard], CLASH)
    system = system_for(len(links), solvable=len(links) <= _MOST_SOLVED)._replace(
        weight=weight,
        noise=instance.noise[links, own] / signal,
        least=instance.least_power[links, own],
        radio=instance.radio[links],
    )
    return Group(links, system, instance.power_step)


def balanced(group: Group, start: Floats, passes: int, exactly: bool = False) -> Balance:
    power = np.maximum(start / start.max(), np.maximum(group.system.least, _FAINTEST))
    load, least_load = _iterate(group.system, power, passes)
    found = Balance(power, load, least_load)
    if group.step > 1:
        return _in_steps(group, found, passes, _SETTLED if exactly else _NEAR)
    return _bisected(group, found) if exactly and len(power) <= _MOST_SOLVED else found


def _bisected(group: Group, found: Balance) -> Balance:
    """Iteration is slow to tell apart two clusters with nearly the same margin."""
    system, (power, load, least_load) = group.system, found
    while load > least_load * _SETTLED:
        middle = np.sqrt(load) * np.sqrt(least_load)
        if least_powers(system, len(power), 1 / middle):
            power, load = system.power / system.power.max(), middle
        else:
            least_load = middle
    return Balance(power, group.load(power), least_load)


def _in_steps(group: Group, found: Balance, passes: int, precision: float) -> Balance:
    """A bisection on the load, from the rounded powers. The least powers for one load are a start for any lower."""
    power = group.in_steps(found.power, np.inf, passes)[1]
    load, least_load, below = group.load(power), found.least_load, np.zeros_like(power)
    while load > least_load * precision:
        middle = np.sqrt(load) * np.sqrt(least_load)
        outcome, reached = group.in_steps(below, middle, passes)
        if outcome == HOLDS:
            below, power = reached, reached / reached.max()
            load = min(group.load(power), middle)
        elif outcome == FAILS:
            least_load = middle
        else:
            break
    return Balance(power, load, least_load)


@bare_kernel
def _iterate(system: System, best: Floats, passes: int) -> tuple[float, float]:
    """Power iteration from `best`, which ends as the best powers. Returns their load, and a limit for all powers.

    The limit is Collatz and Wielandt's. Against any other powers, the link whose power falls by the largest factor
    gains nothing. That link is above its least power. Or else no power falls, and no link at the highest gains.
    """
    power, need, best_load, least_load = system.power, system.need, np.inf, 0.0
    for link in range(len(best)):
        power[link], least_load = best[link], max(least_load, system.noise[link])
    for _ in range(passes):
        fill_needs(system, len(best))
        highest, lowest, at_the_top, top = 0.0, np.inf, 0.0, 0.0
        for link in range(len(best)):
            highest = max(highest, need[link] / power[link])
            if power[link] > system.least[link]:
                lowest = min(lowest, need[link] / power[link])
            if power[link] == 1:
                at_the_top = max(at_the_top, need[link])
        least_load = max(least_load, min(lowest, at_the_top))
        if highest < best_load:
            best_load = highest
            for link in range(len(best)):
                best[link] = power[link]
        if best_load <= least_load * _SETTLED:
            break
        for link in range(len(best)):
            need[link] += _DAMPING * highest * power[link]
            top = max(top, need[link])
        for link in range(len(best)):
            power[link] = 1.0 if need[link] == top else max(need[link] / top, system.least[link], _FAINTEST)
    return best_load, least_load
