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
from graphplat.model.propagation.kernels import KernelForm, chord_gain, link_gain
from graphplat.model.tolerances import EXACT_AUDIT_SIZE

OFFERS_AT_ONCE = 1000  # between two looks at the budget
# Numba would compile a kernel again for each plain whole number that it is called with.
AT_SENDERS, AT_RECEIVERS, NO_ROW = np.int64(0), np.int64(1), np.int64(-1)


class OpenSlot(NamedTuple):
    """A zone is a channel, or a region of one. It has a range of rows, which fill from its start."""

    link: Ints  # by candidate
    channel: Ints
    zone: Ints
    sender_pool: Ints
    receiver_pool: Ints
    form: KernelForm
    points_m: Floats  # (sender, receiver) × links × (x, y, z), if `rounded_up`
    alpha: float
    rounded_up: bool  # gains come from `ends_m` by a formula that vectorises, and over chords on the Earth
    free_antennas: Ints
    taken: Flags  # links × channels, or one column when a link may transmit only once
    start: Ints  # by zone
    stop: Ints
    member: Ints  # by row
    ends_m: Floats  # (sender, receiver) × (x, y, z) × rows
    power_mw: Floats
    spare: Floats  # how much more the member can bear
    gain: Floats  # (sender, receiver) × rows: from the member to the link last asked about, and back


def open_slot(candidates: Candidates, zone: Ints, zones: int, *, once: bool) -> OpenSlot:
    network, rows = candidates.network, len(candidates)
    sizes = np.bincount(zone, minlength=zones)
    start = np.cumsum(sizes) - sizes
    propagation = network.propagation
    points_m: Floats = np.empty((2, 0, 3))
    if network.link_count > EXACT_AUDIT_SIZE and propagation.metric and propagation.points_m is not None:
        points_m = propagation.points_m[np.array(propagation.metric[1:])]
    return OpenSlot(
        link=candidates.link,
        channel=candidates.channel,
        zone=zone,
        sender_pool=candidates.sender_pool,
        receiver_pool=candidates.receiver_pool,
        form=propagation.kernel_form,
        points_m=points_m,
        alpha=network.radio.alpha,
        rounded_up=points_m.size > 0,
        free_antennas=candidates.pool_size.copy(),
        taken=np.zeros((network.link_count, 1 if once else len(network.channels)), dtype=bool),
        start=start,
        stop=start.copy(),
        member=np.empty(rows, dtype=np.int64),
        ends_m=np.empty((2, 3, rows)),
        power_mw=np.empty(rows),
        spare=np.empty(rows),
        gain=np.empty((2, rows)),
    )


def close_slot(slot: OpenSlot) -> tuple[Slot, Floats]:
    """Take the members out, with their `spare`. The time depends on their number only, so refilling is cheap."""
    rows = spans(slot.start, slot.stop - slot.start)
    members = slot.member[rows]
    np.add.at(slot.free_antennas, np.concatenate([slot.sender_pool[members], slot.receiver_pool[members]]), 1)
    slot.taken[slot.link[members]] = False
    slot.stop[:] = slot.start
    return Slot(members, slot.power_mw[rows]), slot.spare[rows]


def in_batches(offers: Ints, budget: Budget) -> Iterator[Ints]:
    """The first batch comes whatever the budget, so a small network always gets the whole algorithm."""
    for start in range(0, len(offers), OFFERS_AT_ONCE):
        if start and budget.seconds_left <= 0:
            return
        yield offers[start : start + OFFERS_AT_ONCE]


@inline_kernel
def is_free(slot: OpenSlot, candidate: int) -> bool:
    if min(slot.free_antennas[slot.sender_pool[candidate]], slot.free_antennas[slot.receiver_pool[candidate]]) == 0:
        return False
    return not slot.taken[slot.link[candidate], slot.channel[candidate] % slot.taken.shape[1]]


@inline_kernel
def add_member(slot: OpenSlot, candidate: int, power_mw: float, spare: float) -> int:
    """Returns the row."""
    row = slot.stop[slot.zone[candidate]]
    slot.stop[slot.zone[candidate]] += 1
    slot.member[row], slot.power_mw[row], slot.spare[row] = candidate, power_mw, spare
    slot.taken[slot.link[candidate], slot.channel[candidate] % slot.taken.shape[1]] = True
    for end, pool in enumerate((slot.sender_pool[candidate], slot.receiver_pool[candidate])):
        slot.free_antennas[pool] -= 1
        if slot.rounded_up:
            for axis in range(3):
                slot.ends_m[end, axis, row] = slot.points_m[end, slot.link[candidate], axis]
    return row


@inline_kernel
def rows_in(slot: OpenSlot, zone: int) -> range:
    """Unsigned, so that loops over them vectorise."""
    return range(np.uint64(slot.start[zone]), np.uint64(slot.stop[zone]))


@bare_kernel
def find_gains(slot: OpenSlot, zone: int, end: np.int64, link: int) -> None:
    """Fill `gain[end]` for a zone: from its senders to the link's receiver, or from its sender to their receivers."""
    gain = slot.gain[end]
    if slot.rounded_up:
        x, y, z = slot.points_m[1 - end, link, 0], slot.points_m[1 - end, link, 1], slot.points_m[1 - end, link, 2]
        xs, ys, zs = slot.ends_m[end, 0], slot.ends_m[end, 1], slot.ends_m[end, 2]
        for row in rows_in(slot, zone):
            squared = (xs[row] - x) ** 2 + (ys[row] - y) ** 2 + (zs[row] - z) ** 2
            gain[row] = chord_gain(squared, slot.alpha)
    else:
        for row in rows_in(slot, zone):
            member = slot.member[row]
            source, victim = (slot.link[member], link) if end == AT_SENDERS else (link, slot.link[member])
            gain[row] = link_gain(slot.form, source, victim, slot.channel[member])


@bare_kernel
def received_from_mw(slot: OpenSlot, zone: int, link: int, own: np.int64) -> float:
    """From the senders of one zone, but for the one in row `own`."""
    find_gains(slot, zone, AT_SENDERS, link)
    start, stop, gain = slot.start[zone], slot.stop[zone], slot.gain[AT_SENDERS]
    if start <= own < stop:
        gain[own] = 0.0
    return _dot(slot.power_mw[start:stop], gain[start:stop])


@vector_kernel
def _dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for row in range(len(left)):
        total += left[row] * right[row]
    return total
