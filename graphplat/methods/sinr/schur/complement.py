"""Exact power control inside a window of candidates, when no limit binds the powers.

With F the normalised gain matrix and S the members of a group, it keeps T = F + F[:, S]·(I − F[S, S])⁻¹·F[S, :]:
the gain of all walks whose inner stops are members. An outsider c fits exactly when T[c, c] < 1, since 1 − T[c, c] is
its Schur complement. Adding or dropping a member is one rank-one update. Only the window's rows are kept; members
outside it are eliminated once, which loses nothing. Each window is built afresh, so rounding cannot build up.

Most moves are refused, so updates wait as pairs of vectors: trying one costs O(rows), and only those that are kept are
ever added into T.

A set close to singular refuses newcomers everywhere, also far from the links that made it so. The search therefore pays
a barrier, −log det(I − F), which each pivot updates for free and which fades as the search cools.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from graphplat.compiled import bare_kernel, inline_kernel
from graphplat.methods.sinr.assignment import EMPTY, Assignment, assign
from graphplat.model.arrays import Flags, Floats, Ints

_LEAST_PIVOT = 1e-4  # of a newcomer: powers grow as its inverse
_SINGULAR = 1e-10  # of a member
FLUSH_AT = 12
# Rows of `Complement.status`
DIAGONAL, CLASHES, SAVED = 0, 1, 2
# Columns of `Complement.pending`
_NOW, _COMMITTED = 0, 1


class Complement(NamedTuple):
    """The window's groups are its tables. A table's rows are the window's candidates on its channel."""

    rows: Ints  # channels × rows: the candidate, or EMPTY
    place: Ints  # by candidate: its row, or EMPTY outside the window
    table: Ints  # by group: its table, or EMPTY outside the window
    clash: Flags  # channels × rows × rows: no powers serve the pair; such pairs are left out of T
    walks: Floats  # tables × rows × rows: T, less the pending updates
    updates: Floats  # tables × updates × (column, row) × rows
    pending: Ints  # tables × 2: how many updates there are, and were at the last commit
    status: Floats  # tables × 4 × rows: T's diagonal and each row's clashing members, now and at the last commit
    barrier: float
    spent: Floats  # one number: −log det(I − F) has grown by this since the last commit


@inline_kernel
def movable(tracker: Complement, group: int, candidate: int) -> bool:
    return tracker.place[candidate] != EMPTY and tracker.table[group] != EMPTY


@inline_kernel
def may_fit(tracker: Complement, state: Assignment, group: int, candidate: int) -> bool:
    table, row = tracker.table[group], tracker.place[candidate]
    return tracker.status[table, CLASHES, row] == 0 and tracker.status[table, DIAGONAL, row] < 1 - _LEAST_PIVOT


@inline_kernel
def admit(tracker: Complement, state: Assignment, group: int, candidate: int, gain: float) -> bool:
    table, row = tracker.table[group], tracker.place[candidate]
    if -tracker.barrier * math.log(1 - tracker.status[table, DIAGONAL, row]) > gain:
        return False
    _pivot(tracker, table, state.channel[candidate], row, 1.0)
    return True


@inline_kernel
def release(tracker: Complement, state: Assignment, group: int, candidate: int) -> None:
    _pivot(tracker, tracker.table[group], state.channel[candidate], tracker.place[candidate], -1.0)


@bare_kernel
def blocker(tracker: Complement, state: Assignment, group: int, candidate: int) -> int:
    table, row, channel = tracker.table[group], tracker.place[candidate], state.channel[candidate]
    rows, held, diagonal = tracker.rows[channel], state.held[group], tracker.status[table, DIAGONAL]
    if tracker.status[table, CLASHES, row] > 0:
        for other in range(len(rows)):
            if tracker.clash[channel, row, other] and held[state.link[rows[other]]] == rows[other]:
                return rows[other]
        return EMPTY
    cross = tracker.updates[table, tracker.pending[table, _NOW]]
    _cross(tracker.walks[table], tracker.updates[table], tracker.pending[table, _NOW], row)
    excess = diagonal[row] - 1 + _LEAST_PIVOT
    best, best_merit = EMPTY, 0.0
    for other in range(len(rows)):
        walks = cross[0, other] * cross[1, other]
        if walks > 0.05 * excess * (1 + diagonal[other]) and held[state.link[rows[other]]] == rows[other]:
            relief = min(walks / (1 + diagonal[other]), excess)
            merit = relief / state.value[rows[other]] * (0.1 + np.random.random())
            if merit > best_merit:
                best, best_merit = rows[other], merit
    return best


@inline_kernel
def gather(tracker: Complement, state: Assignment, link: int, nth: int, found: Ints, count: int) -> int:
    if nth == 0:
        settled = state.once and state.worth[0] == state.worth[-1]
        for channel in range(state.channels):
            for candidate in tracker.rows[channel]:
                found[count] = candidate
                count += candidate != EMPTY and not (settled and state.copies[state.link[candidate]] > 0)
    return count


@inline_kernel
def cost(tracker: Complement) -> float:
    return tracker.barrier * tracker.spent[0]


@bare_kernel
def commit(tracker: Complement, keep: bool) -> None:
    tracker.spent[0] = 0.0
    source, target = (0, SAVED) if keep else (SAVED, 0)
    for table in range(len(tracker.pending)):
        pending, status = tracker.pending[table], tracker.status[table]
        if pending[_NOW] == pending[_COMMITTED]:
            continue
        for row in range(status.shape[1]):
            status[target + DIAGONAL, row] = status[source + DIAGONAL, row]
            status[target + CLASHES, row] = status[source + CLASHES, row]
        count = pending[_NOW] if keep else pending[_COMMITTED]
        if count >= FLUSH_AT:
            _flush(tracker.walks[table], tracker.updates[table], count)
            count = 0
        pending[_NOW] = pending[_COMMITTED] = count


@bare_kernel
def _cross(walks: Floats, updates: Floats, pending: int, row: int) -> None:
    """T's current column and row through one diagonal entry, written where the next update goes."""
    cross = updates[pending]
    for other in range(len(walks)):
        cross[0, other], cross[1, other] = walks[other, row], walks[row, other]
    for update in range(pending):
        for side in range(2):
            target, source, factor = cross[side], updates[update, side], updates[update, 1 - side, row]
            for other in range(len(walks)):
                target[other] += factor * source[other]


@bare_kernel
def _pivot(tracker: Complement, table: int, channel: int, row: int, change: float) -> None:
    """Sherman–Morrison, to add a member (change 1) or drop one (change -1)."""
    cross = tracker.updates[table, tracker.pending[table, _NOW]]
    _cross(tracker.walks[table], tracker.updates[table], tracker.pending[table, _NOW], row)
    tracker.pending[table, _NOW] += 1
    diagonal = tracker.status[table, DIAGONAL]
    clashes = tracker.status[table, CLASHES]
    clash = tracker.clash[channel, row]
    pivot = 1 - change * diagonal[row]
    tracker.spent[0] -= math.log(pivot)
    factor = change / pivot
    for other in range(len(diagonal)):
        cross[1, other] *= factor
        diagonal[other] += cross[0, other] * cross[1, other]
        clashes[other] += change * clash[other]


@bare_kernel
def _flush(walks: Floats, updates: Floats, count: int) -> None:
    for update in range(count, count + -count % 4):
        for other in range(len(walks)):
            updates[update, 0, other] = updates[update, 1, other] = 0.0
    for row in range(len(walks)):
        target = walks[row]
        for u in range(0, count, 4):
            a, b, c, d = updates[u, 0, row], updates[u + 1, 0, row], updates[u + 2, 0, row], updates[u + 3, 0, row]
            p, q, r, s = updates[u, 1], updates[u + 1, 1], updates[u + 2, 1], updates[u + 3, 1]
            for column in range(len(target)):
                target[column] += a * p[column] + b * q[column] + c * r[column] + d * s[column]


@bare_kernel
def open_table(tracker: Complement, state: Assignment, group: int) -> None:
    """Pivot the window's members into a table. One that turns out not to fit, through rounding, leaves its slot."""
    table, channel = tracker.table[group], group % state.channels
    for row, member in enumerate(tracker.rows[channel]):
        if member != EMPTY and state.held[group, state.link[member]] == member:
            if tracker.status[table, CLASHES, row] == 0 and tracker.status[table, DIAGONAL, row] < 1 - _SINGULAR:
                _pivot(tracker, table, channel, row, 1.0)
                commit(tracker, True)
            else:
                assign(state, group, member, -1)
