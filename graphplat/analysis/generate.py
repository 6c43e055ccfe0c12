"""Synthetic deployments. The area grows with n, so that each kind keeps its density."""

from __future__ import annotations

import math
from collections.abc import Callable
from numbers import Integral, Real

import numpy as np

from graphplat.errors import InputError, unknown_name
from graphplat.machine import require_memory
from graphplat.model.arrays import Floats
from graphplat.model.network import Network
from graphplat.model.radio import Radio

SPACING_M = 50.0  # the paper has 400 links in a square kilometre
MOST_LINKS = 10_000_000
_BYTES_PER_LINK = 400
_HEAVIEST = 100.0
_LINKS_IN_CLUSTER = 40
_MESH_NEIGHBOURS = 3
_SITES_PER_HUB = 8

Ends = tuple[Floats, Floats]


def generate(
    kind: str = "uniform",
    *,
    n: int = 400,
    lmax: float = 100.0,
    seed: int = 0,
    beta_max: float = 1.0,
    radio: Radio | None = None,
) -> Network:
    """`n` links. Weights are log-uniform from 1 to 100 and thresholds from 1 to `beta_max`; demands are 0.1 to 1."""
    if kind not in KINDS:
        raise unknown_name("kind of network", kind, KINDS)
    check_settings(n, lmax, seed, beta_max)
    require_memory(n * _BYTES_PER_LINK, f"Generating {n:,} links", "Give a lower --n.")
    radio = radio or Radio()
    if kind == "lower-bound":
        from graphplat.analysis.construction import lower_bound_network

        if beta_max > 1:
            raise InputError("--kind lower-bound sets its own thresholds, so it takes no --beta-max.")
        return lower_bound_network(n, radio)
    rng = np.random.default_rng(seed)
    senders_m, receivers_m = _LAYOUTS[kind](rng, n, lmax)
    weight, beta = _log_uniform(rng, _HEAVIEST, n), _log_uniform(rng, beta_max, n)
    return Network.from_ends(
        senders_m,
        receivers_m,
        weight=weight,
        beta=beta if beta_max > 1 else np.full(n, np.nan),
        demand=rng.uniform(0.1, 1, n),
        radio=radio,
    )


def check_settings(n: int, lmax: float, seed: int, beta_max: float = 1.0) -> None:
    if not (isinstance(n, Integral) and 1 <= n <= MOST_LINKS):
        raise InputError(f"--n must be a whole number from 1 to {MOST_LINKS:,}, not {n!r}.")
    if not (isinstance(seed, Integral) and seed >= 0):
        raise InputError(f"--seed must be a whole number, 0 or more, not {seed!r}.")
    for flag, value in (("--lmax", lmax), ("--beta-max", beta_max)):
        if not (isinstance(value, Real) and 1 <= value <= 1e12):
            raise InputError(f"{flag} must be from 1 to 1e12, not {value!r}.")


def _uniform(rng: np.random.Generator, n: int, lmax: float) -> Ends:
    """The paper's distribution."""
    return _aimed(rng, _scattered(rng, n, n), lmax)


def _grid(rng: np.random.Generator, n: int, lmax: float) -> Ends:
    row, column = np.divmod(np.arange(n), math.ceil(math.sqrt(n)))
    return _aimed(rng, SPACING_M * np.column_stack([column, row]), lmax)


def _clustered(rng: np.random.Generator, n: int, lmax: float) -> Ends:
    centres_m = _scattered(rng, math.ceil(n / _LINKS_IN_CLUSTER), n)
    return _aimed(rng, rng.normal(centres_m[np.arange(n) % len(centres_m)], SPACING_M), lmax)


def _mesh(rng: np.random.Generator, n: int, _lmax: float) -> Ends:
    """Each node sends to its three nearest, so links share nodes and the layout alone sets their lengths."""
    from scipy.spatial import KDTree

    nodes = max(math.ceil(n / _MESH_NEIGHBOURS), _MESH_NEIGHBOURS + 1)
    points_m = _scattered(rng, nodes, n)
    _, nearest = KDTree(points_m).query(points_m, _MESH_NEIGHBOURS + 1)
    return np.repeat(points_m, _MESH_NEIGHBOURS, axis=0)[:n], points_m[nearest[:, 1:].ravel()[:n]]


def _hubs(rng: np.random.Generator, n: int, _lmax: float) -> Ends:
    """Each site has a link each way with its nearest hub, and the hubs are joined in a tree."""
    from scipy.spatial import KDTree

    sites_m = _scattered(rng, math.ceil(n / 2) + 1, n)
    hubs = math.ceil(len(sites_m) / _SITES_PER_HUB)
    parent = KDTree(sites_m[:hubs]).query(sites_m)[1]
    # Each of the next 2^k hubs joins the nearest of the first 2^k.
    for known in 2 ** np.arange(math.ceil(math.log2(hubs))):
        later = slice(known, min(2 * known, hubs))
        parent[later] = KDTree(sites_m[:known]).query(sites_m[later])[1]
    pairs = np.column_stack([np.arange(len(sites_m)), parent])[1:]
    return sites_m[pairs.ravel()[:n]], sites_m[pairs[:, ::-1].ravel()[:n]]


def _scattered(rng: np.random.Generator, points: int, links: int) -> Floats:
    return rng.uniform(0, 20 * SPACING_M * math.sqrt(links / 400), (points, 2))


def _aimed(rng: np.random.Generator, senders_m: Floats, lmax: float) -> Ends:
    """Receivers at log-uniform distances, in uniform directions."""
    length_m = _log_uniform(rng, lmax, len(senders_m))
    bearing = rng.uniform(0, math.tau, len(senders_m))
    return senders_m, senders_m + np.column_stack([length_m * np.cos(bearing), length_m * np.sin(bearing)])


def _log_uniform(rng: np.random.Generator, highest: float, count: int) -> Floats:
    return np.exp(rng.uniform(0, np.log(highest), count))


_LAYOUTS: dict[str, Callable[[np.random.Generator, int, float], Ends]] = {
    "uniform": _uniform,
    "grid": _grid,
    "clustered": _clustered,
    "mesh": _mesh,
    "hubs": _hubs,
}
KINDS = (*_LAYOUTS, "lower-bound")
