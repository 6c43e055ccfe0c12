"""Parts of a network that are small enough for a dense matrix of gains."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from graphplat.compiled import kernel
from graphplat.methods.candidates import Candidates
from graphplat.methods.exact.heaviest import MOST_CANDIDATES
from graphplat.methods.exact.subproblem import CLASH, Subproblem, exceeds_top
from graphplat.model.arrays import Flags, Floats, Ints, spans
from graphplat.model.network import distinct_rows
from graphplat.model.tolerances import BOUND_EASE

WHOLE_LINKS = 1500  # a network up to this size is not split
_TILE_LINKS = 600
_TILE_CANDIDATES, _TILE_LADDERS = 6000, 3300  # their matrices take 180 and 170 MB
_ROUNDED_DOWN = 1 - 2e-7  # by more than single precision can round up
_LEAST_SQUARE = 1e-40  # a smaller coupling counts as none, which keeps products clear of the slow subnormal numbers
_FARTHEST_M = 1e100  # stands for no gain at all, and can still be squared


class Lowest(NamedTuple):
    """A higher level needs `factor` times as much as its ladder's lowest, so only those have their gains kept."""

    subproblem: Subproblem
    row: Ints  # by member, as are the rest
    factor: Floats
    noise: Floats


@dataclass(frozen=True, eq=False)
class Tile:
    """The candidates of some links.

    Where the channels are alike and all of the links have them, only the first channel's are kept, and a slot is eased
    to `copies` feasible sets of those. That forgets nothing but the antennas that the channels compete for.
    """

    candidates: Candidates
    members: Ints
    copies: int
    once: bool
    one_channel: bool = False

    @classmethod
    def of(cls, candidates: Candidates, links: Ints, *, once: bool) -> Tile:
        members = spans(candidates.first[links], _counts(candidates, links))
        if len(members) <= MOST_CANDIDATES or not _same_channels(candidates, links):
            return cls(candidates, members, 1, once)
        first = candidates.channel[members] == candidates.channel[members[0]]
        return cls(candidates, members[first], len(members) // int(first.sum()), once)

    @classmethod
    def of_links(cls, candidates: Candidates, links: Ints) -> Tile:
        """Each link at its lowest threshold, as if it had every channel that any of them has."""
        channels = int(candidates.network.link_channels[links].any(axis=0).sum())
        return cls(candidates, candidates.first[links], channels, once=True, one_channel=True)

    @cached_property
    def subproblem(self) -> Subproblem:
        """With rates it is large, and a `part` will often do."""
        return self.part(np.arange(len(self.members))) if self.has_levels else self.lowest.subproblem

    def part(self, positions: Ints) -> Subproblem:
        lowest = self.lowest
        part = lowest.subproblem.part(lowest.row[positions])
        part.gain[:] *= lowest.factor[positions, None]
        part.gain[self.clashes[positions[:, None], positions]] = CLASH
        return part

    @cached_property
    def coupling(self) -> Floats:
        """√(F·Fᵀ) among the members, over the room that noise leaves them, rounded down. A clash is 1, and no other."""
        coupling = np.empty((len(self.members), len(self.members)), dtype=np.float32)
        lowest = self.lowest
        _fill_coupling(lowest, np.ascontiguousarray(lowest.subproblem.gain.T), coupling)
        return coupling

    @cached_property
    def clashes(self) -> Flags:
        return self.coupling == 1

    @cached_property
    def pools(self) -> tuple[sparse.csr_array, Floats]:
        """Pools × members: who takes a radio of which. Then how many radios each pool has."""
        subproblem, row = self.lowest.subproblem, self.lowest.row
        ends, members = np.r_[subproblem.sender[row], subproblem.receiver[row]], np.tile(np.arange(len(row)), 2)
        return sparse.csr_array((np.ones(len(ends)), (ends, members))), subproblem.antennas.astype(float)

    @cached_property
    def has_levels(self) -> bool:
        return len(self._ladders[1]) < len(self.members)

    @cached_property
    def link(self) -> Ints:
        return self.candidates.link[self.members]

    @cached_property
    def rate(self) -> Floats:
        return self.candidates.rate[self.members]

    def choices(self, positions: Ints) -> tuple[Subproblem, Ints, Floats]:
        """The ways to use these positions: their subproblem, which position each serves, and how fully.

        A tile of links stands for all of their levels, and a level serves its share of the link's best rate.
        """
        candidates, links = self.candidates, self.link[positions]
        if not self.one_channel or candidates.network.radio.rates is None:
            return self.part(positions), np.arange(len(positions)), np.ones(len(positions))
        counts = _counts(candidates, links)
        members, row = spans(candidates.first[links], counts), np.repeat(np.arange(len(links)), counts)
        first = np.r_[True, (row[1:] != row[:-1]) | (np.diff(candidates.beta[members]) != 0)]
        members, row = members[first], row[first]
        subproblem = Subproblem.among(candidates, members, once=True, one_channel=True)
        return subproblem, row, candidates.rate[members] / candidates.best_rate[links][row]

    def lifted(self, coefficients: Floats) -> Floats:
        """A link stands at one level only, and a higher one hinders no less, so it inherits a row's coefficient."""
        if not self.has_levels:
            return coefficients
        ladder, _, level = self._ladders
        table = np.zeros((ladder.max() + 1, level.max() + 1))
        table[ladder, level] = coefficients
        return np.maximum.accumulate(table, axis=1)[ladder, level]

    @cached_property
    def _ladders(self) -> tuple[Ints, Ints, Ints]:
        """A ladder is a link, channel and pair of pools. Each member's, each one's lowest, and each member's level."""
        candidates = self.candidates
        kind = [of[self.members] for of in (candidates.link, candidates.channel)]
        kind += [of[self.members] for of in (candidates.sender_pool, candidates.receiver_pool)]
        lowest, ladder = distinct_rows(np.column_stack(kind))
        counts, level = np.bincount(ladder), np.empty(len(ladder), dtype=np.int64)
        level[np.argsort(ladder, kind="stable")] = spans(np.zeros_like(counts), counts)
        return ladder, lowest, level

    @cached_property
    def lowest(self) -> Lowest:
        ladder, lowest, _ = self._ladders
        if len(ladder) <= MOST_CANDIDATES:  # under hopping, a higher level has clashes that these gains do not show
            ladder = lowest = np.arange(len(ladder))
        subproblem = Subproblem.among(
            self.candidates, self.members[lowest], once=self.once, one_channel=self.one_channel
        )
        need = self.candidates.need_with(BOUND_EASE)[self.members]
        factor = need / need[lowest][ladder]
        return Lowest(subproblem, ladder, factor, subproblem.gain.diagonal()[ladder] * factor)


@kernel
def _fill_coupling(lowest: Lowest, transposed: Floats, coupling: Floats) -> None:
    gain, floor = lowest.subproblem.gain, lowest.subproblem.floor
    for c in range(len(coupling)):
        i, factor = lowest.row[c], lowest.factor[c]
        noise = lowest.noise[c]
        for e in range(len(coupling)):
            j, other_factor = lowest.row[e], lowest.factor[e]
            hears, heard, other_noise = gain[i, j] * factor, transposed[i, j] * other_factor, lowest.noise[e]
            square = hears * heard / ((1 - noise) * (1 - other_noise))
            clash = (i == j) | (not hears * heard < 1)
            if lowest.subproblem.limited:
                clash |= exceeds_top(hears, heard, noise, other_noise, floor[j])
                clash |= exceeds_top(heard, hears, other_noise, noise, floor[i])
            strength = np.sqrt(min(square, 1.0)) * _ROUNDED_DOWN if square > _LEAST_SQUARE else 0.0
            coupling[c, e] = 1.0 if clash else strength
        coupling[c, c] = 0.0


def tiles(candidates: Candidates, links: Ints) -> Iterator[Ints]:
    """The links, each of which has a candidate, in groups that lie together and fit in a tile."""
    network = candidates.network

    def apart_m(one: Ints, others: Ints) -> Floats:
        if network.space.has_distances:
            return network.space.distance_m(network.sender[one], network.sender[others])
        return np.minimum(network.propagation.distance_m(one, others), _FARTHEST_M)

    waiting, most_links = [links] if len(links) else [], WHOLE_LINKS
    while waiting:
        group = waiting.pop()
        if len(group) == 1 or (len(group) <= most_links and _fits(candidates, group)):
            yield np.sort(group)
            continue
        # Halving between two far ends needs only distances, so it serves any metric.
        sample, most_links = group[:: 1 + len(group) // 1000], _TILE_LINKS
        one_end = sample[[np.argmax(apart_m(sample[:1], sample))]]
        other_end = sample[[np.argmax(apart_m(one_end, sample))]]
        side = apart_m(one_end, group) ** 2 - apart_m(other_end, group) ** 2
        waiting += np.array_split(group[np.argpartition(side, len(group) // 2)], 2)


def around(candidates: Candidates, links: Ints, centre: int) -> Ints:
    """As many of the links as fit in a tile, chosen by how much each and the centre hinder one another."""
    network = candidates.network
    out_m, back_m = (
        network.propagation.distance_m(*pair) for pair in ((np.array([centre]), links), (links, np.array([centre])))
    )
    apart = np.minimum(out_m, _FARTHEST_M) * np.minimum(back_m, _FARTHEST_M) / network.effective_length_m[links]
    apart[links == centre] = -1
    nearest = links[np.argsort(apart, kind="stable")[: WHOLE_LINKS if len(links) <= WHOLE_LINKS else _TILE_LINKS]]
    while len(nearest) > 1 and not _fits(candidates, nearest):
        nearest = nearest[: len(nearest) * 3 // 4]
    return np.sort(nearest)


def cluster(coupling: Floats, weight: Floats, priority: Floats, taken: Ints, size: int) -> Ints:
    """Grow `taken` by whichever has the most priority × coupling to those in it, each counted by its `weight`."""
    members, priority = list(taken), priority.copy()
    priority[taken] = 0
    drawn = weight[taken] @ coupling[taken] + weight[taken[0]] * coupling[taken[0]] + 1e-12
    while len(members) < size and priority[newest := np.argmax(drawn * priority)] > 0:
        members.append(newest)
        priority[newest] = 0
        drawn += weight[newest] * coupling[newest]
    return np.array(members)


def _counts(candidates: Candidates, links: Ints) -> Ints:
    return candidates.first[links + 1] - candidates.first[links]


def _same_channels(candidates: Candidates, links: Ints) -> bool:
    network, channels = candidates.network, candidates.network.link_channels[links]
    return (
        network.propagation.channels_alike and network.pools.channels is None and bool((channels == channels[0]).all())
    )


def _fits(candidates: Candidates, links: Ints) -> bool:
    copies = candidates.network.link_channels[links[0]].sum() if _same_channels(candidates, links) else 1
    counts = _counts(candidates, links)
    if counts.sum() > _TILE_CANDIDATES * copies:
        return False
    lowest = candidates.beta[spans(candidates.first[links], counts)] == np.repeat(
        candidates.beta[candidates.first[links]], counts
    )
    return bool(lowest.sum() <= _TILE_LADDERS * copies)
