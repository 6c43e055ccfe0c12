"""Bounds on the weight of one slot, and from the weight of the first few slots, on completion times.

A feasible set is feasible on every tile, so the tiles' limits add up to one for the network.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.exact.effort import Effort
from graphplat.methods.exact.heaviest import MOST_CANDIDATES, heaviest, in_reach
from graphplat.methods.interface import Incumbent
from graphplat.model.arrays import Floats, Ints
from graphplat.model.plan import Bound
from graphplat.model.tolerances import OPTIMAL_GAP
from graphplat.problems.bounds.packing import Packing
from graphplat.problems.bounds.proximal import falling_limits
from graphplat.problems.bounds.tiles import Tile, tiles

_ROUNDING = 1e-12  # more than the relative error of the sums
_CUTTING_SHARE = 0.8
_MOST_EXACT_UNITS = 100
_MOST_SIMPLEX_LEVELS = 600  # candidates with rates; up to about here, branching can close the gap


def weight_bound(
    candidates: Candidates, weight: Floats, budget: Budget, *, once: bool = True, incumbent: Incumbent | None = None
) -> Bound:
    """The most weight × rate that one slot can hold. With `once`, a link is on one channel at most."""
    network, incumbent = candidates.network, incumbent or Incumbent(-math.inf, math.inf)
    alone = weight * candidates.best_rate
    if not once:
        ends = network.stations.size[[network.stations.sender, network.stations.receiver]].min(axis=0)
        alone = alone * np.minimum(ends, network.link_channels.sum(axis=1))
    value = weight[candidates.link] * candidates.rate
    whole = bool((value == value.round()).all())

    def rounded(limit: float) -> float:
        limit *= 1 + _ROUNDING
        return float(math.floor(limit)) if whole else limit

    links, total = np.flatnonzero(alone > 0), rounded(float(alone.sum()))
    bound = Bound(total, "every link at its best rate")
    if (by_antennas := rounded(_antenna_limit(candidates, weight, alone))) < bound.value:
        bound = Bound(by_antennas, "no node can use more antennas than it has")
    incumbent.bound = bound.value
    effort = Effort.within(budget, len(links), lambda: incumbent.bound <= incumbent.objective * (1 + OPTIMAL_GAP / 2))
    if once:  # else these are prices, whose search is over
        effort.wait_for_search()
    for part, own in _shared_out(candidates, links, effort):
        tile, every = Tile.of(candidates, part, once=once), float(alone[part].sum())
        others, limit = max(total - every, 0.0) if len(part) < len(links) else 0.0, rounded(every)
        for found in _slot_limits(tile, value[tile.members], own, effort):
            limit = min(limit, rounded(found))
            if (total := others + limit) < bound.value:
                bound = Bound(total, "no powers can serve every link of certain small sets together")
                incumbent.bound = total
    return bound


def completion_bound(
    candidates: Candidates, urgency: Floats, budget: Budget, *, incumbent: Incumbent | None = None
) -> Bound:
    """The least sum of urgency × slot number: each slot costs the urgency that the slots before it cannot hold."""
    incumbent = incumbent or Incumbent(math.inf, 0.0)
    links = np.flatnonzero((candidates.best_rate > 0) & (urgency > 0))
    whole = bool((urgency == urgency.round()).all())
    incumbent.bound = total = float(urgency[links].sum())
    effort = Effort.within(budget, len(links), lambda: incumbent.bound >= incumbent.objective * (1 - OPTIMAL_GAP / 2))
    for part, own in _shared_out(candidates, links, effort):
        tile, before = Tile.of(candidates, part, once=True), total
        for waiting in _waiting(tile, urgency[tile.link], float(urgency[part].sum()), own, effort):
            cost = np.ceil(waiting - 1e-9 * waiting.max() - 1e-9).sum() if whole else waiting.sum()
            incumbent.bound = total = before + float(cost)
    return Bound(total if whole else total * (1 - _ROUNDING), "the first slots cannot hold more weight than they do")


def _shared_out(candidates: Candidates, links: Ints, effort: Effort) -> Iterator[tuple[Ints, Effort]]:
    """Each tile's links with their fair part of what is left. Tiles that there is no time for are passed over."""
    left = len(links)
    for part in () if effort.spent else tiles(candidates, links):
        if effort.spent:
            return
        effort.charge(len(part) ** 2 / 50_000)
        yield part, effort.share(len(part) / left)
        left -= len(part)


def _antenna_limit(candidates: Candidates, weight: Floats, alone: Floats) -> float:
    stations, limits = candidates.network.stations, []
    for end in (stations.sender, stations.receiver):
        best = np.zeros(len(stations.size))
        np.maximum.at(best, end, weight * candidates.best_rate)
        limits.append(np.minimum(best * stations.size, np.bincount(end, alone, len(best))).sum())
    return float(min(limits))


def _slot_limits(tile: Tile, value: Floats, own: Effort, effort: Effort) -> Iterator[float]:
    if tile.copies == 1 and in_reach(tile.link):
        # Without rates, branch and cut is the better way to finish what this does not finish at once.
        found = heaviest(tile.subproblem, value, own.share(0.3, math.inf if tile.has_levels else _MOST_EXACT_UNITS))
        yield found.limit
        if found.exact:
            return
    if effort.spent:
        return
    if tile.has_levels and len(value) > _MOST_SIMPLEX_LEVELS:
        yield from falling_limits(tile, value, own)
        return
    packing, limit = Packing(tile, value), math.inf
    for relaxed in packing.cut(1, own.share(_CUTTING_SHARE), effort):
        yield (limit := min(limit, relaxed.limit()))
    yield from packing.branch(limit, own)


def _waiting(tile: Tile, value: Floats, urgency: float, own: Effort, effort: Effort) -> Iterator[Floats]:
    """Rising floors on the urgency still waiting after 1, 2, … slots."""
    counts = np.arange(1, len(value) + 1)
    packing, waiting = Packing(tile, value), np.zeros(len(value))
    for share in (0.0, 0.3):  # a quick pass with cliques alone, so that the later slots are never left out
        slots = 1
        while slots <= len(value) and not effort.spent:
            for relaxed in packing.cut(slots, own.share(share), effort):
                yield (waiting := np.maximum(waiting, urgency - relaxed.base - counts * relaxed.per_slot))
            if waiting[slots - 1] <= 1e-9 * urgency:
                break
            slots += 1 + slots // 6
    if tile.copies == 1 and len(value) <= MOST_CANDIDATES:
        waiting[0] = max(waiting[0], urgency - heaviest(tile.subproblem, value, own).limit)
        yield waiting
