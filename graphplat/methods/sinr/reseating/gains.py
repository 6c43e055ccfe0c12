"""Every pair's gain, and which links bear on each other most."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from graphplat.methods.candidates import Candidates
from graphplat.model.arrays import Floats, Ints

_MOST_ENTRIES = 9_000_000  # channels with gains of their own × links²
_MOST_POSITIONS = 32_000_000  # links × cells, at the fewest slots that the busiest node allows
_CLASH = 1e100  # in place of infinity, which times a gain of 0 has no value
_NEAR = 60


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
        links, planes = np.arange(network.link_count), range(network.propagation.channel_count)
        inward = np.array([network.propagation.gain(links, links[:, None], plane) for plane in planes])
        clash = inward >= _CLASH
        inward[clash | clash.swapaxes(1, 2)] = _CLASH
        inward[:, links, links] = 0.0
        with np.errstate(over="ignore"):
            relative = inward.max(axis=0) * candidates.least_need[:, None]
            coupling = np.sqrt(np.minimum(relative * relative.T, 1.0))
        for one in (stations.sender, stations.receiver):
            for other in (stations.sender, stations.receiver):
                coupling[one[:, None] == other] = 1.0
        near = np.argsort(-coupling.astype(np.float32), axis=1, kind="stable")[:, :_NEAR].copy()
        order = np.argsort(-coupling.sum(axis=1), kind="stable")
        return cls(inward, np.ascontiguousarray(inward.swapaxes(1, 2)), order, near)
