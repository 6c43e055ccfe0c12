"""A k-d tree for each length class, which finds the longer links that are close to a given one.

Links i and j, with sizes s_i ≤ s_j, are close when d_ij·d_ji ≤ γ·s_i^(1−δ)·s_j^(1+δ). Each branch of a tree bounds
its senders, its receivers and its sizes, and so bounds both sides of that test. Nothing depends on a cell width or a
search radius, so an outlier costs no more than its own edges.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from graphplat.compiled import bare_kernel, inline_kernel
from graphplat.model.arrays import Floats, Ints
from graphplat.model.propagation.kernels import arc_m
from graphplat.model.space import Space

_CLASS_RATIO = 16.0
_LEAF_SIZE = 24
_ROUNDING = 1e-9  # pairs exactly at γ must be found

# The columns of `LinkIndex.rows` and `.boxes`. A box has the highest value of each column, then the lowest ends.
_SENDER, _RECEIVER, _AS_LONGER, _RANK, _LOWEST = 0, 3, 6, 7, 8
_START, _STOP, _SKIP = 0, 1, 2


class LinkIndex(NamedTuple):
    """Links are known by their place in the leaves. The trees lie end to end, each branch before its children."""

    rows: Floats  # by place: the two ends, s^(2+2δ) and the rank in size
    rank: Ints
    as_shorter: Floats  # s^(2−2δ)
    sender: Ints
    receiver: Ints
    place: Ints  # by rank
    boxes: Floats
    branches: Ints  # its first place, the place after its last, and the next branch that is not inside it
    matrix_m: Floats  # when it has rows, there are no positions to prune by and every pair is tried
    on_earth: bool


_INTS, _TABLE = np.empty(0, dtype=np.int64), np.empty((0, 0))
NO_LINKS = LinkIndex(_TABLE, _INTS, np.empty(0), _INTS, _INTS, _INTS, _TABLE, _INTS.reshape(0, 3), _TABLE, False)


def index_links(space: Space, sender: Ints, receiver: Ints, size_m: Floats, delta: float) -> LinkIndex:
    """Index links that are given in order of rising size."""
    (points_m, matrix_m, on_earth), count = space.geometry, len(size_m)
    rows = np.zeros((count, _LOWEST))
    if len(points_m):
        rows[:, _SENDER:_RECEIVER], rows[:, _RECEIVER:_AS_LONGER] = (
            points_m.take(end, 0) for end in (sender, receiver)
        )
    with np.errstate(over="ignore"):
        rows[:, _AS_LONGER], as_shorter = size_m ** (2 + 2 * delta), size_m ** (2 - 2 * delta)
    rows[:, _RANK] = np.arange(count)

    length_class = np.floor((np.log(size_m[-1:]) - np.log(size_m)) / np.log(_CLASS_RATIO))
    class_starts = np.r_[np.flatnonzero(np.diff(length_class, prepend=-1)), count]
    boxes, branches = np.empty((2 * count, _LOWEST + _AS_LONGER)), np.empty((2 * count, 3), dtype=np.int64)
    made = _grow_trees(rows, class_starts, boxes, branches, np.empty(count + 1, dtype=np.int64))
    boxes, branches = boxes[:made].copy(), branches[:made].copy()
    branches[:, _SKIP] = np.searchsorted(branches[:, _START], branches[:, _STOP])

    rank, place = rows[:, _RANK].astype(np.int64), np.empty(count, dtype=np.int64)
    place[rank] = np.arange(count)
    return LinkIndex(
        rows, rank, as_shorter[rank], sender[rank], receiver[rank], place, boxes, branches, matrix_m, on_earth
    )


@bare_kernel
def _grow_trees(rows: Floats, class_starts: Ints, boxes: Floats, branches: Ints, stops: Ints) -> int:
    """Halve each class along its widest side, again and again. Returns the number of branches."""
    made = 0
    for length_class in range(len(class_starts) - 1):
        start, depth = class_starts[length_class], 0
        stops[0] = class_starts[length_class + 1]
        while depth >= 0:
            stop = stops[depth]
            branches[made, _START], branches[made, _STOP] = start, stop
            axis = _enclose(rows, start, stop, boxes[made])
            if stop - start > _LEAF_SIZE:
                middle = _partition(rows, start, stop, axis, (boxes[made, axis] + boxes[made, _LOWEST + axis]) / 2)
                depth += 1
                stops[depth] = middle if start < middle < stop else (start + stop) // 2
            else:
                start = stop
                while depth >= 0 and stops[depth] == start:
                    depth -= 1
            made += 1
    return made


@inline_kernel
def _enclose(rows: Floats, start: int, stop: int, box: Floats) -> int:
    """Fit the box to these rows, and return its widest axis."""
    widest = 0
    for column in range(_LOWEST):
        low = high = rows[start, column]
        for row in range(np.uint64(start), np.uint64(stop)):
            low, high = min(low, rows[row, column]), max(high, rows[row, column])
        box[column] = high
        if column < _AS_LONGER:
            box[_LOWEST + column] = low
            if high - low > box[widest] - box[_LOWEST + widest]:
                widest = column
    return widest


@inline_kernel
def _partition(rows: Floats, start: int, stop: int, axis: int, cut: float) -> int:
    middle = start
    for row in range(start, stop):
        below = rows[row, axis] < cut
        for column in range(_LOWEST):
            rows[row, column], rows[middle, column] = rows[middle, column], rows[row, column]
        middle += below
    return middle


@inline_kernel
def find_later(index: LinkIndex, own: int, gamma: float, found: Ints) -> int:
    """Write the places of the higher ranks that are close to this place into `found`, and return their number.

    It compares chords and allows for rounding, so it may add a pair that is a hair beyond γ. It never misses one.
    """
    rows, boxes, branches, rank = index.rows, index.boxes, index.branches, index.rows[own, _RANK]
    limit = _limit(index, own, gamma)
    count = branch = 0
    while branch < len(branches):
        out = back = 0.0
        for axis in range(3):
            sending, receiving = rows[own, _SENDER + axis], rows[own, _RECEIVER + axis]
            low, high = boxes[branch, _LOWEST + _RECEIVER + axis], boxes[branch, _RECEIVER + axis]
            out += (sending - min(max(sending, low), high)) ** 2
            low, high = boxes[branch, _LOWEST + _SENDER + axis], boxes[branch, _SENDER + axis]
            back += (receiving - min(max(receiving, low), high)) ** 2
        if (boxes[branch, _RANK] <= rank) | (out * back > limit * boxes[branch, _AS_LONGER]):
            branch = branches[branch, _SKIP]
            continue
        if branches[branch, _SKIP] == branch + 1:
            for other in range(np.uint64(branches[branch, _START]), np.uint64(branches[branch, _STOP])):
                found[count] = other
                count += (rows[other, _RANK] > rank) & _is_within(index, own, other, limit)
        branch += 1
    return count


@inline_kernel
def is_later_and_close(index: LinkIndex, own: int, other: int, gamma: float) -> bool:
    """Whether `find_later` would find this other place."""
    return index.rank[other] > index.rank[own] and _is_within(index, own, other, _limit(index, own, gamma))


@inline_kernel
def _limit(index: LinkIndex, own: int, gamma: float) -> float:
    return gamma * gamma * index.as_shorter[own] * (1 + _ROUNDING)


@inline_kernel
def _is_within(index: LinkIndex, own: int, other: int, limit: float) -> bool:
    """Written so that a product that overflows counts as close."""
    return not _squared_m2(index, own, other) * _squared_m2(index, other, own) > limit * index.rows[other, _AS_LONGER]


@inline_kernel
def cross_distance_m(index: LinkIndex, sending: int, receiving: int) -> float:
    """From the sender at one place to the receiver at another. The rows of neighbours lie close in memory."""
    if len(index.matrix_m):
        return index.matrix_m[index.sender[sending], index.receiver[receiving]]
    chord_m = math.sqrt(_squared_m2(index, sending, receiving))
    return arc_m(chord_m) if index.on_earth else chord_m


@inline_kernel
def _squared_m2(index: LinkIndex, sending: int, receiving: int) -> float:
    if len(index.matrix_m):
        return index.matrix_m[index.sender[sending], index.receiver[receiving]] ** 2
    squared = 0.0
    for axis in range(3):
        squared += (index.rows[sending, _SENDER + axis] - index.rows[receiving, _RECEIVER + axis]) ** 2
    return squared
