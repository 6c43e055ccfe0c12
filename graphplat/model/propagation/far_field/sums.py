"""Bounds on the power that one target hears from a list of sources, and from a list of cells.

Path gain is q^-p in the squared distance q, with p = α/2. Over the sources of one cell, weighted by power, q has a
mean μ and a variance v·μ² that follow exactly from the cell's moments. Writing q = μ(1 + x),

    mean gain = μ^-p · (1 + E[x² φ(x)]),    φ(x) = ((1 + x)^-p - 1 + p·x) / x².

φ falls and is convex. So where -a ≤ x ≤ b, the last term lies between v·(φ(0) + φ'(0)·b) and v·φ(-a).
"""

from __future__ import annotations

import math

import numpy as np

from graphplat.compiled import vector_kernel
from graphplat.model.arrays import Floats
from graphplat.model.propagation.far_field import tree as cell

ROUNDING = 1e-6  # covers the error of `inverse_power` and of every sum
WIDEST = 0.75  # the largest a that a cell may show to a target
# Both lists begin with the rows X, Y, Z and POWER. On the Earth, gain is below its value over the chord, so an entry
# has a power for its upper bound and a lesser one, in the last row, for its lower bound.
POSITION = 4
SOURCE_ROWS = 6
CELL_ROWS = cell.MOMENTS + 1
LEAST_POWER = -1

Cubic = tuple[float, float, float, float]
Point = tuple[float, float, float]

_MANTISSA_BITS = 52
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_LN_2 = math.log(2)


def remainder_cubic(alpha: float) -> Cubic:
    """A cubic in a that is at least φ(-a) up to WIDEST: the start of its series, whose terms are all positive."""
    p, a = alpha / 2, WIDEST
    constant = p * (p + 1) / 2
    linear = constant * (p + 2) / 3
    square = linear * (p + 3) / 4
    widest = ((1 - a) ** -p - 1 - p * a) / a**2
    return constant, linear, square, (widest - constant - linear * a - square * a**2) / a**3


@vector_kernel
def inverse_power(value: float, p: float) -> float:
    """value^-p within 5e-7, for p ≤ 5. Unlike the C library's power, it vectorises."""
    bits = np.float64(value).view(np.int64)
    exponent = (bits - _ROOT_HALF_BITS) >> _MANTISSA_BITS
    mantissa = np.int64(bits - (exponent << _MANTISSA_BITS)).view(np.float64)
    s = (mantissa - 1.0) / (mantissa + 1.0)
    s2 = s * s
    log2 = np.int32(exponent) + s * (2 / _LN_2) * (1.0 + s2 * (1 / 3 + s2 * (1 / 5 + s2 * (1 / 7))))
    wanted = max(-p * log2, -1000.0)
    whole = np.rint(min(wanted, 1000.0))
    r = (wanted - whole) * _LN_2
    fraction = 1.0 + r * (1.0 + r * (1 / 2 + r * (1 / 6 + r * (1 / 24 + r * (1 / 120 + r * (1 / 720))))))
    scale = np.int64((np.int32(whole) + 1023) << _MANTISSA_BITS).view(np.float64)
    return np.inf if (value == 0.0) | (wanted > 1000.0) else fraction * scale


@vector_kernel
def source_sums(sources: Floats, count: int, target: Point, own: float, p: float) -> tuple[float, float]:
    lower = upper = 0.0
    for j in range(count):
        x, y, z = sources[cell.X, j] - target[0], sources[cell.Y, j] - target[1], sources[cell.Z, j] - target[2]
        gain = inverse_power(x * x + y * y + z * z, p)
        gain = 0.0 if sources[POSITION, j] == own else gain
        lower += gain * sources[LEAST_POWER, j]
        upper += gain * sources[cell.POWER, j]
    return lower, upper


@vector_kernel
def cell_sums(cells: Floats, count: int, target: Point, p: float, cubic: Cubic) -> tuple[float, float]:
    lower = upper = 0.0
    for j in range(count):
        x, y, z = cells[cell.X, j] - target[0], cells[cell.Y, j] - target[1], cells[cell.Z, j] - target[2]
        squared = x * x + y * y + z * z
        mean = squared + cells[cell.SPREAD, j]
        along_x = x * cells[cell.XX, j] + 2 * (y * cells[cell.XY, j] + z * cells[cell.XZ, j]) + cells[cell.SKEW_X, j]
        along_y = y * cells[cell.YY, j] + 2 * z * cells[cell.YZ, j] + cells[cell.SKEW_Y, j]
        along_z = z * cells[cell.ZZ, j] + cells[cell.SKEW_Z, j]
        per_mean = 1.0 / mean
        v = (4 * (x * along_x + y * along_y + z * along_z) + cells[cell.KURTOSIS, j]) * per_mean * per_mean
        distance, radius = math.sqrt(squared), cells[cell.RADIUS, j]
        a = 1.0 - (distance - radius) ** 2 * per_mean
        b = (distance + radius) ** 2 * per_mean - 1.0
        gain = inverse_power(mean, p)
        lower += gain * cells[LEAST_POWER, j] * (1.0 + v * max(cubic[0] - cubic[1] * b, 0.0))
        upper += gain * cells[cell.POWER, j] * (1.0 + v * (cubic[0] + a * (cubic[1] + a * (cubic[2] + a * cubic[3]))))
    return lower, upper
