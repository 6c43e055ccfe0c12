"""Checks of a query's declared parameters, where a wrong one would only give an empty or misleading answer."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from graphplat import progress
from graphplat.errors import InputError, unknown_name
from graphplat.store.catalogue import NetworkInfo, find_network, find_run
from graphplat.store.client.connection import Connection
from graphplat.store.queries.header import ShippedQuery
from graphplat.store.statements import statement

_MANY_PAIRS = 10_000_000


def check_subjects(connection: Connection, query: ShippedQuery, values: Mapping[str, Any]) -> str | None:
    """The name of the network that the query is about, once its runs and its γ are known to be stored."""
    named = {parameter.name: values[parameter.name] for parameter in query.parameters}
    name = named.get("network")
    for run in filter(None, (named.get("other_run"), named.get("run"))):
        name = find_run(connection, run).network
    if name is None:
        return None
    if "gamma" in named:
        _check_gamma(find_network(connection, name), named["gamma"])
    elif "network" in named:
        find_network(connection, name)
        reads_couplings = query.name and "INTERFERES" in query.text
        if reads_couplings and not connection.read(statement("server/has_couplings"), network=name):
            raise InputError(f"Network {name!r} stores no couplings. Those are stored for links with antennas.")
    if query.quadratic and named.get("run"):
        [row] = connection.read(statement("server/interfering_pairs"), run=named["run"])
        if row["lacks_paths"]:
            raise InputError(
                f"Run {named['run']} has too many paths over terrain to keep them for this query. "
                f"Use: graphplat audit {named['run']} --engine cypher"
            )
        warn_if_quadratic(row["pairs"])
    return name


def check_link(connection: Connection, network: str, values: Mapping[str, Any]) -> None:
    if (link := values.get("link")) is not None:
        [row] = connection.read(statement("server/link_ids"), network=network)
        if link not in row["ids"]:
            raise unknown_name("link", str(link), row["ids"])


def warn_if_quadratic(pairs: int) -> None:
    if pairs > _MANY_PAIRS:
        progress.warn(
            f"This is quadratic in the size of a slot: Cypher will sum over {pairs:,} pairs of links, which can take "
            "very long. `graphplat audit` with its Python engine is far faster."
        )


def _check_gamma(network: NetworkInfo, gamma: float | None) -> None:
    if network.gamma is None:
        raise InputError(
            f"Network {network.name!r} stores no conflict graph, so this query would miss its conflicts. "
            "Its load said why. If that was --store-gamma 0, `graphplat update` with --store-gamma 8 stores one."
        )
    if gamma is not None and gamma > network.gamma:
        raise InputError(
            f"Network {network.name!r} stores adjacency up to γ = {network.gamma:g}. "
            f"For γ = {gamma:g}, run `graphplat update` with --store-gamma {gamma:g}."
        )
