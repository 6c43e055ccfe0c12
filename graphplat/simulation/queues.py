"""One slot of the queues: links serve, packets arrive, and the backlog is counted.

Queues are counts, so memory does not grow with the packets. A flow's packets count as delivered in the order in which
they arrived.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from graphplat.compiled import bare_kernel, inline_kernel
from graphplat.model.arrays import Flags, Floats, Ints
from graphplat.simulation.arrivals import Arrivals, arriving
from graphplat.simulation.delays import bin_count, bin_of
from graphplat.simulation.traffic import DELIVERED, Routes, Traffic

_NO_HOP = -1
_WHOLE = 1e-9  # ten transmissions at a rate of 0.1 make a packet, whatever the rounding


class Queues(NamedTuple):
    held: Ints  # by queue
    landing: Ints  # forwarded in this slot, and so not to be sent again before the next
    waited: Floats  # the slots that those held have spent here, summed
    flow: Ints  # whose packets it last held
    entered: Ints  # by entry
    arrived: Ints  # by flow
    delivered: Ints
    oldest_slot: Ints  # in which the next packet to be delivered arrived
    oldest_count: Ints  # of that slot's, how many are left
    total_delay: Floats
    delays: Ints  # flows × bins
    weight: Floats  # by link: the highest pressure of its hops
    credit: Floats  # the part of a packet that it has sent
    transmissions: Ints
    failed: Ints
    carried: Ints
    total_wait: Floats  # of the packets that it has carried, for this hop

    @classmethod
    def empty(cls, traffic: Traffic, most_slots: int) -> Queues:
        queues, flows, links = traffic.queue_count, len(traffic.demand), len(traffic.routes.first_hop) - 1

        def counts(*shape: int) -> Ints:
            return np.zeros(shape, dtype=np.int64)

        return cls(
            held=counts(queues),
            landing=counts(queues),
            waited=np.zeros(queues),
            flow=counts(queues),
            entered=counts(len(traffic.routes.entry)),
            arrived=counts(flows),
            delivered=counts(flows),
            oldest_slot=counts(flows),
            oldest_count=counts(flows),
            total_delay=np.zeros(flows),
            delays=counts(flows, bin_count(most_slots)),
            weight=np.zeros(links),
            credit=np.zeros(links),
            transmissions=counts(links),
            failed=counts(links),
            carried=counts(links),
            total_wait=np.zeros(links),
        )


@bare_kernel
def deficit(queues: Queues, routes: Routes, arrivals: Arrivals, links: Ints, rates: Floats, received: Flags) -> float:
    """Queue × mean arrivals, summed over the flows, less weight × rate over the transmissions that get through.

    This is the drift in the proof that max-weight is stable: under a load that some schedule carries, the heaviest set
    keeps it below 0 whatever the queues are.
    """
    total = 0.0
    for flow, mean in enumerate(arrivals.mean):
        for entry in range(routes.first_entry[flow], routes.first_entry[flow + 1]):
            total += mean * routes.share[entry] * queues.held[routes.entry[entry]]
    for row, link in enumerate(links):
        if received[row]:
            total -= queues.weight[link] * rates[row]
    return total


@bare_kernel
def advance(
    queues: Queues, routes: Routes, arrivals: Arrivals, slot: int, links: Ints, rates: Floats, received: Flags
) -> None:
    """Slots count from 1."""
    for row, link in enumerate(links):
        queues.transmissions[link] += 1
        if received[row]:
            _serve(queues, routes, arrivals, slot, link, rates[row])
        else:
            queues.failed[link] += 1
    for flow in range(len(queues.arrived)):
        _enter(queues, routes, flow, arriving(arrivals, flow, slot))
    for queue in range(len(queues.held)):
        queues.held[queue] += queues.landing[queue]
        queues.landing[queue] = 0
        queues.waited[queue] += queues.held[queue]
    for link in range(len(queues.weight)):
        queues.weight[link] = _most_pressed(queues, routes, link)[1]


@inline_kernel
def _most_pressed(queues: Queues, routes: Routes, link: int) -> tuple[int, float]:
    best, most = _NO_HOP, 0.0
    for hop in range(routes.first_hop[link], routes.first_hop[link + 1]):
        held = queues.held[routes.tail[hop]]
        pressure = held + routes.bias[hop]
        if routes.back_pressure and routes.head[hop] != DELIVERED:
            pressure -= queues.held[routes.head[hop]]
        if held > 0 and pressure > most:
            best, most = hop, pressure
    return best, most


@inline_kernel
def _serve(queues: Queues, routes: Routes, arrivals: Arrivals, slot: int, link: int, rate: float) -> None:
    room = queues.credit[link] + rate + _WHOLE
    hop = _most_pressed(queues, routes, link)[0]
    while hop != _NO_HOP and room >= 1:
        tail, head = routes.tail[hop], routes.head[hop]
        count = int(min(room, queues.held[tail]))
        # Which of a queue's packets go changes no mean, so each takes its even share of the waiting along.
        waited = queues.waited[tail] * count / queues.held[tail]
        queues.waited[tail] -= waited
        queues.total_wait[link] += waited
        queues.held[tail] -= count
        queues.carried[link] += count
        room -= count
        if head == DELIVERED:
            _deliver(queues, arrivals, slot, queues.flow[tail], count)
        else:
            queues.landing[head] += count
            queues.flow[head] = queues.flow[tail]
        hop = _most_pressed(queues, routes, link)[0]
    queues.credit[link] = 0.0 if hop == _NO_HOP else room - _WHOLE


@inline_kernel
def _deliver(queues: Queues, arrivals: Arrivals, slot: int, flow: int, count: int) -> None:
    queues.delivered[flow] += count
    while count > 0:
        while queues.oldest_count[flow] == 0:
            queues.oldest_slot[flow] += 1
            queues.oldest_count[flow] = arriving(arrivals, flow, queues.oldest_slot[flow])
        alike, delay = min(count, queues.oldest_count[flow]), slot - queues.oldest_slot[flow]
        queues.total_delay[flow] += float(alike) * delay
        queues.delays[flow, bin_of(delay)] += alike
        queues.oldest_count[flow] -= alike
        count -= alike


@inline_kernel
def _enter(queues: Queues, routes: Routes, flow: int, count: int) -> None:
    """Each packet goes to the entry that is furthest behind its share."""
    queues.arrived[flow] += count
    while count > 0:
        best, most = routes.first_entry[flow], -math.inf
        for entry in range(routes.first_entry[flow], routes.first_entry[flow + 1]):
            owed = routes.share[entry] * queues.arrived[flow] - queues.entered[entry]
            if owed > most:
                best, most = entry, owed
        given = min(count, max(1, int(most)))
        queues.entered[best] += given
        queues.landing[routes.entry[best]] += given
        queues.flow[routes.entry[best]] = flow
        count -= given
