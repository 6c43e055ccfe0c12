"""Bounds on received power from below and above, in close to linear time.

Neighbouring targets share one walk of a tree over the sources, which opens cells until their bounds are close. Which
cells it opens affects only how close: every source is counted once, by itself or in a cell.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from graphplat.compiled import in_threads, kernel
from graphplat.machine import thread_count
from graphplat.model.arrays import Floats, Ints
from graphplat.model.propagation import formulas
from graphplat.model.propagation.far_field import sums
from graphplat.model.propagation.far_field import tree as cell
from graphplat.model.propagation.far_field.tree import Tree, build_tree, extent, fill_moments
from graphplat.model.propagation.kernels import arc_m
from graphplat.model.space import EARTH_RADIUS_M, Geometry

LARGEST_COORDINATE_M = 1e15  # keeps every gain, and every fourth power of a distance, inside floating point
_NOWHERE_M = 1e20
_SOURCE_LEAF = 16
_TARGET_LEAF = 128
_TARGETS_IN_TASK = 2048
_ROUNDS = 8
_LANES = 32
_CELL_SHARE = 0.5  # of the gap allowed at a target, for the estimated error of one cell
_FLAT_CHORD_M = 30_000.0  # within it the Earth's curve changes gain by less than 1e-5

path_gain = kernel(formulas.path_gain)


class _Field(NamedTuple):
    tree: Tree
    power_mw: Floats  # in the tree's order
    moments: Floats
    alpha: float
    cubic: sums.Cubic
    on_earth: bool


class _Walk(NamedTuple):
    """One leaf of targets, and the lists that its walk fills."""

    box_m: Floats  # 3 × (low, high)
    own: Ints  # in the tree's order
    stack: Ints
    accepted: Ints
    sources: Floats
    cells: Floats
    near_mw: Floats  # (lower, upper) × targets, from the sources listed so far
    closed: Ints  # whether a target's bounds are close enough


def received_bounds_mw(
    geometry: Geometry, alpha: float, sources: Ints, power_mw: Floats, targets: Ints, own: Ints, ratio: float
) -> tuple[Floats, Floats]:
    """Bounds on `received_mw`, for powers above 0. It aims for upper ≤ ratio × lower, but may miss."""
    leaf_size = min(_TARGET_LEAF, max(4, 2 * _TARGET_LEAF * len(targets) // len(sources)))
    jobs = [(sources, _SOURCE_LEAF), (targets, leaf_size)]
    tree, target_tree = in_threads(lambda job: build_tree(geometry.points_m, *job), jobs)
    ordered_mw, moments = power_mw.astype(float)[tree.order], np.empty((len(tree.child), cell.MOMENTS))
    fill_moments(tree, ordered_mw, moments)
    field = _Field(tree, ordered_mw, moments, float(alpha), sums.remainder_cubic(alpha), geometry.on_earth)

    position = np.full(len(sources) + 1, -1)
    position[tree.order] = np.arange(len(sources))
    ordered_own = position[own[target_tree.order]]
    edges = np.append(np.sort(target_tree.start[target_tree.child == 0]), len(targets))
    bounds_mw = np.empty((2, len(targets)))

    def bound(leaves: Ints) -> None:
        walk = _Walk(
            box_m=np.empty((3, 2)),
            own=np.empty(leaf_size, dtype=np.int64),
            stack=np.empty(len(moments), dtype=np.int64),
            accepted=np.empty(len(moments), dtype=np.int64),
            sources=np.empty((sums.SOURCE_ROWS, len(sources) + _LANES)),
            cells=np.empty((sums.CELL_ROWS, len(moments) + _LANES)),
            near_mw=np.empty((2, leaf_size)),
            closed=np.empty(leaf_size, dtype=np.int64),
        )
        _bound_leaves(field, walk, target_tree, ordered_own, edges[leaves[0] : leaves[-1] + 2], ratio, bounds_mw)

    tasks = min(2 * thread_count(), math.ceil(len(targets) / _TARGETS_IN_TASK))
    in_threads(bound, np.array_split(np.arange(len(edges) - 1), tasks))
    return bounds_mw[0], bounds_mw[1]


@kernel
def _bound_leaves(
    field: _Field, walk: _Walk, targets: Tree, own: Ints, edges: Ints, ratio: float, bounds_mw: Floats
) -> None:
    """The first round opens only the cells that it must, and so learns how much error the next can afford."""
    p, points_m, near_mw = field.alpha / 2, targets.points_m, walk.near_mw
    for leaf in range(len(edges) - 1):
        first, count = edges[leaf], edges[leaf + 1] - edges[leaf]
        for axis in range(3):
            walk.box_m[axis, 0], walk.box_m[axis, 1] = extent(points_m, axis, first, first + count)
        for k in range(count):
            walk.own[k], walk.closed[k], near_mw[0, k], near_mw[1, k] = own[first + k], 0, 0.0, 0.0
        # The root alone. A plain 1 would have Numba compile the walk twice, once for that constant.
        walk.accepted[0], cells, error_mw = 0, int(np.int64(1)), np.inf
        for _ in range(_ROUNDS):
            sources, cells = _open_cells(field, walk, count, cells, error_mw)
            listed_sources, listed_cells = _padded(walk.sources, sources), _padded(walk.cells, cells)
            weakest_mw = np.inf
            for k in range(count):
                if walk.closed[k]:
                    continue
                target = (points_m[0, first + k], points_m[1, first + k], points_m[2, first + k])
                lower, upper = sums.source_sums(walk.sources, listed_sources, target, float(walk.own[k]), p)
                near_mw[0, k] += lower
                near_mw[1, k] += upper
                lower, upper = sums.cell_sums(walk.cells, listed_cells, target, p, field.cubic)
                lower = (lower + near_mw[0, k]) * (1 - sums.ROUNDING)
                upper = (upper + near_mw[1, k]) * (1 + sums.ROUNDING)
                bounds_mw[0, targets.order[first + k]], bounds_mw[1, targets.order[first + k]] = lower, upper
                walk.closed[k] = upper <= ratio * lower
                if not walk.closed[k]:
                    weakest_mw = min(weakest_mw, lower)
            if weakest_mw == np.inf:
                break
            error_mw = min(error_mw / 4, _CELL_SHARE * (ratio - 1) * weakest_mw)


@kernel
def _open_cells(field: _Field, walk: _Walk, targets: int, depth: int, error_mw: float) -> tuple[int, int]:
    """Replace the accepted cells by finer ones. Returns how many new sources, and how many cells in all, are listed."""
    tree, moments, box_m, stack, own = field.tree, field.moments, walk.box_m, walk.stack, walk.own
    for k in range(depth):
        stack[k] = walk.accepted[k]
    sources = cells = 0
    while depth:
        depth -= 1
        at = stack[depth]
        start, end = tree.start[at], tree.end[at]
        nearest = farthest = 0.0
        for axis in range(3):
            below, above = box_m[axis, 0] - moments[at, axis], moments[at, axis] - box_m[axis, 1]
            nearest += max(below, above, 0.0) ** 2
            farthest += min(below, above) ** 2
        radius_m, spread, power_mw = moments[at, cell.RADIUS], moments[at, cell.SPREAD], moments[at, cell.POWER]
        gap_m = math.sqrt(nearest) - radius_m
        a = 1 - gap_m * gap_m / (nearest + spread)
        accept = gap_m > 0 and a <= sums.WIDEST
        most = least = 1.0
        if field.on_earth:
            most, least = _curve_factors(gap_m, math.sqrt(farthest) + radius_m, field.alpha)
        if accept and error_mw < np.inf:
            width = 2 * spread / nearest * a * (2 * field.cubic[1] + a * a * field.cubic[3]) + most - least
            accept = power_mw * sums.inverse_power(nearest, field.alpha / 2) * width <= error_mw
        elif accept:
            # A target's own sender may outweigh all the rest, so it is never part of a cell. Later rounds only split.
            holds_own = 0
            for k in range(targets):
                holds_own |= (start <= own[k]) & (own[k] < end)
            accept = not holds_own
        if accept:
            for row in range(cell.MOMENTS):
                walk.cells[row, cells] = moments[at, row]
            walk.cells[cell.POWER, cells], walk.cells[sums.LEAST_POWER, cells] = most * power_mw, least * power_mw
            walk.accepted[cells] = at
            cells += 1
        elif tree.child[at]:
            stack[depth], stack[depth + 1] = tree.child[at], tree.child[at] + 1
            depth += 2
        else:
            for source in range(start, end):
                for axis in range(3):
                    walk.sources[axis, sources] = tree.points_m[axis, source]
                walk.sources[cell.POWER, sources] = most * field.power_mw[source]
                walk.sources[sums.LEAST_POWER, sources] = least * field.power_mw[source]
                walk.sources[sums.POSITION, sources] = source
                sources += 1
    return sources, cells


@kernel
def _padded(entries: Floats, count: int) -> int:
    """Fill a list to whole vectors with silent entries far away: a loop's last few steps cost more than these."""
    padded = -(-count // _LANES) * _LANES
    for row in range(len(entries)):
        for entry in range(count, padded):
            entries[row, entry] = _NOWHERE_M if row == cell.X else 0.0
    return padded


@kernel
def _curve_factors(shortest_m: float, longest_m: float, alpha: float) -> tuple[float, float]:
    """The most and the least that gain over the Earth can be, relative to gain over a chord in this range."""
    if longest_m >= 2 * EARTH_RADIUS_M:
        # Heights allow chords beyond the diameter, where the arc stops growing and the factor rises again.
        diameter_m = 2 * EARTH_RADIUS_M
        return max(1.0, path_gain(arc_m(longest_m) / longest_m, alpha)), path_gain(
            arc_m(diameter_m) / diameter_m, alpha
        )
    most = 1.0 if shortest_m <= _FLAT_CHORD_M else path_gain(arc_m(shortest_m) / shortest_m, alpha)
    least = 1.0 - 1e-5 if longest_m <= _FLAT_CHORD_M else path_gain(arc_m(longest_m) / longest_m, alpha)
    return most, least
