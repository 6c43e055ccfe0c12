"""A k-d tree whose cells carry the moments of the power that they send."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from graphplat.compiled import kernel, vector_kernel
from graphplat.model.arrays import Floats, Ints

# The columns of `moments`. With y a source's offset from the centre of power, and E the mean weighted by power:
X, Y, Z = range(3)  # the centre
POWER, RADIUS, SPREAD = range(3, 6)  # the total, max |y| and E|y|²
XX, YY, ZZ, XY, XZ, YZ = range(6, 12)  # E[y yᵀ]
SKEW_X, SKEW_Y, SKEW_Z, KURTOSIS = range(12, 16)  # E[y |y|²] and the variance of |y|²
MOMENTS = 16
# Rounding moves a centre by about 1e-16 of its coordinates. Cells are kept this wide, and so this far away.
_LEAST_RADIUS = 1e-8


class Tree(NamedTuple):
    """Cell 0 holds every point, and each cell a range of them."""

    order: Ints  # the original position of each point
    points_m: Floats  # 3 × points
    start: Ints
    end: Ints
    child: Ints  # the first of two that stand together; 0 for a leaf


def build_tree(points_m: Floats, nodes: Ints, leaf_size: int) -> Tree:
    ordered_m = np.ascontiguousarray(points_m.take(nodes, axis=0).T)
    order = np.arange(len(nodes))
    start, end, child = np.empty((3, 2 * len(nodes)), dtype=np.int64)
    cells = _split_cells(ordered_m, order, leaf_size, start, end, child)
    return Tree(order, ordered_m, start[:cells], end[:cells], child[:cells])


@kernel
def extent(points_m: Floats, axis: int, start: int, end: int) -> tuple[float, float]:
    low = high = points_m[axis, start]
    for value in points_m[axis, start:end]:
        low, high = min(low, value), max(high, value)
    return low, high


@kernel
def _split_cells(points_m: Floats, order: Ints, leaf_size: int, start: Ints, end: Ints, child: Ints) -> int:
    """Halve each cell's longest side, which keeps cells compact however the points cluster."""
    start[0], end[0] = 0, len(order)
    cell, cells = 0, 1
    while cell < cells:
        first, last = start[cell], end[cell]
        child[cell] = 0
        if last - first > leaf_size:
            widest, width_m, middle_m = 0, -1.0, 0.0
            for axis in range(3):
                low, high = extent(points_m, axis, first, last)
                if high - low > width_m:
                    widest, width_m, middle_m = axis, high - low, (low + high) / 2
            cut = first
            for point in range(first, last):
                # Swapping every time costs less than a branch that cannot be predicted.
                below = points_m[widest, point] < middle_m
                order[point], order[cut] = order[cut], order[point]
                for axis in range(3):
                    points_m[axis, point], points_m[axis, cut] = points_m[axis, cut], points_m[axis, point]
                cut += below
            if not first < cut < last:
                cut = (first + last) // 2
            child[cell] = cells
            start[cells], end[cells], start[cells + 1], end[cells + 1] = first, cut, cut, last
            cells += 2
        cell += 1
    return cells


@vector_kernel
def fill_moments(tree: Tree, power_mw: Floats, moments: Floats) -> None:
    """`power_mw` is in the tree's order. Each cell is summed from its own points, so that nothing cancels."""
    for cell in range(len(moments)):
        first, last = tree.start[cell], tree.end[cell]
        xs, ys, zs = tree.points_m[0, first:last], tree.points_m[1, first:last], tree.points_m[2, first:last]
        power = power_mw[first:last]
        total = cx = cy = cz = 0.0
        for j in range(len(power)):
            total += power[j]
            cx += power[j] * (xs[j] - xs[0])
            cy += power[j] * (ys[j] - ys[0])
            cz += power[j] * (zs[j] - zs[0])
        cx, cy, cz = xs[0] + cx / total, ys[0] + cy / total, zs[0] + cz / total
        xx = yy = zz = xy = xz = yz = skew_x = skew_y = skew_z = fourth = 0.0
        # The bits of a number that is not negative order as it does, and maxima of whole numbers vectorise.
        farthest = np.int64(0)
        for j in range(len(power)):
            x, y, z, share = xs[j] - cx, ys[j] - cy, zs[j] - cz, power[j] / total
            squared = x * x + y * y + z * z
            xx, yy, zz = xx + share * x * x, yy + share * y * y, zz + share * z * z
            xy, xz, yz = xy + share * x * y, xz + share * x * z, yz + share * y * z
            share *= squared
            skew_x, skew_y, skew_z = skew_x + share * x, skew_y + share * y, skew_z + share * z
            fourth += share * squared
            farthest = max(farthest, np.float64(squared).view(np.int64))
        row, spread = moments[cell], xx + yy + zz
        row[X], row[Y], row[Z], row[POWER], row[SPREAD] = cx, cy, cz, total, spread
        row[RADIUS] = math.sqrt(np.int64(farthest).view(np.float64)) + _LEAST_RADIUS * (abs(cx) + abs(cy) + abs(cz))
        row[XX], row[YY], row[ZZ], row[XY], row[XZ], row[YZ] = xx, yy, zz, xy, xz, yz
        row[SKEW_X], row[SKEW_Y], row[SKEW_Z], row[KURTOSIS] = skew_x, skew_y, skew_z, fourth - spread * spread
