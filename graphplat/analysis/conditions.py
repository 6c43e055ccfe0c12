"""Which conditions of the paper's theorems a network meets."""

from __future__ import annotations

from typing import Any

import numpy as np

from graphplat.analysis.family import Family
from graphplat.conflict import function
from graphplat.model.network import Network

_NOT_ISOTROPIC = "The theory needs gain to be a power law of distance, and antennas, bands and measurements are not."
_LEAST_F = 40
_MODEL, _REFINEMENT = "The model", "Theorem 2 (refinement)"
_TIGHTNESS, _INDEPENDENCE = "Theorem 3 (tightness)", "Theorem 4 (inductive independence)"
_FLAT = 0.05  # a network thinner than this share of its width counts as lying in a plane, or on a line

Finding = tuple[bool | None, str]  # None: it cannot be decided


def conditions(network: Network, family: Family, sampled_gamma: float | None) -> list[dict[str, Any]]:
    """`sampled_gamma` is the least γ at which the sampled independent sets were feasible under oblivious power."""
    radio, lowest_beta = network.radio, float(network.beta.min())
    limits = {"noise": network.noisy, "power limits": network.power_limited, "the margin": radio.margin_db > 0}
    flags = ", ".join(name for name, holds in limits.items() if holds)
    findings: list[tuple[str, str, Finding]] = [
        (_MODEL, "α > m", (radio.alpha > radio.dimension, f"α = {radio.alpha:g}, m = {radio.dimension:g}")),
        (_MODEL, "the space has dimension m at most", _dimension(network)),
        (_MODEL, "every β ≥ 1", (lowest_beta >= 1, f"the lowest is {lowest_beta:.4g}")),
        (_MODEL, "no noise, power limit or margin", (not flags, f"{flags} left out of these figures" if flags else "")),
        (_REFINEMENT, "f(x) = γ·x^δ with δ₀ < δ < 1", _exponent(network, family)),
        (_REFINEMENT, "γ is large enough", _large_enough(family, sampled_gamma)),
        (_TIGHTNESS, "f is strongly sub-linear", _sub_linear(network, family)),
        (_INDEPENDENCE, "f is strongly sub-linear", _sub_linear(network, family)),
        (_INDEPENDENCE, f"f(x) ≥ {_LEAST_F}", (bool(family.f(1.0) >= _LEAST_F), f"f(1) = {family.f(1.0):.4g}")),
    ]
    if not network.isotropic:
        findings.insert(0, (_MODEL, "gain is a power law of distance", (False, _NOT_ISOTROPIC)))
    return [
        {"theorem": theorem, "condition": condition, "holds": holds, "detail": detail}
        for theorem, condition, (holds, detail) in findings
    ]


def _dimension(network: Network) -> Finding:
    space = network.space
    if not space.has_distances:
        return None, "the nodes have no positions"
    if space.matrix_m is not None or space.points_m is None:
        return None, "the dimension of a matrix of distances is taken on trust"
    nodes = np.unique(np.r_[network.sender, network.receiver])
    points_m = space.points_m[nodes]
    widths_m = np.linalg.svd(points_m - points_m.mean(axis=0), compute_uv=False)
    dimension = int((widths_m > _FLAT * widths_m[0]).sum())
    if space.geodetic is not None and np.ptp(space.geodetic[nodes, 2]) < _FLAT * np.ptp(points_m, axis=0).max():
        dimension = min(dimension, 2)
    spread = ("along a line", "over a surface", "through three dimensions")[dimension - 1]
    return dimension <= network.radio.dimension, f"the nodes spread {spread}"


def _exponent(network: Network, family: Family) -> Finding:
    least, delta = function.delta_0(network.radio), function.delta(network.radio)
    if family.kind != "power" or least is None or delta is None:
        return (None if family.kind == "custom" else False), f"f(x) = {family.formula}"
    return least < delta < 1, f"δ₀ = {least:.4g}, δ = {delta:.4g}"


def _large_enough(family: Family, sampled_gamma: float | None) -> Finding:
    if sampled_gamma is None:
        return None, "no γ that was tried made the sampled sets feasible"
    if family.gamma < sampled_gamma:
        return False, f"γ = {family.gamma:g}, and sampled sets failed below {sampled_gamma:g}"
    return None, f"the theorem gives no figure; γ = {family.gamma:g}, and the sample held at {sampled_gamma:g}"


def _sub_linear(network: Network, family: Family) -> Finding:
    if family.kind == "custom":
        return None, "no finite test shows this of an arbitrary function"
    return family.kind != "power" or network.radio.epsilon < 1, f"f(x) = {family.formula}"
