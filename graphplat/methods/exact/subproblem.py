"""The physical model among a few candidates. By default it is eased to accept whatever the audit does."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from graphplat.compiled import inline_kernel, kernel, vector_kernel
from graphplat.methods.candidates import Candidates, closing_need
from graphplat.model.arrays import Floats, Ints, groups
from graphplat.model.tolerances import BOUND_EASE

CLASH = 2.0  # the gain, both ways, of a pair that cannot share a slot; every other pair's product is below 1


class Subproblem(NamedTuple):
    """A set is feasible when p ≥ F·p + noise has a solution with floor ≤ p ≤ 1, and its pools have the radios.

    Each power is a share of its own link's highest. `gain` holds F, with each candidate's noise on the diagonal. As
    noise ≥ noise × p, a feasible set's block of `gain` has a spectral radius below 1. Unless powers are `limited`, that
    is all it takes.
    """

    gain: Floats
    sender: Ints  # positions in `antennas`, which counts the radios of each pool
    receiver: Ints
    antennas: Ints
    floor: Floats
    limited: bool

    @classmethod
    def among(
        cls, candidates: Candidates, members: Ints, *, once: bool, one_channel: bool = False, ease: float = BOUND_EASE
    ) -> Subproblem:
        """With `once`, a link is on one channel at most. With `one_channel`, all are taken to be on the same one, which
        then stands for whichever channel suits them best.

        `ease` multiplies every threshold. A bound needs it below 1, and a plan above.
        """
        network, ceiling_mw = candidates.network, candidates.ceiling_mw[members]
        propagation = network.propagation if ease > 1 else network.propagation.optimistic
        link, channel, sizes = candidates.link[members], candidates.channel[members], candidates.pool_size
        ends = [candidates.sender_pool[members], candidates.receiver_pool[members]]
        if one_channel:
            propagation, channel, sizes = propagation.best_channel, np.zeros_like(channel), network.stations.size
            ends = [network.stations.sender[link], network.stations.receiver[link]]
        pools, (sender, receiver) = np.unique(ends, return_inverse=True)
        need = network.radio.margin * candidates.beta[members] / propagation.own_gain(link, channel)
        need = closing_need(network, link, need, ease)
        gain = np.zeros((len(link), len(link)))
        for rows in groups(channel):
            own, place = np.unique(link[rows], return_inverse=True)
            block = propagation.gain(own, own[:, None], channel[rows[0]])[place[:, None], place]
            if propagation is not network.propagation and not network.propagation.additive:
                # Its own gains are exact for one interferer, and so can rule out more pairs.
                alone = network.propagation.gain(link[rows], link[rows, None]) * need[rows, None]
                block[~(alone * alone.T < 1)] = np.inf
            gain[rows[:, None], rows] = block * (need / ceiling_mw)[rows, None] * ceiling_mw[rows]
        np.fill_diagonal(gain, need * candidates.noise_mw[members] / ceiling_mw)
        floor = network.min_power_mw[link] / network.max_power_mw[link] * min(ease, 1.0)
        subproblem = cls(gain, sender, receiver, sizes[pools], floor, network.power_limited)
        _mark_clashes(subproblem, link, channel, once)
        return subproblem

    @property
    def size(self) -> int:
        return len(self.sender)

    def part(self, members: Ints) -> Subproblem:
        nodes, ends = np.unique([self.sender[members], self.receiver[members]], return_inverse=True)
        gain = self.gain[members[:, None], members]
        return Subproblem(gain, ends[0], ends[1], self.antennas[nodes], self.floor[members], self.limited)

    def coupling(self) -> Floats:
        """How much each pair hinders itself, from 0 to 1: the spectral radius of the two alone, noise aside."""
        strength = np.sqrt(np.minimum(self.gain * self.gain.T, 1.0), dtype=np.float32)
        np.fill_diagonal(strength, 0)
        return strength


@kernel
def _mark_clashes(subproblem: Subproblem, link: Ints, channel: Ints, once: bool) -> None:
    for i in range(len(link)):
        for j in range(i):
            clash = link[i] == link[j] and (once or channel[i] == channel[j])
            for node in (subproblem.sender[i], subproblem.receiver[i]):
                clash |= subproblem.antennas[node] == 1 and (
                    node == subproblem.sender[j] or node == subproblem.receiver[j]
                )
            hears, heard = subproblem.gain[i, j], subproblem.gain[j, i]
            if channel[i] == channel[j]:
                clash |= not hears * heard < 1
                if subproblem.limited and not clash:
                    noise, other_noise = subproblem.gain[i, i], subproblem.gain[j, j]
                    clash = exceeds_top(hears, heard, noise, other_noise, subproblem.floor[j])
                    clash |= exceeds_top(heard, hears, other_noise, noise, subproblem.floor[i])
            subproblem.gain[i, j], subproblem.gain[j, i] = (CLASH, CLASH) if clash else (hears, heard)


@inline_kernel
def exceeds_top(hears: float, heard: float, noise: float, other_noise: float, other_floor: float) -> bool:
    """Whether a link at full power fails beside another that sends no more than it must."""
    return max(hears * other_floor + noise, (hears * other_noise + noise) / (1 - hears * heard)) > 1


@vector_kernel
def within_limits(subproblem: Subproblem, members: Ints, count: int) -> bool:
    """Whether the first `count` members have powers within the limits.

    All begin at the floor. One that needs more is raised for good, which is one pivot of Gauss-Jordan elimination.
    """
    if not subproblem.limited:
        return True
    table = np.empty((count, count + 1))  # the last column: the power needed above the floor
    for a in range(count):
        table[a, count] = subproblem.gain[members[a], members[a]] - subproblem.floor[members[a]]
        for b in range(count):
            table[a, b] = subproblem.gain[members[a], members[b]] if a != b else 0.0
            table[a, count] += table[a, b] * subproblem.floor[members[b]]
    raised, pivot = np.zeros(count, dtype=np.bool_), 0
    while pivot < count:
        if raised[pivot] or table[pivot, count] <= 0:
            pivot += 1
            continue
        room, table[pivot, pivot], raised[pivot] = 1 - table[pivot, pivot], 0.0, True
        if room <= 0:
            return False
        for b in range(count + 1):
            table[pivot, b] /= room
        for a in range(count):
            factor, table[a, pivot] = table[a, pivot], 0.0
            for b in range(count + 1):
                table[a, b] += factor * table[pivot, b]
            if table[a, count] > 1 - subproblem.floor[members[a]]:
                return False
        pivot = 0
    return True


@inline_kernel
def has_antennas(subproblem: Subproblem, used: Ints, member: int) -> bool:
    sender, receiver = subproblem.sender[member], subproblem.receiver[member]
    return used[sender] < subproblem.antennas[sender] and used[receiver] < subproblem.antennas[receiver]


@inline_kernel
def use_antennas(subproblem: Subproblem, used: Ints, member: int, change: int) -> None:
    used[subproblem.sender[member]] += change
    used[subproblem.receiver[member]] += change


@vector_kernel
def first_fit(subproblem: Subproblem, order: Ints, chosen: Ints) -> int:
    """Take each candidate of `order` that still fits. Writes them to `chosen`, and returns how many they are."""
    size, count = len(order), 0
    schur, used = np.empty((size, size)), np.zeros(len(subproblem.antennas), dtype=np.int64)
    for a in range(size):
        for b in range(size):
            schur[a, b] = subproblem.gain[order[size - 1 - a], order[size - 1 - b]]
    for last in range(size - 1, -1, -1):
        member = chosen[count] = order[size - 1 - last]
        if (
            schur[last, last] < 1
            and has_antennas(subproblem, used, member)
            and within_limits(subproblem, chosen, count + 1)
        ):
            use_antennas(subproblem, used, member, 1)
            count += 1
            for a in range(last):
                if schur[a, a] < 1:
                    factor = schur[a, last] / (1 - schur[last, last])
                    for b in range(last):
                        schur[a, b] += factor * schur[last, b]
    return count
