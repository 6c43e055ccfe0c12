"""One slot as a greedy algorithm fills it: who is on each channel, which antennas are free, and the gains to each."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from graphplat.compiled import bare_kernel, inline_kernel, vector_kernel
from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.interface import Slot
from graphplat.model.arrays import Flags, Floats, Ints, spans
from graphplat.model.far_field_sums import ROUNDING, inverse_power
from graphplat.model.gain import distance_m, path_gain
from graphplat.model.space import Geometry
from graphplat.model.tolerances import EXACT_AUDIT_SIZE

OFFERS_AT_ONCE = 1000  # between two looks at the budget
# Numba would compile a kernel again for each plain whole number that it is called with.
AT_SENDERS, AT_RECEIVERS, NO_SEAT = np.int64(0), np.int64(1), np.int64(-1)


class OpenSlot(NamedTuple):
    """A cell is a channel, or a region of one. It has a range of seats, which fill from its start."""

    link: Ints  # by candidate
    channel: Ints
    cell: Ints
    sender: Ints
    receiver: Ints
    geometry: Geometry
    alpha: float
    rounded_up: bool  # gains come from `ends_m` by a formula that vectorises, and over chords on the Earth
    free_antennas: Ints
    taken: Flags  # links × channels, or one column when a link may transmit only once
    start: Ints  # by cell
    stop: Ints
    member: Ints  # by seat
    ends_m: Floats  # (sender, receiver) × (x, y, z) × seats
    power_mw: Floats
    spare: Floats  # how much more the member can bear
    gain: Floats  # (sender, receiver) × seats: between that end of the member and the node last asked about


def open_slot(candidates: Candidates, cell: Ints, cells: int, *, once: bool) -> OpenSlot:
    network, seats = candidates.network, len(candidates)
    sizes = np.bincount(cell, minlength=cells)
    start = np.cumsum(sizes) - sizes
    return OpenSlot(
        link=candidates.link,
        channel=candidates.channel,
        cell=cell,
        sender=candidates.sender,
        receiver=candidates.receiver,
        geometry=network.space.geometry,
        alpha=network.radio.alpha,
        rounded_up=network.link_count > EXACT_AUDIT_SIZE and network.space.matrix_m is None,
        free_antennas=network.antennas.copy(),
        taken=np.zeros((network.link_count, 1 if once else len(network.channels)), dtype=bool),
        start=start,
        stop=start.copy(),
        member=np.empty(seats, dtype=np.int64),
        ends_m=np.empty((2, 3, seats)),
        power_mw=np.empty(seats),
        spare=np.empty(seats),
        gain=np.empty((2, seats)),
    )


def close_slot(slot: OpenSlot) -> tuple[Slot, Floats]:
    """Take the members out, with their `spare`. The time depends on their number only, so refilling is cheap."""
    seats = spans(slot.start, slot.stop - slot.start)
    members = slot.member[seats]
    np.add.at(slot.free_antennas, np.concatenate([slot.sender[members], slot.receiver[members]]), 1)
    slot.taken[slot.link[members]] = False
    slot.stop[:] = slot.start
    return Slot(members, slot.power_mw[seats]), slot.spare[seats]


def in_batches(offers: Ints, budget: Budget) -> Iterator[Ints]:
    """The first batch comes whatever the budget, so a small network always gets the whole algorithm."""
    for start in range(0, len(offers), OFFERS_AT_ONCE):
        if start and budget.seconds_left <= 0:
            return
        yield offers[start : start + OFFERS_AT_ONCE]


@inline_kernel
def is_free(slot: OpenSlot, candidate: int) -> bool:
    if slot.free_antennas[slot.sender[candidate]] == 0 or slot.free_antennas[slot.receiver[candidate]] == 0:
        return False
    return not slot.taken[slot.link[candidate], slot.channel[candidate] % slot.taken.shape[1]]


@inline_kernel
def seat(slot: OpenSlot, candidate: int, power_mw: float, spare: float) -> int:
    """Returns the seat."""
    place = slot.stop[slot.cell[candidate]]
    slot.stop[slot.cell[candidate]] += 1
    slot.member[place], slot.power_mw[place], slot.spare[place] = candidate, power_mw, spare
    slot.taken[slot.link[candidate], slot.channel[candidate] % slot.taken.shape[1]] = True
    for end, node in enumerate((slot.sender[candidate], slot.receiver[candidate])):
        slot.free_antennas[node] -= 1
        if slot.rounded_up:
            for axis in range(3):
                slot.ends_m[end, axis, place] = slot.geometry.points_m[node, axis]
    return place


@inline_kernel
def seats_in(slot: OpenSlot, cell: int) -> range:
    """Unsigned, so that loops over them vectorise."""
    return range(np.uint64(slot.start[cell]), np.uint64(slot.stop[cell]))


@bare_kernel
def find_gains(slot: OpenSlot, cell: int, end: np.int64, node: int) -> None:
    """Fill `gain[end]` for a cell: from its senders to the node, or from the node to its receivers."""
    gain = slot.gain[end]
    if slot.rounded_up:
        x, y, z = slot.geometry.points_m[node, 0], slot.geometry.points_m[node, 1], slot.geometry.points_m[node, 2]
        xs, ys, zs = slot.ends_m[end, 0], slot.ends_m[end, 1], slot.ends_m[end, 2]
        for place in seats_in(slot, cell):
            squared = (xs[place] - x) ** 2 + (ys[place] - y) ** 2 + (zs[place] - z) ** 2
            gain[place] = (1 + ROUNDING) * inverse_power(squared, slot.alpha / 2)
    else:
        for place in seats_in(slot, cell):
            member = slot.member[place]
            source, target = (slot.sender[member], node) if end == AT_SENDERS else (node, slot.receiver[member])
            gain[place] = path_gain(distance_m(slot.geometry, source, target), slot.alpha)


@bare_kernel
def heard_from_mw(slot: OpenSlot, cell: int, receiver: int, own: np.int64) -> float:
    """From the senders of one cell, but for the one in seat `own`."""
    find_gains(slot, cell, AT_SENDERS, receiver)
    start, stop, gain = slot.start[cell], slot.stop[cell], slot.gain[AT_SENDERS]
    if start <= own < stop:
        gain[own] = 0.0
    return _dot(slot.power_mw[start:stop], gain[start:stop])


@vector_kernel
def _dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for row in range(len(left)):
        total += left[row] * right[row]
    return total
