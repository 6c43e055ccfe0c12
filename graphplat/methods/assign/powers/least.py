"""Whether some powers give a few links a margin, decided exactly."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from graphplat.compiled import bare_kernel, vector_kernel
from graphplat.model.arrays import Flags, Floats, Ints

HOLDS, FAILS, UNDECIDED = range(3)
_SETTLED = 1 + 1e-12
_MOST_POLICIES = 50  # a few are usual; more only come of rounding


class System(NamedTuple):
    """At a margin of 1, link i needs the power noise[i] + Σ over radios of their highest weight[j, i] × power[j].

    Powers run from `least` to 1.
    """

    weight: Floats
    noise: Floats
    least: Floats
    radio: Ints  # equal ones follow each other
    power: Floats
    need: Floats
    loudest: Floats  # zeros between uses
    matrix: Floats
    raised: Flags


def system_for(count: int, solvable: bool = True) -> System:
    """Only one that is `solvable` has matrices of its own."""
    square = (count, count) if solvable else (0, 0)
    lines = {name: np.zeros(count) for name in ("noise", "least", "power", "need", "loudest")}
    radio, raised = np.zeros(count, np.int64), np.zeros(count, bool)
    return System(weight=np.zeros(square), matrix=np.zeros(square), radio=radio, raised=raised, **lines)


@vector_kernel
def fill_needs(system: System, count: int) -> None:
    """Of the first `count` links, at `power`."""
    weight, need, loudest = system.weight, system.need, system.loudest
    for victim in range(count):
        need[victim] = system.noise[victim]
    for source in range(count):
        power = system.power[source]
        if source + 1 < count and system.radio[source + 1] == system.radio[source]:
            for victim in range(count):
                loudest[victim] = max(loudest[victim], weight[source, victim] * power)
        else:
            for victim in range(count):
                need[victim] += max(loudest[victim], weight[source, victim] * power)
                loudest[victim] = 0.0


@bare_kernel
def raise_in_steps(system: System, count: int, margin: float, step: float, passes: int) -> int:
    """Raise `power` to the least whole steps below 1 that give the margin, and return HOLDS, FAILS or UNDECIDED.

    From a start that is at most the least powers, it never passes them, so FAILS is a proof.
    """
    for done in range(passes):
        fill_needs(system, count)
        settled = done > 0
        for link in range(count):
            needed = max(margin * system.need[link], system.power[link])
            if not needed <= _SETTLED:
                return FAILS
            settled &= needed <= system.power[link] * _SETTLED
            system.power[link] = step ** np.ceil(math.log(needed / _SETTLED) / math.log(step))
        if settled:
            return HOLDS
    return UNDECIDED


@bare_kernel
def least_powers(system: System, count: int, margin: float) -> bool:
    """Of the first `count` links, into `power`. False if they exceed 1, or do not exist.

    Policy iteration: fix each radio's loudest link and the links above the least power, solve, and repeat. Every
    solution is at most the least powers, so one that fails is a proof.
    """
    weight, radio, power, matrix, solution = system.weight, system.radio, system.power, system.matrix, system.need
    for link in range(count):
        power[link], system.raised[link] = max(system.least[link], margin * system.noise[link]), False
    for _ in range(_MOST_POLICIES):
        settled = True
        for victim in range(count):
            need, loudest = system.noise[victim], 0
            for source in range(count):
                matrix[victim, source] = 0.0
                if weight[source, victim] * power[source] > weight[loudest, victim] * power[loudest]:
                    loudest = source
                if source + 1 == count or radio[source + 1] != radio[source]:
                    need += weight[loudest, victim] * power[loudest]
                    matrix[victim, loudest] = -margin * weight[loudest, victim]
                    loudest = source + 1
            if not margin * need <= 1:
                return False
            settled &= margin * need <= power[victim] * _SETTLED
            system.raised[victim] |= margin * need > system.least[victim]
            solution[victim] = margin * system.noise[victim] if system.raised[victim] else system.least[victim]
            for source in range(0 if system.raised[victim] else count):
                matrix[victim, source] = 0.0
            matrix[victim, victim] = 1.0
        if settled:
            break
        # Elimination with no exchange of rows: every pivot is positive just if the spectral radius is below 1.
        for pivot in range(count):
            if not matrix[pivot, pivot] > 0:
                return False
            for below in range(pivot + 1, count):
                factor = matrix[below, pivot] / matrix[pivot, pivot]
                if factor != 0:
                    solution[below] -= factor * solution[pivot]
                    for column in range(pivot + 1, count):
                        matrix[below, column] -= factor * matrix[pivot, column]
        for link in range(count - 1, -1, -1):
            for column in range(link + 1, count):
                solution[link] -= matrix[link, column] * power[column]
            power[link] = solution[link] / matrix[link, link]
    return True
