"""Tightness: how many independent sets of the conflict graph it takes to cover a feasible set."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import networkx as nx
import numpy as np

from graphplat import progress
from graphplat.analysis.family import Family, later_graph, length_diversity
from graphplat.analysis.neighbourhoods import largest_among_later
from graphplat.analysis.searches import Steps, colourable
from graphplat.conflict.colouring import colours
from graphplat.conflict.edges import Edges
from graphplat.conflict.ordering import ranks
from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.options import SolveOptions
from graphplat.methods.powers.control import least_powers_mw
from graphplat.methods.registry import build_method
from graphplat.model.arrays import Ints
from graphplat.model.network import Network

_ITERATIONS = 50
_RANDOM_WEIGHTINGS = 3
_COLOURING_STEPS = 200_000


def tightness(network: Network, family: Family, seed: int) -> dict[str, Any]:
    """Each link must be its own one candidate. `low` and `high` are for the set that needs the most."""
    sets = []
    with progress.stage("Covering heavy feasible sets"):
        for links in dict.fromkeys(tuple(np.sort(links)) for links in heavy_feasible_sets(network, family, seed)):
            part = network.subset(np.array(links))
            low, high = chromatic_range(part, family.edges(part, family.gamma))
            sets.append(
                {
                    "links": len(links),
                    "weight": float(part.weight.sum()),
                    "length_diversity": length_diversity(part),
                    "f_star": family.f_star(length_diversity(part)),
                    "low": low,
                    "high": high,
                }
            )
    most = {end: max(found[end] or 0 for found in sets) for end in ("low", "high")}
    return {"links": network.link_count, "sets": sets, **most}


def heavy_feasible_sets(network: Network, family: Family, seed: int) -> Iterator[Ints]:
    """Heavy by the links' own weights, by their numbers of conflicts, which is the hardest to cover, and at random."""
    candidates, count = Candidates.of(network), network.link_count
    ends = np.r_[network.sender, network.receiver]
    if len(np.unique(ends)) == len(ends) and least_powers_mw(candidates, np.arange(count)) is not None:
        yield np.arange(count)
        return
    edges, rng = family.edges(network, family.gamma), np.random.default_rng(seed)
    degree = edges.degrees(count)
    method = build_method(candidates, SolveOptions(iterations=_ITERATIONS, seed=seed))
    for weight in (network.weight, 1.0 + degree, *rng.exponential(size=(_RANDOM_WEIGHTINGS, count))):
        if weight.any():
            yield method.heavy_sets(weight, Budget(iterations=_ITERATIONS), once=True)[0].members


def chromatic_range(network: Network, edges: Edges) -> tuple[int, int]:
    """The fewest independent sets that cover the links: from the largest clique up to first-fit, then narrowed."""
    later = later_graph(edges, network.link_count)
    low = 1 + len(largest_among_later(later, ranks(network), independent=False).members)
    high = 1 + int(colours(network, edges).max())
    graph, steps = nx.Graph(zip(edges.lower.tolist(), edges.higher.tolist(), strict=True)), Steps(_COLOURING_STEPS)
    while low < high and (fewer := colourable(graph, high - 1, steps)) is not None:
        low, high = (low, high - 1) if fewer else (high, high)
    return low, high
