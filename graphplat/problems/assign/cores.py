"""Which cells to search exhaustively: the whole of a small network, or else those that are most in each other's way."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from graphplat.methods.assign.couplings import Couplings
from graphplat.methods.assign.instance import Instance
from graphplat.model.arrays import Floats, Ints, spans
from graphplat.model.decibels import from_db

MOST_CELLS, _MOST_LINKS = 40, 200
_LINKS_OF_A_CELL = 8
_SEEDS, _SAME_PLACE = 6, 4  # a cell this early in one order seeds no other
_EITHER_WAY = 0.1  # what a conflict counts for if swapping the halves of a pair avoids it


def is_small(instance: Instance) -> bool:
    return instance.cell_count <= MOST_CELLS and len(instance.row) <= _MOST_LINKS


def links_of(instance: Instance, cells: Ints, urgent: Ints) -> Ints:
    """A large sector keeps the links that come first in `urgent`. Leaving links out only makes a margin easier."""
    links = spans(instance.cell_first[cells], np.diff(instance.cell_first)[cells])
    if len(links) > _MOST_LINKS:
        links = urgent[np.isin(urgent, links)]
        links = links[np.argsort(instance.cell[links], kind="stable")]
        place = np.arange(len(links)) - np.searchsorted(instance.cell[links], instance.cell[links])
        links = links[place < max(_LINKS_OF_A_CELL, _MOST_LINKS // len(cells))]
    return np.sort(links)


def core_orders(instance: Instance, couplings: Couplings, margin_db: float, urgent: Ints) -> list[Ints]:
    """Lists of cells whose every beginning is a likely core. `urgent` is the links, from the hardest to serve."""
    cells = instance.cell[urgent]
    hardest = cells[np.sort(np.unique(cells, return_index=True)[1])]
    conflict, orders, seen = _conflicts(instance, couplings, from_db(margin_db)), [hardest[:MOST_CELLS]], set[int]()
    for seed in hardest.tolist():
        if len(orders) > _SEEDS:
            break
        if seed not in seen:
            order, score = [seed], np.zeros(instance.cell_count)
            while len(order) < min(MOST_CELLS, instance.cell_count):
                row = slice(*conflict.indptr[order[-1] : order[-1] + 2])
                score[conflict.indices[row]] += conflict.data[row]
                score[order[-1]] = -np.inf
                order.append(int(score.argmax()))
            orders.append(np.array(order))
            seen.update(order[:_SAME_PLACE])
    return orders


def _conflicts(instance: Instance, couplings: Couplings, margin: float) -> sparse.csr_array:
    """cells × cells, up to 1 for two that cannot share a channel: the gain round the loop of two radios."""
    first, shape = instance.radio_first[:-1], (len(instance.radio_first) - 1,) * 2
    load: Floats = margin * couplings.typical_gain.astype(float)
    heard = sparse.csr_array((load, (couplings.source, instance.radio[couplings.victim])), shape)
    needed = margin * from_db(-instance.link_alone_db.max(axis=1))
    alone = np.maximum.reduceat(np.maximum(needed, instance.least_power.min(axis=1)), first)
    one_way = heard.multiply(alone[:, None])
    loop = sparse.coo_array(heard.multiply(heard.T) + one_way + one_way.T)
    links, shape = (first[loop.row], first[loop.col]), (instance.cell_count,) * 2
    crossed, strength = instance.side[links[0]] != instance.side[links[1]], np.minimum(np.sqrt(loop.data), 1.0)
    same, swapped = (
        sparse.csr_array(
            (np.where(crossed == way, strength, 0.0), (instance.cell[links[0]], instance.cell[links[1]])), shape
        )
        for way in (False, True)
    )
    conflict = sparse.csr_array(same.minimum(swapped) + _EITHER_WAY * (same + swapped) if instance.halves > 1 else same)
    conflict.data = np.minimum(conflict.data, 1.0)
    return conflict
