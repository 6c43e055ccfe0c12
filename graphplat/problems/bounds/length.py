"""Bounds on the length of a schedule: from a node's antennas, a clique, a rank set or a priced neighbourhood."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from graphplat.errors import counted
from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.exact.effort import Effort
from graphplat.methods.interface import Incumbent
from graphplat.model.arrays import Floats, Ints
from graphplat.model.plan import Bound
from graphplat.model.tolerances import OPTIMAL_GAP
from graphplat.problems.bounds.cliques import heavy_cliques
from graphplat.problems.bounds.neighbourhood import Neighbourhood
from graphplat.problems.bounds.rank_sets import rank_sets
from graphplat.problems.bounds.tiles import WHOLE_LINKS, Tile, around, tiles

_MOST_NEIGHBOURHOODS = 6


def slots_bound(candidates: Candidates, budget: Budget, *, incumbent: Incumbent | None = None) -> Bound:
    """The fewest slots that can hold every link that has a candidate."""
    return _longest(candidates, (candidates.best_rate > 0).astype(float), budget, incumbent, whole_slots=True)


def length_bound(candidates: Candidates, load: Floats, budget: Budget, *, incumbent: Incumbent | None = None) -> Bound:
    """The shortest fractional schedule, where `load` is the time that each link needs at its best rate."""
    return _longest(candidates, load, budget, incumbent, whole_slots=False)


def _longest(
    candidates: Candidates, load: Floats, budget: Budget, incumbent: Incumbent | None, *, whole_slots: bool
) -> Bound:
    incumbent, best = incumbent or Incumbent(math.inf, 0.0), Bound(0.0, "no link needs any time")
    links = np.flatnonzero(load > 0)
    effort = Effort.within(budget, len(links), lambda: best.value >= incumbent.objective * (1 - OPTIMAL_GAP / 2))

    def offer(bound: Bound) -> None:
        nonlocal best
        value = float(math.ceil(bound.value - 1e-9)) if whole_slots else bound.value * (1 - 1e-12)
        if value > best.value:
            best, incumbent.bound = replace(bound, value=value), value

    offer(_busiest_node(candidates, load))
    promise = {}
    for clique, heat, centre in _survey(candidates, load, links, effort.share(0.6)):
        offer(clique)
        promise[centre] = clique.value + heat
    centres = sorted(promise, key=lambda centre: -promise[centre])[:_MOST_NEIGHBOURHOODS]
    for centre in centres:
        if effort.spent:
            break
        near, own = around(candidates, links, centre), effort.share(1 if centre == centres[-1] else 0.4)
        tile = Tile.of_links(candidates, near)
        if len(near) < len(links):
            offer(_clique(tile, load, own)[0])
        for members, together in rank_sets(tile, load[near], best.value * tile.copies, own.share(0.3)):
            reason = f"no powers let more than {together} of {len(members):,} links share a channel"
            length = float(load[near[members]].sum() / together / tile.copies)
            offer(Bound(length, reason, _ids(candidates, near[members])))
        if own.spent:
            continue
        neighbourhood = Neighbourhood(Tile.of(candidates, near, once=whole_slots), load, whole_slots=whole_slots)
        for length, priced in neighbourhood.proofs(best.value, own):
            reason = f"{len(priced)} links close together need that long by themselves, whatever their powers"
            offer(Bound(length, reason, _ids(candidates, priced)))
    return best


def _busiest_node(candidates: Candidates, load: Floats) -> Bound:
    network, stations = candidates.network, candidates.network.stations
    time = sum(np.bincount(end, load, len(stations.size)) for end in (stations.sender, stations.receiver))
    busiest = int(np.argmax(time / stations.size))
    own = np.flatnonzero(((stations.sender == busiest) | (stations.receiver == busiest)) & (load > 0))
    antennas, name = stations.size[busiest], network.node_ids[stations.node[busiest]]
    reason = f"node {name} serves {counted(len(own), 'link')} with {counted(antennas, 'antenna')}"
    return Bound(float(load[own].sum() / antennas), reason, tuple(network.link_ids[own]), name)


def _survey(candidates: Candidates, load: Floats, links: Ints, effort: Effort) -> Iterator[tuple[Bound, float, int]]:
    """Long links crowd one another from afar, and tiles would part them, so the longest get a look of their own."""
    if len(links) > WHOLE_LINKS and not effort.spent:
        longest = np.argpartition(-candidates.network.effective_length_m[links], len(links) // 5)[: len(links) // 5]
        yield from _survey(candidates, load, links[longest], effort.share(0.7))
    for part in () if effort.spent else tiles(candidates, links):
        yield _clique(Tile.of_links(candidates, part), load, effort)
        if effort.spent:
            return


def _clique(tile: Tile, load: Floats, effort: Effort) -> tuple[Bound, float, int]:
    """The heaviest clique found among the links, then how crowded the most crowded of them is, and which it is."""
    network, links, load = tile.candidates.network, tile.link, load[tile.link]
    clashes, heat, rng = tile.clashes, load + tile.coupling**2 @ load, np.random.default_rng(0)
    best, channels = np.array([np.argmax(load)]), network.link_channels[links]

    def length(clique: Ints) -> float:
        return float(load[clique].sum() / channels[clique].any(axis=0).sum())

    for _ in range(4):
        found = heavy_cliques(clashes, load, heat * load * rng.uniform(0.7, 1, len(links)), load[best].sum())
        best = max([best, *found], key=length)
        effort.charge(1 + len(links) ** 2 / 100_000)
        if effort.spent:
            break
    reason = (
        f"no powers let any two of {len(best)} links share a channel" if len(best) > 1 else "one link needs that long"
    )
    centre = np.argmax(heat * load)
    return Bound(length(best), reason, tuple(network.link_ids[links[best]])), heat[centre], int(links[centre])


def _ids(candidates: Candidates, links: Ints) -> tuple[str, ...]:
    return tuple(candidates.network.link_ids[np.sort(links)])
