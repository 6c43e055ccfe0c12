"""Where packets arrive, where they wait, and which links may move them on.

A flow is a link's own traffic, or a request's. A hop is one link's way from a queue to the next.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path

from graphplat.errors import InputError, NoPlanError, some_of
from graphplat.machine import require_memory
from graphplat.model.arrays import Floats, Ints
from graphplat.model.audit.rows import link_rows
from graphplat.model.network import Network

DELIVERED = -1
_MOST_HOPS = 20_000_000  # requests × links; every slot looks at each
_BYTES_PER_HOP = 64  # and for each queue


class Routes(NamedTuple):
    first_hop: Ints  # by link: where its hops begin
    tail: Ints  # by hop: the queue that it takes from
    head: Ints  # the queue that it adds to, or DELIVERED
    bias: Floats  # added to its pressure
    back_pressure: bool  # whether the queue at a hop's head counts against it
    first_entry: Ints  # by flow: where its entries begin
    entry: Ints  # a queue at which packets arrive
    share: Floats  # by entry: of its flow


@dataclass(frozen=True, eq=False)
class Traffic:
    routes: Routes
    queue_count: int
    demand: Floats  # by flow
    requests: pd.DataFrame | None = None  # None: the flows are the links

    def named(self, network: Network, flow: int) -> str:
        if self.requests is None:
            return f"link {network.link_ids[flow]}"
        return "request {} → {}".format(*self.requests[["source", "target"]].iloc[flow])


def single_hop(network: Network, skipped: tuple[str, ...]) -> Traffic:
    """Nothing arrives at the links that are `skipped`."""
    count, demand = network.link_count, network.demand.astype(float)
    demand[link_rows(network, list(skipped))] = 0.0
    links, starts = np.arange(count), np.arange(count + 1)
    routes = Routes(starts, links, np.full(count, DELIVERED), np.zeros(count), False, starts, links, np.ones(count))
    return Traffic(routes, count, demand)


def any_path(network: Network, best_rate: Floats, requests: pd.DataFrame) -> Traffic:
    """A queue for each request at each node. A packet may take any hop from which its target can still be reached.

    A hop towards the target gains one transmission's worth of pressure, and one away from it loses as much. That costs
    no capacity, and under a light load keeps packets from wandering.
    """
    count, nodes, usable = len(requests), network.node_count, np.flatnonzero(best_rate > 0)
    if count * max(len(usable), nodes) > _MOST_HOPS:
        raise InputError(
            f"Back-pressure weighs every request on every link in every slot, and {count:,} requests on "
            f"{len(usable):,} links are too many. Route them, and simulate that run."
        )
    needed_bytes = count * (len(usable) + nodes) * _BYTES_PER_HOP
    require_memory(needed_bytes, f"Back-pressure for {count:,} requests", "Route them, and simulate that run.")
    source, target = (np.array([network.node_row[node] for node in requests[end]]) for end in ("source", "target"))
    sender, receiver, demand = network.sender[usable], network.receiver[usable], requests["demand"].to_numpy(float)
    backwards = csr_array((np.ones(len(usable)), (receiver, sender)), shape=(nodes, nodes))
    hops_left = shortest_path(backwards, unweighted=True, indices=target)
    if (stranded := np.isinf(hops_left[np.arange(count), source]) & (demand > 0)).any():
        raise NoPlanError(
            f"No path of links leads from source to target for {_named(requests[stranded])}. "
            "Links are directed: --both-ways adds the reverse of each when loading."
        )
    useful = np.isfinite(hops_left[:, receiver]) & (sender != target[:, None])
    row, flow = np.nonzero(useful.T)
    routes = Routes(
        first_hop=np.searchsorted(usable[row], np.arange(network.link_count + 1)),
        tail=flow * nodes + sender[row],
        head=np.where(receiver[row] == target[flow], DELIVERED, flow * nodes + receiver[row]),
        bias=np.maximum(hops_left[flow, sender[row]] - hops_left[flow, receiver[row]], -1) * best_rate[usable].mean(),
        back_pressure=True,
        first_entry=np.arange(count + 1),
        entry=np.arange(count) * nodes + source,
        share=np.ones(count),
    )
    return Traffic(routes, count * nodes, demand, requests)


def along_paths(network: Network, requests: pd.DataFrame, flows: pd.DataFrame) -> Traffic:
    """A queue for each path before each of its links. A request shares its packets among its paths by their flows."""
    paths: dict[tuple[str, str], list[tuple[float, Ints]]] = {}
    for source, target, flow, links in flows[["source", "target", "flow", "links"]].itertuples(index=False):
        if flow > 0:
            paths.setdefault((source, target), []).append((flow, link_rows(network, list(links))))
    hops: list[tuple[int, int, int]] = []
    entries: list[tuple[int, float]] = []
    first_entry, queues = [0], 0
    for pair in zip(requests["source"], requests["target"], strict=True):
        # With no path, a request has one queue that nothing serves.
        own = paths.get(pair, [(1.0, np.empty(0, dtype=np.int64))])
        for flow, path in own:
            entries.append((queues, flow / sum(each for each, _ in own)))
            tails = queues + np.arange(len(path))
            hops += zip(path.tolist(), tails.tolist(), [*tails[1:].tolist(), DELIVERED], strict=False)
            queues += max(len(path), 1)
        first_entry.append(len(entries))
    link, tail, head = np.array(sorted(hops), dtype=np.int64).reshape(-1, 3).T.copy()
    entry, share = map(np.array, zip(*entries, strict=True))
    first_hop = np.searchsorted(link, np.arange(network.link_count + 1))
    routes = Routes(first_hop, tail, head, np.zeros(len(link)), False, np.array(first_entry), entry, share)
    return Traffic(routes, queues, requests["demand"].to_numpy(float), requests)


def _named(requests: pd.DataFrame) -> str:
    return some_of(
        f"{source} → {target}" for source, target in zip(requests["source"], requests["target"], strict=True)
    )
