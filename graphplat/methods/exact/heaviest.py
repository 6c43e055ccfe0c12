"""The heaviest feasible set among a few dozen candidates, by branch and bound.

Taking a candidate replaces the gains among the rest by their Schur complement, so what they send to each other by way
of the chosen ones counts. Pairs that then clash are covered by cliques, and the cover bounds what is left to gain.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from graphplat.compiled import vector_kernel
from graphplat.methods.exact.effort import Effort
from graphplat.methods.exact.subproblem import Subproblem, has_antennas, use_antennas, within_limits
from graphplat.model.arrays import Floats, Ints

MOST_CANDIDATES = 200  # the search keeps a matrix at every depth
# A link's rates exclude one another, so more candidates are in reach where they belong to few links.
_FEW_LINKS, _MOST_OF_FEW_LINKS = 64, 800
WORK_PER_UNIT = 250_000
_WORK_PER_CALL = 5 * WORK_PER_UNIT


class Heaviest(NamedTuple):
    """No feasible set weighs more than `limit`. `members` is the best that was found above the weight already known."""

    limit: float
    members: Ints
    exact: bool


class _Tree(NamedTuple):
    """The path from the root, a row for each depth. It lives outside the kernel so that the search can pause."""

    schur: Floats  # size × size, flat
    open: Ints  # the candidates that still fit, lightest first
    size: Ints
    untried: Ints  # how many of them are yet to be branched on
    cover: Floats  # at i, a limit on the weight to be had from the first i + 1 of them
    weight: Floats
    chosen: Ints
    used: Ints  # antennas, by node
    best: Ints  # the best set, ended by -1


def in_reach(link: Ints) -> bool:
    """Whether candidates of these links are few enough for the search to be worth a try."""
    return len(link) <= MOST_CANDIDATES or (len(link) <= _MOST_OF_FEW_LINKS and len(np.unique(link)) <= _FEW_LINKS)


def heaviest(subproblem: Subproblem, value: Floats, effort: Effort, known: float = 0.0) -> Heaviest:
    """Only sets above `known` are looked for, and `limit` is never below it."""
    order = np.argsort(value, kind="stable")[np.count_nonzero(value <= 0) :]
    senders = subproblem.antennas[np.unique(subproblem.sender[order])].sum()
    size, depths = len(order), min(len(order), senders) + 1
    tree = _Tree(
        schur=np.empty((depths, size * size)),
        open=np.empty((depths, size), dtype=np.int64),
        size=np.full(depths, size),
        untried=np.full(depths, size),
        cover=np.empty((depths, size)),
        weight=np.zeros(depths),
        chosen=np.empty(depths, dtype=np.int64),
        used=np.zeros(len(subproblem.antennas), dtype=np.int64),
        best=np.full(depths, -1),
    )
    tree.schur[0], tree.open[0] = subproblem.gain[order[:, None], order].ravel(), order
    _cover_by_cliques(tree, 0, value, np.empty((2, size), dtype=np.int64), np.empty(size))
    effort.charge(0.1 + size**2 / WORK_PER_UNIT)
    depth, best = 0, float(known)
    while depth >= 0 and not effort.spent:
        depth, best, work = _branch(subproblem, value, tree, depth, best, _WORK_PER_CALL)
        effort.charge(work / WORK_PER_UNIT)
    # The branch in progress at the root belongs to the candidate just past the untried ones.
    unfinished = tree.cover[0, min(tree.untried[0], size - 1)] if depth >= 0 and size else 0.0
    return Heaviest(max(best, float(unfinished)), tree.best[: np.argmax(tree.best < 0)], depth < 0)


@vector_kernel
def _branch(
    subproblem: Subproblem, value: Floats, tree: _Tree, depth: int, best: float, most_work: int
) -> tuple[int, float, int]:
    """Search on from `depth`. Returns the depth reached (-1 at the end), the best weight, and the work done."""
    kept, work = np.empty(len(value), dtype=np.int64), 0
    chains, price = np.empty((2, len(value)), dtype=np.int64), np.empty(len(value))
    while depth >= 0 and work < most_work:
        pick, size, schur = tree.untried[depth] - 1, tree.size[depth], tree.schur[depth]
        if pick < 0 or tree.weight[depth] + tree.cover[depth, pick] <= best:
            depth -= 1
            if depth >= 0:
                use_antennas(subproblem, tree.used, tree.chosen[depth], -1)
            continue
        tree.untried[depth] = pick
        member = tree.chosen[depth] = tree.open[depth, pick]
        work += 50 + 2 * pick + (depth**3 if subproblem.limited else 0)
        if not within_limits(subproblem, tree.chosen, depth + 1):
            continue
        weight = tree.weight[depth] + value[member]
        if weight > best:
            best, tree.best[depth + 1] = weight, -1
            for a in range(depth + 1):
                tree.best[a] = tree.chosen[a]
        use_antennas(subproblem, tree.used, member, 1)
        amplification, count, most = 1 / (1 - schur[pick * size + pick]), 0, weight
        for a in range(pick):
            other = tree.open[depth, a]
            loop = schur[a * size + a] + schur[a * size + pick] * amplification * schur[pick * size + a]
            if loop < 1 and has_antennas(subproblem, tree.used, other):
                kept[count], tree.open[depth + 1, count] = a, other
                count, most = count + 1, most + value[other]
        depth += 1
        tree.weight[depth], tree.size[depth], tree.untried[depth] = weight, count, count if most > best else 0
        if most > best:
            for a in range(count):
                row, factor = kept[a] * size, schur[kept[a] * size + pick] * amplification
                for b in range(count):
                    tree.schur[depth, a * count + b] = schur[row + kept[b]] + factor * schur[pick * size + kept[b]]
            _cover_by_cliques(tree, depth, value, chains, price)
            work += count * count
    return depth, best, work


@vector_kernel
def _cover_by_cliques(tree: _Tree, depth: int, value: Floats, chains: Ints, price: Floats) -> None:
    """Each candidate joins the dearest clique that it clashes with throughout, and raises its price if it must."""
    size, schur, total, cliques = tree.size[depth], tree.schur[depth], 0.0, 0
    newest, before = chains[0], chains[1]
    for a in range(size):
        room, joined = 1 - schur[a * size + a], -1
        for clique in range(cliques):
            b = newest[clique]
            while b >= 0 and schur[a * size + b] * schur[b * size + a] >= room * (1 - schur[b * size + b]):
                b = before[b]
            if b < 0 and (joined < 0 or price[clique] > price[joined]):
                joined = clique
        if joined < 0:
            joined, price[cliques], newest[cliques] = cliques, 0.0, -1
            cliques += 1
        before[a], newest[joined] = newest[joined], a
        total += value[tree.open[depth, a]] - price[joined]
        price[joined], tree.cover[depth, a] = value[tree.open[depth, a]], total
