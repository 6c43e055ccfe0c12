"""The search for a few links that by themselves need a long schedule.

Give each link a price. If no slot can earn more than h, and the links' demands are worth D, any schedule lasts at
least D ÷ h. The prices come from the hull of a small core of links, and show which links the next core should keep.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from graphplat.methods.exact.effort import Effort
from graphplat.methods.exact.heaviest import MOST_CANDIDATES
from graphplat.methods.exact.subproblem import Subproblem
from graphplat.model.arrays import Floats, Ints, spans
from graphplat.problems.bounds.hull import Hull
from graphplat.problems.bounds.splitting import can_split
from graphplat.problems.bounds.tiles import Tile, cluster

_FIRST_CORE = 12
_FIRST_SPLIT = 24
_SPARE_LINKS = 6  # a core holds at least so many more than the last one priced
_AIMS = (0.85, 0.92, 0.96, 0.98)  # lengths to try to rule out, as shares of the length that the core seems to need


class Proof(NamedTuple):
    length: float
    links: Ints


class _Core(NamedTuple):
    estimate: float  # of the length that it needs; no bound
    priced: Ints  # positions among the tile's links, dearest first
    prices: Floats


class Neighbourhood:
    """`load` is the time that each of the network's links needs at its best rate."""

    def __init__(self, tile: Tile, load: Floats, *, whole_slots: bool) -> None:
        self._tile, self._whole_slots, self._rng = tile, whole_slots, np.random.default_rng(0)
        self._links, self._first, self._count = np.unique(tile.link, return_index=True, return_counts=True)
        self._load = load[self._links]
        self._gives = tile.rate / tile.candidates.best_rate[tile.link]
        # Links are coupled as their middle levels are, on whichever channel they have in common.
        middle = tile.members[self._first + (self._count - 1) // 2]
        self._coupling = Subproblem.among(tile.candidates, middle, once=True, one_channel=True).coupling()
        if tile.copies == 1:
            channels = tile.candidates.network.link_channels[self._links].astype(np.float32)
            self._coupling *= channels @ channels.T / np.outer(channels.sum(axis=1), channels.sum(axis=1))
        self._most_links = min(len(self._links), MOST_CANDIDATES // int(self._count.max()))
        self._length, self._finished = 0.0, False
        self._best = _Core(0.0, np.zeros(0, dtype=np.int64), np.zeros(0))

    def proofs(self, length: float, effort: Effort) -> Iterator[Proof]:
        """Ever longer lengths above this one."""
        if self._most_links < 2:
            return
        self._length = length
        yield from self._survey(effort.share(0.15, most_units=600))
        if self._whole_slots and len(self._links) <= _FIRST_SPLIT:
            yield from self._split(effort.share(0.5))
        for share in (0.25, 0.5, 1.0):
            if self._finished:
                return
            yield from self._deepen(effort.share(share * (0.5 if self._whole_slots else 1)))
            if self._whole_slots:
                yield from self._split(effort.share(share))

    def _survey(self, effort: Effort) -> Iterator[Proof]:
        """Small cores all over the tile, the most crowded places first."""
        crowding = self._load * (self._load + self._coupling @ self._load)
        visits = np.zeros(len(crowding))
        for _ in range(len(crowding)):
            seed = int(np.argmax(crowding / (1 + visits)))
            core = _Core(self._load[seed] / self._tile.copies, np.array([seed]), np.ones(1))
            for _ in range(3 if len(crowding) > _FIRST_CORE else 1):
                if effort.spent:
                    return
                core, proof = self._price(self._grown(core, _FIRST_CORE), core.estimate, 1, effort)
                yield from proof
            visits[core.priced] += 0.3
            visits[seed] += 2
            if len(crowding) <= _FIRST_CORE:
                return

    def _deepen(self, effort: Effort) -> Iterator[Proof]:
        core, stalls = self._best, 0
        # Once a core holds every link, another try can differ only by chance.
        patience = min(12, 1 + len(self._links) // _FIRST_CORE)
        while not effort.spent and stalls < patience and len(core.priced):
            size, before = len(core.priced) + _SPARE_LINKS + 2 * stalls, self._best.estimate
            core, proof = self._price(self._grown(core, size), core.estimate, 3, effort)
            yield from proof
            stalls = 0 if self._best.estimate > before * 1.001 else stalls + 1

    def _split(self, effort: Effort) -> Iterator[Proof]:
        core, size = self._best, max(len(self._best.priced) + _SPARE_LINKS, _FIRST_SPLIT)
        while not effort.spent and len(core.priced):
            links = self._grown(core, size)
            _, subproblem = self._candidates(links)
            first, failures = np.r_[0, np.cumsum(self._count[links])], 1 + np.linspace(1, 0, len(links))
            verdict = can_split(subproblem, first, round(self._length) * self._tile.copies, failures, effort)
            if verdict is False:
                self._length += 1
                yield Proof(self._length, self._links[links])
            elif len(links) >= self._most_links:
                self._finished = verdict is True and len(links) == len(self._links)
                return
            else:
                size += 1 + size // 8

    def _grown(self, core: _Core, size: int) -> Ints:
        weight = np.full(len(self._links), core.prices.mean() / 2)
        weight[core.priced] = core.prices
        priority = self._load * self._rng.uniform(0.6, 1, len(weight))
        return cluster(self._coupling, weight, priority, core.priced, min(size, self._most_links))

    def _candidates(self, links: Ints) -> tuple[Ints, Subproblem]:
        members = spans(self._first[links], self._count[links])
        return members, self._tile.part(members)

    def _price(self, links: Ints, estimate: float, thoroughness: int, effort: Effort) -> tuple[_Core, list[Proof]]:
        members, subproblem = self._candidates(links)
        hull = Hull(subproblem, np.repeat(np.arange(len(links)), self._count[links]), self._gives[members], self._rng)
        load = self._load[links] / self._tile.copies
        tried, effort_units = [np.ones(len(links))], 50 * thoroughness**2
        effort.charge(0.5)
        for aim in _AIMS:
            residual = hull.approach(
                load / (estimate * aim), thoroughness * len(members) * (1 + len(links) // 12), effort
            )
            if residual.max() > 1e-3:
                tried.append(np.where(residual > 0.03 * residual.max(), residual / residual.max(), 0.0))
            estimates = [float(prices @ load / max(hull.best_known(prices), 1.0)) for prices in tried]
            estimate, prices = max(estimates), tried[np.argmax(estimates)]
            if effort.spent:
                break
        proof = []
        worth = float(prices @ load)
        if estimate > self._length * (1 + 1e-6):
            # In whole slots, the search need only rule out the whole number below the estimate.
            enough = worth / (math.ceil(estimate - 1e-6) - 1 + 1e-4) if self._whole_slots else 0.0
            limit = hull.prove(prices, effort.share(1, effort_units), enough)
            length = worth / limit * (1 - 1e-12)
            estimate = min(estimate, worth / max(hull.best_known(prices), 1.0))
            if (length := math.ceil(length - 1e-9) if self._whole_slots else length) > self._length:
                self._length = length
                proof.append(Proof(float(length), self._links[links[prices > 0]]))
        order = np.argsort(-prices, kind="stable")[: np.count_nonzero(prices)]
        core = _Core(estimate, links[order], prices[order])
        self._best = max(self._best, core, key=lambda one: one.estimate)
        return core, proof
