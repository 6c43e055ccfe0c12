"""Whose interference power iteration follows link by link."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from graphplat.compiled import in_threads, kernel
from graphplat.conflict.adjacency import ClosePairs
from graphplat.methods.candidates import Candidates
from graphplat.model.arrays import Floats, Ints
from graphplat.model.propagation.kernels import KernelForm, link_gain

ALL_PAIRS_UP_TO = 1000
_MOST_PAIRS = 16_000_000
_MEAN_NEIGHBOURS = 120


@dataclass(frozen=True, eq=False)
class Neighbours:
    """Lists for each link, in the form that `PowerIteration` describes."""

    first: Ints
    neighbour: Ints
    gain_out: Floats
    gain_in: Floats
    round_trip: Floats
    complete: bool  # every link is every other's neighbour, so there is no far field

    @classmethod
    def of(cls, candidates: Candidates) -> Neighbours | None:
        """None if even the pairs that clash outright are too many to hold."""
        network = candidates.network
        count = network.link_count
        least_need = candidates.least_need
        complete = count <= ALL_PAIRS_UP_TO
        pairs = np.triu_indices(count, 1) if complete else _near_pairs(candidates, least_need)
        if pairs is None:
            return None
        first = np.r_[0, np.cumsum(np.bincount(pairs[0], minlength=count) + np.bincount(pairs[1], minlength=count))]
        neighbour = np.empty(first[-1], dtype=np.uint32)
        _list(np.ascontiguousarray(pairs[0]), np.ascontiguousarray(pairs[1]), first[:-1].copy(), neighbour)
        form = network.propagation.kernel_form
        columns = np.empty((3, network.propagation.channel_count, len(neighbour)))
        in_threads(
            lambda links: _weigh(form, least_need, links, first, neighbour, columns),
            np.array_split(np.arange(count), 1 if complete else 8),
        )
        return cls(first, neighbour, columns[0], columns[1], columns[2], complete)


def _near_pairs(candidates: Candidates, least_need: Floats) -> tuple[Ints, Ints] | None:
    """Links within some multiple of the longer one's size, since power and so reach grow with size."""
    network = candidates.network
    most = _MOST_PAIRS // network.propagation.channel_count
    pairs = ClosePairs(network.propagation, np.arange(network.link_count), least_need ** (1 / network.radio.alpha), 1.0)
    gamma = pairs.gamma_for(min(most, max(_MEAN_NEIGHBOURS * network.link_count // 2, ALL_PAIRS_UP_TO**2 // 2)))
    return pairs.within(gamma)[:2] if pairs.estimate(gamma) <= most else None


@kernel
def _list(ones: Ints, others: Ints, cursor: Ints, neighbour: Ints) -> None:
    for pair in range(len(ones)):
        one, other = ones[pair], others[pair]
        neighbour[cursor[one]], neighbour[cursor[other]] = other, one
        cursor[one] += 1
        cursor[other] += 1


@kernel
def _weigh(form: KernelForm, least_need: Floats, links: Ints, first: Ints, neighbour: Ints, columns: Floats) -> None:
    for channel in range(columns.shape[1]):
        gain_out, gain_in, round_trip = columns[0, channel], columns[1, channel], columns[2, channel]
        for link in links:
            for edge in range(first[link], first[link + 1]):
                other = int(neighbour[edge])
                out, back = link_gain(form, link, other, channel), link_gain(form, other, link, channel)
                clash_at = 1 / (least_need[link] * least_need[other])
                if out * back < clash_at:
                    gain_out[edge], gain_in[edge], round_trip[edge] = out, back, out * back
                else:
                    gain_out[edge], gain_in[edge], round_trip[edge] = 0.0, 0.0, 2 * clash_at
