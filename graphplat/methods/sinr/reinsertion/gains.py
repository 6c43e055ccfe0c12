"""Every pair's gain, and which links bear on each other most."""

from __future__ import annotations

from itertools import product
from typing import NamedTuple

import numpy as np

from graphplat.methods.candidates import Candidates
from graphplat.model.arrays import Floats, Ints

_MOST_ENTRIES = 21_000_000  # channels with gains of their own × links²
_MOST_POSITIONS = 32_000_000  # links × groups, at the fewest slots that the busiest node allows
_CLASH = 1e100  # in place of infinity, which times a gain of 0 has no value
_NEAR = 60
_BLOCK_LINKS = 64  # whose temporaries stay in the processor's cache


class Gains(NamedTuple):
    inward: Floats  # planes × victims × sources
    outward: Floats  # planes × sources × victims
    order: Ints  # links, the most strongly coupled first
    near: Ints  # links × _NEAR, likewise

    @classmethod
    def of(cls, candidates: Candidates) -> Gains | None:
        """None for a network that is too large."""
        network, stations = candidates.network, candidates.network.stations
        slots = (
            np.bincount(np.r_[stations.sender, stations.receiver], minlength=len(stations.size)) / stations.size
        ).max()
        if (
            network.propagation.channel_count * network.link_count**2 > _MOST_ENTRIES
            or slots * len(network.channels) * network.link_count > _MOST_POSITIONS
        ):
            return None
        links, planes = np.arange(network.link_count), network.propagation.channel_count
        blocks = [slice(first, first + _BLOCK_LINKS) for first in links[::_BLOCK_LINKS]]
        inward, outward = np.empty((2, planes, len(links), len(links)))
        for plane, block in product(range(planes), blocks):
            inward[plane, block] = network.propagation.gain(links, links[block, None], plane)
            outward[plane, :, block] = inward[plane, block].T
        inward[:, links, links] = outward[:, links, links] = 0.0
        near, crowding = np.empty((len(links), min(_NEAR, len(links))), np.int64), np.empty(len(links))
        for block in blocks:
            clash = (inward[:, block] >= _CLASH) | (outward[:, block] >= _CLASH)
            inward[:, block][clash] = outward[:, block][clash] = _CLASH
            coupling = _coupling(candidates, block, inward[:, block], outward[:, block])
            some = np.argpartition(-coupling, near.shape[1] - 1, axis=1)[:, : near.shape[1]]
            by_strength = np.lexsort((some, -np.take_along_axis(coupling, some, axis=1)))
            near[block], crowding[block] = np.take_along_axis(some, by_strength, axis=1), coupling.sum(axis=1)
        return cls(inward, outward, np.argsort(-crowding, kind="stable"), near)


def _coupling(candidates: Candidates, block: slice, inward: Floats, outward: Floats) -> Floats:
    """Between some links and all: the root of their loop gain, or 1 if they clash or share a station."""
    need, stations = candidates.least_need, candidates.network.stations
    with np.errstate(over="ignore"):
        loop_gain = (inward.max(axis=0) * need[block, None]) * (outward.max(axis=0) * need)
    coupling = np.sqrt(np.minimum(loop_gain, 1.0))
    for one, other in product((stations.sender, stations.receiver), repeat=2):
        coupling[one[block, None] == other] = 1.0
    return coupling
