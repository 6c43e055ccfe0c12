"""The physical model among a few candidates. By default it is eased to accept whatever the audit does."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from graphplat.compiled import kernel, vector_kernel
from graphplat.methods.candidates import Candidates
from graphplat.model.arrays import Flags, Floats, Ints
from graphplat.model.gain import gains
from graphplat.model.tolerances import BOUND_EASE

CLASH = 2.0  # the gain, both ways, of a pair that cannot share a slot; every other pair's product is below 1


class Air(NamedTuple):
    """A set is feasible when p ≥ F·p + noise has a solution with floor ≤ p ≤ 1, and its nodes have the antennas.

    Powers are shares of the maximum. `gain` holds F, with each candidate's noise on the diagonal. As noise ≥ noise × p,
    a feasible set's block of `gain` has a spectral radius below 1. Unless the radio is `limited`, that is all it takes.
    """

    gain: Floats
    sender: Ints  # positions in `antennas`
    receiver: Ints
    antennas: Ints
    floor: float
    limited: bool

    @classmethod
    def among(
        cls, candidates: Candidates, members: Ints, *, once: bool, one_channel: bool = False, ease: float = BOUND_EASE
    ) -> Air:
        """With `once`, a link is on one channel at most. With `one_channel`, all are taken to be on the same.

        `ease` multiplies every threshold. A bound needs it below 1, and a plan above.
        """
        network, radio = candidates.network, candidates.network.radio
        links, link = np.unique(candidates.link[members], return_inverse=True)
        nodes, ends = np.unique([candidates.sender[members], candidates.receiver[members]], return_inverse=True)
        need = candidates.need_with(ease)[members]
        link_gain = gains(network.space, network.sender[links], network.receiver[links, None], radio.alpha)
        air = cls(
            np.diag(need * radio.noise_mw / radio.max_power_mw),
            ends[0],
            ends[1],
            network.antennas[nodes],
            radio.min_power_mw / radio.max_power_mw * min(ease, 1.0),
            radio.power_limited,
        )
        _fill_gain(air, link_gain, need, link, candidates.channel[members] * (not one_channel), once)
        return air

    @property
    def size(self) -> int:
        return len(self.sender)

    def part(self, members: Ints) -> Air:
        nodes, ends = np.unique([self.sender[members], self.receiver[members]], return_inverse=True)
        gain = self.gain[members[:, None], members]
        return Air(gain, ends[0], ends[1], self.antennas[nodes], self.floor, self.limited)

    def clashes(self) -> Flags:
        """The pairs that no powers can serve together."""
        marked = self.gain == CLASH
        return marked & marked.T

    def coupling(self) -> Floats:
        """How much each pair hinders itself, from 0 to 1: the spectral radius of the two alone, noise aside."""
        strength = np.sqrt(np.minimum(self.gain * self.gain.T, 1.0), dtype=np.float32)
        np.fill_diagonal(strength, 0)
        return strength


@kernel
def _fill_gain(air: Air, link_gain: Floats, need: Floats, link: Ints, channel: Ints, once: bool) -> None:
    for i in range(len(link)):
        for j in range(i):
            clash = link[i] == link[j] and (once or channel[i] == channel[j])
            for node in (air.sender[i], air.receiver[i]):
                clash |= air.antennas[node] == 1 and (node == air.sender[j] or node == air.receiver[j])
            hears = heard = 0.0
            if channel[i] == channel[j]:
                hears, heard = need[i] * link_gain[link[i], link[j]], need[j] * link_gain[link[j], link[i]]
                clash |= not hears * heard < 1
                if air.limited and not clash:
                    clash = _exceeds_top(hears, heard, air.gain[i, i], air.gain[j, j], air.floor)
                    clash |= _exceeds_top(heard, hears, air.gain[j, j], air.gain[i, i], air.floor)
            air.gain[i, j], air.gain[j, i] = (CLASH, CLASH) if clash else (hears, heard)


@kernel
def _exceeds_top(hears: float, heard: float, noise: float, other_noise: float, floor: float) -> bool:
    """Whether a link at full power fails beside another that sends no more than it must."""
    return max(hears * floor + noise, (hears * other_noise + noise) / (1 - hears * heard)) > 1


@vector_kernel
def within_limits(air: Air, members: Ints, count: int) -> bool:
    """Whether the first `count` members have powers within the limits.

    All begin at the floor. One that needs more is raised for good, which is one pivot of Gauss-Jordan elimination.
    """
    if not air.limited:
        return True
    table = np.empty((count, count + 1))  # the last column: the power needed above the floor
    for a in range(count):
        table[a, count] = air.gain[members[a], members[a]] - air.floor
        for b in range(count):
            table[a, b] = air.gain[members[a], members[b]] if a != b else 0.0
            table[a, count] += table[a, b] * air.floor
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
            if table[a, count] > 1 - air.floor:
                return False
        pivot = 0
    return True


@kernel
def has_antennas(air: Air, used: Ints, member: int) -> bool:
    sender, receiver = air.sender[member], air.receiver[member]
    return used[sender] < air.antennas[sender] and used[receiver] < air.antennas[receiver]


@kernel
def use_antennas(air: Air, used: Ints, member: int, change: int) -> None:
    used[air.sender[member]] += change
    used[air.receiver[member]] += change


@vector_kernel
def first_fit(air: Air, order: Ints, chosen: Ints) -> int:
    """Take each candidate of `order` that still fits. Writes them to `chosen`, and returns how many they are."""
    size, count = len(order), 0
    schur, used = np.empty((size, size)), np.zeros(len(air.antennas), dtype=np.int64)
    for a in range(size):
        for b in range(size):
            schur[a, b] = air.gain[order[size - 1 - a], order[size - 1 - b]]
    for last in range(size - 1, -1, -1):
        member = chosen[count] = order[size - 1 - last]
        if schur[last, last] < 1 and has_antennas(air, used, member) and within_limits(air, chosen, count + 1):
            use_antennas(air, used, member, 1)
            count += 1
            for a in range(last):
                if schur[a, a] < 1:
                    factor = schur[a, last] / (1 - schur[last, last])
                    for b in range(last):
                        schur[a, b] += factor * schur[last, b]
    return count
