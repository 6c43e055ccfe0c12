"""Parts of a network that are small enough for a dense matrix of gains."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from graphplat.methods.candidates import Candidates
from graphplat.methods.exact.heaviest import MOST_CANDIDATES
from graphplat.methods.exact.subproblem import Subproblem
from graphplat.model.arrays import Flags, Floats, Ints, spans

WHOLE_LINKS = 1500  # a network up to this size is not split
_TILE_LINKS = 600
_TILE_CANDIDATES = 3300
_FARTHEST_M = 1e100  # stands for no gain at all, and can still be squared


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
        return Subproblem.among(self.candidates, self.members, once=self.once, one_channel=self.one_channel)

    @cached_property
    def clashes(self) -> Flags:
        return self.subproblem.clashes()

    @cached_property
    def coupling(self) -> Floats:
        return self.subproblem.coupling()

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
            return self.subproblem.part(positions), np.arange(len(positions)), np.ones(len(positions))
        counts = _counts(candidates, links)
        members, row = spans(candidates.first[links], counts), np.repeat(np.arange(len(links)), counts)
        first = np.r_[True, (row[1:] != row[:-1]) | (np.diff(candidates.beta[members]) != 0)]
        members, row = members[first], row[first]
        subproblem = Subproblem.among(candidates, members, once=True, one_channel=True)
        return subproblem, row, candidates.rate[members] / candidates.best_rate[links][row]

    @cached_property
    def next_level(self) -> Ints:
        """Where the same link, channel and pools stand at the next higher threshold, or -1."""
        candidates = self.candidates
        kind = np.array([of[self.members] for of in (candidates.receiver_pool, candidates.sender_pool)])
        kind = np.vstack([kind, candidates.channel[self.members], self.link])
        order = np.lexsort(kind)
        lower, higher = order[:-1], order[1:]
        same = (kind[:, lower] == kind[:, higher]).all(axis=0)
        following = np.full(len(order), -1)
        following[lower[same]] = higher[same]
        return following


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
        if len(group) == 1 or (len(group) <= most_links and _tile_size(candidates, group) <= _TILE_CANDIDATES):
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
    while len(nearest) > 1 and _tile_size(candidates, nearest) > _TILE_CANDIDATES:
        nearest = nearest[: len(nearest) * 3 // 4]
    return np.sort(nearest)


def cluster(coupling: Floats, pull: Floats, appeal: Floats, taken: Ints, size: int) -> Ints:
    """Grow `taken` by whichever has the most appeal × coupling to those in it, each of which counts by its `pull`."""
    members, appeal = list(taken), appeal.copy()
    appeal[taken] = 0
    drawn = pull[taken] @ coupling[taken] + pull[taken[0]] * coupling[taken[0]] + 1e-12
    while len(members) < size and appeal[newest := np.argmax(drawn * appeal)] > 0:
        members.append(newest)
        appeal[newest] = 0
        drawn += pull[newest] * coupling[newest]
    return np.array(members)


def _counts(candidates: Candidates, links: Ints) -> Ints:
    return candidates.first[links + 1] - candidates.first[links]


def _same_channels(candidates: Candidates, links: Ints) -> bool:
    network, channels = candidates.network, candidates.network.link_channels[links]
    return (
        network.propagation.channels_alike and network.pools.channels is None and bool((channels == channels[0]).all())
    )


def _tile_size(candidates: Candidates, links: Ints) -> int:
    copies = candidates.network.link_channels[links[0]].sum() if _same_channels(candidates, links) else 1
    return int(_counts(candidates, links).sum() // copies)
