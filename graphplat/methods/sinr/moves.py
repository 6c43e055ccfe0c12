"""The one move of the search: force a candidate in, eject what blocks it, refill, and accept as in annealing."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from graphplat.compiled import bare_kernel, inline_kernel, kernel, spliced
from graphplat.methods.sinr import tracker as tracking
from graphplat.methods.sinr.assignment import EMPTY, Assignment, assign
from graphplat.model.arrays import Floats, Ints

PER_ITERATION = 100  # moves
_MOST_EJECTED = 8
_MOST_LOST = 3.0  # a move may eject this many times the newcomer's value
MOST_CHANGES = 64


class Pace(NamedTuple):
    """How a stretch of moves behaves."""

    temperature: float
    # Covering: half of the moves force in a link that has no slot, and each refusal adds this to its value.
    value_step: float = 0.0
    keep_all: bool = False  # refuse a move that leaves a link without a slot


class Workspace(NamedTuple):
    """Working arrays of one search."""

    changes: Ints  # (group, candidate, ±1) for each change of this move
    made: Ints  # one number: how many there are
    found: Ints
    merit: Floats
    waiting: Ints

    @classmethod
    def of(cls, size: int) -> Workspace:
        changes = np.zeros((MOST_CHANGES + 2, 3), dtype=np.int64)
        return cls(changes, np.zeros(1, np.int64), np.zeros(size, np.int64), np.zeros(size), np.zeros(size, np.int64))


@kernel
def seed_kernels(seed: int) -> None:
    """Numba keeps one generator for each thread."""
    np.random.seed(seed)


@inline_kernel
def _pick(count: int) -> int:
    return int(np.random.random() * count)


@bare_kernel
def anneal(state: Assignment, tracker: Any, work: Workspace, pool: Ints, slots: Ints, moves: int, pace: Pace) -> None:
    """Try moves that force a candidate of `pool` into one of `slots`."""
    waiting = 0
    if pace.value_step > 0:
        for candidate in pool:
            if state.copies[state.link[candidate]] == 0:
                work.waiting[waiting] = candidate
                waiting += 1
    for _ in range(moves):
        candidate = pool[_pick(len(pool))]
        for_waiting = pace.value_step > 0 and np.random.random() < 0.5
        while for_waiting:
            if waiting == 0:
                return
            turn = _pick(waiting)
            candidate = work.waiting[turn]
            if state.copies[state.link[candidate]] == 0:
                break
            waiting -= 1
            work.waiting[turn] = work.waiting[waiting]
        group = slots[_pick(len(slots))] * state.channels + state.channel[candidate]
        for _ in range(8):
            if state.held[group, state.link[candidate]] == candidate:
                candidate = pool[_pick(len(pool))]
                group = slots[_pick(len(slots))] * state.channels + state.channel[candidate]
        if _move(state, tracker, work, slots, group, candidate, pace):
            for change in range(work.made[0] if pace.value_step > 0 else 0):
                ejected = work.changes[change, 1]
                if state.copies[state.link[ejected]] == 0 and waiting < len(work.waiting):
                    work.waiting[waiting] = ejected
                    waiting += 1
        elif for_waiting:
            link = state.link[candidate]
            for sibling in range(state.first[link], state.first[link + 1]):
                state.value[sibling] += pace.value_step


@bare_kernel
def fill(state: Assignment, tracker: Any, work: Workspace, order: Ints, slots: Ints) -> None:
    """First fit: offer each candidate in turn the earliest slot that takes it."""
    for candidate in order:
        work.made[0] = 0
        if _wanted(state, tracker, slots, candidate):
            _offer(state, tracker, work, slots, candidate, 0)
            tracking.commit(tracker, True)


@spliced
def _move(
    state: Assignment, tracker: Any, work: Workspace, slots: Ints, group: int, candidate: int, pace: Pace
) -> bool:
    work.made[0] = 0
    if state.held[group, state.link[candidate]] == candidate:
        _eject(state, tracker, work, group, candidate)
        done = True
    else:
        done = _force(
            state, tracker, work, group, candidate, _MOST_LOST * state.value[candidate] + 3 * pace.temperature
        )
    if done:
        _refill(state, tracker, work, slots, candidate)
        gained, assigned = -tracking.cost(tracker), 0
        for change in work.changes[: work.made[0]]:
            gained += change[2] * state.value[change[1]] * state.worth[change[0] // state.channels]
            assigned += change[2]
        done = gained >= pace.temperature * math.log(1 - np.random.random()) and not (pace.keep_all and assigned < 0)
    tracking.commit(tracker, done)
    if not done:
        for nth in range(work.made[0] - 1, -1, -1):
            assign(state, work.changes[nth, 0], work.changes[nth, 1], -work.changes[nth, 2])
    return done


@spliced
def _force(state: Assignment, tracker: Any, work: Workspace, group: int, candidate: int, most_lost: float) -> bool:
    """Give up once the ejected are worth more than a refill is likely to win back."""
    link, slot = state.link[candidate], group // state.channels
    for _ in range(_MOST_EJECTED):
        if state.held[group, link] != EMPTY:
            where, member = group, state.held[group, link]
        elif state.once and state.copies[link] > 0:
            where, member = state.group_of[link], state.held[state.group_of[link], link]
        elif state.free_antennas[slot, state.sender[candidate]] == 0:
            where, member = _antenna_user(state, slot, state.sender[candidate])
        elif state.free_antennas[slot, state.receiver[candidate]] == 0:
            where, member = _antenna_user(state, slot, state.receiver[candidate])
        elif tracking.may_fit(tracker, state, group, candidate) and tracking.admit(
            tracker, state, group, candidate, np.inf
        ):
            _record(state, work, group, candidate, 1)
            return True
        else:
            where, member = group, tracking.blocker(tracker, state, group, candidate)
        if member == EMPTY or not tracking.movable(tracker, where, member):
            return False
        if state.link[member] != link:
            most_lost -= state.value[member]
        if most_lost < 0:
            return False
        _eject(state, tracker, work, where, member)
    return False


@inline_kernel
def _antenna_user(state: Assignment, slot: int, pool: int) -> tuple[int, int]:
    """The group and candidate of a random transmission that holds one of the pool's radios."""
    where, member, users = EMPTY, EMPTY, 0
    for group in range(slot * state.channels, (slot + 1) * state.channels):
        for link in state.pool_links[state.pool_first[pool] : state.pool_first[pool + 1]]:
            held = state.held[group, link]
            if held != EMPTY and (state.sender[held] == pool or state.receiver[held] == pool):
                users += 1
                if _pick(users) == 0:
                    where, member = group, held
    return where, member


@spliced
def _refill(state: Assignment, tracker: Any, work: Workspace, slots: Ints, forced: int) -> None:
    """Offer the room that the ejections made, by noisy value."""
    gathered, nth = 0, 0
    for change in work.changes[: work.made[0]]:
        if change[2] < 0:
            gathered = tracking.gather(tracker, state, state.link[change[1]], nth, work.found, gathered)
            nth += 1
    count = 0
    for candidate in work.found[:gathered]:
        if candidate != forced and _wanted(state, tracker, slots, candidate):
            work.found[count] = candidate
            work.merit[count] = state.value[candidate] * (0.5 + np.random.random())
            count += 1
    even = state.worth[0] == state.worth[-1]
    while count > 0 and work.made[0] < MOST_CHANGES:
        best = 0
        for rival in range(1, count):
            if work.merit[rival] > work.merit[best]:
                best = rival
        candidate = work.found[best]
        count -= 1
        work.found[best], work.merit[best] = work.found[count], work.merit[count]
        _offer(state, tracker, work, slots, candidate, _pick(len(slots)) if even else 0)


@inline_kernel
def _is_open(state: Assignment, tracker: Any, slot: int, candidate: int) -> bool:
    """Whether the candidate would score more in this slot than its link does now, and might fit there."""
    link, group = state.link[candidate], slot * state.channels + state.channel[candidate]
    if (
        state.once
        and state.copies[link] > 0
        and state.worth[slot] <= state.worth[state.group_of[link] // state.channels]
    ):
        return False
    return (
        state.held[group, link] == EMPTY
        and state.free_antennas[slot, state.sender[candidate]] > 0
        and state.free_antennas[slot, state.receiver[candidate]] > 0
        and tracking.may_fit(tracker, state, group, candidate)
    )


@inline_kernel
def _wanted(state: Assignment, tracker: Any, slots: Ints, candidate: int) -> bool:
    assigned = state.once and state.copies[state.link[candidate]] > 0
    if state.value[candidate] <= 0 or (assigned and state.worth[0] == state.worth[-1]):
        return False
    for slot in slots:  # noqa: SIM110 (Numba has no generator expressions)
        if _is_open(state, tracker, slot, candidate):
            return True
    return False


@spliced
def _offer(state: Assignment, tracker: Any, work: Workspace, slots: Ints, candidate: int, start: int) -> None:
    link = state.link[candidate]
    for turn in range(len(slots)):
        slot = slots[(start + turn) % len(slots)]
        group = slot * state.channels + state.channel[candidate]
        gain = state.value[candidate] * state.worth[slot]
        if _is_open(state, tracker, slot, candidate) and tracking.admit(tracker, state, group, candidate, gain):
            if state.once and state.copies[link] > 0:
                _eject(state, tracker, work, state.group_of[link], state.held[state.group_of[link], link])
            _record(state, work, group, candidate, 1)
            return


@spliced
def _eject(state: Assignment, tracker: Any, work: Workspace, group: int, member: int) -> None:
    tracking.release(tracker, state, group, member)
    _record(state, work, group, member, -1)


@inline_kernel
def _record(state: Assignment, work: Workspace, group: int, candidate: int, change: int) -> None:
    assign(state, group, candidate, change)
    entry = work.changes[work.made[0]]
    entry[0], entry[1], entry[2] = group, candidate, change
    work.made[0] += 1
