"""f-adjacency: the pairs of links that are too close, for their sizes, to share a channel."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from graphplat import progress
from graphplat.compiled import bare_kernel, in_threads, kernel
from graphplat.conflict import function
from graphplat.conflict.edges import Edges
from graphplat.conflict.exhaustive import EveryPair
from graphplat.conflict.index import LinkIndex, cross_distance_m, find_later, index_links
from graphplat.conflict.ordering import by_rising_size
from graphplat.errors import InputError
from graphplat.machine import require_memory, thread_count
from graphplat.model.arrays import Floats, Ints
from graphplat.model.network import Network
from graphplat.model.propagation.base import Propagation

MOST_PAIRED_LINKS = 50_000  # beyond this, looking at every pair takes minutes
_SAMPLE_SIZE = 2048
_BYTES_PER_PAIR = 48  # two links and a separation, in batches and again joined
_LINKS_PER_TASK = 4096
_PAIRS_PER_BATCH = 1 << 16
_GAMMA_RANGE = (2.0, 1024.0)  # of `gamma_for` under a metric: from pairs that clash to pairs that hardly matter

_separation = kernel(function.separation)


def required_delta(network: Network) -> float:
    """δ, for a step that cannot do without the conflict graph."""
    radio, delta = network.radio, function.conflict_delta(network)
    if delta is None:
        raise InputError(
            f"The conflict graph needs --alpha ({radio.alpha:g}) above --dimension ({radio.dimension:g}): otherwise "
            "distant interference adds up without limit, and there is no δ₀. --method sinr still works."
        )
    return delta


def why_no_graph(network: Network) -> str | None:
    """Why a load cannot work out the network's conflict graph, or None if it can."""
    radio = network.radio
    if function.conflict_delta(network) is None:
        return f"α ({radio.alpha:g}) is not above the dimension m ({radio.dimension:g})"
    if network.awaits_frequencies:
        return "some links have no frequency yet"
    if not network.isotropic and network.link_count > MOST_PAIRED_LINKS:
        return f"with real radios it takes every pair, and there are over {MOST_PAIRED_LINKS:,} links"
    return None


def f_adjacency(network: Network, gamma: float) -> Edges:
    """The conflict graph of f(x) = γ·x^δ, with the network's δ."""
    return Edges(*_of_links(network, required_delta(network)).within(gamma), gamma)


def estimate_edges(network: Network, gamma: float) -> int:
    """About how many edges `f_adjacency` would find."""
    return _of_links(network, required_delta(network)).estimate(gamma)


def adjacency_under(network: Network, f: function.ConflictFunction) -> Edges:
    """The conflict graph of any non-decreasing f. Separation is d_ij·d_ji ÷ (s_i·s_j·f(s_max/s_min)), and γ is 1."""
    size_m = network.effective_length_m
    gamma, delta = _power_function_above(f, size_m.max() / size_m.min() if len(size_m) else 1.0)
    lower, higher, _ = _of_links(network, delta).within(gamma)
    out_m, back_m = network.propagation.distance_m(lower, higher), network.propagation.distance_m(higher, lower)
    separation = function.separation(out_m, back_m, size_m[lower], size_m[higher], 0.0)
    return Edges(lower, higher, separation / f(size_m[higher] / size_m[lower]), math.inf).within(1.0)


class ClosePairs:
    """The pairs among some links, with these sizes, whose separation is at most γ."""

    def __init__(self, propagation: Propagation, links: Ints, size_m: Floats, delta: float) -> None:
        self._propagation, self._delta = propagation, float(delta)
        self._order = by_rising_size(size_m)
        self._links, self._size_m = links[self._order], size_m[self._order]

    @cached_property
    def finder(self) -> LinkIndex | EveryPair:
        if self._propagation.metric is None:
            return EveryPair(self._propagation, self._links, self._size_m, self._delta)
        space, sender, receiver = self._propagation.metric
        return index_links(space, sender[self._links], receiver[self._links], self._size_m, self._delta)

    def estimate(self, gamma: float) -> int:
        """From an even sample of links. Each pair counts for its smaller link, so that one giant does not skew it."""
        if isinstance(self.finder, EveryPair):
            return self.finder.estimate(gamma)
        count, size = len(self._links), min(len(self._links), _SAMPLE_SIZE)
        sample, found = (2 * np.arange(size) + 1) * count // max(2 * size, 1), np.empty(count + 1, dtype=np.int64)
        return _count_pairs(self.finder, sample, float(gamma), found) * count // max(size, 1)

    def gamma_for(self, pairs: int) -> float:
        """At which about so many pairs are close, or fewer."""
        if isinstance(self.finder, EveryPair):
            return self.finder.gamma_for(pairs)
        lowest, gamma = _GAMMA_RANGE
        while (estimate := self.estimate(gamma)) > pairs and gamma > lowest:
            gamma = max(lowest, gamma * min(0.8, pairs / estimate))
        return gamma

    def within(self, gamma: float) -> tuple[Ints, Ints, Floats]:
        """The positions of each pair, the smaller in size first, and its separation."""
        if len(self._links) > _SAMPLE_SIZE:
            pairs = self.estimate(gamma)
            work = f"Listing some {pairs:,} conflicts among {len(self._links):,} links"
            require_memory(pairs * _BYTES_PER_PAIR, work, "A lower --gamma or --store-gamma finds fewer.")
        if isinstance(index := self.finder, EveryPair):
            first, second, separation = index.within(gamma)
            return self._order[first], self._order[second], separation
        order, size_m = self._order[index.rank], self._size_m[index.rank]

        def search(places: Ints) -> list[tuple[Ints, Ints, Floats]]:
            batches: list[tuple[Ints, Ints, Floats]] = []
            room = len(order) + _PAIRS_PER_BATCH
            pairs, separation = np.empty((2, room), dtype=np.int64), np.empty(room)
            while len(places):
                done, count = _list_pairs(index, size_m, places, float(gamma), self._delta, pairs, separation)
                batches.append((order[pairs[0, :count]], order[pairs[1, :count]], separation[:count].copy()))
                places = places[done:]
                stage.done += done
            return batches

        tasks = np.array_split(np.arange(len(order)), min(len(order) // _LINKS_PER_TASK + 1, 8 * thread_count()))
        with progress.stage("Finding conflicts", total=len(order)) as stage:
            found = [batch for task in in_threads(search, tasks) for batch in task]
        first, second, separation = map(np.concatenate, zip((order[:0], order[:0], size_m[:0]), *found, strict=True))
        return first, second, separation


def _of_links(network: Network, delta: float) -> ClosePairs:
    return ClosePairs(network.propagation, np.arange(network.link_count), network.effective_length_m, delta)


def _power_function_above(f: function.ConflictFunction, diversity: float) -> tuple[float, float]:
    """The γ and δ of a power function that stays above f from 1 to `diversity`, and not far above."""
    ratios = np.geomspace(1, diversity * 1.001, 257)
    deltas = np.linspace(0, 1, 21)
    # Between two sampled ratios, f is at most its value at the upper one.
    gammas = (f(ratios[1:]) / ratios[:-1] ** deltas[:, None]).max(axis=1)
    best = np.argmin(gammas * diversity ** (deltas / 2))
    return float(gammas[best]) * 1.001, float(deltas[best])


@bare_kernel
def _count_pairs(index: LinkIndex, places: Ints, gamma: float, found: Ints) -> int:
    count = 0
    for place in places:
        count += find_later(index, place, gamma, found)
    return count


@bare_kernel
def _list_pairs(
    index: LinkIndex, size_m: Floats, places: Ints, gamma: float, delta: float, pairs: Ints, separation: Floats
) -> tuple[int, int]:
    """Fill one batch. Returns how many of the places it got through, and how many pairs they have."""
    done = count = 0
    while done < len(places) and count < _PAIRS_PER_BATCH:
        own, found = places[done], pairs[1, count:]
        for other in found[: find_later(index, own, gamma, found)]:
            out_m, back_m = cross_distance_m(index, own, other), cross_distance_m(index, other, own)
            pairs[0, count], pairs[1, count] = own, other
            separation[count] = _separation(out_m, back_m, size_m[own], size_m[other], delta)
            count += separation[count] <= gamma
        done += 1
    return done, count
