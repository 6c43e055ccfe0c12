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
    NO_ROW,
    OpenSlot,
    add_member,
    find_gains,
    is_free,
    received_from_mw,
    rows_in,
)
from graphplat.methods.candidates import Candidates
from graphplat.model.arrays import Floats, Ints
from graphplat.model.propagation.far_field.tree import build_tree
from graphplat.model.propagation.kernels import chord_gain, link_gain

_FAR_RADII = 2.0  # nearer than this, a bound on a region is too loose to decide anything
_ABOVE_ROUNDING = 1.000001  # keeps that bound above the rounded-up gain of each member
_KEPT_REFUSALS = 4
_HEADROOM = 2.0  # of a newcomer that chooses its power


class Powers(NamedTuple):
    need: Floats  # by candidate, as are the next four
    fixed_mw: Floats
    noise_mw: Floats
    floor_mw: Floats
    ceiling_mw: Floats
    room: float  # the factor by which interference is overstated


class Regions(NamedTuple):
    """A zone is numbered channel × regions + region.

    A member can bear between `spare − uncertainty − far_bound` and `spare` more interference.
    """

    centre_m: Floats  # (x, y, z) × regions
    radius_m: Floats  # around both ends of its links
    far_gain: Floats  # the most that gain can be, to the end last asked about; infinite for a near region
    power_mw: Floats  # by zone
    far_bound: Floats  # the most that its receivers can have heard from afar
    least_spare: Floats  # at most spare − uncertainty of any member
    uncertainty: Floats  # by row
    last_refusals: Ints  # the rows that refused the last few offers, or −1


def cut_into_regions(candidates: Candidates, *, single: bool) -> tuple[Regions, Ints]:
    """The regions, all empty, and each candidate's zone."""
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
    count, zones = len(radius_m), len(radius_m) * len(network.channels)
    empty = (
        np.zeros(zones),
        np.zeros(zones),
        np.full(zones, np.inf),
        np.empty(len(candidates)),
        np.full(_KEPT_REFUSALS, -1),
    )
    return Regions(centre_m, radius_m, np.full(count, np.inf), *empty), candidates.channel * count + region[
        candidates.link
    ]


def clear(regions: Regions) -> None:
    regions.power_mw[:], regions.far_bound[:], regions.least_spare[:] = 0.0, 0.0, np.inf
    regions.last_refusals[:] = -1


@bare_kernel
def add_all(slot: OpenSlot, regions: Regions, members: Ints, power_mw: Floats, spare: Floats) -> None:
    for row in range(len(members)):
        _add(slot, regions, members[row], power_mw[row], spare[row], 0.0)


@bare_kernel
def offer_all(slot: OpenSlot, regions: Regions, powers: Powers, offers: Ints, any_power: bool) -> None:
    """Add each offer that fits: at its fixed power, or with `any_power` at a little above what it needs."""
    count = len(regions.radius_m)
    for candidate in offers:
        if not is_free(slot, candidate):
            continue
        first, link, power_mw = slot.channel[candidate] * count, slot.link[candidate], powers.fixed_mw[candidate]
        if any_power:
            power_mw = _wanted_mw(powers, candidate, received_from_mw(slot, slot.zone[candidate], link, NO_ROW))
        if _is_refused_again(slot, regions, candidate, power_mw):
            continue
        _bound_gains(slot, regions, AT_RECEIVERS, link)
        near_mw = far_mw = 0.0
        for region in range(count):
            if regions.far_gain[region] < np.inf:
                far_mw += regions.power_mw[first + region] * regions.far_gain[region]
            else:
                near_mw += received_from_mw(slot, first + region, link, NO_ROW)
        if any_power:
            heard_mw = near_mw + far_mw
            power_mw = _wanted_mw(powers, candidate, heard_mw) if heard_mw > 0 else powers.ceiling_mw[candidate]
        tolerable_mw = _tolerable_mw(powers, candidate, power_mw)
        if near_mw <= tolerable_mw < near_mw + far_mw:
            near_mw, far_mw = _received_in_full_mw(slot, first, count, link, NO_ROW), 0.0
        if near_mw <= tolerable_mw and power_mw > 0 and _members_tolerate(slot, regions, powers, candidate, power_mw):
            _add_interference(slot, regions, first, power_mw)
            _add(slot, regions, candidate, power_mw, tolerable_mw - near_mw, far_mw)


@inline_kernel
def _is_refused_again(slot: OpenSlot, regions: Regions, candidate: int, power_mw: float) -> bool:
    """Most refusals come from the few members that are at their threshold, and can bear nothing from anywhere."""
    for row in regions.last_refusals:
        if row >= 0 and slot.channel[slot.member[row]] == slot.channel[candidate]:
            gain = link_gain(slot.form, slot.link[candidate], slot.link[slot.member[row]], slot.channel[candidate])
            if power_mw * gain > slot.spare[row]:
                return True
    return False


@inline_kernel
def _members_tolerate(slot: OpenSlot, regions: Regions, powers: Powers, candidate: int, power_mw: float) -> bool:
    """Whether all members can bear this sender. A far region that might not is treated as near from here on."""
    count, gain = len(regions.radius_m), slot.gain[AT_RECEIVERS]
    first = slot.channel[candidate] * count
    _bound_gains(slot, regions, AT_SENDERS, slot.link[candidate])
    for zone in range(first, first + count):
        far_bound = regions.far_bound[zone]
        if power_mw * regions.far_gain[zone - first] < regions.least_spare[zone] - far_bound:
            continue
        regions.far_gain[zone - first] = np.inf
        find_gains(slot, zone, AT_RECEIVERS, slot.link[candidate])
        for row in rows_in(slot, zone):
            added_mw, member = power_mw * gain[row], slot.member[row]
            if added_mw <= slot.spare[row] - regions.uncertainty[row] - far_bound:
                continue
            if added_mw <= slot.spare[row]:
                heard_mw = _received_in_full_mw(slot, first, count, slot.link[member], np.int64(row))
                slot.spare[row] = _tolerable_mw(powers, member, slot.power_mw[row]) - heard_mw
                regions.uncertainty[row] = -far_bound
            if not added_mw <= slot.spare[row]:
                for older in range(_KEPT_REFUSALS - 1, 0, -1):
                    regions.last_refusals[older] = regions.last_refusals[older - 1]
                regions.last_refusals[0] = row
                return False
    return True


@inline_kernel
def _add_interference(slot: OpenSlot, regions: Regions, first: int, power_mw: float) -> None:
    """Add the interference that `_members_tolerate` has just found."""
    for zone in range(first, first + len(regions.radius_m)):
        if regions.far_gain[zone - first] < np.inf:
            regions.far_bound[zone] += power_mw * regions.far_gain[zone - first]
            continue
        least = np.inf
        for row in rows_in(slot, zone):
            slot.spare[row] -= power_mw * slot.gain[AT_RECEIVERS, row]
            least = min(least, slot.spare[row] - regions.uncertainty[row])
        regions.least_spare[zone] = least


@inline_kernel
def _add(slot: OpenSlot, regions: Regions, candidate: int, power_mw: float, spare: float, uncertainty: float) -> None:
    zone, row = slot.zone[candidate], add_member(slot, candidate, power_mw, spare)
    regions.uncertainty[row] = uncertainty - regions.far_bound[zone]
    regions.least_spare[zone] = min(regions.least_spare[zone], spare - regions.uncertainty[row])
    regions.power_mw[zone] += power_mw


@inline_kernel
def _wanted_mw(powers: Powers, candidate: int, heard_mw: float) -> float:
    wanted_mw = _HEADROOM * powers.need[candidate] * (heard_mw + powers.noise_mw[candidate])
    return min(max(wanted_mw, powers.floor_mw[candidate]), powers.ceiling_mw[candidate])


@inline_kernel
def _tolerable_mw(powers: Powers, candidate: int, power_mw: float) -> float:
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
def _received_in_full_mw(slot: OpenSlot, first: int, count: int, link: int, own: np.int64) -> float:
    heard_mw = 0.0
    for zone in range(first, first + count):
        heard_mw += received_from_mw(slot, zone, link, own)
    return heard_mw
