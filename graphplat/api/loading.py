"""From a network that has been read to one that is stored, with an account of what was done."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import pandas as pd

from graphplat.api.keywords import MAX_EDGES, STORE_GAMMA, check_number
from graphplat.conflict.adjacency import why_no_graph
from graphplat.errors import some_of
from graphplat.formats.reading import Loaded
from graphplat.model.arrays import Flags
from graphplat.model.network import Network
from graphplat.model.radio import Radio
from graphplat.store.catalogue import NetworkInfo, check_name
from graphplat.store.networks.adjacency import Adjacency
from graphplat.store.snapshots.documents import fingerprint


@dataclass(frozen=True, eq=False, kw_only=True)
class LoadReport:
    """What a load found, and what it did with every record."""

    network: str
    action: str  # stored, replaced (as the next revision), reused (the same content was there already) or dry_run
    would: str  # the action, or that of the same load without `dry_run`
    revision: int
    links: int
    nodes: int
    edges: int
    virtual_links: int
    gamma: float | None  # up to which edges are stored
    replaced_runs: int  # those of the revision that it follows, where they stay
    assumed: tuple[str, ...]
    deployed: bool  # the links state the channels that they are on
    new_links: int  # of a deployed network: those that have no channel yet
    skipped: dict[str, int]  # by reason
    columns: dict[str, str] = field(repr=False)  # field: the column that it was read from
    notes: tuple[str, ...] = field(repr=False)
    radio: Radio = field(repr=False)
    skipped_records: pd.DataFrame = field(repr=False)


class Load:
    """A network on its way into the database."""

    def __init__(
        self, loaded: Loaded, name: str, source: str, store_gamma: float | None = None, max_edges: int | None = None
    ) -> None:
        check_storing(store_gamma, max_edges)
        self.name, self.source, self._loaded = check_name(name), source, loaded
        self.network = replace(loaded.network, name=name)
        limit = MAX_EDGES if max_edges is None else max_edges
        self.adjacency = Adjacency(self.network, STORE_GAMMA if store_gamma is None else store_gamma, limit)

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint(self.network)

    def repeats(self, info: NetworkInfo) -> bool:
        """Whether storing it would only write again what is there."""
        return (info.fingerprint, info.radio, info.gamma) == (
            self.fingerprint,
            self.network.radio,
            self.adjacency.gamma,
        )

    def is_stored_as(self, info: NetworkInfo, *, own_gains: bool) -> bool:
        """Whether that is the same deployment. Measurements are part of it where the file itself holds them."""
        gains = self.network.radio.gains if own_gains else None
        return info.fingerprint == self.fingerprint and (gains is None or gains == info.radio.gains)

    def report(self, action: str, revision: int, edges: int, old: NetworkInfo | None) -> LoadReport:
        network = self.network
        return LoadReport(
            network=self.name,
            action=action,
            would=action,
            revision=revision,
            links=network.link_count,
            nodes=network.node_count,
            edges=edges,
            virtual_links=self.adjacency.virtual_links,
            gamma=self.adjacency.gamma,
            replaced_runs=old.runs if old and action == "replaced" else 0,
            assumed=network.assumed,
            deployed=is_deployed(network),
            new_links=count_new_links(network),
            skipped=self._loaded.skipped,
            columns=self._loaded.columns,
            notes=(*self._loaded.notes, *cautions(network)),
            radio=network.radio,
            skipped_records=self._loaded.skipped_records,
        )


def is_deployed(network: Network) -> bool:
    """Whether its links state the channels that they stay on."""
    tuned = "frequency_mhz" in network.links or "channel" in network.links
    return tuned and not network.radio.ideal and not network.radio.hopping


def count_new_links(network: Network) -> int:
    """How many links of a deployed network have no channel yet."""
    if not is_deployed(network):
        return 0
    from graphplat.model.assignment.tuning import new_links  # it loads SciPy

    return int(new_links(network).sum())


def check_storing(store_gamma: float | None, max_edges: int | None) -> None:
    for flag, value in (("--store-gamma", store_gamma), ("--max-edges", max_edges)):
        if value is not None:
            check_number(flag, value)


def cautions(network: Network) -> list[str]:
    found = []
    for cause, links in _unusable_links(network).items():
        found.append(f"These links can never transmit, because {cause}: {some_of(network.link_ids[links])}.")
    if reason := why_no_graph(network):
        found.append(f"No conflict graph is stored, since {reason}.")
    return found


def _unusable_links(network: Network) -> dict[str, Flags]:
    """By cause."""
    stranded = network.link_channels.sum(axis=1) == 0
    apart = (network.node_channels[network.sender] & network.node_channels[network.receiver]).sum(axis=1) == 0
    unheard = "hopping needs them on every channel" if network.radio.hopping else "they were not measured"
    causes = {"their ends share no channel": apart, unheard: stranded & ~apart}
    return {cause: links for cause, links in causes.items() if links.any()}
