"""Whether a few dozen links can be split into a given number of feasible sets, by exhaustive search.

The next link is the one with the fewest places left for the number of dead ends that it has caused. Restarts keep
those counts, so the search comes to begin with the links that are the real obstacle.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from graphplat.compiled import vector_kernel
from graphplat.methods.exact.effort import Effort
from graphplat.methods.exact.heaviest import WORK_PER_UNIT
from graphplat.methods.exact.subproblem import Subproblem, has_antennas, use_antennas, within_limits
from graphplat.model.arrays import Floats, Ints

_WORK_PER_STEP = 4 * WORK_PER_UNIT


class _Search(NamedTuple):
    """A row for each depth, or for each set. It lives outside the kernel so that the search can pause."""

    schur: Floats  # the gains, given the set that grew at depth - 1; row 0 is for an empty set
    link: Ints  # the link placed at each depth, or -1 before it is picked
    place: Ints  # where it was last tried: set × candidates + candidate
    undo: Ints  # the set's row of `schur` before that
    placed: Ints  # by link
    state: Ints  # by set: its row of `schur`
    size: Ints
    members: Ints
    used: Ints  # antennas, by node


def can_split(subproblem: Subproblem, first: Ints, sets: int, failures: Floats, effort: Effort) -> bool | None:
    """Link i has the candidates from first[i] up to first[i + 1]. None if the effort runs out. Updates `failures`."""
    links, steps = len(first) - 1, 1.0
    schur = np.empty((links + 1, subproblem.size, subproblem.size))
    schur[0] = subproblem.gain
    while not effort.spent:
        shapes = (links, links, links, sets, sets, (sets, links), (sets, len(subproblem.antennas)))
        search = _Search(schur, np.full(links + 1, -1), *(np.zeros(shape, dtype=np.int64) for shape in shapes))
        depth, steps = 0, steps * 1.6
        for _ in range(int(steps)):
            depth, work = _place(subproblem, first, failures, search, depth, _WORK_PER_STEP)
            effort.charge(0.05 + work / WORK_PER_UNIT)
            if depth in (-1, links):
                return depth == links
            if effort.spent:
                break
    return None


@vector_kernel
def _place(
    subproblem: Subproblem, first: Ints, failures: Floats, search: _Search, depth: int, most_work: int
) -> tuple[int, int]:
    """Search on from `depth`. It ends at -1 with no way left, or at the number of links with all of them placed."""
    links, count, sets, work = len(first) - 1, len(subproblem.sender), len(search.size), 0
    while 0 <= depth < links and work < most_work:
        if search.link[depth] < 0:
            search.link[depth], search.place[depth] = _hardest(first, failures, search), -1
            work += 2 * sets * (links - depth)
        link, place = search.link[depth], search.place[depth]
        into, member = (0, first[link]) if place < 0 else (place // count, place % count + 1)
        if place >= 0:
            use_antennas(subproblem, search.used[into], member - 1, -1)
            search.size[into], search.state[into], search.placed[link] = search.size[into] - 1, search.undo[depth], 0
        while into < sets:
            if member == first[link + 1]:
                # Empty sets are all alike, so only the first of them is tried.
                into, member = into + 1 if search.size[into] else sets, first[link]
                continue
            search.members[into, search.size[into]] = member
            room = search.schur[search.state[into], member, member] < 1 and has_antennas(
                subproblem, search.used[into], member
            )
            if room and within_limits(subproblem, search.members[into], search.size[into] + 1):
                break
            member += 1
        if into == sets:
            failures[link] += 1
            search.link[depth], depth = -1, depth - 1
            continue
        use_antennas(subproblem, search.used[into], member, 1)
        search.place[depth], search.undo[depth], search.placed[link] = into * count + member, search.state[into], 1
        before, after = search.schur[search.state[into]], search.schur[depth + 1]
        depth += 1
        search.size[into], search.state[into] = search.size[into] + 1, depth
        for other in range(links):
            for a in range(first[other], first[other] if search.placed[other] else first[other + 1]):
                after[a, a] = before[a, a]
                if before[a, a] < 1:
                    factor = before[a, member] / (1 - before[member, member])
                    for b in range(count):
                        after[a, b] = before[a, b] + factor * before[member, b]
        work += 50 + count * (links - depth) // 8
    return depth, work


@vector_kernel
def _hardest(first: Ints, failures: Floats, search: _Search) -> int:
    hardest, least = -1, np.inf
    for link in range(len(first) - 1):
        if not search.placed[link]:
            places = 0
            for into in range(len(search.size)):
                for member in range(first[link], first[link + 1]):
                    places += search.schur[search.state[into], member, member] < 1
            ease = (places - 0.99) / failures[link] if places else -np.inf
            if ease < least:
                hardest, least = link, ease
    return hardest
