"""The conflict graphs under study: those of f(x) = γ·shape(x), for one shape and any γ."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from graphplat import progress
from graphplat.conflict import function
from graphplat.conflict.adjacency import adjacency_under, f_adjacency
from graphplat.conflict.edges import Edges
from graphplat.errors import InputError, unknown_name
from graphplat.model.network import Network

MOST_EDGES = 20_000_000
_DEFAULT_GAMMA = 8.0  # the γ up to which edges are stored
_SAMPLED_LINKS = 2000
_KINDS = ("power", "constant", "log")

Shape = str | float | Callable[[float], float]


@dataclass(frozen=True)
class Family:
    kind: str
    shape: function.ConflictFunction
    gamma: float  # of the one graph that is measured
    formula: str

    @classmethod
    def of(cls, network: Network, f: Shape, gamma: float | None) -> Family:
        """`f` is a kind by name, a number for that constant, or a function of the length ratio."""
        if gamma is not None and not (isinstance(gamma, Real) and 0 < gamma < math.inf):
            raise InputError(f"--gamma must be a number above 0, not {gamma!r}.")
        if callable(f):
            scale = "" if gamma is None else f"{gamma:g}·"
            name = getattr(f, "__name__", "f").replace("<lambda>", "f")
            return cls("custom", _checked(f, length_diversity(network)), float(gamma or 1), f"{scale}{name}(x)")
        kind = "log" if f == "logarithmic" else str(f)
        if kind not in _KINDS:
            kind, gamma = "constant", _constant(kind, gamma)
        gamma, delta = float(gamma or _DEFAULT_GAMMA), function.conflict_delta(network)
        if kind == "log":
            return cls(kind, lambda ratio: 1 + np.log2(ratio), gamma, f"{gamma:g}·(1 + log₂ x)")
        if kind == "power" and delta is not None:
            return cls(kind, function.power_function(1.0, delta), gamma, f"{gamma:g}·x^{delta:.4g}")
        if kind == "power":
            progress.warn("With α at most m there is no δ, so f is taken as a constant.")
        return cls("constant", function.power_function(1.0, 0.0), gamma, f"{gamma:g}")

    def f(self, ratio: Any) -> Any:
        return self.gamma * self.shape(ratio)

    @cached_property
    def x_0(self) -> float | None:
        """None for an f that never falls below x, and so has no f*."""
        with np.errstate(over="ignore"):
            floor = function.x_0(self.f)
        return floor if math.isfinite(floor) else None

    def f_star(self, ratio: float) -> int | None:
        return None if self.x_0 is None else function.f_star(self.f, ratio)

    def edges(self, network: Network, gamma: float) -> Edges:
        if self.kind == "power":
            return f_adjacency(network, gamma)
        found = adjacency_under(network, lambda ratio: gamma * self.shape(ratio))
        return Edges(found.lower, found.higher, gamma * found.separation, gamma)

    def too_dense(self, network: Network, gamma: float) -> bool:
        """Whether the graph would have more than MOST_EDGES, judged from a sample of links."""
        count = network.link_count
        if count * (count - 1) / 2 <= MOST_EDGES:
            return False
        sample = np.random.default_rng(0).choice(count, min(count, max(_SAMPLED_LINKS, count // 500)), replace=False)
        return len(self.edges(network.subset(sample), gamma)) * (count / len(sample)) ** 2 > MOST_EDGES


def length_diversity(network: Network) -> float:
    """Δ."""
    return float(network.effective_length_m.max() / network.effective_length_m.min())


def later_graph(edges: Edges, links: int) -> csr_array:
    """Each link's row holds its neighbours of higher rank."""
    return csr_array((np.ones(len(edges), dtype=bool), (edges.lower, edges.higher)), shape=(links, links))


def _constant(text: str, gamma: float | None) -> float:
    try:
        value = float(text)
    except ValueError:
        raise unknown_name("kind of f", text, _KINDS) from None
    if not 0 < value < math.inf:
        raise InputError(f"A constant --f must be above 0, not {text}.")
    if gamma is not None:
        raise InputError(f"--f {text} is the whole of f, so it takes no --gamma.")
    return value


def _checked(f: Callable[[Any], Any], diversity: float) -> function.ConflictFunction:
    """A user's function, made to take arrays, and checked over the ratios that occur."""

    def one(ratio: float) -> float:
        try:
            return float(f(float(ratio)))
        except OverflowError:
            return math.inf

    ratios = np.geomspace(1, max(diversity, 2), 512)
    values = np.array([one(ratio) for ratio in ratios])
    wrong = ~(np.isfinite(values) & (values >= 0))
    wrong[1:] |= values[1:] < values[:-1] * (1 - 1e-12)
    if wrong.any():
        at = wrong.argmax()
        raise InputError(
            f"f must be finite, not negative and non-decreasing, but f({ratios[at]:.6g}) is {values[at]:g}."
        )
    each = np.vectorize(one, otypes=[float])
    # A logarithm is 0 at 1, and separation divides by f.
    return lambda ratio: np.maximum(each(ratio), 1e-100)
