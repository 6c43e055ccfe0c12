"""The powers with the widest worst margin, for the links of one group of overlapping bands."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from graphplat.compiled import vector_kernel
from graphplat.methods.assign.instance import CLASH, Instance
from graphplat.methods.assign.powers.least import least_powers, system_for
from graphplat.model.arrays import Floats, Ints, groups

_SETTLED = 1 + 1e-8  # well inside the audit's tolerance
_DAMPING = 0.5  # two links that hear each other would otherwise swap powers for ever
_MOST_SOLVED = 150  # links for which a bisection with exact solves takes milliseconds
_BLOCK_PAIRS = 1 << 20
_FAINTEST = 1e-150


class Group(NamedTuple):
    """A link's load is the inverse of its margin: what it hears, over its signal and times its threshold."""

    links: Ints
    radio_first: Ints  # where each radio's links begin among `links`
    weight: Floats  # sources × victims
    noise: Floats
    least_power: float

    def need(self, power: Floats) -> Floats:
        """Each link's load times its power."""
        return _need(self.weight, self.radio_first, self.noise, power)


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
        share = instance.overlap[own[same[0]], own] / signal
        for block in np.array_split(same, min(len(same), 1 + len(same) * len(links) // _BLOCK_PAIRS)):
            weight[block] = np.minimum(instance.gain(own[block[0]], links[block], links) * share, CLASH)
    radio_first = np.flatnonzero(np.diff(instance.radio[links], prepend=-1, append=-1))
    return Group(links, radio_first, weight, instance.noise / signal, instance.least_power)


def balanced(group: Group, start: Floats, iterations: int, exactly: bool = False) -> Balance:
    power = np.maximum(start / start.max(), max(group.least_power, _FAINTEST))
    load, least_load = _iterate(group.weight, group.radio_first, group.noise, group.least_power, power, iterations)
    found = Balance(power, load, least_load)
    return _bisected(group, found) if exactly and len(power) <= _MOST_SOLVED else found


def _bisected(group: Group, found: Balance) -> Balance:
    """Iteration is slow to tell apart two clusters with nearly the same margin."""
    count, (power, load, least_load) = len(group.links), found
    radio = np.repeat(np.arange(len(group.radio_first) - 1), np.diff(group.radio_first))
    system = system_for(count)._replace(weight=group.weight, noise=group.noise, radio=radio)
    while load > least_load * _SETTLED:
        middle = np.sqrt(load) * np.sqrt(least_load)
        if least_powers(system, count, 1 / middle, group.least_power):
            power, load = system.power / system.power.max(), middle
        else:
            least_load = middle
    return Balance(power, float((group.need(power) / power).max()), least_load)


@vector_kernel
def _need(weight: Floats, radio_first: Ints, noise: Floats, power: Floats) -> Floats:
    need, loudest = noise.copy(), np.zeros(len(noise))
    for radio in range(len(radio_first) - 1):
        last = radio_first[radio + 1] - 1
        for source in range(radio_first[radio], last):
            for victim in range(len(need)):
                loudest[victim] = max(loudest[victim], weight[source, victim] * power[source])
        for victim in range(len(need)):
            need[victim] += max(loudest[victim], weight[last, victim] * power[last])
            loudest[victim] = 0.0
    return need


@vector_kernel
def _iterate(
    weight: Floats, radio_first: Ints, noise: Floats, least_power: float, best: Floats, iterations: int
) -> tuple[float, float]:
    """Power iteration from `best`, which ends as the best powers. Returns their load, and a limit for all powers.

    The limit is Collatz and Wielandt's. Against any other powers, the link whose power falls by the largest factor
    gains nothing. That link is above the least power, or else it is the one at the highest.
    """
    power, best_load, least_load = best.copy(), np.inf, noise.max()
    for _ in range(iterations):
        need = _need(weight, radio_first, noise, power)
        highest, lowest, top = 0.0, np.inf, 0.0
        for link in range(len(need)):
            highest = max(highest, need[link] / power[link])
            if power[link] > least_power or power[link] == 1:
                lowest = min(lowest, need[link] / power[link])
        least_load = max(least_load, lowest)
        if highest < best_load:
            best_load = highest
            for link in range(len(need)):
                best[link] = power[link]
        if best_load <= least_load * _SETTLED:
            break
        for link in range(len(need)):
            need[link] += _DAMPING * highest * power[link]
            top = max(top, need[link])
        for link in range(len(need)):
            power[link] = 1.0 if need[link] == top else max(need[link] / top, least_power, _FAINTEST)
    return best_load, least_load
