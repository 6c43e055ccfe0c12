"""The conflict graph of a network: its size, and the inductive order over it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, Unpack

import pandas as pd

from graphplat.api.keywords import STORE_GAMMA, OrderKeywords, check_keywords, check_number, radio_changes
from graphplat.api.sources import as_network
from graphplat.conflict.edges import Edges
from graphplat.conflict.ordering import inductive_order, later_neighbours
from graphplat.formats.radios.settings import with_changes
from graphplat.formats.reading import Source
from graphplat.model.network import Network


def order(network: Network | Source, **keywords: Unpack[OrderKeywords]) -> pd.DataFrame:
    """The links in inductive order, each with its number of later neighbours at `gamma` (8 unless given)."""
    radio = checked_order_keywords(keywords)
    return order_table(with_changes(as_network(network, keywords), radio), keywords.get("gamma"))


def checked_order_keywords(keywords: Mapping[str, Any]) -> dict[str, Any]:
    check_keywords(keywords, OrderKeywords)
    check_gamma(keywords.get("gamma"))
    return radio_changes(keywords)


def check_gamma(gamma: float | None) -> None:
    if gamma is not None:
        check_number("--gamma", gamma, positive=True)


def order_table(
    network: Network, gamma: float | None, stored: Callable[[], Edges | None] | None = None
) -> pd.DataFrame:
    """Its `attrs` name the network, and the γ that the neighbours were counted at."""
    edges, rows = edges_at(network, gamma, stored), inductive_order(network)
    table = pd.DataFrame(
        {
            "rank": range(network.link_count),
            "link": network.link_ids[rows],
            "length": network.length_m[rows],
            "effective_length": network.effective_length_m[rows],
            "later_neighbours": later_neighbours(network, edges)[rows],
        }
    )
    table.attrs = {"network": network.name, "gamma": edges.gamma}
    return table


def edges_at(network: Network, gamma: float | None, stored: Callable[[], Edges | None] | None = None) -> Edges:
    """The stored edges where they reach `gamma`, and otherwise computed ones. None means all that are stored."""
    edges = stored() if stored else None
    if edges is not None and (gamma or 0) <= edges.gamma:
        return edges if gamma is None else edges.within(gamma)
    from graphplat.conflict.adjacency import f_adjacency

    return f_adjacency(network, gamma or STORE_GAMMA)
