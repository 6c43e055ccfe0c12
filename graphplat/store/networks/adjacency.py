"""Which conflict edges are stored with a network, and the limit on their number."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

from graphplat.conflict.adjacency import estimate_edges, f_adjacency, why_no_graph
from graphplat.conflict.edges import Edges
from graphplat.conflict.virtual import virtual_link_count
from graphplat.errors import InputError
from graphplat.model.network import Network


@dataclass(frozen=True, eq=False)
class Adjacency:
    """The conflict graph that a revision is to have. Its revisions inherit `store_gamma` and `max_edges`."""

    network: Network
    store_gamma: float
    max_edges: float = math.inf

    @cached_property
    def gamma(self) -> float | None:
        """None where no edges are stored."""
        return float(self.store_gamma) if self.store_gamma > 0 and why_no_graph(self.network) is None else None

    @cached_property
    def virtual_links(self) -> int:
        return virtual_link_count(self.network)

    def check_size(self) -> None:
        self._refuse_beyond_limit(self._estimate)

    @cached_property
    def _estimate(self) -> int:
        """It takes no memory, and is left out where even every pair would fit."""
        count = self.network.link_count
        if self.gamma is None or count * (count - 1) // 2 + self.virtual_links <= self.max_edges:
            return 0
        return estimate_edges(self.network, self.gamma)

    @cached_property
    def edges(self) -> Edges | None:
        self.check_size()
        if self.gamma is None:
            return None
        edges = f_adjacency(self.network, self.gamma)
        self._refuse_beyond_limit(len(edges))
        return edges

    def _refuse_beyond_limit(self, edges: int) -> None:
        if edges + self.virtual_links <= self.max_edges:
            return
        parts, ways_out = [], ["Raise --max-edges"]
        if edges:
            parts.append(f"about {edges:,} conflict edges at γ = {self.gamma:g}")
            ways_out.append("lower --store-gamma (0 stores no edges, and every method still works)")
        if self.virtual_links:
            parts.append(f"{self.virtual_links:,} virtual links")
            ways_out.append("give --channels and --antennas to each solve instead")
        raise InputError(
            f"{self.network.name!r} has {' and '.join(parts)}, and --max-edges is {self.max_edges:,.0f}. "
            f"{', or '.join(ways_out)}."
        )
