"""The greedy test: does every threshold still hold with one more transmission?

A crowded channel is cut into regions. Near ones are summed link by link, and each far one counts by a bound. Only where
the bounds leave the answer open is a receiver summed in full, so the decisions are those of exact sums.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from graphplat.compiled import bare_kernel, inline_kernel
from graphplat.methods.baselines.open_slot import (
    AT_RECEIVERS,
    AT_SENDERS,
    NO_SEAT,
    OpenSlot,
    find_gains,
    heard_from_mw,
    is_free,
    seat,
    seats_in,
)
from graphplat.methods.candidates import Candidates
from graphplat.model.arrays import Floats, Ints
from graphplat.model.propagation.far_field.tree import build_tree
from graphplat.model.propagation.kernels import chord_gain, link_gain

_FAR_RADII = 2.0  # nearer than this, a bound on a region is too loose to decide anything
_ABOVE_ROUNDING = 1.000001  # keeps that bound above the rounded-up gain of each member
_OBJECTORS = 4
_HEADROOM = 2.0  # of a newcomer that chooses its power


class Powers(NamedTuple):
    need: Floats  # by candidate, as are the next four
    fixed_mw: Floats
    noise_mw: Floats
    floor_mw: Floats
    ceiling_mw: Floats
    room: float  # the factor by which interference is overstated


class Regions(NamedTuple):
    """A cell is channel × regions + region. A member can bear between `spare − doubt − debt` and `spare` more."""

    centre_m: Floats  # (x, y, z) × regions
    radius_m: Floats  # around both ends of its links
    far_gain: Floats  # the most that gain can be, to the end last asked about; infinite for a near region
    power_mw: Floats  # by cell
    debt: Floats  # the most that its receivers can have heard from afar
    least_spare: Floats  # at most spare − doubt of any member
    doubt: Floats  # by seat
    objectors: Ints  # the seats that refused the last few offers, or −1


def cut_into_regions(candidates: Candidates, *, single: bool) -> tuple[Regions, Ints]:
    """The regions, all empty, and each candidate's cell."""
    network = candidates.network
    region, centre_m, radius_m = np.zeros(network.link_count, dtype=np.int64), np.zeros((3, 1)), np.full(1, np.inf)
    if not single:
        space, sender, receiver = network.ends
        points_m = space.geometry.points_m
        tree = build_tree(points_m, sender, math.isqrt(network.link_count) * 3 // 4)
        starts = np.sort(tree.start[tree.child == 0])
        region[tree.order] = np.searchsorted(starts, np.arange(network.link_count), side="right") - 1
        ends_m = np.stack([points_m[nodes[tree.order]] for nodes in (sender, receiver)])
        centre_m = (np.minimum.reduceat(ends_m[0], starts) + np.maximum.reduceat(ends_m[0], starts)) / 2
        offset_m = np.linalg.norm(ends_m - centre_m[region[tree.order]], axis=2).max(axis=0)
        centre_m, radius_m = centre_m.T.copy(), np.maximum.reduceat(offset_m, starts)
    count, cells = len(radius_m), len(radius_m) * len(network.channels)
    empty = (
        np.zeros(cells),
        np.zeros(cells),
        np.full(cells, np.inf),
        np.empty(len(candidates)),
        np.full(_OBJECTORS, -1),
    )
    return Regions(centre_m, radius_m, np.full(count, np.inf), *empty), candidates.channel * count + region[
        candidates.link
    ]


def clear(regions: Regions) -> None:
    regions.power_mw[:], regions.debt[:], regions.least_spare[:] = 0.0, 0.0, np.inf
    regions.objectors[:] = -1


@bare_kernel
def seat_all(slot: OpenSlot, regions: Regions, members: Ints, power_mw: Floats, spare: Floats) -> None:
    for row in range(len(members)):
        _seat(slot, regions, members[row], power_mw[row], spare[row], 0.0)


@bare_kernel
def offer_all(slot: OpenSlot, regions: Regions, powers: Powers, offers: Ints, any_power: bool) -> None:
    """Seat each offer that fits: at its fixed power, or with `any_power` at a little above what it needs."""
    count = len(regions.radius_m)
    for candidate in offers:
        if not is_free(slot, candidate):
            continue
        first, link, power_mw = slot.channel[candidate] * count, slot.link[candidate], powers.fixed_mw[candidate]
        if any_power:
            power_mw = _wanted_mw(powers, candidate, heard_from_mw(slot, slot.cell[candidate], link, NO_SEAT))
        if _meets_objection(slot, regions, candidate, power_mw):
            continue
        _bound_gains(slot, regions, AT_RECEIVERS, link)
        near_mw = far_mw = 0.0
        for region in range(count):
            if regions.far_gain[region] < np.inf:
                far_mw += regions.power_mw[first + region] * regions.far_gain[region]
            else:
                near_mw += heard_from_mw(slot, first + region, link, NO_SEAT)
        if any_power:
            heard_mw = near_mw + far_mw
            power_mw = _wanted_mw(powers, candidate, heard_mw) if heard_mw > 0 else powers.ceiling_mw[candidate]
        bearable_mw = _bearable_mw(powers, candidate, power_mw)
        if near_mw <= bearable_mw < near_mw + far_mw:
            near_mw, far_mw = _heard_in_full_mw(slot, first, count, link, NO_SEAT), 0.0
        if near_mw <= bearable_mw and power_mw > 0 and _is_borne(slot, regions, powers, candidate, power_mw):
            _charge(slot, regions, first, power_mw)
            _seat(slot, regions, candidate, power_mw, bearable_mw - near_mw, far_mw)


@inline_kernel
def _meets_objection(slot: OpenSlot, regions: Regions, candidate: int, power_mw: float) -> bool:
    """Most refusals come from the few members that are at their threshold, and can bear nothing from anywhere."""
    for place in regions.objectors:
        if place >= 0 and slot.channel[slot.member[place]] == slot.channel[candidate]:
            gain = link_gain(slot.form, slot.link[candidate], slot.link[slot.member[place]], slot.channel[candidate])
            if power_mw * gain > slot.spare[place]:
                return True
    return False


@inline_kernel
def _is_borne(slot: OpenSlot, regions: Regions, powers: Powers, candidate: int, power_mw: float) -> bool:
    """Whether all members can bear this sender. A far region that might not is treated as near from here on."""
    count, gain = len(regions.radius_m), slot.gain[AT_RECEIVERS]
    first = slot.channel[candidate] * count
    _bound_gains(slot, regions, AT_SENDERS, slot.link[candidate])
    for cell in range(first, first + count):
        debt = regions.debt[cell]
        if power_mw * regions.far_gain[cell - first] < regions.least_spare[cell] - debt:
            continue
        regions.far_gain[cell - first] = np.inf
        find_gains(slot, cell, AT_RECEIVERS, slot.link[candidate])
        for place in seats_in(slot, cell):
            harm_mw, member = power_mw * gain[place], slot.member[place]
            if harm_mw <= slot.spare[place] - regions.doubt[place] - debt:
                continue
            if harm_mw <= slot.spare[place]:
                heard_mw = _heard_in_full_mw(slot, first, count, slot.link[member], np.int64(place))
                slot.spare[place] = _bearable_mw(powers, member, slot.power_mw[place]) - heard_mw
                regions.doubt[place] = -debt
            if not harm_mw <= slot.spare[place]:
                for older in range(_OBJECTORS - 1, 0, -1):
                    regions.objectors[older] = regions.objectors[older - 1]
                regions.objectors[0] = place
                return False
    return True


@inline_kernel
def _charge(slot: OpenSlot, regions: Regions, first: int, power_mw: float) -> None:
    """Add the interference that `_is_borne` has just found."""
    for cell in range(first, first + len(regions.radius_m)):
        if regions.far_gain[cell - first] < np.inf:
            regions.debt[cell] += power_mw * regions.far_gain[cell - first]
            continue
        least = np.inf
        for place in seats_in(slot, cell):
            slot.spare[place] -= power_mw * slot.gain[AT_RECEIVERS, place]
            least = min(least, slot.spare[place] - regions.doubt[place])
        regions.least_spare[cell] = least


@inline_kernel
def _seat(slot: OpenSlot, regions: Regions, candidate: int, power_mw: float, spare: float, doubt: float) -> None:
    cell, place = slot.cell[candidate], seat(slot, candidate, power_mw, spare)
    regions.doubt[place] = doubt - regions.debt[cell]
    regions.least_spare[cell] = min(regions.least_spare[cell], spare - regions.doubt[place])
    regions.power_mw[cell] += power_mw


@inline_kernel
def _wanted_mw(powers: Powers, candidate: int, heard_mw: float) -> float:
    wanted_mw = _HEADROOM * powers.need[candidate] * (heard_mw + powers.noise_mw[candidate])
    return min(max(wanted_mw, powers.floor_mw[candidate]), powers.ceiling_mw[candidate])


@inline_kernel
def _bearable_mw(powers: Powers, candidate: int, power_mw: float) -> float:
    """Rounding must not refuse a link that only just closes alone."""
    return max(power_mw / powers.need[candidate] - powers.noise_mw[candidate], 0.0) / powers.room


@bare_kernel
def _bound_gains(slot: OpenSlot, regions: Regions, end: np.int64, link: int) -> None:
    if len(regions.radius_m) == 1:
        return
    x, y, z = slot.points_m[end, link, 0], slot.points_m[end, link, 1], slot.points_m[end, link, 2]
    xs, ys, zs = regions.centre_m[0], regions.centre_m[1], regions.centre_m[2]
    for region, radius_m in enumerate(regions.radius_m):
        away_m = math.sqrt((xs[region] - x) ** 2 + (ys[region] - y) ** 2 + (zs[region] - z) ** 2)
        gain = _ABOVE_ROUNDING * chord_gain((away_m - radius_m) ** 2, slot.alpha)
        regions.far_gain[region] = gain if away_m > _FAR_RADII * radius_m else np.inf


@inline_kernel
def _heard_in_full_mw(slot: OpenSlot, first: int, count: int, link: int, own: np.int64) -> float:
    heard_mw = 0.0
    for cell in range(first, first + count):
        heard_mw += heard_from_mw(slot, cell, link, own)
    return heard_mw
