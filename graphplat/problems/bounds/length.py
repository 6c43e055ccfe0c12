"""Bounds on the length of a schedule: from a node's antennas, a clique, or prices on a neighbourhood."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from graphplat.errors import counted
from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.exact.effort import Effort
from graphplat.methods.exact.heaviest import MOST_CANDIDATES
from graphplat.methods.interface import Incumbent
from graphplat.model.arrays import Floats, Ints
from graphplat.model.plan import Bound
from graphplat.model.tolerances import OPTIMAL_GAP
from graphplat.problems.bounds.cliques import heavy_cliques
from graphplat.problems.bounds.neighbourhood import Neighbourhood
from graphplat.problems.bounds.semidefinite.prices import FEW_LINKS, LinkPrices
from graphplat.problems.bounds.tiles import WHOLE_LINKS, Tile, around, tiles

_MOST_NEIGHBOURHOODS = 10
_MOST_EXACT_UNITS = 400  # where the semidefinite cut leads, exact search seldom catches up
_PATIENCE, _EXTRAPOLATION, _LEAST_GAIN = 3, 3.0, 0.005  # rounds; a factor; a share of the bound
_NEGLIGIBLE_COST = 1e-3  # of the mean; such a link is not named as a cause


def slots_bound(candidates: Candidates, budget: Budget, *, incumbent: Incumbent | None = None) -> Bound:
    """The fewest slots that can hold every link that has a candidate."""
    return _longest(candidates, (candidates.best_rate > 0).astype(float), budget, incumbent, whole_slots=True)


def length_bound(candidates: Candidates, load: Floats, budget: Budget, *, incumbent: Incumbent | None = None) -> Bound:
    """The shortest fractional schedule, where `load` is the time that each link needs at its best rate."""
    return _longest(candidates, load, budget, incumbent, whole_slots=False)


def _longest(
    candidates: Candidates, load: Floats, budget: Budget, incumbent: Incumbent | None, *, whole_slots: bool
) -> Bound:
    search = _Search(candidates, load, incumbent or Incumbent(math.inf, 0.0), whole_slots=whole_slots)
    links = np.flatnonzero(load > 0)
    effort = Effort.within(budget, len(links), search.met)
    search.offer(_busiest_node(candidates, load))
    crowding_at = {}
    for clique, crowding, centre in _survey(candidates, load, links, effort.share(0.6)):
        search.offer(clique)
        crowding_at[centre] = clique.value + crowding
    effort.wait_for_search()
    centres = sorted(crowding_at, key=lambda centre: -crowding_at[centre])[:_MOST_NEIGHBOURHOODS]
    for centre in centres:
        if not effort.spent and centre not in search.priced:
            near = around(candidates, links, centre)
            alone = centre == centres[-1] or len(near) == len(links)
            search.bound_on(near, effort.share(1 if alone else 0.4))
    search.resume(effort)
    return search.best


class _Search:
    def __init__(self, candidates: Candidates, load: Floats, incumbent: Incumbent, *, whole_slots: bool) -> None:
        self._candidates, self._load, self._incumbent, self._whole_slots = candidates, load, incumbent, whole_slots
        self.best = Bound(0.0, "no link needs any time")
        self.priced: set[int] = set()  # links that have been at the heart of a neighbourhood
        self._leader: LinkPrices | None = None  # whose prices set the bound

    def met(self) -> bool:
        return self.best.value >= self._incumbent.objective * (1 - OPTIMAL_GAP / 2)

    def offer(self, bound: Bound, prices: LinkPrices | None = None) -> None:
        value = float(math.ceil(bound.value - 1e-9)) if self._whole_slots else bound.value * (1 - 1e-12)
        if value > self.best.value:
            self.best, self._incumbent.bound, self._leader = replace(bound, value=value), value, prices

    def bound_on(self, near: Ints, effort: Effort) -> None:
        candidates, load = self._candidates, self._load
        tile = Tile.of(candidates, near, once=self._whole_slots)
        if len(near) < np.count_nonzero(load):
            self.offer(_clique(Tile.of_links(candidates, near), load, effort)[0])
        # Exact search takes a few dozen links, and with rates a bound needs many more.
        beyond_exact = tile.has_levels and len(tile.members) > MOST_CANDIDATES
        if len(near) > FEW_LINKS and not effort.spent:
            self._price(LinkPrices(tile, load), _PATIENCE, effort.share(1 if beyond_exact else 0.3))
        if beyond_exact and self._leader is not None:
            effort = effort.share(0.3, _MOST_EXACT_UNITS)
        if not effort.spent:
            for proof in Neighbourhood(tile, load, whole_slots=self._whole_slots).proofs(self.best.value, effort):
                self.offer(self._crowded(*proof))

    def resume(self, effort: Effort) -> None:
        if self._leader is not None:
            self._price(self._leader, 3 * _PATIENCE, effort)

    def _price(self, prices: LinkPrices, patience: int, effort: Effort) -> None:
        """For as long as a few times the gain of the last rounds would raise the bound."""
        lengths = [0.0] * patience
        while not effort.spent:
            cost = prices.improved(effort) * self._load
            cost[cost < _NEGLIGIBLE_COST * cost.mean()] = 0
            self.offer(self._crowded(float(cost.sum()), np.flatnonzero(cost)), prices)
            self.priced.update(np.flatnonzero(cost > cost.max() / 2).tolist())
            lengths.append(max(lengths[-1], cost.sum()))
            if lengths[-1] + _EXTRAPOLATION * (lengths[-1] - lengths[-1 - patience]) <= self.best.value * (
                1 + _LEAST_GAIN
            ):
                return

    def _crowded(self, length: float, links: Ints) -> Bound:
        reason = f"{len(links)} links close together need that long by themselves, whatever their powers"
        return Bound(length, reason, _ids(self._candidates, links))


def _busiest_node(candidates: Candidates, load: Floats) -> Bound:
    network, stations = candidates.network, candidates.network.stations
    time = sum(np.bincount(end, load, len(stations.size)) for end in (stations.sender, stations.receiver))
    busiest = int(np.argmax(time / stations.size))
    own = np.flatnonzero(((stations.sender == busiest) | (stations.receiver == busiest)) & (load > 0))
    antennas, name = stations.size[busiest], network.node_ids[stations.node[busiest]]
    reason = f"node {name} serves {counted(len(own), 'link')} with {counted(antennas, 'antenna')}"
    if network.radio.dedicated_radios:
        reason = f"one radio of node {name} serves {counted(len(own), 'link')}"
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
    clashes, crowding, rng = tile.clashes, load + tile.coupling**2 @ load, np.random.default_rng(0)
    best, channels = np.array([np.argmax(load)]), network.link_channels[links]

    def length(clique: Ints) -> float:
        return float(load[clique].sum() / channels[clique].any(axis=0).sum())

    for _ in range(4):
        found = heavy_cliques(clashes, load, crowding * load * rng.uniform(0.7, 1, len(links)), load[best].sum())
        best = max([best, *found], key=length)
        effort.charge(1 + len(links) ** 2 / 100_000)
        if effort.spent:
            break
    reason = (
        f"no powers let any two of {len(best)} links share a channel" if len(best) > 1 else "one link needs that long"
    )
    centre = np.argmax(crowding * load)
    return Bound(length(best), reason, tuple(network.link_ids[links[best]])), crowding[centre], int(links[centre])


def _ids(candidates: Candidates, links: Ints) -> tuple[str, ...]:
    return tuple(candidates.network.link_ids[np.sort(links)])
