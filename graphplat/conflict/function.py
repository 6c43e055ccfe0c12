"""The paper's conflict function f(x) = γ·x^δ, its iterated form f*, and the exponents that go with it."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from graphplat.model.radio import Radio

if TYPE_CHECKING:
    from graphplat.model.network import Network

# Positive and non-decreasing in the ratio of two effective lengths. It takes numbers and arrays alike.
ConflictFunction = Callable[[Any], Any]

SQUARE_ROOT_TAU = 0.5


def delta_0(radio: Radio) -> float | None:
    """The least δ for which independent sets are feasible. There is none unless α is above the dimension m."""
    excess = radio.alpha - radio.dimension
    return (excess + 1) / (2 * excess + 1) if excess > 0 else None


def delta(radio: Radio) -> float | None:
    """δ₀ + ε·(1 − δ₀)."""
    least = delta_0(radio)
    return None if least is None else least + radio.epsilon * (1 - least)


def conflict_delta(network: Network) -> float | None:
    """The δ of the network's conflict graph. Real radios, for which the theory gives none, take its limit of 1."""
    exponent = delta(network.radio)
    return 1.0 if exponent is None and not network.isotropic else exponent


def tau_interval(radio: Radio) -> tuple[float, float] | None:
    """The exponents of oblivious power that the paper's lemmas allow. Not all of them are safe."""
    exponent = delta(radio)
    if exponent is None:
        return None
    excess = radio.alpha - radio.dimension
    return 1 - (1 + exponent) / 2 * excess / radio.alpha, 1 - (1 - exponent) / 2 * (excess + 1) / radio.alpha


def default_tau(radio: Radio) -> float:
    """The middle of the paper's interval, or square-root power where there is no interval."""
    interval = tau_interval(radio)
    return SQUARE_ROOT_TAU if interval is None else sum(interval) / 2


def separation(d_ij_m: Any, d_ji_m: Any, shorter_m: Any, longer_m: Any, delta: float) -> Any:
    """Two links with these effective lengths are f-adjacent when this is at most γ. Kernels compile it too."""
    return d_ij_m * d_ji_m / (shorter_m * longer_m * (longer_m / shorter_m) ** delta)


def power_function(gamma: float, delta: float) -> ConflictFunction:
    """f(x) = γ·x^δ."""
    return lambda ratio: gamma * ratio**delta


def x_0(f: ConflictFunction) -> float:
    """One more than the point from which f(x) < x, for an f that crosses x once. Infinite if it never does."""
    low = high = 1.0
    while f(high) >= high:
        low, high = high, 2 * high
        if math.isinf(high):
            return math.inf
    while low < (middle := (low + high) / 2) < high:
        low, high = (middle, high) if f(middle) >= middle else (low, middle)
    return high + 1


def f_star(f: ConflictFunction, x: float) -> int:
    """How many times f must be applied to bring x down to x₀, and at least 1."""
    floor, count = x_0(f), 1
    # Near a large x₀, rounding can stop the descent just above it.
    while floor < f(x) < x:
        x, count = f(x), count + 1
    return count
