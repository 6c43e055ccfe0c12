"""Whether some powers give a few links a margin, decided exactly."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from graphplat.compiled import bare_kernel
from graphplat.model.arrays import Flags, Floats, Ints

_SETTLED = 1 + 1e-12
_MOST_POLICIES = 50  # a few are usual; more only come of rounding


class System(NamedTuple):
    """At a margin of 1, link i needs the power noise[i] + Σ over radios of their highest weight[j, i] × power[j]."""

    weight: Floats
    noise: Floats
    radio: Ints  # equal ones follow each other
    power: Floats
    matrix: Floats
    solution: Floats
    raised: Flags


def system_for(count: int) -> System:
    square, line = (count, count), count
    return System(
        np.zeros(square), np.zeros(line), np.zeros(line, np.int64), np.zeros(line), np.zeros(square), np.zeros(line),
        np.zeros(line, bool),
    )  # fmt: skip


@bare_kernel
def least_powers(system: System, count: int, margin: float, least_power: float) -> bool:
    """Of the first `count` links, into `power`. False if they exceed 1, or do not exist.

    Policy iteration: fix each radio's loudest link and the links above the least power, solve, and repeat. Every
    solution is at most the least powers, so one that fails is a proof.
    """
    weight, radio, power, matrix, solution = system.weight, system.radio, system.power, system.matrix, system.solution
    for link in range(count):
        power[link], system.raised[link] = max(least_power, margin * system.noise[link]), False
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
            system.raised[victim] |= margin * need > least_power
            solution[victim] = margin * system.noise[victim] if system.raised[victim] else least_power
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
