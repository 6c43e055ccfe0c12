"""The local ratio algorithm for a heavy independent set, with channels, antennas and rate levels.

In a k-inductive independent graph it gets at least 1/k of the best weight. Shared antennas raise k by 2, and the rule
that a link transmits once, or once on a channel, raises it by 1.
"""

from __future__ import annotations

import numpy as np

from graphplat.compiled import bare_kernel, inline_kernel
from graphplat.conflict.graph import LaterNeighbours, VertexEnds, write_later
from graphplat.conflict.index import is_later_and_close
from graphplat.model.arrays import Flags, Floats, Ints

_ROUNDING = 1e-12
_EARLY_CHOICES = 256


def local_ratio(graph: LaterNeighbours, ends: VertexEnds, worth: Floats, heaviest_first: Ints, *, once: bool) -> Flags:
    """Choose vertices × channels. With `once`, a link is on one channel at most.

    The algorithm can leave room, which the vertices in `heaviest_first` then fill.
    """
    shape, links = ends.usable.shape, ends.link.max(initial=-1) + 1
    found, stack = np.empty(len(worth) + 1, dtype=np.int64), np.empty(ends.usable.size, dtype=np.int64)
    left = np.where(ends.usable >= 0, worth[:, None], -np.inf)
    by_link = (links, 1 if once else shape[1])
    height = _reduce_weights(graph, ends, worth, left, np.zeros(len(ends.antennas)), np.zeros(by_link), stack, found)
    fillers = (heaviest_first[:, None] * shape[1] + np.arange(shape[1])).ravel()
    offers, chosen = np.concatenate([stack[:height][::-1], fillers]), np.zeros(shape, dtype=bool)
    link_taken, early = np.zeros(by_link, dtype=bool), np.empty((_EARLY_CHOICES, 2), dtype=np.int64)
    _take(graph, ends, offers, chosen, ends.usable < 0, ends.antennas.copy(), link_taken, early, found)
    return chosen


@bare_kernel
def _reduce_weights(
    graph: LaterNeighbours,
    ends: VertexEnds,
    worth: Floats,
    left: Floats,
    pool_charge: Floats,
    link_charge: Floats,
    stack: Ints,
    found: Ints,
) -> int:
    """From the shortest up, stack each vertex that has weight left, and charge that weight to all that it excludes.

    In a pool of a radios it takes a others to exclude it, so each is charged 1/a. That stands for every virtual
    link at once. The stack holds vertex × channels + channel, and its height is returned.
    """
    channels, per_channel, height = left.shape[1], link_charge.shape[1] > 1, 0
    by_channel = ends.sender.shape[1] > 1
    for vertex in range(len(worth)):
        link, senders, receivers = ends.link[vertex], ends.sender[vertex], ends.receiver[vertex]
        while worth[vertex] > 0:
            channel, weight = -1, _ROUNDING * worth[vertex]
            for other in range(channels):
                charge = pool_charge[senders[other * by_channel]] + pool_charge[receivers[other * by_channel]]
                charge += link_charge[link, other * per_channel]
                if left[vertex, other] - charge > weight:
                    channel, weight = other, left[vertex, other] - charge
            if channel < 0:
                break
            sender, receiver = senders[channel * by_channel], receivers[channel * by_channel]
            stack[height] = vertex * channels + channel
            height += 1
            left[vertex, channel] = -np.inf
            link_charge[link, channel * per_channel] += weight
            at_sender, at_receiver = weight / ends.antennas[sender], weight / ends.antennas[receiver]
            pool_charge[sender] += at_sender
            pool_charge[receiver] += at_receiver
            for place in range(write_later(graph, vertex, found)):
                other = found[place]
                # A neighbour pays the weight just once, whatever else it shares.
                paid = weight * (ends.link[other] == link)
                sending, receiving = (
                    ends.sender[other, channel * by_channel],
                    ends.receiver[other, channel * by_channel],
                )
                paid += at_sender * ((sending == sender) | (receiving == sender))
                paid += at_receiver * ((sending == receiver) | (receiving == receiver))
                left[other, channel] -= weight - paid
    return height


@bare_kernel
def _take(
    graph: LaterNeighbours,
    ends: VertexEnds,
    offers: Ints,
    chosen: Flags,
    barred: Flags,
    free_antennas: Ints,
    link_taken: Flags,
    early: Ints,
    found: Ints,
) -> None:
    """Take each offer that fits. A choice bars its later neighbours; an offer looks for choices among its own."""
    channels, per_channel = chosen.shape[1], link_taken.shape[1] > 1
    taken = 0
    for offer in offers:
        vertex, channel = offer // channels, offer % channels
        column = channel % ends.sender.shape[1]
        link, sender, receiver = ends.link[vertex], ends.sender[vertex, column], ends.receiver[vertex, column]
        if barred[vertex, channel] or link_taken[link, channel * per_channel]:
            continue
        if free_antennas[sender] == 0 or free_antennas[receiver] == 0:
            continue
        if len(graph.first) == 0 and _meets_early_choice(graph, vertex, channel, early[:taken]):
            continue
        count = write_later(graph, vertex, found)
        for place in range(count):
            barred[vertex, channel] |= chosen[found[place], channel]
        if not barred[vertex, channel]:
            chosen[vertex, channel] = link_taken[link, channel * per_channel] = True
            if taken < len(early):
                early[taken, 0], early[taken, 1] = vertex, channel
                taken += 1
            free_antennas[sender] -= 1
            free_antennas[receiver] -= 1
            for place in range(count):
                barred[found[place], channel] = True


@inline_kernel
def _meets_early_choice(graph: LaterNeighbours, vertex: int, channel: int, early: Ints) -> bool:
    """In a graph too dense to list, few vertices are chosen, and asking them is quicker than finding all neighbours."""
    tree = graph.tree
    for row in range(len(early)):
        own, other = tree.place[vertex], tree.place[early[row, 0]]
        if early[row, 1] == channel and is_later_and_close(tree, own, other, graph.gamma):
            return True
    return False
